"""The restricted patterns that Mathematica and FORM both have, such as a positive integer."""

import re

from scalingrec.syntax.carried import Malformed, normal_form
from scalingrec.syntax.formats.patterns import has_pattern
from scalingrec.syntax.origin import FORM, MATHEMATICA

# What follows the ? of FORM's wildcard, and what follows the _ of Mathematica's pattern.
_RESTRICTIONS = {
    "int_": "Integer",
    "pos_": "Integer?Positive",
    "pos0_": "Integer?NonNegative",
    "neg_": "Integer?Negative",
    "neg0_": "Integer?NonPositive",
    "even_": "?EvenQ",
    "odd_": "?OddQ",
    "symbol_": "Symbol",
}
_INTO_THE_OTHER = {FORM: _RESTRICTIONS, MATHEMATICA: {m: f for f, m in _RESTRICTIONS.items()}}
_WILDCARD = {
    FORM: r"\b([A-Za-z][A-Za-z0-9]*+)\?(\w*+)(?=\s*+[,)])",
    MATHEMATICA: r"\b([^\W_]++)_([A-Za-z?]*+)(?=\s*+[,\]}])",
}


def translated(left: str, program: str) -> tuple[str, dict[str, str]] | None:
    """A left side as a term with plain patterns, and their restrictions for the other program.

    >>> translated("G(n?pos_, m?, 1)", FORM)
    ('G[n_, m_, 1]', {'n': 'Integer?Positive'})
    >>> translated("G[n_?PrimeQ]", MATHEMATICA)
    """
    wildcard, restrictions = _WILDCARD[program], _INTO_THE_OTHER[program]
    found = {pair for pair in re.findall(wildcard, left) if pair[1]}
    ranges = {name: restrictions[written] for name, written in found if written in restrictions}
    rest = re.sub(wildcard, "0", left)
    # A product on the left may be one of things that do not commute.
    if (
        not 0 < len(ranges) == len(found)
        or has_pattern(rest)
        or re.search(r"[_*^]|\b[IE]\b|Pi", rest)
    ):
        return None
    try:
        return normal_form(re.sub(wildcard, r"\1_", left)), ranges
    except Malformed:
        return None
