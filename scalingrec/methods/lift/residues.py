"""From one image to the function over the rationals: what is known, and what is left to settle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import repeat
from math import prod
from typing import NamedTuple

import numpy as np

from scalingrec.field.prime_field import Field, Indices, Setback, Vector
from scalingrec.field.primitive import primitive_multiple
from scalingrec.field.rationals import SEARCH_GROWTH, Rationals
from scalingrec.field.terms import Terms
from scalingrec.field.vectors import scale
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.splitting import divided, multiplied, recombined, split
from scalingrec.methods.image import Image
from scalingrec.methods.lift.irreducibles import Factorer, Product
from scalingrec.methods.survey.support import locate
from scalingrec.polynomial import Integers, Polynomial, from_arrays, integer_ring, integers


class Part(NamedTuple):
    """A polynomial whose terms are known, and whose coefficients are on their way."""

    exponents: Indices
    coefficients: Rationals


class Lift:
    """One output on its way to the rationals: ``product(factor ** power) * product(part ** sign)``.

    The factors are exact. With two parts, the denominator's first coefficient is 1. If ``eager``,
    whatever lifts by itself becomes a factor, which soon leaves one part: a polynomial.
    Images are joined by the Chinese remainder theorem, and a coefficient of ``b`` bits takes about
    ``b / 63`` primes. A ``thrifty`` step leaves out the slow searches that could save a prime.

    >>> def image(field):  # of x + 2^70
    ...     return np.array([1, 2**70 % field.prime], np.uint64)
    >>> first, second, exponents = Field(2**61 - 1), Field(2**63 - 25), np.array([[1], [0]])
    >>> lift = Lift(Image(Terms(exponents, image(first)), Terms.constant(1, 1)), {}, first, False)
    >>> lift.result(Factorer(1)).factors  # modulo 2^61 - 1, 2^70 looks short
    ((x0 + 512, 1),)
    >>> lift.include({1: image(second)}, second)
    >>> lift.result(Factorer(1)).factors
    ((x0 + 1180591620717411303424, 1),)
    """

    def __init__(
        self,
        image: Image,
        factors: Mapping[Factor, int],
        field: Field,
        eager: bool,
        thrifty: bool = False,
    ) -> None:
        self.factors = Counter({factor: k for factor, k in factors.items() if factor.exact})
        self.parts: dict[int, Part] = {}
        self._eager = eager
        self._searched_bits = field.prime.bit_length()
        self._unsearched = [field] * thrifty  # the primes so far, if no factors were looked for
        top, bottom = multiplied(image, {f: k for f, k in factors.items() if not f.exact}, field)
        if eager:
            bottom = self._peel(bottom, -1, field)
        self._start(top, bottom, field, thrifty)
        if eager and not self.complete and not thrifty:
            before = len(self.factors)
            top = self._peel(top, 1, field)
            if len(self.factors) > before:
                self._start(top, bottom, field, thrifty)

    @property
    def complete(self) -> bool:
        return all(part.coefficients.complete for part in self.parts.values())

    @property
    def unsettled(self) -> int:
        return sum(
            int(np.count_nonzero(~part.coefficients.settled)) for part in self.parts.values()
        )

    def result(self, factorer: Factorer) -> Factored:
        return factorer.product(*self.product())

    def product(self) -> Product:
        """The function, once the lift is complete."""
        factors, content = Counter(self.factors), Fraction(1)
        for sign, part in self.parts.items():
            numerators, denominator = part.coefficients.over_one_denominator()
            factors[Factor(part.exponents, integers(numerators), exact=True)] = sign
            content /= Fraction(denominator) ** sign
        return factors, content

    def denominator(self, factorer: Factorer) -> list[Polynomial]:
        """Its irreducible factors, once it is known."""
        if self.complete:
            return [piece for piece, power in self.result(factorer).factors if power < 0]
        below = (factor for factor, power in self.factors.items() if power < 0)
        return [piece for factor in below for piece, _ in factorer.pieces(factor)[1]]

    def doubt(self, field: Field) -> bool:
        """Multiply the factors with long coefficients back into the parts, and say if any were.

        Such a factor is right modulo the primes so far, but some of its coefficients may have only
        looked short. As those of a part they stay the guesses, and a further prime can mend them.
        """
        doubted = {f: power for f, power in self.factors.items() if not f.is_short(field)}
        if not (doubted and self._eager):
            return False
        self._eager, modulus = False, next(iter(self.parts.values())).coefficients.modulus
        guess = (
            self.parts[1].coefficients.over_one_denominator()
            if self.complete and list(self.parts) == [1]
            else None
        )
        ring, sides = integer_ring(next(iter(doubted)).exponents.shape[1]), {}
        for sign in 1, -1:
            product = prod(
                (f.flint ** (sign * k) for f, k in doubted.items() if sign * k > 0),
                start=ring.constant(1),
            )
            if part := self.parts.get(sign):
                numbers = integers(guess[0]) if guess else part.coefficients.residues
                product *= from_arrays(ring, part.exponents, numbers)
            whole = Polynomial.of(product)
            sides[sign] = whole.exponents, whole.coefficients.astype(object)
        unit = pow(guess[1], -1, modulus) if guess else 1
        self._arrange(
            {
                s: (e, numbers * (unit if s > 0 else 1) % modulus)
                for s, (e, numbers) in sides.items()
            },
            modulus,
        )
        if guess and list(self.parts) == [1]:
            self.parts[1].coefficients.adopt(sides[1][1], guess[1])
        for factor in doubted:
            del self.factors[factor]
        return True

    def include(self, images: Mapping[int, Vector], field: Field, thrifty: bool = False) -> None:
        """Take in each part's coefficients modulo one more prime."""
        for part in self.parts.values():
            part.coefficients.predicted(field)  # a setback must come before any part has changed
        for sign, part in self.parts.items():
            part.coefficients.include(images[sign], field, thrifty)
        self._unsearched += [field] * bool(self._unsearched)
        modulus = next(iter(self.parts.values())).coefficients.modulus
        if (
            self._eager
            and not (self.complete or thrifty)
            and modulus.bit_length() > SEARCH_GROWTH * self._searched_bits
        ):
            self._searched_bits = modulus.bit_length()
            self._promote(modulus)

    def catch_up(self) -> None:
        """Take out the factors that a thrifty start did not look for, if all images have them."""
        fields, self._unsearched = self._unsearched, []
        if not (fields and self._eager):
            return
        exponents, known = self.parts[1]
        images = [Terms(exponents, field.residues(known.residues)) for field in fields]
        if not (exact := _exact_factors(images[0], fields[0])):
            return
        with suppress(Setback):
            first, *later = map(divided, images, repeat(exact), fields)
            rest = Rationals(first.coefficients.astype(object), fields[0].prime)
            for image, field in zip(later, fields[1:], strict=True):
                if not np.array_equal(image.exponents, first.exponents):
                    return
                rest.include(image.coefficients, field)
            self.factors.update(exact)
            self.parts = {1: Part(first.exponents, rest)}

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
        """Keep the exact factors of a polynomial, and give the rest."""
        exact = _exact_factors(terms, field)
        self.factors.update({factor: sign * power for factor, power in exact.items()})
        return divided(terms, exact, field)

    def _promote(self, modulus: int) -> None:
        """Make a factor of each part that is known but for one number."""
        sides = {sign: (p.exponents, p.coefficients.residues) for sign, p in self.parts.items()}
        before = len(self.factors)
        for sign, (exponents, residues) in sides.items():
            if len(residues) > 1 and (found := primitive_multiple(residues.tolist(), modulus)):
                self.factors[Factor(exponents, integers(found[0]), exact=True)] = sign
                sides[sign] = _origin(exponents), np.array([found[1]], object)
        if len(self.factors) > before:
            self._arrange(sides, modulus)

    def _start(self, top: Terms, bottom: Terms, field: Field, thrifty: bool) -> None:
        sides = {
            s: (t.exponents, t.coefficients.astype(object)) for s, t in ((1, top), (-1, bottom))
        }
        self._arrange(sides, field.prime, thrifty)

    def _arrange(
        self, sides: dict[int, tuple[Indices, Integers]], modulus: int, thrifty: bool = False
    ) -> None:
        if len(sides) == 2:
            numbers = [sign for sign in (-1, 1) if not sides[sign][0].any()]
            pivot = sides.pop(numbers[0])[1][0] if numbers else sides[-1][1][0]
            try:
                norm = pow(pivot, -1, modulus)
            except ValueError:
                raise Setback("a prime divided the leading coefficient") from None
            sides = {sign: (e, residues * norm % modulus) for sign, (e, residues) in sides.items()}
        self.parts = {
            s: Part(e, Rationals(residues, modulus, thrifty)) for s, (e, residues) in sides.items()
        }


def rejoined(
    image: Image, factors: Mapping[Factor, int], field: Field
) -> tuple[Image, Mapping[Factor, int]]:
    """The same function, with the factors that split modulo the prime alone put together."""
    return with_factors(image, factors, recombined(factors, field), field)


def with_factors(
    image: Image, factors: Mapping[Factor, int], joined: Mapping[Factor, int], field: Field
) -> tuple[Image, Mapping[Factor, int]]:
    """Replace parts by their wholes. These differ by a number, which the image takes."""
    number = 1
    for old, new, sign in (factors, joined, 1), (joined, factors, -1):
        for factor in old.keys() - new.keys():
            leading = int(factor.modulo(field).to_flint(field).leading_coefficient())
            number = number * pow(leading, sign * old[factor], field.prime) % field.prime
    top = Terms(image.top.exponents, scale(image.top.coefficients, number, field.m))
    return Image(top, image.bottom), joined


def _exact_factors(terms: Terms, field: Field) -> dict[Factor, int]:
    """The polynomial, or those of its factors, that one prime suffices to lift."""
    if terms.is_constant:
        return {}
    whole = Factor.lifted(terms, field)
    found = {whole: 1} if whole.exact else split(terms.to_flint(field), field)
    return {factor: power for factor, power in found.items() if factor.exact}


def _origin(exponents: Indices) -> Indices:
    return np.zeros((1, exponents.shape[1]), np.int64)
