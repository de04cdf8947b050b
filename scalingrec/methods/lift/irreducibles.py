"""From products of integer polynomials to results, in which every factor is irreducible."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np

from scalingrec.factoring import HIGHEST_FACTORED, pieces
from scalingrec.field.division import Divisors, is_small
from scalingrec.field.irreducible import surely_irreducible
from scalingrec.field.prime_field import Field
from scalingrec.field.primes import descending_primes
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.splitting import split
from scalingrec.polynomial import Polynomial, highest_first
from scalingrec.ragged import owners, starts_of

_LEAST_WORK = 500  # exponents in all; a smaller job is not worth loading the kernels for
_MOST_DIVISORS = 64  # each is tried on every polynomial that is not shown to be irreducible
# Terms, and bits in a coefficient, from which FLINT takes a hundred times as long to find many
# small factors as it does modulo a prime.
_MANY_TERMS, _LONG_BITS = 200, 64

Product = tuple[Mapping[Factor, int], Fraction]  # powers of exact factors, and a number
Parts = list[tuple[Polynomial, int]]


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

    def products(self, products: Mapping[int, Product]) -> dict[int, Factored]:
        """The same for many outputs, which is faster."""
        self._prepare(chain.from_iterable(factors for factors, _ in products.values()))
        return {output: self.product(*own) for output, own in products.items()}

    def pieces(self, factor: Factor) -> tuple[int, Parts]:
        """A number, and powers of primitive polynomials that lead with a positive coefficient."""
        self._prepare([factor])
        assert factor.pieces
        return factor.pieces

    def _prepare(self, factors: Iterable[Factor]) -> None:
        """Find the pieces of many factors, with one call of each kind for them all."""
        kinds = defaultdict(list)  # words would not stay words beside long integers
        for factor in dict.fromkeys(factors):
            if factor.pieces is None:
                kinds[factor.coefficients.dtype].append(factor)
                self._work += factor.exponents.size
        for fresh in kinds.values():
            numbers, wholes = _primitive_parts(fresh)
            for factor, number, found in zip(fresh, numbers, self._split(wholes), strict=True):
                factor.pieces = number, [(self._shared(part), power) for part, power in found]

    def _split(self, wholes: Sequence[Polynomial]) -> list[Parts]:
        highest = HIGHEST_FACTORED if self._work >= _LEAST_WORK else 0  # for the shortcuts
        tried = [whole for whole in wholes if 0 < whole.total_degree <= highest]
        proofs = iter(surely_irreducible(tried, self._threads) if tried else ())
        results: list[Parts] = []
        rests: dict[int, Polynomial] = {}
        for k, whole in enumerate(wholes):
            if not whole.total_degree:
                found = []
            elif whole.total_degree > highest:
                found = _by_flint(whole)
            elif next(proofs):
                found = [(whole, 1)]
            elif self._divisors and (division := self._divisors.divide(whole))[1]:
                rests[k], found = division
            else:
                self._learn(found := _by_flint(whole), len(whole))
            results.append(found)
        for k, more in zip(rests, self._split(list(rests.values())) if rests else (), strict=True):
            results[k] += more
        return results

    def _learn(self, found: Parts, length: int) -> None:
        """Try the small factors of a polynomial of this length on those that follow."""
        known = self._divisors.polynomials if self._divisors else []
        new = [p for p, _ in found if is_small(p) and len(p) < length and p not in known]
        if new and len(known) < _MOST_DIVISORS:
            self._divisors = Divisors(known + new)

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


def _by_flint(polynomial: Polynomial) -> Parts:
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
