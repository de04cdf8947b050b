"""An expression as a sum of rational functions, each times roots and collected calls."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from scalingrec.graph import VARIABLE, ZERO
from scalingrec.syntax.carried import is_root
from scalingrec.syntax.layout import Basis
from scalingrec.syntax.names import NAME, natural_key, unquoted
from scalingrec.syntax.reading.algebra import vanishing
from scalingrec.syntax.reading.collect import Collector, NotCollectable
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.roots import NotComputable, Roots
from scalingrec.syntax.source import brief
from scalingrec.syntax.vocabulary import FORM_CONSTANTS, IMAGINARY, Constant

_OF_ONE_NAME = rf"\w++\[({NAME})(?:\^[^,]++)?(?:, \1)?\]"  # unlike an operator O[q, 1]


class Coefficients:
    """Every atom that is neither a variable nor a root that can be computed is collected."""

    def __init__(self, expressions: Expressions, variables: Sequence[str]) -> None:
        for term in filter(is_root, variables):
            expressions.keep_root(term)
        self._graph = graph = expressions.graph
        atoms, kept = expressions.atoms, set(variables)
        self.roots = Roots(graph, atoms, expressions.radicands, kept)
        for node in sorted(expressions.divisors) if self.roots.atoms else ():
            try:
                if self.roots.holds_roots(node):
                    self.roots.check_divisor(node)
            except NotComputable as error:
                raise expressions.division_error(node, str(error)) from None
        self._orders = order_terms(atoms) - kept
        self.collected = [
            node
            for term, node in atoms.items()
            if term not in kept and node not in self.roots.atoms
        ]
        self.collector = Collector(graph, self.collected)

    def terms(self, node: int) -> list[tuple[Basis, int]]:
        """Raises NotCollectable or NotComputable."""
        terms = self.collector.collect(node)
        if self._orders:
            self._check_orders(terms)
        if not self.roots.atoms:
            return terms
        return [
            (self.roots.basis(bits) + basis, part)
            for basis, coefficient in terms
            for bits, part in self.roots.split(coefficient).items()
        ] or [((), ZERO)]

    def _check_orders(self, terms: list[tuple[Basis, int]]) -> None:
        orders = {node: term for basis, node in terms for term, _ in basis if term in self._orders}
        for node in vanishing(self._graph, orders):
            raise NotCollectable(
                f"{brief(orders[node])} would cancel, though it is no one quantity"
            )


def order_terms(atoms: dict[str, int]) -> set[str]:
    """The calls such as ``O[eps^2]``, which stand for what a series leaves out.

    Their variable occurs elsewhere, or is the same in all. So ``O[q]`` and ``O[g]`` are operators.
    """
    calls = {t: re.findall(NAME, t)[1:] for t in atoms if t.startswith(("O[", "Order["))}
    names = {name for own in calls.values() for name in own}
    if len(names) == 1 and all(re.fullmatch(_OF_ONE_NAME, term) for term in calls):
        return set(calls)
    return {term for term, own in calls.items() if not atoms.keys().isdisjoint(own)}


def candidates(expressions: Expressions) -> dict[str, int]:
    """The atoms that may be taken for variables unasked."""
    others = {*expressions.radicands, *expressions.words.letters}
    orders = order_terms(expressions.atoms)
    return {
        term: node
        for term, node in expressions.atoms.items()
        if node not in others and term != IMAGINARY and term not in orders
    }


def under_roots(expressions: Expressions) -> set[str]:
    """The symbols and calls in radicands. A root is computed if they are all variables."""
    graph = expressions.graph
    nodes = graph.reached(expressions.radicands.values())
    terms = {graph.operands[node] for node in nodes if graph.kinds[node] == VARIABLE}
    return terms.intersection(candidates(expressions)) if terms else terms


def as_variables(terms: Iterable[str], dialects: Iterable[Dialect]) -> tuple[str, ...]:
    """Guessed variables in their order, with the constants among them marked."""
    constants = {"Pi", "E"} if all(dialect.has_e for dialect in dialects) else {"Pi"}

    def key(term: str) -> tuple[Any, str]:
        return natural_key(unquoted(term) if unquoted(term) in FORM_CONSTANTS else term), term

    return tuple(Constant(t) if t in constants else t for t in sorted(set(terms), key=key))
