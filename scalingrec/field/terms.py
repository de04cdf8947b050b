"""Sparse multivariate polynomials modulo a prime, as arrays: one alone, or many in a batch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import flint
import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import (
    TEST_MODULUS,
    TEST_PRIME,
    Modulus,
    Word,
    add,
    montgomery,
    scaled,
)
from scalingrec.field.prime_field import Field, Indices, Vector, vector
from scalingrec.field.vectors import words
from scalingrec.polynomial import FlintPolynomial, exponents_of, from_arrays
from scalingrec.ragged import ranges, starts_of

_TABLED = 64  # the powers of a variable that are listed for a point; higher ones are products


class Terms(NamedTuple):
    """A polynomial with the term ``coefficients[i] * x ** exponents[i]`` for each ``i``."""

    exponents: Indices
    coefficients: Vector

    @classmethod
    def constant(cls, value: int, n_variables: int) -> Terms:
        return cls(np.zeros((1, n_variables), np.int64), np.array([value], np.uint64))

    @classmethod
    def of(cls, polynomial: FlintPolynomial) -> Terms:
        return cls(exponents_of(polynomial), np.array(list(map(int, polynomial.coeffs())), "u8"))

    @property
    def is_constant(self) -> bool:
        return len(self.coefficients) == 1 and not self.exponents.any()

    def to_flint(self, field: Field) -> FlintPolynomial:
        ring = flint.nmod_mpoly_ctx.get(("x", self.exponents.shape[1]), field.prime, "lex")
        return from_arrays(ring, *self)

    def at(self, points: Vector, field: Field) -> Vector:
        """The values at ``points[point, variable]``.

        >>> terms = Terms(np.array([[2, 0], [0, 1]]), np.array([1, 5], np.uint64))
        >>> terms.at(np.array([[3, 2]], np.uint64), Field(101)).tolist()
        [19]
        """
        return Batch(np.array([0, len(self.coefficients)]), *self).at(points, field)[0]


class Batch(NamedTuple):
    """Polynomial ``k`` has the terms from ``starts[k]`` to ``starts[k + 1]``."""

    starts: Indices
    exponents: Indices
    coefficients: Vector

    @classmethod
    def of(cls, polynomials: Sequence[tuple[Indices, Vector]]) -> Batch:
        exponents, coefficients = zip(*polynomials, strict=True)
        starts = starts_of(np.array(list(map(len, coefficients))))
        return cls(starts, np.concatenate(exponents), np.concatenate(coefficients))

    @property
    def lengths(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    def one(self, k: int) -> Terms:
        span = slice(*self.starts[k : k + 2].tolist())
        return Terms(self.exponents[span].copy(), self.coefficients[span].copy())

    def take(self, chosen: Indices) -> Batch:
        starts, terms = ranges(self.starts[chosen], self.starts[chosen + 1])
        return Batch(starts, self.exponents.take(terms, axis=0), self.coefficients[terms])

    def at(self, points: Vector, field: Field) -> Vector:
        """The values, by polynomial and point."""
        values = np.empty((len(self.starts) - 1, len(points)), np.uint64)
        costs = self.lengths * (points.size + 1)
        field.share(_evaluate, costs, *self, np.ascontiguousarray(points), values, field.m)
        return values


@device
def _tabulate(table: Vector, point: Vector, highest: Indices, m: Modulus) -> None:
    """List the powers of each variable up to its highest, scaled."""
    for v in range(len(point)):
        table[v * _TABLED] = scaled(np.uint64(1), m)
        base = scaled(point[v], m)
        count: Word = np.int64(highest[v])
        for e in range(v * _TABLED, v * _TABLED + min(count, _TABLED - 1)):
            table[e + 1] = montgomery(table[e], base, m)


@device
def _highest(exponents: Indices, first: int, last: int) -> Vector:
    highest = words(exponents.shape[1])
    for term in range(first, last):
        for v in range(len(highest)):
            highest[v] = max(highest[v], np.uint64(exponents[term, v]))
    return highest


@device
def _term(value: Word, exponents: Indices, term: int, table: Vector, m: Modulus) -> Word:
    for v in range(exponents.shape[1]):
        rest = exponents[term, v]
        if rest >= _TABLED:
            base = table[v * _TABLED + _TABLED // 2]
            steps, rest = rest // (_TABLED // 2), rest % (_TABLED // 2)
            while steps:
                if steps & 1:
                    value = montgomery(value, base, m)
                base, steps = montgomery(base, base, m), steps >> 1
        if rest:
            value = montgomery(value, table[v * _TABLED + rest], m)
    return value


@kernel
def monomials(exponents: Indices, point: Vector, m: Modulus) -> Vector:
    """The value of each monomial at one point."""
    values, table = words(len(exponents)), words(len(point) * _TABLED)
    _tabulate(table, point, _highest(exponents, 0, len(exponents)), m)
    for term in range(len(exponents)):
        values[term] = _term(np.uint64(1), exponents, term, table, m)
    return values


@kernel
def _evaluate(
    first: int,
    last: int,
    starts: Indices,
    exponents: Indices,
    coefficients: Vector,
    points: Vector,
    values: Vector,
    m: Modulus,
) -> None:
    highest = _highest(exponents, starts[first], starts[last])
    table = words(points.shape[1] * _TABLED)
    for i in range(len(points)):
        _tabulate(table, points[i], highest, m)
        for k in range(first, last):
            total = np.uint64(0)
            for term in range(starts[k], starts[k + 1]):
                total = add(total, _term(coefficients[term], exponents, term, table, m), m)
            values[k, i] = total


@known_answer
def _is_right() -> bool:
    exponents, point = np.array([[2, 0], [1, 70]]), vector(3, 2)
    high = 3 * 2**70 % TEST_PRIME
    total = Terms(exponents, vector(TEST_PRIME - 1, 5)).at(point[None], Field(TEST_PRIME))
    found = monomials(exponents, point, TEST_MODULUS)
    return found.tolist() == [9, high] and total.tolist() == [5 * high - 9]
