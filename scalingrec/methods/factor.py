"""Polynomials that are known to divide an output, and their lift from one prime to the integers."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import prod

import numpy as np

from scalingrec.factoring import HIGHEST_FACTORED
from scalingrec.field.prime_field import Field, Indices
from scalingrec.field.primes import descending_primes
from scalingrec.field.rationals import primitive_multiple
from scalingrec.field.terms import Multivariate, Terms, exponents_of, from_arrays
from scalingrec.function import Factored, Polynomial, integer_ring

_RECOMBINATIONS = 150  # products of split parts that are worth a try
_WORTH_SPLITTING = 200  # terms


class Factor:
    """A polynomial over the integers if ``exact``, else one that is known modulo one prime only.

    Factors compare by identity, so that outputs which share one share its values.
    """

    def __init__(self, exponents: Indices, coefficients: list[int], exact: bool) -> None:
        self.exponents, self.coefficients, self.exact = exponents, coefficients, exact
        self._images: dict[int, Terms] = {}

    @classmethod
    def of(cls, polynomial: Polynomial) -> Factor:
        return cls(exponents_of(polynomial), list(map(int, polynomial.coeffs())), exact=True)

    @classmethod
    def lifted(cls, terms: Terms, field: Field) -> Factor:
        """A multiple of an image: the primitive integer one, if a single prime shows it."""
        residues = terms.coefficients.tolist()
        found = primitive_multiple(residues, field.prime)
        return cls(terms.exponents, found[0] if found else residues, exact=found is not None)

    def modulo(self, field: Field) -> Terms:
        if field.prime not in self._images:
            residues = [c % field.prime for c in self.coefficients]
            self._images[field.prime] = Terms(self.exponents, np.array(residues, np.uint64))
        return self._images[field.prime]

    @property
    def total_degree(self) -> int:
        return int(self.exponents.sum(axis=1).max())

    @cached_property
    def polynomial(self) -> Polynomial:
        return from_arrays(integer_ring(self.exponents.shape[1]), self.exponents, self.coefficients)

    @cached_property
    def factored(self) -> Factored:
        return Factored.of(self.exponents.shape[1], Fraction(1), [(self.polynomial, 1)])


def split(polynomial: Multivariate, field: Field) -> list[tuple[Factor, int]]:
    """The factors of an image and their powers, each lifted by itself where that succeeds.

    A factor may split modulo the prime alone, as ``5*z^2 - 1`` can. Its parts do not lift, so
    products of the parts that did not are tried, the largest and the smallest products first.
    """
    if polynomial.total_degree() > HIGHEST_FACTORED:
        return [(Factor.lifted(Terms.of(polynomial), field), 1)]
    found: list[tuple[Factor, int]] = []
    stubborn: dict[int, dict[Factor, Multivariate]] = {}
    for part, power in polynomial.factor()[1]:
        factor = Factor.lifted(Terms.of(part), field)
        if factor.exact:
            found.append((factor, int(power)))
        else:
            stubborn.setdefault(int(power), {})[factor] = part
    for power, parts in stubborn.items():
        while whole := _recombine(parts, field):
            found.append((whole, power))
        found += [(factor, power) for factor in parts]
    return found


def in_pieces(factor: Factor) -> dict[Factor, int]:
    """An integer polynomial as a product: the factors that one prime shows, and the rest.

    FLINT takes a hundred times as long to find many small factors among long coefficients.
    """
    field, rest, pieces = Field(next(descending_primes(63))), factor.polynomial, {}
    image = factor.modulo(field).to_flint(field)
    for piece, power in split(image, field) if len(image) > _WORTH_SPLITTING else ():
        if piece.exact:
            quotient, remainder = divmod(rest, piece.polynomial**power)
            if remainder.is_zero():
                rest, pieces[piece] = quotient, power
    return pieces | {Factor.of(rest) if pieces else factor: 1}


def _recombine(parts: dict[Factor, Multivariate], field: Field) -> Factor | None:
    """A product of some parts that lifts. They are taken out of ``parts``."""
    tries = 0.0
    for size in sorted(range(2, len(parts) + 1), key=lambda size: (size < len(parts), size)):
        for group in combinations(parts, size):
            # Conjugate parts have the same variables.
            variables = {factor.exponents.any(axis=0).tobytes() for factor in group}
            tries += 1 if len(variables) == 1 else 1 / 50
            if tries > _RECOMBINATIONS:
                return None
            if len(variables) == 1:
                whole = Factor.lifted(Terms.of(prod(parts[factor] for factor in group)), field)
                if whole.exact:
                    for factor in group:
                        del parts[factor]
                    return whole
    return None
