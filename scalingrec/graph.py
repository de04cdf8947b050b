"""Arithmetic expressions as a graph in which equal subexpressions are one node."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any

VARIABLE, SUM, PRODUCT = range(3)
ZERO, ONE = 0, 1


class Graph:
    """Nodes are numbers, and a node's operands have smaller numbers than it has.

    ``kinds[node]`` says how to read ``operands[node]``:

    - ``VARIABLE``: its name;
    - ``SUM``: pairs ``(node, integer coefficient)``; the empty sum is ``ZERO``;
    - ``PRODUCT``: pairs ``(node, integer exponent)``; the empty product is ``ONE``.

    So the integer 7 is the sum ``((ONE, 7),)``, and a polynomial is one sum over monomials that
    all polynomials share. Nothing is cancelled: ``x/x`` stays undefined where ``x`` is zero.

    >>> graph = Graph()
    >>> x = graph.variable("x")
    >>> graph.sum([(x, 2), (ONE, 1)]) == graph.sum([(ONE, 1), (x, 2)])
    True
    """

    def __init__(self) -> None:
        self.kinds: list[int] = [SUM, PRODUCT]
        self.operands: list[Any] = [(), ()]
        self._nodes: tuple[dict[Any, int], ...] = ({}, {(): ZERO}, {(): ONE})

    def __len__(self) -> int:
        return len(self.kinds)

    def variable(self, name: str) -> int:
        return self._node(VARIABLE, name)

    def integer(self, value: int) -> int:
        return self.sum([(ONE, value)] if value else [])

    def sum(self, terms: Iterable[tuple[int, int]]) -> int:
        """The sum of ``coefficient * node`` over pairs ``(node, coefficient)``."""
        return self._combination(SUM, terms)

    def product(self, factors: Iterable[tuple[int, int]]) -> int:
        """The product of ``node ** exponent`` over pairs ``(node, exponent)``."""
        return self._combination(PRODUCT, factors)

    def reached(
        self, roots: Iterable[int], wanted: Callable[[int], bool] | None = None
    ) -> list[int]:
        """The nodes that the roots depend on, operands first. A path ends at one not `wanted`."""
        kinds, operands = self.kinds, self.operands
        seen: set[int] = set()
        level = set(roots)
        while level := set(filter(wanted, level)) if wanted else level:
            seen |= level
            pairs = chain.from_iterable([operands[n] for n in level if kinds[n] != VARIABLE])
            level = set(map(itemgetter(0), pairs)) - seen
        return sorted(seen)

    def rename(self, names: Mapping[str, str]) -> None:
        """Give variables other names, all at once."""
        variables = self._nodes[VARIABLE]
        renamed = [(names.get(name, name), node) for name, node in variables.items()]
        variables.clear()
        for name, node in renamed:
            self.operands[node], variables[name] = name, node

    def _combination(self, kind: int, pairs: Iterable[tuple[int, int]]) -> int:
        operands = tuple(sorted(pairs))
        if len(operands) == 1 and operands[0][1] == 1:
            return operands[0][0]
        return self._node(kind, operands)

    def _node(self, kind: int, operands: Any) -> int:
        node = self._nodes[kind].setdefault(operands, len(self.kinds))
        if node == len(self.kinds):
            self.kinds.append(kind)
            self.operands.append(operands)
        return node
