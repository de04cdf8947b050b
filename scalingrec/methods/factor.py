"""Polynomials that are known to divide an output."""

from __future__ import annotations

from functools import cached_property

from scalingrec.field.prime_field import Field, Indices
from scalingrec.field.primitive import primitive_multiple
from scalingrec.field.terms import Terms
from scalingrec.polynomial import (
    FlintPolynomial,
    Integers,
    Polynomial,
    from_arrays,
    integer_ring,
    integers,
)


class Factor:
    """A polynomial over the integers if ``exact``, else one that is known modulo one prime only.

    Its terms are in any order. Factors compare by identity, so that outputs which share one share
    its values, and its ``pieces``: the number and the irreducible polynomials that it is made of.

    >>> import numpy as np
    >>> field, exponents = Field(2**61 - 1), np.array([[1], [0]])
    >>> Factor.lifted(Terms(exponents, np.array([1, 3 * 2**60 % field.prime], "u8")), field)
    2*x0 + 3
    """

    def __init__(self, exponents: Indices, coefficients: Integers, exact: bool) -> None:
        self.exponents, self.coefficients, self.exact = exponents, coefficients, exact
        self.pieces: tuple[int, list[tuple[Polynomial, int]]] | None = None

    @classmethod
    def of(cls, polynomial: FlintPolynomial) -> Factor:
        return cls.exactly(Polynomial.of(polynomial))

    @classmethod
    def exactly(cls, polynomial: Polynomial) -> Factor:
        return cls(polynomial.exponents, polynomial.coefficients, exact=True)

    @classmethod
    def piece(cls, polynomial: Polynomial) -> Factor:
        """A factor of a result, which needs no factoring."""
        factor = cls.exactly(polynomial)
        factor.pieces = 1, [(polynomial, 1)]
        return factor

    @classmethod
    def lifted(cls, terms: Terms, field: Field) -> Factor:
        """A multiple of an image: the primitive integer one, if a single prime shows it."""
        residues = terms.coefficients.tolist()
        found = primitive_multiple(residues, field.prime)
        return cls(terms.exponents, integers(found[0] if found else residues), found is not None)

    def modulo(self, field: Field) -> Terms:
        return Terms(self.exponents, field.residues(self.coefficients))

    @cached_property
    def total_degree(self) -> int:
        return int(self.exponents.sum(axis=1).max())

    @cached_property
    def degrees(self) -> list[int]:
        return list(self.exponents.max(axis=0).tolist())

    @cached_property
    def height(self) -> int:
        return max(int(self.coefficients.max()), -int(self.coefficients.min()))

    def is_short(self, field: Field) -> bool:
        """Whether it is exact, with coefficients so short that they can be no accident."""
        return self.exact and self.height**4 < field.prime

    @property
    def flint(self) -> FlintPolynomial:
        return from_arrays(integer_ring(self.exponents.shape[1]), self.exponents, self.coefficients)

    def __repr__(self) -> str:
        return str(self.flint)
