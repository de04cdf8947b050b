"""The result of a reconstruction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import comb, prod

from scalingrec.errors import CapacityError
from scalingrec.factoring import HIGHEST_FACTORED, FlintPowers, pieces, regrouped
from scalingrec.polynomial import FlintPolynomial, Polynomial, integer_ring

# An expanded polynomial may take so much, at so many bytes a term beside its digits. Its text
# takes several times more.
_MOST_BYTES, _TERM_BYTES = 2 * 10**9, 50
_SURELY_SMALL = 1000  # terms, and powers


@dataclass(frozen=True)
class Factored:
    """``content * product(factor ** power)`` in a form that depends on the function alone.

    Over the rationals the factors are coprime, primitive and sorted, and lead with a positive
    coefficient; zero has no factors. They are irreducible unless their degree is very high: see
    `regrouped`. An image modulo a prime has content 1 (or 0), and at most a numerator and a monic
    denominator, whose coefficients lie in ``range(modulus)``.
    """

    n_variables: int
    content: Fraction
    factors: tuple[tuple[Polynomial, int], ...] = ()
    modulus: int | None = None

    @classmethod
    def of(
        cls, n_variables: int, content: Fraction, factors: Iterable[tuple[FlintPolynomial, int]]
    ) -> Factored:
        """Bring any product of powers of FLINT's integer polynomials to the fixed form.

        >>> x, y = integer_ring(2).gens()
        >>> f = Factored.of(2, Fraction(1), [(2 * y**2 - 2 * x**2, 1), (x + y, -2)])
        >>> f.content, f.factors
        (Fraction(-2, 1), ((x0 - x1, 1), (x0 + x1, -1)))
        """
        powers: Counter[Polynomial] = Counter()
        for polynomial, power in factors:
            number, parts = pieces(polynomial)
            content *= Fraction(number) ** power
            for part, times in parts:
                powers[Polynomial.of(part)] += times * power
        return cls.of_pieces(n_variables, content, powers)

    @classmethod
    def of_pieces(
        cls, n_variables: int, content: Fraction, powers: Mapping[Polynomial, int]
    ) -> Factored:
        """As `of`, for factors that are already as `pieces` makes them."""
        factors = [pair for pair in powers.items() if pair[1] and content]
        if sum([p.total_degree for p, _ in factors if len(p.coefficients) > 1]) > HIGHEST_FACTORED:
            grouped = regrouped([(polynomial.flint, power) for polynomial, power in factors])
            factors = [(Polynomial.of(polynomial), power) for polynomial, power in grouped]
        factors.sort(key=lambda pair: pair[0].place)
        return cls(n_variables, content, tuple(factors))

    @property
    def terms(self) -> tuple[Factored, ...]:
        """As a sum, so that it can be written like an `Apart`."""
        return (self,) if self.content else ()

    @property
    def microseconds(self) -> int:
        """About how long it takes to write it, or to evaluate it."""
        return 5 + len(self.factors) + sum([len(p.coefficients) for p, _ in self.factors]) // 8

    def check_expandable(self) -> None:
        """Refuse a function that would not fit in memory if it were multiplied out."""
        for sign in 1, -1:
            check_product(self._side(sign), "leave out --expand, and it is written in factors")

    def expanded(self) -> tuple[FlintPolynomial, FlintPolynomial]:
        """The numerator and the denominator, coprime over the integers."""
        self.check_expandable()
        ring = integer_ring(self.n_variables)
        top, bottom = (
            prod((factor**power for factor, power in self._side(sign)), start=ring.constant(number))
            for sign, number in zip((1, -1), self.content.as_integer_ratio(), strict=True)
        )
        return top, bottom

    def expanded_factors(self) -> list[tuple[Polynomial, int]]:
        """The same as two factors."""
        return [
            (Polynomial.of(side), sign) for side, sign in zip(self.expanded(), (1, -1), strict=True)
        ]

    def _side(self, sign: int) -> FlintPowers:
        return [(factor.flint, sign * power) for factor, power in self.factors if sign * power > 0]


@dataclass(frozen=True)
class Apart:
    """A function as the sum of its partial fractions in one variable. Zero has no terms."""

    variable: int
    terms: tuple[Factored, ...]
    modulus: int | None = None

    @property
    def microseconds(self) -> int:
        return sum(term.microseconds for term in self.terms)


def microseconds_of(function: Factored | Apart | None) -> int:
    return function.microseconds if function else 0


def check_product(powers: FlintPowers, advice: str, word_sized: bool = False) -> None:
    """Raise an error for a product that is too large, as GMP would abort the process over it.

    The terms are bounded by the ways to choose one from each factor, by the degree in each
    variable, and by the range of the total degree.

    >>> x, y = integer_ring(2).gens()
    >>> check_product([(x + y + 1, 100_000)], "keep the factors")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    scalingrec.errors.CapacityError: multiplied out, an output may have 5.0e+09 terms...
    """
    if sum(power for _, power in powers) < 2:
        return
    terms = prod(comb(len(f) + power - 1, power) for f, power in powers)
    if terms <= _SURELY_SMALL and max(power for _, power in powers) <= _SURELY_SMALL:
        return
    low = high = bits = 0
    degrees = [0] * powers[0][0].context().nvars()
    for polynomial, power in powers:
        totals = list(map(sum, polynomial.monoms()))
        low, high = low + power * int(min(totals)), high + power * int(max(totals))
        degrees = [d + power * int(e) for d, e in zip(degrees, polynomial.degrees(), strict=True)]
        bits += (
            0 if word_sized else power * int(sum(map(abs, polynomial.coeffs())) - 1).bit_length()
        )
    n = sum(map(bool, degrees))
    terms = min(
        terms, prod(d + 1 for d in degrees), comb(high + n, n) - comb(max(low + n - 1, 0), n)
    )
    if terms * (bits // 8 + _TERM_BYTES) > _MOST_BYTES:
        raise CapacityError(
            f"multiplied out, an output may have {min(terms, 10**300):.1e} terms, and pass the "
            f"limit of {_MOST_BYTES // 10**9} GB: {advice}"
        )
