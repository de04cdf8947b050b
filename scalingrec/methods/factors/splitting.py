"""Splitting an image into factors, putting them together again, and dividing by them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import chain, combinations, islice
from math import prod

import numpy as np

from scalingrec.factoring import HIGHEST_FACTORED, factors_of
from scalingrec.field.prime_field import Field, Setback
from scalingrec.field.terms import Terms
from scalingrec.field.vectors import scale
from scalingrec.function import check_product
from scalingrec.methods.factor import Factor
from scalingrec.methods.image import Image
from scalingrec.polynomial import FlintPolynomial

_RECOMBINATIONS = 150  # products of split parts that are worth a try


def split(polynomial: FlintPolynomial, field: Field) -> dict[Factor, int]:
    """The factors of an image and their powers, each lifted by itself where that succeeds.

    Factors have shorter coefficients than their product, so they need fewer primes.

    >>> import flint
    >>> field = Field(2**63 - 25)  # here x^2 - 2 has roots, which must not pass for factors
    >>> [x] = flint.nmod_mpoly_ctx.get(("x", 1), field.prime, "lex").gens()
    >>> split((3 * x + 1) ** 2 * (x**2 - 2), field)
    {3*x0 + 1: 2, x0^2 - 2: 1}
    """
    if polynomial.total_degree() > HIGHEST_FACTORED:
        return {Factor.lifted(Terms.of(polynomial), field): 1}
    parts = factors_of(polynomial)
    return recombined({Factor.lifted(Terms.of(p), field): k for p, k in parts}, field)


def recombined(factors: Mapping[Factor, int], field: Field) -> dict[Factor, int]:
    """Join the parts of factors that split modulo the prime alone, as ``5*z^2 - 1`` can.

    Such parts have the same power and variables. They do not lift, or they lift to long numbers
    by accident: modulo 2^63 - 25 the root of 2 is 2^32 / 5.
    """
    kept: dict[Factor, int] = {}
    suspects = defaultdict(list)
    for factor, power in factors.items():
        if factor.is_short(field):
            kept[factor] = power
        else:
            suspects[power, factor.exponents.any(axis=0).tobytes()].append(factor)
    for (power, _), parts in suspects.items():
        kept |= dict.fromkeys(_joined(tuple(parts), field) if len(parts) > 1 else parts, power)
    return kept


@lru_cache(maxsize=256)  # the outputs of a table ask for the same parts
def _joined(parts: tuple[Factor, ...], field: Field) -> tuple[Factor, ...]:
    """Replace each product of parts that lifts to shorter numbers: all, then the fewest first."""
    sizes = sorted(range(2, len(parts) + 1), key=lambda size: (size < len(parts), size))
    groups = chain.from_iterable(combinations(parts, size) for size in sizes)
    for group in islice(groups, _RECOMBINATIONS):
        if whole := _whole(group, field):
            return whole, *_joined(tuple(part for part in parts if part not in group), field)
    return parts


@lru_cache(maxsize=1 << 14)  # and outputs with other parts still try many of the same products
def _whole(parts: tuple[Factor, ...], field: Field) -> Factor | None:
    product = prod(part.modulo(field).to_flint(field) for part in parts)
    whole = Factor.lifted(Terms.of(product), field)
    shorter = whole.exact and any(not part.exact or whole.height < part.height for part in parts)
    return whole if shorter else None


def multiplied(image: Image, factors: Mapping[Factor, int], field: Field) -> Image:
    """The image times powers of factors."""
    sides = []
    for terms, sign in zip(image, (1, -1), strict=True):
        if chosen := [(factor, k * sign) for factor, k in factors.items() if k * sign > 0]:
            powers = [(terms.to_flint(field), 1)]
            powers += [(factor.modulo(field).to_flint(field), power) for factor, power in chosen]
            check_product(powers, "only a result over the rationals can be kept in factors", True)
            terms = Terms.of(prod(polynomial**power for polynomial, power in powers))
        sides.append(terms)
    return Image(*sides)


def divided(terms: Terms, factors: Mapping[Factor, int], field: Field) -> Terms:
    """A polynomial over powers of factors. It is a setback if they do not divide it."""
    if not factors:
        return terms
    [(factor, power), *others] = factors.items()
    if not others and power == 1 and factor.exponents is terms.exponents:
        own = field.residues(factor.coefficients)
        ratio = int(terms.coefficients[0]) * field.inverse(int(own[0])) % field.prime
        if np.array_equal(scale(own, ratio, field.m), terms.coefficients):
            return Terms.constant(ratio, terms.exponents.shape[1])
    rest = terms.to_flint(field)
    for factor, power in factors.items():
        rest, remainder = divmod(rest, factor.modulo(field).to_flint(field) ** power)
        if not remainder.is_zero():
            raise Setback("a factor did not divide an image")
    return Terms.of(rest)
