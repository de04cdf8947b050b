"""Reduze's own tables: an integral and its coefficient on a line each, and ``;`` after a rule."""

import re
from collections.abc import Iterator

from scalingrec.syntax.carried import normal_form
from scalingrec.syntax.formats.kira import KiraEquation
from scalingrec.syntax.names import PLAIN_NAME
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source

# The family; the number of lines, the sector, and the sums of the indices; then the indices.
_INTEGRAL = re.compile(
    rf"\s*+({PLAIN_NAME})(?:[ \t]++[0-9]++){{4}}((?:[ \t]++-?[0-9]++)+)[ \t]*+(?:\n|\Z)"
)
_COEFFICIENT = re.compile(r"[^\n;]*+")
_END = re.compile(r"\s*+(?:;\s*+|\Z)")


def is_reduze_table(source: Source) -> bool:
    return bool(_INTEGRAL.match(source.text))


def reduze_equations(
    source: Source, expressions: Expressions
) -> Iterator[tuple[int, KiraEquation]]:
    """The offset of each equation, and terms that sum to zero.

    In the file the first term is the left side, and the others are the right side.
    """
    text, position = source.text, 0
    while position < len(text):
        start = position
        terms: KiraEquation = []
        while integral := _INTEGRAL.match(text, position):
            line = _COEFFICIENT.match(text, integral.end())
            assert line
            node, position = expressions.whole(Tokens(source, *line.span())), line.end()
            if not terms:
                start, node = integral.start(1), expressions.graph.sum([(node, -1)])
            terms.append((normal_form(f"{integral[1]}[{','.join(integral[2].split())}]"), node))
        end = _END.match(text, position)
        if end is None or not terms:
            position = len(text) - len(text[position:].lstrip())
            raise source.error(
                position, "expected an integral of Reduze's, or the ';' after a rule"
            )
        if ";" not in end[0] and ";" in text:
            raise source.error(position, "the last rule has no ';': the input is cut off")
        yield start, terms
        position = end.end()
