"""Order terms such as ``O[eps]^2``, which stand for what a series leaves out."""

import re

from scalingrec.syntax.names import NAME
from scalingrec.syntax.source import Source

_INTEGER = r"\s*+(-?[0-9]{1,6})\s*+"
_START = re.compile(rf"\bSeriesData\[\s*+({NAME})\s*+,\s*+0\s*+,\s*+\{{")
_END = re.compile(rf"\s*+,{_INTEGER},{_INTEGER},\s*+1\s*+\]")
_ORDER = re.compile(r"(?:O|Order)\[(1/)?([^\^,\]]*+)(?:\^\(?(-?[0-9]{1,6})\)?)?(?:, (.*))?\]")


def read_series(source: Source) -> None:
    """Write Mathematica's ``SeriesData`` as a sum with an order term.

    >>> source = Source("SeriesData[e, 0, {a, f[1, 2]}, -2, 0, 1]", "")
    >>> read_series(source)
    >>> source.text
    '((a)*e^(-2) + ( f[1, 2])*e^(-1) + O[e]^(0))'
    """
    while "SeriesData[" in source.text and (edits := _outermost(source.text)):
        source.edit(edits)


def low_order_term(base: object, power: int) -> str | None:
    """``O[eps]^0`` is not 1, and ``O[eps]^-1`` divides by nothing: the power goes inside.

    >>> low_order_term("O[e]", 0), low_order_term("O[d-4]", -1), low_order_term("O[2]", 0)
    ('O[e^0]', 'O[(d-4)^-1]', None)
    """
    found = isinstance(base, str) and re.fullmatch(r"O(?:rder)?\[([^,]*[^\W\d][^,]*)\]", base)
    if not found:
        return None
    return f"O[{found[1]}^{power}]" if re.fullmatch(NAME, found[1]) else f"O[({found[1]})^{power}]"


def stated_order(text: str) -> tuple[str, int] | None:
    """The variable and the first missing power, if a result in FORM's format is a series."""
    remark = re.search(
        r"(?m)^\* These are series through (\S+)\^(-?[0-9]{1,7})\.\s*$", text[:10_000]
    )
    return (remark[1], int(remark[2]) + 1) if remark else None


def _outermost(text: str) -> list[tuple[int, int, str]]:
    """The edits for those series about 0 in whole powers that lie in no other."""
    edits: list[tuple[int, int, str]] = []
    position = 0
    while start := _START.search(text, position):
        commas, depth, position = [], 1, start.end()
        for mark in re.compile(r"[\[\](){},]").finditer(text, start.end()):
            commas += [mark.start()] * (mark[0] == "," and depth == 1)
            if not (depth := depth + (mark[0] in "[({") - (mark[0] in "])}")):
                break
        if depth or not (end := _END.match(text, mark.end())):
            continue
        x, lowest, position = start[1], int(end[1]), end.end()
        empty = not text[start.end() : mark.start()].strip()
        edits.append((start.start(), start.end(), "((0" if empty else "(("))
        edits += [(k, k + 1, f")*{x}^({lowest + n}) + (") for n, k in enumerate(commas)]
        order = f"O[{x}]^({end[2]})"
        edits.append((mark.start(), position, f")*{x}^({lowest + len(commas)}) + {order})"))
    return edits


def order_of(term: str, variable: str) -> int | None:
    """The lowest power that a term may stand for, if it is an order term in this variable.

    >>> [order_of(term, "e") for term in ("O[e]", "O[1/e^2]", "O[1, e]", "Order[e^3]", "O[x]")]
    [1, -2, 0, 3, None]
    """
    found = _ORDER.fullmatch(term)
    if not found or found[4] not in (None, variable, f"{{{variable}, 0}}"):
        return None
    if found[2] != variable:
        return 0 if found[2] == "1" else None
    return int(found[3] or 1) * (-1 if found[1] else 1)
