"""FIRE's ``.tables``: relations between numbered integrals, then the integral of each number."""

import re

from scalingrec.syntax.layout import List, Rule, plain
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.statements import Leaf
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source, brief


def _spaced(pattern: str) -> str:
    return pattern.replace(" ", r"\s*+")


_TERM = _spaced(r' \{ ([0-9]+) , "([^"]*)" \} ')
_ROW = _spaced(r" \{ ([0-9]+) , \{ ((?:") + _TERM + _spaced(r",?)*) \} \} ,?")
_INTEGRAL = _spaced(r" \{ ([0-9]+) , \{ ([0-9]+) , \{((?: -?[0-9]+ ,?)*)\} \} \} ,?")
_START = _spaced(r" \{ \{")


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
