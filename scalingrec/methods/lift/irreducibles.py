"""From products of integer polynomials to results, in which every factor is irreducible."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import gcd

import numpy as np

from scalingrec.factoring import HIGHEST_FACTORED, pieces
from scalingrec.field.division import Divisors, is_small
from scalingrec.field.irreducible import is_surely_irreducible
from scalingrec.field.prime_field import Field
from scalingrec.field.primes import descending_primes
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.splitting import split
from scalingrec.polynomial import Polynomial

_LEAST_WORK = 500  # exponents in all; a smaller job is not worth loading the kernels for
_MOST_DIVISORS = 64  # each is tried on every polynomial that is not shown to be irreducible
# Terms, and bits in a coefficient, from which FLINT takes a hundred times as long to find many
# small factors as it does modulo a prime.
_MANY_TERMS, _LONG_BITS = 200, 64


class Factorer:
    """Factors the polynomials of one table, with FLINT as the last resort.

    Most can be shown to be irreducible. Most others are so once the small factors are divided out
    that FLINT has found in earlier ones, such as ``d - 3``.

    >>> from scalingrec.polynomial import integer_ring
    >>> x, y = integer_ring(2).gens()
    >>> powers = {Factor.of(2 * y**2 - 2 * x**2): 1, Factor.of(x + y): -2}
    >>> function = Factorer(2).product(powers, Fraction(3))
    >>> function.content, function.factors
    (Fraction(-6, 1), ((x0 - x1, 1), (x0 + x1, -1)))
    """

    def __init__(self, n_variables: int) -> None:
        self._n_variables, self._work = n_variables, 0
        self._small: dict[Polynomial, Polynomial] = {}  # one object for each, which outputs share
        self._divisors: Divisors | None = None

    def product(self, factors: Mapping[Factor, int], content: Fraction) -> Factored:
        powers: dict[Polynomial, int] = {}
        for factor, power in factors.items():
            number, parts = factor.pieces or self.pieces(factor)
            if number != 1:
                content *= Fraction(number) ** power
            for part, times in parts:
                powers[part] = powers.get(part, 0) + times * power
        return Factored.of_pieces(self._n_variables, content, powers)

    def pieces(self, factor: Factor) -> tuple[int, list[tuple[Polynomial, int]]]:
        """A number, and powers of primitive polynomials that lead with a positive coefficient."""
        if factor.pieces is None:
            exponents, coefficients = factor.exponents, factor.coefficients
            if len(coefficients) > 1:
                order = np.lexsort(exponents.T[::-1])[::-1]
                exponents, coefficients = exponents[order], coefficients[order]
            number = gcd(*coefficients.tolist()) * (1 if coefficients[0] > 0 else -1)
            primitive = Polynomial(
                exponents, coefficients if number == 1 else coefficients // number
            )
            found = self._split(primitive) if primitive.total_degree else []
            factor.pieces = number, [(self._shared(part), power) for part, power in found]
        return factor.pieces

    def _split(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        self._work += polynomial.exponents.size
        if polynomial.total_degree > HIGHEST_FACTORED or self._work < _LEAST_WORK:
            return _by_flint(polynomial)
        if is_surely_irreducible(polynomial):
            return [(polynomial, 1)]
        rest, found = self._divisors.divide(polynomial) if self._divisors else (polynomial, [])
        if found and (not rest.total_degree or is_surely_irreducible(rest)):
            return found + [(rest, 1)] * bool(rest.total_degree)
        more = _by_flint(rest)
        known = self._divisors.polynomials if self._divisors else []
        new = [
            part
            for part, _ in more
            if is_small(part) and len(part) < len(rest) and part not in known
        ]
        if new and len(known) < _MOST_DIVISORS:
            self._divisors = Divisors(known + new)
        return found + more

    def _shared(self, polynomial: Polynomial) -> Polynomial:
        return (
            self._small.setdefault(polynomial, polynomial) if is_small(polynomial) else polynomial
        )


def _by_flint(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    whole = Factor.exactly(polynomial)
    rest, found = whole.flint, []
    if len(polynomial) > _MANY_TERMS and whole.height >> _LONG_BITS:
        field = Field(next(descending_primes(63)))
        for piece, power in split(whole.modulo(field).to_flint(field), field).items():
            if piece.exact:
                quotient, remainder = divmod(rest, piece.flint**power)
                if remainder.is_zero():
                    rest = quotient
                    found += [(part, times * power) for part, times in pieces(piece.flint)[1]]
    found += pieces(rest)[1]
    if len(found) == 1 and found[0][1] == 1:
        return [(polynomial, 1)]
    return [(Polynomial.of(part), power) for part, power in found]
