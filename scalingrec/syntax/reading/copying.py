"""Copying expressions from the graph of one file to that of another."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from scalingrec.errors import InputError
from scalingrec.graph import SUM, VARIABLE
from scalingrec.syntax.carried import head_of
from scalingrec.syntax.reading.algebra import Witnesses
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.inserts import family_of
from scalingrec.syntax.reading.orders import order_of
from scalingrec.syntax.source import brief

REMAINDER = r"⟦the order term of (.*?)(?:⟧|\.\.\.)"  # the head of its atom, as a message has it
_MOST_REMAINDERS = 1_000_000


class Remainder(NamedTuple):
    """What one order term leaves out: an unknown multiple of the variable to this power."""

    owner: str  # the left side of its rule, or "the input"
    order: int


class Copier:
    """Each time that an order term is written, it becomes a remainder of its own.

    Equal texts are one node of a graph. So what holds an order term is copied for each use.
    """

    def __init__(
        self, target: Expressions, series: str | None, spelt: Callable[[str], str]
    ) -> None:
        self._target, self._series, self._spelt = target, series, spelt
        self._copies: dict[Expressions, dict[int, int]] = {}
        self._orders: dict[Expressions, Witnesses] = {}
        self.remainders: dict[str, Remainder] = {}  # by the names of their atoms

    def copy(self, source: Expressions, root: int, owner: str) -> int:
        """The ``owner`` is for messages. The source may be the target itself."""
        if source not in self._orders:
            terms = [node for term, node in source.atoms.items() if self._is_order(term, source)]
            self._orders[source], self._copies[source] = Witnesses(source.graph, terms), {}
        try:
            return self._copy(source, root, owner)
        except RecursionError:
            raise InputError(f"an order term of {brief(owner)} is nested too deeply") from None

    def _copy(self, source: Expressions, root: int, owner: str) -> int:
        graph, target = source.graph, self._target

        def atom(node: int) -> int:
            if node in source.radicands:
                return target.root(self._copy(source, source.radicands[node], owner))
            return target.atom(self._spelt(graph.operands[node]))

        if root not in self._orders[source]:
            return (
                root
                if source is target
                else rebuilt(source, target, root, self._copies[source], atom)
            )
        if graph.kinds[root] == VARIABLE:
            return self._remainder(graph.operands[root], owner)
        pairs = [(self._copy(source, node, owner), n) for node, n in graph.operands[root]]
        return target.graph.sum(pairs) if graph.kinds[root] == SUM else target.graph.product(pairs)

    def _remainder(self, term: str, owner: str) -> int:
        if self._series is None:
            raise InputError(f"{brief(owner)} is a series, with {brief(term)}: give --series")
        if (order := order_of(term, self._series)) is None:
            raise InputError(
                f"{brief(owner)} has the order term {brief(term)}, which after any --set must be a "
                f"plain power of {self._series}"
            )
        if len(self.remainders) == _MOST_REMAINDERS:
            raise InputError(f"order terms are used more than {_MOST_REMAINDERS:,} times")
        name = f"⟦the order term of {re.sub('[⟦⟧]', '', owner)}⟧[{len(self.remainders)}]"
        self.remainders[name] = Remainder(owner, order)
        return self._target.atoms.setdefault(name, self._target.graph.variable(name))

    def _is_order(self, term: str, source: Expressions) -> bool:
        if head_of(term) not in ("O", "Order"):
            return False
        if term == "O[1]":  # sympy's, unless it is one of a family
            return bool(self._series) and not any(re.match(r"O\[[02-9]", t) for t in source.atoms)
        in_series = self._series and order_of(term, self._series) is not None
        return bool(in_series) or (source is not self._target and not family_of(term))


def rebuilt(
    source: Expressions,
    target: Expressions,
    root: int,
    copies: dict[int, int],
    atom: Callable[[int], int],
) -> int:
    """A node with other atoms in it. ``copies`` has the nodes that are done, and gets the rest."""
    graph = source.graph
    for node in graph.reached([root], lambda node: node not in copies):
        if graph.kinds[node] == VARIABLE:
            copies[node] = atom(node)
        else:
            make = target.graph.sum if graph.kinds[node] == SUM else target.graph.product
            copies[node] = make([(copies[operand], n) for operand, n in graph.operands[node]])
        if node in source.divisors:
            target.divisors.setdefault(copies[node], source.divisors[node])
    return copies[root]
