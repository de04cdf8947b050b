"""Plain evaluation at one random point, with no tape and no kernel: the last check of a result.

The point lies in a field of at least 2^60 elements. Under ``--modulus P`` that is an extension of
the integers modulo P, in which ``x^(P - 1)`` differs from 1. So two rational functions that agree
there are the same, however small P is, but for a chance of their degree in 2^60.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import ceil, log2, prod
from operator import mul
from random import Random
from typing import Any

import flint
import numpy as np

from scalingrec.field.primes import random_prime
from scalingrec.function import Factored
from scalingrec.graph import SUM, VARIABLE, Graph
from scalingrec.memo import Packed
from scalingrec.polynomial import Polynomial, powers_in

Element = Any  # flint.nmod or flint.fq_default

_FIELD_BITS = 60
_REMEMBERED = 1 << 16  # values of monomials and of factors, which the outputs of a table share


class Unchecked(Exception):
    """No plain values can be had for an input. The argument says why."""


class RandomPoint:
    """A value for each variable. Evaluating at a pole raises ZeroDivisionError.

    >>> graph, point = Graph(), RandomPoint(["x"], 101, Random(0))
    >>> point.nodes(graph, [graph.integer(102), graph.product([(graph.variable("x"), 100)])])[0]
    1
    >>> point.nodes(graph, [graph.product([(graph.variable("x"), 100)])]) == [1]
    False
    """

    def __init__(
        self, variables: Sequence[str], modulus: int | None, random: Random, extend: bool = True
    ) -> None:
        self.prime = prime = modulus or random_prime(63, random)
        self.random, degree = random, ceil(_FIELD_BITS / log2(prime)) if extend else 1
        digits = [[random.randrange(prime) for _ in range(degree)] for _ in variables]
        self.description = f"{prime} {list(variables)} {digits}"
        if degree == 1:
            self._element: Any = lambda row: flint.nmod(row[0], prime)
        else:
            self._element = flint.fq_default_ctx(prime, degree)
            self.description += f" {self._element.modulus()}"
        self.one, values = self._element([1]), list(map(self._element, digits))
        self._values = dict(zip(variables, values, strict=True))

        def monomial(key: bytes) -> Any:
            value = prod(map(pow, values, powers_in(key)), start=self.one)
            return int(value) if degree == 1 else value  # Python's integers add up faster

        self._monomial = lru_cache(_REMEMBERED)(monomial)
        self._polynomial = lru_cache(_REMEMBERED)(self._evaluate)

    def coordinate(self, variable: str) -> Element:
        return self._values[variable]

    def nodes(
        self, graph: Graph, outputs: Sequence[int], further: Mapping[str, Element] | None = None
    ) -> list[Element]:
        """The graph may have ``further`` variables, with these values."""
        one, zero, named = self.one, 0 * self.one, {**self._values, **(further or {})}
        values: dict[int, Element] = {}
        for node in graph.reached(outputs):
            kind, operands = graph.kinds[node], graph.operands[node]
            if kind == VARIABLE:
                values[node] = named[operands]
            elif kind == SUM:
                values[node] = sum([values[term] * number for term, number in operands], zero)
            else:
                factors = [values[f] if power == 1 else values[f] ** power for f, power in operands]
                values[node] = prod(factors, start=one)
        return [values[node] for node in outputs]

    def function(self, function: Factored) -> Element:
        top, bottom = function.content.as_integer_ratio()
        factors = [self._polynomial(factor) ** power for factor, power in function.factors]
        return prod(factors, start=self.one * top) / (self.one * bottom)

    def packed(self, values: list[Element]) -> Packed:
        rows = ([v] if isinstance(v, flint.nmod) else v.to_list() for v in values)
        return [np.array([list(map(int, row)) for row in rows], np.uint64)]

    def unpacked(self, arrays: Packed) -> list[Element]:
        return list(map(self._element, arrays[0].tolist()))

    def _evaluate(self, polynomial: Polynomial) -> Element:
        values = map(self._monomial, polynomial.monomials())
        return self.one * sum(map(mul, values, polynomial.coefficients.tolist()))
