"""The little that the reader must know of the values of a graph's nodes."""

from collections.abc import Iterable
from fractions import Fraction
from random import Random

from scalingrec.graph import SUM, VARIABLE, Graph

_EXPONENT_BITS = 256


def reached(graph: Graph, roots: Iterable[int]) -> list[int]:
    """The nodes that the roots depend on, operands first."""
    kinds, operands = graph.kinds, graph.operands
    seen = set(roots)
    waiting = list(seen)
    while waiting:
        node = waiting.pop()
        if kinds[node] != VARIABLE:
            for operand, _ in operands[node]:
                if operand not in seen:
                    seen.add(operand)
                    waiting.append(operand)
    return sorted(seen)


def small_number(graph: Graph, root: int) -> Fraction | None:
    """The value of a node, or None if it has a variable. Raises OverflowError if it is huge."""
    values: dict[int, Fraction] = {}
    nodes = reached(graph, [root])
    if any(graph.kinds[node] == VARIABLE for node in nodes):
        return None
    for node in nodes:
        is_sum = graph.kinds[node] == SUM
        value = Fraction(0 if is_sum else 1)
        for operand, number in graph.operands[node]:
            if is_sum:
                value += values[operand] * number
            elif (_bits(values[operand]) - 1) * abs(number) <= _EXPONENT_BITS:
                value *= values[operand] ** number
            else:
                raise OverflowError
            if _bits(value) > _EXPONENT_BITS:
                raise OverflowError
        values[node] = value
    return values[root]


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def vanishing(graph: Graph, nodes: Iterable[int]) -> list[int]:
    """Those of the nodes that are identically zero, operands first. Here ``1/0`` counts as 0.

    They are evaluated at a random point modulo a random prime, so that no input can be unlucky.
    """
    nodes = sorted(nodes)
    if not nodes:
        return []
    random = Random()
    prime = 9
    while pow(2, prime - 1, prime) != 1:  # At this size a pseudoprime is too rare to matter.
        prime = random.getrandbits(88) | 1 << 88 | 1
    kinds, operands = graph.kinds, graph.operands
    values: dict[int, int] = {}
    for node in reached(graph, nodes):
        if kinds[node] == VARIABLE:
            value = random.randrange(prime)
        elif kinds[node] == SUM:
            value = sum([values[operand] * number for operand, number in operands[node]]) % prime
        else:
            value = 1
            for operand, power in operands[node]:
                base = values[operand]
                value = value * (pow(base, power, prime) if base and power != 1 else base) % prime
        values[node] = value
    return [node for node in nodes if not values[node]]
