"""FIRE's files.

Its ``.tables`` hold relations between numbered integrals, then the integral of each number. In its
``.rules`` a sum is a list of pairs of a coefficient and an integral.
"""

import re

from scalingrec.graph import VARIABLE, Graph
from scalingrec.syntax.layout import Item, List, Rule, Sum, plain
from scalingrec.syntax.reading.arrays import Leaf
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source, brief


def _spaced(pattern: str) -> str:
    return pattern.replace(" ", r"\s*+")


_TERM = _spaced(r' \{ ([0-9]+) , "([^"]*)" \} ')
_ROW = _spaced(r" \{ ([0-9]+) , \{ ((?:") + _TERM + _spaced(r",?)*) \} \} ,?")
_INTEGRAL = _spaced(r" \{ ([0-9]+) , \{ ([0-9]+) , \{((?: -?[0-9]+ ,?)*)\} \} \} ,?")
_START = _spaced(r" \{ \{")
_NAMED = re.compile(r"G\[[0-9]++, \{[-0-9, ]++\}\]")


def sum_of_pairs(left: str, right: List, leaves: list[Leaf], graph: Graph, place: Leaf) -> Item:
    """The right side of a rule, whose leaves are the last ones, as one sum if it is FIRE's."""
    if not _NAMED.fullmatch(left) or not all(
        isinstance(pair, List) and [type(entry) for entry in pair.items] == [Sum, Sum]
        for pair in right.items
    ):
        return right
    first = len(leaves) - 2 * len(right.items)
    nodes = [leaf.node for leaf in leaves[first:]]
    if not all(
        graph.kinds[n] == VARIABLE and _NAMED.fullmatch(graph.operands[n]) for n in nodes[1::2]
    ):
        return right
    pairs = zip(nodes[::2], nodes[1::2], strict=True)
    total = graph.sum((graph.product([(number, 1), (master, 1)]), 1) for number, master in pairs)
    leaves[first:] = [place._replace(node=total)]
    return plain(first)


def is_fire_table(source: Source) -> bool:
    empty_rows = _spaced(r"(?: \{ [0-9]+ , \{ \} \} ,?)*")
    row = _spaced(r' \{ [0-9]+ , \{ \{ [0-9]+ , "')
    if source.name.removesuffix(".gz").endswith(".tables"):
        row += _spaced(r"| \} , \{")
    return "{" in source.text[:1000] and bool(
        re.match(f"{_START}{empty_rows}(?:{row})", source.text)
    )


def read_fire_table(source: Source, expressions: Expressions) -> tuple[List, list[Leaf]]:
    """The rules ``G[problem, {indices}] -> ...`` that FIRE itself makes of the table."""
    position = 0

    def repeated(pattern: str) -> list[re.Match[str]]:
        nonlocal position
        compiled, matches = re.compile(pattern), []
        while match := compiled.match(source.text, position):
            matches.append(match)
            position = match.end()
        return matches

    def expect(pattern: str) -> None:
        nonlocal position
        match = re.compile(pattern).match(source.text, position)
        if match is None:
            position = len(source.text) - len(source.text[position:].lstrip())
            raise source.error(position, "this FIRE table is damaged or cut off here")
        position = match.end()

    expect(_START)
    rows = repeated(_ROW)
    expect(_spaced(r" \} , \{"))
    integrals = {
        match[1]: f"G[{match[2]}, {{{', '.join(re.findall('-?[0-9]+', match[3]))}}}]"
        for match in repeated(_INTEGRAL)
    }
    expect(_spaced(r" \} \} ;? \Z"))

    def integral(match: re.Match[str]) -> str:
        if match[1] not in integrals:
            cause = f"the table does not say which integral has the number {brief(match[1])}"
            raise source.error(match.start(1), cause)
        return integrals[match[1]]

    graph, rules = expressions.graph, []
    leaves: list[Leaf] = []
    for row in rows:
        terms = []
        for term in re.compile(_TERM).finditer(source.text, *row.span(2)):
            node = expressions.whole(Tokens(source, *term.span(2)))
            factors = [(expressions.atom(integral(term)), 1), (node, 1)]
            terms.append((graph.product(factors), 1))
        rules.append(Rule(integral(row), "->", plain(len(leaves))))
        leaves.append(Leaf(graph.sum(terms), Tokens(source, *row.span(1)), 0))
    return List(tuple(rules)), leaves
