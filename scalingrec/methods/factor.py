"""Polynomials that are known to divide an output, and their lift from one prime to the integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import chain, combinations, islice
from math import prod

import numpy as np

from scalingrec.factoring import HIGHEST_FACTORED, factors_of
from scalingrec.field.prime_field import Field, Indices
from scalingrec.field.primes import descending_primes
from scalingrec.field.primitive import primitive_multiple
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
    def height(self) -> int:
        return max(map(abs, self.coefficients))

    @cached_property
    def polynomial(self) -> Polynomial:
        return from_arrays(integer_ring(self.exponents.shape[1]), self.exponents, self.coefficients)

    @cached_property
    def factored(self) -> Factored:
        return Factored.of(self.exponents.shape[1], Fraction(1), [(self.polynomial, 1)])


def split(polynomial: Multivariate, field: Field) -> dict[Factor, int]:
    """The factors of an image and their powers, each lifted by itself where that succeeds."""
    if polynomial.total_degree() > HIGHEST_FACTORED:
        return {Factor.lifted(Terms.of(polynomial), field): 1}
    parts = factors_of(polynomial)
    return recombined({Factor.lifted(Terms.of(p), field): k for p, k in parts}, field)


def in_pieces(factor: Factor) -> dict[Factor, int]:
    """An integer polynomial as a product: the factors that one prime shows, and the rest.

    FLINT takes a hundred times as long to find many small factors among long coefficients.
    """
    field, rest, pieces = Field(next(descending_primes(63))), factor.polynomial, {}
    image = factor.modulo(field).to_flint(field)
    for piece, power in split(image, field).items() if len(image) > _WORTH_SPLITTING else ():
        if piece.exact:
            quotient, remainder = divmod(rest, piece.polynomial**power)
            if remainder.is_zero():
                rest, pieces[piece] = quotient, power
    return pieces | {Factor.of(rest) if pieces else factor: 1}


def recombined(factors: Mapping[Factor, int], field: Field) -> dict[Factor, int]:
    """Join the parts of factors that split modulo the prime alone, as ``5*z^2 - 1`` can.

    Such parts have the same power and variables. They do not lift, or they lift to long numbers
    by accident: modulo 2^63 - 25 the root of 2 is 2^32 / 5.
    """
    kept: dict[Factor, int] = {}
    suspects = defaultdict(list)
    for factor, power in factors.items():
        if factor.exact and factor.height**4 < field.prime:
            kept[factor] = power
        else:
            suspects[power, factor.exponents.any(axis=0).tobytes()].append(factor)
    for (power, _), parts in suspects.items():
        kept |= dict.fromkeys(_joined(tuple(parts), field), power)
    return kept


@lru_cache(maxsize=64)  # the outputs of a table ask for the same parts
def _joined(parts: tuple[Factor, ...], field: Field) -> tuple[Factor, ...]:
    """Replace each product of parts that lifts to shorter numbers: all, then the fewest first."""
    sizes = sorted(range(2, len(parts) + 1), key=lambda size: (size < len(parts), size))
    groups = chain.from_iterable(combinations(parts, size) for size in sizes)
    for group in islice(groups, _RECOMBINATIONS):
        product = prod(part.modulo(field).to_flint(field) for part in group)
        whole = Factor.lifted(Terms.of(product), field)
        if whole.exact and any(not part.exact or whole.height < part.height for part in group):
            return whole, *_joined(tuple(part for part in parts if part not in group), field)
    return parts
