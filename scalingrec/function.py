"""The result of a reconstruction."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from scalingrec.factoring import Polynomial, Powers, pieces, regrouped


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

    def expanded(self) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator, coprime over the integers."""
        ring = integer_ring(self.n_variables)
        numerator = ring.constant(self.content.numerator)
        denominator = ring.constant(self.content.denominator)
        for polynomial, power in self.factors:
            if power > 0:
                numerator *= polynomial**power
            else:
                denominator *= polynomial**-power
        return numerator, denominator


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
