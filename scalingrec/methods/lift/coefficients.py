"""From one image to the function over the rationals: what is known, and what is left to settle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np

from scalingrec.field.prime_field import Field, Indices, Setback, Vector
from scalingrec.field.primitive import primitive_multiple
from scalingrec.field.rationals import Integers, Rationals
from scalingrec.field.terms import Terms
from scalingrec.field.vectors import scale
from scalingrec.function import Factored, check_product
from scalingrec.methods.factor import Factor, in_pieces, recombined, split
from scalingrec.methods.image import Image
from scalingrec.methods.survey.support import locate


class Part(NamedTuple):
    """A polynomial whose terms are known, and whose coefficients are on their way."""

    exponents: Indices
    coefficients: Rationals


class Lift:
    """The function is ``product(factor ** power) * product(part ** sign)``.

    The factors are exact. With two parts, the denominator's first coefficient is 1. If ``eager``,
    whatever lifts by itself becomes a factor, which soon leaves one part: a polynomial.
    """

    def __init__(
        self, image: Image, factors: Mapping[Factor, int], field: Field, eager: bool
    ) -> None:
        image, factors = _rejoined(image, factors, field)
        self.factors = Counter({factor: k for factor, k in factors.items() if factor.exact})
        self.parts: dict[int, Part] = {}
        self._eager = eager
        self._searched_bits = field.prime.bit_length()
        top, bottom = multiplied(image, {f: k for f, k in factors.items() if not f.exact}, field)
        if eager:
            bottom = self._peel(bottom, -1, field)
        self._start(top, bottom, field)
        if eager and not self.complete:
            before = len(self.factors)
            top = self._peel(top, 1, field)
            if len(self.factors) > before:
                self._start(top, bottom, field)

    @property
    def complete(self) -> bool:
        return all(part.coefficients.complete for part in self.parts.values())

    def result(self, n_variables: int) -> Factored:
        factors, content = Counter(self.factors), Fraction(1)
        for sign, part in self.parts.items():
            integers, denominator = part.coefficients.over_one_denominator()
            whole = Factor(part.exponents, integers, exact=True)
            # An eager lift has already taken out what one prime shows.
            pieces = {whole: 1} if self._eager else in_pieces(whole)
            factors.update({piece: sign * power for piece, power in pieces.items()})
            content /= Fraction(denominator) ** sign
        found = []
        for factor, power in factors.items():
            content *= factor.factored.content**power
            found += [(p, times * power) for p, times in factor.factored.factors]
        return Factored.of_pieces(n_variables, content, found)

    def include(self, images: Mapping[int, Vector], field: Field) -> None:
        """Take in each part's coefficients modulo one more prime."""
        for part in self.parts.values():
            part.coefficients.predicted(field)  # a setback must come before any part has changed
        for sign, part in self.parts.items():
            part.coefficients.include(images[sign], field)
        modulus = next(iter(self.parts.values())).coefficients.modulus
        if self._eager and not self.complete and modulus.bit_length() > 1.1 * self._searched_bits:
            self._searched_bits = modulus.bit_length()
            self._promote(modulus)

    def align(self, image: Image, field: Field, whole: bool) -> dict[int, Vector]:
        """Another image's coefficients, in the order and the normalisation of the parts.

        If ``whole``, one that lacks a term is refused: it may have lost a common factor.
        """
        aligned = {}
        for sign, terms in (1, image.top), (-1, image.bottom):
            exponents = (
                self.parts[sign].exponents if sign in self.parts else _origin(terms.exponents)
            )
            places = locate(terms.exponents, exponents)
            if (places < 0).any() or (whole and len(places) < len(exponents)):
                raise Setback("the images modulo two primes had different terms")
            aligned[sign] = np.zeros(len(exponents), np.uint64)
            aligned[sign][places] = terms.coefficients
        norm = field.inverse(int(aligned[-1 if 1 in self.parts else 1][0]))
        return {sign: scale(aligned[sign], norm, field.m) for sign in self.parts}

    def _peel(self, terms: Terms, sign: int, field: Field) -> Terms:
        """Make factors of the polynomial, or of its factors, that one prime suffices to lift."""
        if terms.is_constant:
            return terms
        whole = Factor.lifted(terms, field)
        found = {whole: 1} if whole.exact else split(terms.to_flint(field), field)
        exact = {factor: power for factor, power in found.items() if factor.exact}
        self.factors.update({factor: sign * power for factor, power in exact.items()})
        return divided(terms, exact, field)

    def _promote(self, modulus: int) -> None:
        """Make a factor of each part that is known but for one number."""
        sides = {sign: (p.exponents, p.coefficients.residues) for sign, p in self.parts.items()}
        before = len(self.factors)
        for sign, (exponents, residues) in sides.items():
            if len(residues) > 1 and (found := primitive_multiple(residues.tolist(), modulus)):
                self.factors[Factor(exponents, found[0], exact=True)] = sign
                sides[sign] = _origin(exponents), np.array([found[1]], object)
        if len(self.factors) > before:
            self._arrange(sides, modulus)

    def _start(self, top: Terms, bottom: Terms, field: Field) -> None:
        sides = {
            s: (t.exponents, t.coefficients.astype(object)) for s, t in ((1, top), (-1, bottom))
        }
        self._arrange(sides, field.prime)

    def _arrange(self, sides: dict[int, tuple[Indices, Integers]], modulus: int) -> None:
        if len(sides) == 2:
            numbers = [sign for sign in (-1, 1) if not sides[sign][0].any()]
            pivot = sides.pop(numbers[0])[1][0] if numbers else sides[-1][1][0]
            try:
                norm = pow(pivot, -1, modulus)
            except ValueError:
                raise Setback("a prime divided the leading coefficient") from None
            sides = {sign: (e, residues * norm % modulus) for sign, (e, residues) in sides.items()}
        self.parts = {
            s: Part(e, Rationals(residues, modulus)) for s, (e, residues) in sides.items()
        }


def _rejoined(
    image: Image, factors: Mapping[Factor, int], field: Field
) -> tuple[Image, Mapping[Factor, int]]:
    """Recombine the factors. A whole differs from its parts by a number, which the image takes."""
    joined = recombined(factors, field)
    number = 1
    for old, new, sign in (factors, joined, 1), (joined, factors, -1):
        for factor in old.keys() - new.keys():
            leading = int(factor.modulo(field).to_flint(field).leading_coefficient())
            number = number * pow(leading, sign * old[factor], field.prime) % field.prime
    top = Terms(image.top.exponents, scale(image.top.coefficients, number, field.m))
    return Image(top, image.bottom), joined


def _origin(exponents: Indices) -> Indices:
    return np.zeros((1, exponents.shape[1]), np.int64)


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
    """A polynomial over powers of factors that divide it."""
    if not factors:
        return terms
    [(factor, power), *others] = factors.items()
    if not others and power == 1 and factor.exponents is terms.exponents:  # a multiple of it
        ratio = int(terms.coefficients[0]) * field.inverse(factor.coefficients[0])
        return Terms.constant(ratio % field.prime, terms.exponents.shape[1])
    rest = terms.to_flint(field)
    for factor, power in factors.items():
        rest //= factor.modulo(field).to_flint(field) ** power
    return Terms.of(rest)
