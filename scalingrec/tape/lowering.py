"""From a graph to a program: shared powers and monomials, folded constants, long sums."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from scalingrec.errors import InputError
from scalingrec.graph import PRODUCT, SUM, VARIABLE, Graph
from scalingrec.tape.program import (
    ENTER,
    FIRST_CONSTANT,
    INVERT,
    MAX_TERMS,
    Program,
    Rational,
    Tape,
)
from scalingrec.tape.schedule import schedule

Pair = tuple[int, int]
Multiple = tuple[int, Rational]  # a value and the constant that it has yet to be multiplied by

_FOLDED_BITS = 2048  # longer constants are not multiplied exactly, which would take quadratic time
_NESTING = 2  # how many times over a sum is grouped by common factors


def compile_graph(graph: Graph, outputs: Sequence[int], variables: Sequence[str]) -> Tape:
    """A tape that computes the nodes ``outputs`` at points whose coordinates are ``variables``."""
    builder = Builder(variables)
    values = builder.lower(graph, outputs)
    return schedule(builder.program(), values)


class _Constants(dict[Rational, int]):
    """For each number, the right half of a term that multiplies by it."""

    def __missing__(self, number: Rational) -> int:
        name = self[number] = FIRST_CONSTANT - len(self)
        return name


class Builder:
    """Writes a program. It is free to write what is never used: `schedule` drops that."""

    def __init__(self, variables: Sequence[str]) -> None:
        self._n_variables = len(variables)
        self._starts = [0] * (len(variables) + 2)
        self._terms: list[int] = []
        self.constants = _Constants()
        self._divisors: set[int] = set()
        self._singles: dict[Pair, int] = {}
        self._halves: dict[int, Pair] = {}
        self._uses = [0] * (len(variables) + 1)  # of each value: an estimate, to weigh choices
        self._variables = {name: self._single(i, ENTER) for i, name in enumerate(variables)}
        self.one = self._single(len(variables), ENTER)

    def entered(self, variable: str) -> int:
        """The value that all uses of a variable refer to."""
        return self._variables[variable]

    def program(self) -> Program:
        return Program(
            self._n_variables,
            np.array(self._starts, dtype=np.int32) // 2,
            np.array(self._terms, dtype=np.int32).reshape(-1, 2),
            tuple(self.constants),
            tuple(sorted(self._divisors)),
        )

    def lower(self, graph: Graph, outputs: Sequence[int]) -> NDArray[np.int32]:
        """Write what the nodes ``outputs`` need, and return their values."""
        kinds, operands = graph.kinds, graph.operands
        lowered: list[Multiple] = [(self.one, 1)] * len(graph)
        powers: dict[Pair, Multiple] = {}
        for node, uses in enumerate(_count_uses(graph, outputs)):
            if not uses:
                continue
            if kinds[node] == SUM:
                lowered[node] = self._sum(operands[node], lowered)
            elif kinds[node] == PRODUCT:
                lowered[node] = self._product(operands[node], lowered, powers)
            elif operands[node] in self._variables:
                lowered[node] = self._variables[operands[node]], 1
            else:
                raise InputError(f"{operands[node]} occurs, but is not among the variables")
            self._uses[lowered[node][0]] += uses
        return np.array([self._settle(lowered[node]) for node in outputs], dtype=np.int32)

    def _settle(self, multiple: Multiple) -> int:
        value, scale = multiple
        return value if scale == 1 else self._single(value, self.constants[scale])

    def _product(
        self, factors: Sequence[Pair], lowered: list[Multiple], powers: dict[Pair, Multiple]
    ) -> Multiple:
        """Multiply from the left, so that monomials which begin alike share that part."""
        value, scale = self.one, 1
        for factor in factors:
            if factor not in powers:
                powers[factor] = self._power(lowered[factor[0]], factor[1])
            power, number = powers[factor]
            if power != self.one:
                value = power if value == self.one else self._single(value, power)
            if number != 1:
                value, scale = self._scale(value, scale, number)
        return value, scale

    def _scale(self, value: int, scale: Rational, number: Rational) -> Multiple:
        if _bits(scale) > _FOLDED_BITS:
            return self._settle((value, scale)), number
        return value, scale * number

    def _power(self, multiple: Multiple, exponent: int) -> Multiple:
        base, scale = multiple
        if exponent == 1:
            return multiple
        if exponent == 0:  # 1, but only where the base is defined
            return self._dot([base, self.constants[0], self.one, self.constants[1]]), 1
        if scale != 1 and (not scale or _bits(scale) * abs(exponent) > _FOLDED_BITS):
            base, scale = self._settle(multiple), 1
        if exponent < 0 and scale != 1:
            self._divisors.add(abs(int(scale.numerator)))
            scale = 1 / mpq(scale)
        return self._raise(base, exponent), scale if scale == 1 else scale ** abs(exponent)

    def _raise(self, base: int, exponent: int) -> int:
        if base == self.one:
            return base
        value = base = base if exponent > 0 else self._single(base, INVERT)
        for bit in f"{abs(exponent):b}"[1:]:
            value = self._single(value, value)
            if bit == "1":
                value = self._single(value, base)
        return value

    def _sum(self, terms: Sequence[Pair], lowered: list[Multiple]) -> Multiple:
        multiples = []
        for node, number in terms:
            value, scale = lowered[node]
            multiples.append((value, number) if scale == 1 else self._scale(value, scale, number))
        if len(multiples) > 1:
            return self._combine(multiples, _NESTING), 1
        return multiples[0] if multiples else (self.one, 0)

    def _combine(self, multiples: list[Multiple], nesting: int) -> int:
        """A sum. Products that end alike are summed first and multiplied once, where that pays.

        A product costs as much as taking a factor out does, but all who use it share its cost.
        """
        halves, uses, constants = self._halves, self._uses, self.constants
        terms: list[int] = []
        groups: dict[int, list[Multiple]] = defaultdict(list)
        for multiple in multiples:
            value, scale = multiple
            if value in halves:
                groups[halves[value][1]].append(multiple)
            else:
                terms += value, constants[scale]
        for last, group in groups.items():
            if nesting and len(group) > 1 and sum([1 / uses[value] for value, _ in group]) > 1:
                terms += self._combine([(halves[v][0], c) for v, c in group], nesting - 1), last
                continue
            for value, scale in group:
                if scale == 1:
                    terms += halves[value]
                elif uses[value] == 1:  # the multiple of its first half may well be shared
                    terms += self._single(halves[value][0], constants[scale]), last
                else:
                    terms += value, constants[scale]
        return self._dot(terms)

    def _dot(self, terms: list[int]) -> int:
        size = 2 * MAX_TERMS
        while len(terms) > size:
            parts = [self._dot(terms[i : i + size]) for i in range(0, len(terms), size)]
            terms = [half for part in parts for half in (part, self.constants[1])]
        self._terms += terms
        self._starts.append(len(self._terms))
        self._uses.append(0)
        return len(self._uses) - 1

    def _single(self, left: int, right: int) -> int:
        """The value that has this one term, written only once."""
        term = left, right
        value = self._singles.get(term)
        if value is None:
            value = self._singles[term] = self._dot([left, right])
            if right >= 0:
                self._halves[value] = term
                self._uses[left] += 1
                self._uses[right] += 1
        return value


def _count_uses(graph: Graph, outputs: Sequence[int]) -> list[int]:
    """How often each node is an output, or an operand of a node that the outputs need."""
    uses, kinds, operands = [0] * len(graph), graph.kinds, graph.operands
    for node in outputs:
        uses[node] += 1
    for node in reversed(range(len(graph))):
        if uses[node] and kinds[node] != VARIABLE:
            for operand, _ in operands[node]:
                uses[operand] += 1
    return uses


def _bits(number: Rational) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()
