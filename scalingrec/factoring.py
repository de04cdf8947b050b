"""Factoring over the integers, kept away from the cases on which FLINT takes hours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from math import prod
from random import Random
from typing import Any

from scalingrec.polynomial import FlintPolynomial

FlintPowers = list[tuple[FlintPolynomial, int]]

HIGHEST_FACTORED = 256  # total degree; x^480 - 1 takes ten seconds, sparse products far longer
_SHIFTED_FROM = 20  # total degree
_SHIFTS = 37, 43
_MOST_FILL = 16  # times as many terms as a shift may leave
_MANY_VARIABLES = 12  # from which FLINT is spared what can be shown to be irreducible
_TRIES_A_DEGREE, _VALUES = 5, 1 << 20  # for the other variables


def pieces(polynomial: FlintPolynomial) -> tuple[int, FlintPowers]:
    """A number, and powers of primitive polynomials that lead with a positive coefficient.

    Each of these is irreducible, or else free of squares and of a degree too high to factor. FLINT
    takes out all contents, so every factor of such a piece has all of its variables.
    """
    if _too_high([polynomial]):
        number, parts = polynomial.factor_squarefree()
        found = [
            (p, k) for part, k in parts for p in ([part] if _too_high([part]) else _split(part))
        ]
        return int(number), [(p, int(k)) for p, k in found]
    number, parts = _factor(polynomial)
    return int(number), [(part, int(power)) for part, power in parts]


def _split(square_free: FlintPolynomial) -> list[FlintPolynomial]:
    return [part for part, _ in _factor(square_free)[1]]


def _factor(polynomial: FlintPolynomial) -> tuple[Any, FlintPowers]:
    if len(_variables(polynomial)) >= _MANY_VARIABLES:
        number, primitive = _normalised(polynomial)
        return number, merged([(_normalised(part)[1], k) for part, k in factors_of(primitive)])
    if polynomial.total_degree() < _SHIFTED_FROM:
        return polynomial.factor()
    used, degrees = _variables(polynomial), polynomial.degrees()
    if len(used) != 2 or prod(degrees[v] for v in used) > _MOST_FILL * len(polynomial):
        return polynomial.factor()
    if _surely_irreducible(polynomial, *used):
        number, primitive = _normalised(polynomial)
        return number, [(primitive, 1)]
    # With two variables FLINT sets one to 0, 1, ..., where real functions have many more factors
    # than they should, and then tries all the ways to combine these.
    variables = polynomial.context().gens()
    shifts = dict(zip(used, _SHIFTS, strict=True))
    there, back = (
        [x + sign * shifts.get(v, 0) for v, x in enumerate(variables)] for sign in (1, -1)
    )
    number, parts = polynomial.compose(*there).factor()
    return number, [(part.compose(*back), power) for part, power in parts]


def factors_of(polynomial: FlintPolynomial) -> FlintPowers:
    """The irreducible factors, each up to a number, over the integers or modulo a prime.

    FLINT needs hours for a sum over hundreds of symbols, such as an amplitude over its masters.
    So with many variables the one of the lowest degree, x, is looked at first. The gcd with the
    derivative by x takes out the factors that lack x, and the repeated ones. What is left is
    irreducible if it is so for some values of the other variables.

    >>> import flint
    >>> x, *m = flint.fmpz_mpoly_ctx.get(("x", 20), "lex").gens()
    >>> sorted((len(f), k) for f, k in factors_of((x + 1) ** 2 * (x * sum(m) + 1)))
    [(2, 2), (20, 1)]
    """
    used, degrees = _variables(polynomial), polynomial.degrees()
    if len(used) >= _MANY_VARIABLES:
        x = min(used, key=degrees.__getitem__)
        common = polynomial.gcd(polynomial.derivative(x))
        if 0 < common.total_degree() < polynomial.total_degree():
            return merged(factors_of(common) + factors_of(polynomial / common))
        random = Random(0)
        # Modulo a prime, one in `degree` of an irreducible polynomial's values stays irreducible.
        for _ in range(_TRIES_A_DEGREE * int(degrees[x])):
            fixed = polynomial.subs({v: random.randrange(_VALUES) for v in used if v != x})
            if [(f.degrees()[x], k) for f, k in fixed.factor()[1]] == [(degrees[x], 1)]:
                return [(polynomial, 1)]
    return [(part, int(power)) for part, power in polynomial.factor()[1]]


def _normalised(polynomial: FlintPolynomial) -> tuple[Any, FlintPolynomial]:
    number, primitive = polynomial.primitive()
    return (number, primitive) if primitive.leading_coefficient() > 0 else (-number, -primitive)


def merged(powers: FlintPowers) -> FlintPowers:
    """Add up the powers of equal polynomials."""
    found: FlintPowers = []
    for polynomial, power in powers:
        place = next((k for k, (other, _) in enumerate(found) if other == polynomial), None)
        if place is not None:
            power += found.pop(place)[1]
        if power:
            found.append((polynomial, power))
    return found


def _variables(polynomial: FlintPolynomial) -> tuple[int, ...]:
    return tuple(variable for variable, degree in enumerate(polynomial.degrees()) if degree > 0)


def _surely_irreducible(polynomial: FlintPolynomial, x: int, y: int) -> bool:
    """A factor with x in it would show for a fixed y, and one without for every fixed x."""
    fixed = polynomial.subs({y: _SHIFTS[0]})
    first, second = (polynomial.subs({x: value}) for value in _SHIFTS)
    return (
        fixed.degrees()[x] == polynomial.degrees()[x]
        and [power for _, power in fixed.factor()[1]] == [1]
        and first.gcd(second).total_degree() == 0
    )


def _too_high(polynomials: Iterable[FlintPolynomial]) -> bool:
    """Of their product."""
    return sum(polynomial.total_degree() for polynomial in polynomials) > HIGHEST_FACTORED


def regrouped(powers: FlintPowers) -> FlintPowers:
    """Pieces of several polynomials, in a form that depends on their product alone.

    Equal pieces are merged. Then the sums that have one power and the same variables are
    irreducible if their product is low enough to factor, and are multiplied together if it is not.
    """
    distinct = merged(powers)
    sums = [(polynomial, power) for polynomial, power in distinct if len(polynomial) > 1]
    if not _too_high(polynomial for polynomial, _ in sums):
        return distinct
    groups = defaultdict(list)
    for polynomial, power in _coprime(sums):
        groups[power, _variables(polynomial)].append(polynomial)
    distinct = [(polynomial, power) for polynomial, power in distinct if len(polynomial) == 1]
    for (power, _), group in groups.items():
        parts = [prod(group)] if _too_high(group) else [p for part in group for p in _split(part)]
        distinct += [(part, power) for part in parts]
    return distinct


def _coprime(powers: FlintPowers) -> FlintPowers:
    """Split square-free polynomials at their common factors, and add up the powers of those."""
    done: FlintPowers = []
    for polynomial, power in powers:
        refined = []
        for other, other_power in done:
            common = polynomial.gcd(other)
            polynomial /= common
            refined += [(other / common, other_power), (common, other_power + power)]
        done = [(p, k) for p, k in [*refined, (polynomial, power)] if k and not p.is_one()]
    return done
