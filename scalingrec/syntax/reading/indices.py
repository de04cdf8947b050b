"""FORM's summed indices, with which a product is more than a product of its factors.

FORM sums over a pair of indices as soon as it meets one. So ``(p(mu)*q(mu))^2`` is ``p.q^2``, which
is lost if the two calls are taken for numbers that may be put in any order.
"""

import re
from collections import Counter
from collections.abc import Sequence

from scalingrec.graph import SUM, VARIABLE
from scalingrec.syntax.names import NAME, unquoted
from scalingrec.syntax.origin import FORM, Origin
from scalingrec.syntax.reading.arrays import Leaf
from scalingrec.syntax.reading.expressions import Expressions

_DUMMY = r"⟦N[0-9]++_\?⟧"
_BARRED = 3  # as many of one index as no term may have


def check_indices(expressions: Expressions, origin: Origin, leaves: Sequence[Leaf]) -> None:
    """Refuse a term that has a summed index more than twice, or that divides by a pair of them."""
    graph, summed = expressions.graph, _summed(expressions, origin)
    if not summed:
        return
    most: dict[int, Counter[str]] = {}  # of each index in any term of a node
    for node in graph.reached(leaf.node for leaf in leaves):
        kind, operands = graph.kinds[node], graph.operands[node]
        counts = most[node] = Counter()
        if kind == VARIABLE:
            counts.update(name for name in re.findall(NAME, operands) if name in summed)
        elif kind == SUM:
            for term, _ in operands:
                counts |= most[term]
        else:
            for factor, power in operands:
                for name, n in most[factor].items():
                    counts[name] += _BARRED if power < 0 and n > 1 else abs(power) * n
    for leaf in leaves:
        for name in (name for name, n in most[leaf.node].items() if n >= _BARRED):
            raise leaf.tokens.error(
                leaf.start,
                f"the summed index {unquoted(name)} is divided by, or stands more than twice in a "
                "term, and indices are not contracted here: give what FORM prints",
            )


def _summed(expressions: Expressions, origin: Origin) -> set[str]:
    """The dummy indices, and those that a vector or a Kronecker delta has."""
    found: set[str] = set()
    if origin.program == FORM:
        for term in expressions.atoms:
            found.update(re.findall(_DUMMY, term))
            for head, slots in re.findall(rf"({NAME})\[([^\[\]]*+)\]", term):
                if head == "d_" or (origin.declaration(head) or [""])[0] == "Vectors":
                    found.update(n for n in re.findall(NAME, slots) if _is_index(n, origin))
    return found


def _is_index(name: str, origin: Origin) -> bool:
    kind, dimension = origin.declaration(name) or ("", "")
    return kind == "Indices" and dimension != "=0"
