"""The result of a reconstruction."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import comb, prod
from typing import Any

import flint

from scalingrec.errors import CapacityError
from scalingrec.factoring import Polynomial, Powers, pieces, regrouped

# An expanded polynomial may take so much, at so many bytes a term beside its digits. Its text
# takes several times more.
_MOST_BYTES, _TERM_BYTES = 2 * 10**9, 50
_SURELY_SMALL = 1000  # terms, and powers


def integer_ring(n_variables: int) -> Any:
    """The ring of all results: variables are known by position, terms are in lexical order."""
    return flint.fmpz_mpoly_ctx.get(("x", n_variables), "lex")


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
        cls, n_variables: int, content: Fraction, factors: Iterable[tuple[Polynomial, int]]
    ) -> Factored:
        """Bring any product of powers of integer polynomials to the fixed form.

        >>> x, y = integer_ring(2).gens()
        >>> f = Factored.of(2, Fraction(1), [(2 * y**2 - 2 * x**2, 1), (x + y, -2)])
        >>> f.content, f.factors
        (Fraction(-2, 1), ((x0 - x1, 1), (x0 + x1, -1)))
        """
        found = []
        for polynomial, power in factors:
            number, parts = pieces(polynomial)
            content *= Fraction(number) ** power
            found += [(part, times * power) for part, times in parts]
        return cls.of_pieces(n_variables, content, found)

    @classmethod
    def of_pieces(cls, n_variables: int, content: Fraction, factors: Powers) -> Factored:
        """As `of`, for factors that are taken from other results."""
        ordered = sorted(regrouped(factors), key=lambda pair: _Place(pair[0])) if content else []
        return cls(n_variables, content, tuple(ordered))

    def check_expandable(self) -> None:
        """Refuse a function that would not fit in memory if it were multiplied out."""
        for sign in 1, -1:
            powers = [(f, sign * power) for f, power in self.factors if sign * power > 0]
            check_product(powers, "leave out --expand, and it is written in factors")

    def expanded(self) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator, coprime over the integers."""
        self.check_expandable()
        ring = integer_ring(self.n_variables)
        numerator = ring.constant(self.content.numerator)
        denominator = ring.constant(self.content.denominator)
        for polynomial, power in self.factors:
            if power > 0:
                numerator *= polynomial**power
            else:
                denominator *= polynomial**-power
        return numerator, denominator


def check_product(powers: Powers, advice: str, word_sized: bool = False) -> None:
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


class _Place:
    """Sorts short factors of low degree first, and reads terms only to break a tie."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial = polynomial
        self.size = len(polynomial), polynomial.total_degree()

    def __lt__(self, other: _Place) -> bool:
        if self.size != other.size:
            return self.size < other.size
        for k in range(len(self.polynomial)):
            mine, theirs = self.polynomial.monomial(k), other.polynomial.monomial(k)
            if mine != theirs:
                return mine > theirs
            mine, theirs = self.polynomial.coefficient(k), other.polynomial.coefficient(k)
            if mine != theirs:
                return mine < theirs
        return False
