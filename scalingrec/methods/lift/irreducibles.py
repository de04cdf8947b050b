"""From products of integer polynomials to results, in which every factor is irreducible."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from scalingrec.factoring import HIGHEST_FACTORED, pieces
from scalingrec.field.division import Divisors, is_small
from scalingrec.field.irreducible import surely_irreducible
from scalingrec.field.prime_field import Field
from scalingrec.field.primes import descending_primes
from scalingrec.field.ragged import owners, starts_of
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.splitting import split
from scalingrec.polynomial import Polynomial, highest_first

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

    def __init__(self, n_variables: int, threads: int = 1) -> None:
        self._n_variables, self._threads, self._work = n_variables, threads, 0
        self._small: dict[Polynomial, Polynomial] = {}  # one object for each, which outputs share
        self._divisors: Divisors | None = None

    def product(self, factors: Mapping[Factor, int], content: Fraction) -> Factored:
        powers: dict[Polynomial, int] = {}
        sides = [1, 1]
        for factor, power in factors.items():
            number, parts = factor.pieces or self.pieces(factor)
            if number != 1:
                sides[power < 0] *= number ** abs(power)
            for part, times in parts:
                powers[part] = powers.get(part, 0) + times * power
        if sides != [1, 1]:
            content = Fraction(content.numerator * sides[0], content.denominator * sides[1])
        return Factored.of_pieces(self._n_variables, content, powers)

    def pieces(self, factor: Factor) -> tuple[int, list[tuple[Polynomial, int]]]:
        """A number, and powers of primitive polynomials that lead with a positive coefficient."""
        self.prepare([factor])
        assert factor.pieces
        return factor.pieces

    def prepare(self, factors: Iterable[Factor]) -> None:
        """Find the pieces of many factors, with one call of each kind for them all."""
        fresh = [factor for factor in dict.fromkeys(factors) if factor.pieces is None]
        if not fresh:
            return
        numbers, primitives = _primitive_parts(fresh)
        self._work += sum([factor.exponents.size for factor in fresh])
        highest = HIGHEST_FACTORED if self._work >= _LEAST_WORK else 0  # for the shortcuts
        tried = [whole for whole in primitives if 0 < whole.total_degree <= highest]
        proofs = iter(surely_irreducible(tried, self._threads) if tried else ())
        for factor, number, whole in zip(fresh, numbers, primitives, strict=True):
            if not whole.total_degree:
                found = []
            elif whole.total_degree > highest:
                found = _by_flint(whole)
            else:
                found = [(whole, 1)] if next(proofs) else self._split(whole)
            factor.pieces = number, [(self._shared(part), power) for part, power in found]

    def _split(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        rest, found = self._divisors.divide(polynomial) if self._divisors else (polynomial, [])
        if found and (not rest.total_degree or surely_irreducible([rest])[0]):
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


def _primitive_parts(factors: Sequence[Factor]) -> tuple[list[int], list[Polynomial]]:
    """Each as a number, times a primitive polynomial that leads with a positive coefficient."""
    starts = starts_of(np.array([len(factor.coefficients) for factor in factors]))
    exponents = np.concatenate([factor.exponents for factor in factors])
    order, owner = highest_first(starts, exponents), owners(starts)
    coefficients = np.concatenate([factor.coefficients for factor in factors])[order]
    if coefficients.min() == -(1 << 63):  # a word cannot hold its negative
        coefficients = coefficients.astype(object)
    numbers = abs(np.gcd.reduceat(coefficients, starts[:-1]))
    numbers[coefficients[starts[:-1]] < 0] *= -1
    coefficients //= numbers[owner]
    return numbers.tolist(), Polynomial.many(starts, exponents.take(order, axis=0), coefficients)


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
