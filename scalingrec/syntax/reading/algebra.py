"""The little that the reader must know of the values of a graph's nodes."""

import re
from collections.abc import Callable, Container, Iterable
from fractions import Fraction
from random import Random

from scalingrec.graph import ONE, SUM, VARIABLE, Graph
from scalingrec.syntax.carried import Malformed, normal_form
from scalingrec.syntax.names import DOT_PRODUCT, to_digits

_LONGEST_TERM = 1_000_000  # characters; a term is written out again wherever it is a factor


class Witnesses(dict[int, int]):
    """For each node that depends on one of some atoms, such an atom."""

    def __init__(self, graph: Graph, atoms: Iterable[int]) -> None:
        super().__init__((atom, atom) for atom in atoms)
        self._graph, self._done = graph, min(self, default=len(graph))
        self.catch_up()

    def catch_up(self, atoms: Container[int] = ()) -> None:
        """Take in the nodes that the graph has gained, among which are these further atoms."""
        kinds, operands = self._graph.kinds, self._graph.operands
        for node in range(self._done, len(kinds)):
            if kinds[node] != VARIABLE:
                for operand, _ in operands[node]:
                    if operand in self:
                        self[node] = self[operand]
                        break
            elif node in atoms:
                self[node] = node
        self._done = len(kinds)


def exact_value(
    graph: Graph, root: int, most_bits: int, point: Callable[[int], int] | None = None
) -> Fraction | None:
    """The value of a node at a point; with no point, None if the node has a variable.

    Raises OverflowError if a number on the way is too long.
    """
    values: dict[int, Fraction] = {}
    nodes = graph.reached([root])
    if point is None and any(graph.kinds[node] == VARIABLE for node in nodes):
        return None
    for node in nodes:
        if point and graph.kinds[node] == VARIABLE:
            values[node] = Fraction(point(node))
            continue
        is_sum = graph.kinds[node] == SUM
        value = Fraction(0 if is_sum else 1)
        for operand, number in graph.operands[node]:
            if is_sum:
                value += values[operand] * number
            elif (_bits(values[operand]) - 1) * abs(number) <= most_bits:
                value *= values[operand] ** number
            else:
                raise OverflowError
            if _bits(value) > most_bits:
                raise OverflowError
        values[node] = value
    return values[root]


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


class ZeroTest:
    """Tells which nodes are identically zero. Here ``1/0`` counts as 0.

    They are evaluated at a random point modulo a random prime, so that no input can be unlucky.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._random, self._prime = graph, Random(), 9
        # At this size a pseudoprime is too rare to matter.
        while pow(2, self._prime - 1, self._prime) != 1:
            self._prime = self._random.getrandbits(88) | 1 << 88 | 1
        self._values: dict[int, int] = {}

    def vanishing(self, nodes: Iterable[int]) -> list[int]:
        """Those of the nodes that are zero, operands first."""
        nodes = sorted(nodes)
        kinds, operands = self._graph.kinds, self._graph.operands
        values, prime = self._values, self._prime
        for node in self._graph.reached(nodes, (lambda n: n not in values) if values else None):
            if kinds[node] == VARIABLE:
                value = self._random.randrange(prime)
            elif kinds[node] == SUM:
                value = sum([values[operand] * n for operand, n in operands[node]]) % prime
            else:
                value = 1
                for operand, power in operands[node]:
                    base = values[operand]
                    value *= pow(base, power, prime) if base and power != 1 else base
                    value %= prime
            values[node] = value
        return [node for node in nodes if not values[node]]


def vanishing(graph: Graph, nodes: Iterable[int]) -> list[int]:
    """Those of the nodes that are identically zero, operands first."""
    nodes = list(nodes)
    return ZeroTest(graph).vanishing(nodes) if nodes else []


_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a piece of text binds


def as_term(graph: Graph, root: int) -> str:
    """A node as text that can be carried along. Raises Malformed if that would be too long.

    >>> graph = Graph()
    >>> x = graph.variable("x")
    >>> as_term(graph, graph.product([(graph.sum([(ONE, 1), (x, -4)]), 3), (x, -2)]))
    '(1-4*x)^3/x^2'
    """
    texts: dict[int, tuple[str, int]] = {}

    def bound(node: int, needed: int) -> str:
        text, binding = texts[node]
        return text if binding >= needed else f"({text})"

    def term(node: int, number: int) -> str:
        sign, digits = "-" if number < 0 else "+", to_digits(abs(number))
        if node == ONE:
            return sign + digits
        text = bound(node, _PRODUCT)
        if digits != "1":
            text = digits + text[1:] if text.startswith("1/") else f"{digits}*{text}"
        return sign + text

    def factor(node: int, power: int) -> str:
        return bound(node, _POWER) if abs(power) == 1 else f"{bound(node, _ATOM)}^{abs(power)}"

    for node in graph.reached([root]):
        operands = graph.operands[node]
        if graph.kinds[node] == VARIABLE:
            text, binding = operands, _POWER if re.fullmatch(DOT_PRODUCT, operands) else _ATOM
        elif graph.kinds[node] == SUM:
            text = "".join(term(*pair) for pair in operands).removeprefix("+") or "0"
            binding = _SUM if len(operands) > 1 or text[0] == "-" else _PRODUCT
        else:
            text = "*".join(factor(*pair) for pair in operands if pair[1] > 0) or "1"
            text += "".join("/" + factor(*pair) for pair in operands if pair[1] < 0)
            binding = _POWER if len(operands) == 1 and operands[0][1] > 0 else _PRODUCT
        if len(text) > _LONGEST_TERM:
            raise Malformed(
                0, f"this is to be carried as text, of over {_LONGEST_TERM:,} characters"
            )
        texts[node] = text, _ATOM if text.isdecimal() else binding
    try:
        return normal_form(texts[root][0])
    except Malformed as error:
        raise Malformed(0, str(error)) from None
