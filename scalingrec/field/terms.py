"""Sparse multivariate polynomials modulo a prime, as arrays."""

from __future__ import annotations

from itertools import chain
from typing import Any, NamedTuple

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
from scalingrec.field.vectors import all_scaled, power, words

Multivariate = Any  # flint.nmod_mpoly


class Terms(NamedTuple):
    """A polynomial with the term ``coefficients[i] * x ** exponents[i]`` for each ``i``."""

    exponents: Indices
    coefficients: Vector

    @classmethod
    def constant(cls, value: int, n_variables: int) -> Terms:
        return cls(np.zeros((1, n_variables), np.int64), np.array([value], np.uint64))

    @classmethod
    def of(cls, polynomial: Multivariate) -> Terms:
        return cls(exponents_of(polynomial), np.array(list(map(int, polynomial.coeffs())), "u8"))

    @property
    def is_constant(self) -> bool:
        return len(self.coefficients) == 1 and not self.exponents.any()

    def to_flint(self, field: Field) -> Multivariate:
        ring = flint.nmod_mpoly_ctx.get(("x", self.exponents.shape[1]), field.prime, "lex")
        return from_arrays(ring, self.exponents, self.coefficients.tolist())

    def at(self, points: Vector, field: Field) -> Vector:
        """The values at ``points[point, variable]``.

        >>> terms = Terms(np.array([[2, 0], [0, 1]]), np.array([1, 5], np.uint64))
        >>> terms.at(np.array([[3, 2]], np.uint64), Field(101)).tolist()
        [19]
        """
        return _evaluate(self.exponents, self.coefficients, points, field.m)


def exponents_of(polynomial: Any) -> Indices:
    """The exponents of a FLINT polynomial's terms, one term in each row."""
    flat = np.fromiter(map(int, chain.from_iterable(polynomial.monoms())), np.int64)
    return flat.reshape(len(polynomial), polynomial.context().nvars())


def from_arrays(ring: Any, exponents: Indices, coefficients: list[int]) -> Any:
    monomials = zip(*exponents.T.tolist(), strict=True) if exponents.size else [()] * len(exponents)
    return ring.from_dict(dict(zip(monomials, coefficients, strict=True)))


@device
def _term(value: Word, exponents: Indices, term: int, point: Vector, m: Modulus) -> Word:
    for v in range(len(point)):
        if exponents[term, v]:
            value = montgomery(value, power(point[v], exponents[term, v], m), m)
    return value


@kernel
def monomials(exponents: Indices, point: Vector, m: Modulus) -> Vector:
    """The value of each monomial at one point."""
    values, bases = words(len(exponents)), all_scaled(point, len(point), m)
    for term in range(len(exponents)):
        values[term] = _term(np.uint64(1), exponents, term, bases, m)
    return values


@kernel
def _evaluate(exponents: Indices, coefficients: Vector, points: Vector, m: Modulus) -> Vector:
    count, n = points.shape
    values, bases = words(count), words(n)
    for i in range(count):
        for v in range(n):
            bases[v] = scaled(points[i, v], m)
        for term in range(len(coefficients)):
            values[i] = add(values[i], _term(coefficients[term], exponents, term, bases, m), m)
    return values


@known_answer
def _is_right() -> bool:
    exponents, point, m = np.array([[2, 0], [1, 3]]), vector(3, 2), TEST_MODULUS
    total = _evaluate(exponents, vector(TEST_PRIME - 1, 5), point[None], m)
    return monomials(exponents, point, m).tolist() == [9, 24] and total.tolist() == [-9 + 5 * 24]
