"""Kira's systems: a term ``integral*(coefficient)`` a line, and a blank line between equations."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import accumulate

from scalingrec.graph import ONE
from scalingrec.syntax.carried import Malformed, normal_form
from scalingrec.syntax.layout import List, Rule, plain
from scalingrec.syntax.names import NAME
from scalingrec.syntax.reading.arrays import Leaf
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source

WEIGHT = "weight"  # The head that an integer weight has in every other format.

INTEGRAL = rf"[0-9]++|{NAME}(?:\s*+\[[^\[\]*\n]*+\]|\([-0-9, ]++\))"
_TERM = rf"[ \t]*+(?:{INTEGRAL})[ \t]*+\*[ \t]*+(\([^{{}};=\n]*\))[ \t]*+"
_SIGNED = re.compile(rf"(?:[-+]\s*)?({INTEGRAL})")
_SAMPLE_LINES = 200

KiraEquation = list[tuple[str, int]]  # integrals, and the nodes of their coefficients


def has_kira_suffix(name: str) -> bool:
    return name.endswith((".kira", ".kira.gz"))


def starts_with_term(text: str) -> bool:
    """A first line that is a term alone could be nothing else in a system."""
    return bool(re.match(rf"\s*+[-+]?(?:{INTEGRAL}) *(?:\*[^\[\n]*)?$", text, re.MULTILINE))


def looks_like_kira(text: str) -> bool:
    """Whether the first lines are terms in blocks, and not just expressions like ``2*(x+1)``."""
    blocks = term_blocks(text)
    return len(blocks) > 1 and max(blocks) > 1


def is_kira_solution(text: str) -> bool:
    """Whether equations start with ``target*(-1)``, as Kira's results and ours do."""
    first = re.match(rf"\s*+({INTEGRAL})\*\(-1\)\n", text)
    if not first or not re.search(r"\n\s*\n", text):
        return False
    return sum(term_blocks(text)) > first[1].isdecimal()


def term_blocks(text: str) -> list[int]:
    """The lengths of the first runs of terms, or nothing if some line is no term."""
    blocks = [0]
    for line in text.lstrip().split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]:
        if not line.strip():
            blocks.append(0)
            continue
        term = re.fullmatch(_TERM, line)
        if not term:
            return []
        if _outside_brackets(term[1]):
            return []
        blocks[-1] += 1
    return [length for length in blocks if length]


def _outside_brackets(text: str) -> str:
    pieces = re.split("([()])", text)
    depths = accumulate((piece == "(") - (piece == ")") for piece in pieces)
    return "".join(p for p, depth in zip(pieces, depths, strict=True) if not depth and p != ")")


def kira_equations(source: Source, expressions: Expressions) -> Iterator[tuple[int, KiraEquation]]:
    """The offset of each equation, and its terms."""
    integrals: dict[str, str] = {}
    coefficients = {"": ONE}
    terms: KiraEquation = []
    start = offset = 0
    comment = None  # where one stands directly below a term
    for line in (source.text + "\n").split("\n"):
        left, star, right = line.partition("*")
        if star or line.strip():
            if comment is not None:
                cause = "does this comment end the equation? Put a blank line by it, or remove it"
                raise source.error(comment, cause)
            if left not in integrals:
                integrals[left] = _integral(left, source, offset)
            if right not in coefficients or (star and not right):
                tokens = Tokens(source, offset + len(left) + 1, offset + len(line))
                coefficients[right] = expressions.whole(tokens)
                # Kira takes all after the star for the coefficient; other tools would not.
                if not has_kira_suffix(source.name) and _is_open_sum(right):
                    cause = "it is ambiguous whether this whole sum is the coefficient: bracket it"
                    raise tokens.error(0, cause)
            if not terms:
                start = offset
            node = coefficients[right]
            if left.lstrip()[0] == "-":
                node = expressions.graph.sum([(node, -1)])
            terms.append((integrals[left], node))
        elif terms and line and source.line_head(offset).strip():
            comment = offset
        elif terms:
            yield start, terms
            terms, comment = [], None
        offset += len(line) + 1


def _is_open_sum(text: str) -> bool:
    return bool(re.search(r"[^-+*/^\s]\s*+[-+]", _outside_brackets(text.replace("(", "b("))))


def _integral(text: str, source: Source, offset: int) -> str:
    if signed := _SIGNED.fullmatch(text.strip()):
        word = signed[1]
        with suppress(Malformed):
            return f"{WEIGHT}[{word.lstrip('0') or 0}]" if word.isdecimal() else normal_form(word)
    raise source.error(offset, "expected a term such as T[1,0]*(d-4) or 17*(d-4)")


def as_rules(
    equations: Iterable[tuple[int, KiraEquation]], source: Source, expressions: Expressions
) -> tuple[List, list[Leaf]]:
    """Each equation as a rule for its first integral."""
    graph, rules = expressions.graph, []
    leaves: list[Leaf] = []
    for offset, ((target, pivot), *terms) in equations:
        place = Tokens(source, offset, offset + 1)
        try:
            factors = [[(expressions.atom(integral), 1), (node, 1)] for integral, node in terms]
        except Malformed as error:
            raise error.at(source, offset) from None
        total = graph.sum((graph.product(pair), 1) for pair in factors)
        if pivot != graph.integer(-1):
            divisor = expressions.divisor(pivot, place, 0)
            total = graph.sum([(graph.product([(total, 1), (divisor, -1)]), -1)])
        rules.append(Rule(target, "->", plain(len(leaves))))
        leaves.append(Leaf(total, place, 0))
    if not rules:
        raise source.error(0, "the input is empty: it holds no equation")
    return List(tuple(rules)), leaves
