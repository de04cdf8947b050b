"""Exact partial fractions in one variable, over the rationals or modulo a prime.

With all other variables in the coefficients, a fraction is a polynomial plus a term ``A / q^j`` for
each irreducible factor q of its denominator and each j up to its power, with A of lower degree than
q. The numerator is expanded in powers of q, and that series is divided by the other factors one by
one. Each division cancels what it can, so nothing grows much beyond the numerator.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import prod
from typing import Any, NamedTuple

import flint
from flint.utils.flint_exceptions import DomainError

from scalingrec.factoring import factors_of

FieldPolynomial = Any  # flint.fmpq_mpoly or flint.nmod_mpoly, whose first variable is the main one

_DENSE = 12  # possible monomials for each term


class Over(NamedTuple):
    """A polynomial over powers of letters, which are known by their numbers."""

    top: FieldPolynomial
    below: Counter[int]


class Alphabet:
    """The irreducible polynomials that have turned up in denominators, each with a number."""

    def __init__(self, n_variables: int, modulus: int | None = None) -> None:
        names = "x", n_variables
        self.ring = (
            flint.nmod_mpoly_ctx.get(names, modulus, "lex")
            if modulus
            else flint.fmpq_mpoly_ctx.get(names, "lex")
        )
        self.letters: list[FieldPolynomial] = []  # monic
        self._numbers: dict[str, int] = {}
        self._inverses: dict[tuple[int, int], Over] = {}
        self._leads: dict[int, Counter[int]] = {}

    def number(self, irreducible: FieldPolynomial) -> int:
        letter = irreducible / irreducible.leading_coefficient()
        number = self._numbers.setdefault(str(letter), len(self.letters))
        if number == len(self.letters):
            self.letters.append(letter)
        return number

    def reciprocal(self, polynomial: FieldPolynomial, irreducible: bool = False) -> Over:
        factors = [(polynomial, 1)] if irreducible else factors_of(polynomial)
        powers = Counter({self.number(factor): k for factor, k in factors})
        return Over(self.ring.constant(1) / polynomial.leading_coefficient(), powers)

    def apart(
        self, top: FieldPolynomial, poles: Mapping[int, int]
    ) -> Iterator[tuple[int | None, int, Over]]:
        """Each letter q, power j and numerator A of ``top`` over the powers of some letters.

        The polynomial part comes first, with None for the letter.

        >>> alphabet = Alphabet(2)
        >>> x, y = alphabet.ring.gens()
        >>> poles = {alphabet.number(x): 1, alphabet.number(x - y): 1}
        >>> [(q, j, a.top, dict(a.below)) for q, j, a in alphabet.apart(x**2 + 1, poles)]
        [(None, 0, 1, {}), (0, 1, -1, {2: 1}), (1, 1, x1^2 + 1, {2: 1})]
        """
        whole = Over(top, Counter())
        for q in Counter(poles).elements():
            whole, _ = self._divmod(whole, q)
        yield None, 0, whole
        for q, order in poles.items():
            series, rest = [], Over(top, Counter())
            for _ in range(order):
                rest, digit = self._divmod(rest, q)
                series.append(digit)
            for other in Counter(poles).elements():
                if other != q:
                    series = list(self._divided(series, other, q))
            yield from ((q, order - k, digit) for k, digit in enumerate(series))

    def inverse(self, r: int, q: int) -> Over:
        """One over a letter, modulo another. Its denominator divides their resultant."""
        if (r, q) not in self._inverses:
            one = self.ring.constant(1)
            (a, s), (b, t) = (self.letters[r], one), (self.letters[q], 0 * one)
            while degree(a):
                scale = leading(b) ** max(0, degree(a) - degree(b) + 1)
                quotient, c = divmod(a * scale, b)
                u = s * scale - quotient * t
                common = c.gcd(u)
                (a, s), (b, t) = (b, t), (c / common, u / common)
            unit, below = self.reciprocal(a)
            self._inverses[r, q] = Over(s * unit, below)
        return self._inverses[r, q]

    def _lead(self, q: int) -> Counter[int]:
        """The letters of a letter's leading coefficient."""
        if q not in self._leads:
            self._leads[q] = self.reciprocal(leading(self.letters[q])).below
        return self._leads[q]

    def cancelled(self, top: FieldPolynomial, below: Counter[int]) -> Over:
        if top.is_zero():
            return Over(top, Counter())
        below = below.copy()
        for q in below:
            while below[q] and (quotient := exact_quotient(top, self.letters[q])) is not None:
                top, below[q] = quotient, below[q] - 1
        return Over(top, +below)

    def sum(self, a: Over, b: Over) -> Over:
        below = a.below | b.below
        return Over(
            self._times(a.top, below - a.below) + self._times(b.top, below - b.below), below
        )

    def _difference(self, a: Over, b: Over) -> Over:
        return self.sum(a, Over(-b.top, b.below))

    def _times(self, top: FieldPolynomial, powers: Counter[int]) -> FieldPolynomial:
        return prod((self.letters[q] for q in powers.elements()), start=top)

    def _divmod(self, a: Over, q: int) -> tuple[Over, Over]:
        letter, lead = self.letters[q], self._lead(q)
        steps = max(0, degree(a.top) - degree(letter) + 1)
        extra = Counter({r: k * steps for r, k in lead.items()})
        quotient, remainder = divmod(self._times(a.top, extra), letter)
        return self.cancelled(quotient, a.below + extra), self.cancelled(remainder, a.below + extra)

    def _divided(self, series: list[Over], r: int, q: int) -> Iterator[Over]:
        """The digits of a number in base q, over r."""
        inverse, carry = self.inverse(r, q), Over(self.ring.constant(0), Counter())
        for place, digit in enumerate(series, start=1):
            owed = self._difference(digit, carry)
            _, found = self._divmod(Over(owed.top * inverse.top, owed.below + inverse.below), q)
            yield found
            if place < len(series):
                surplus = self._difference(Over(found.top * self.letters[r], found.below), owed)
                carry, _ = self._divmod(surplus, q)


def degree(polynomial: FieldPolynomial) -> int:
    """In the main variable; 0 for zero too."""
    return max(0, int(polynomial.degrees()[0]))


def by_powers(polynomial: FieldPolynomial) -> dict[int, FieldPolynomial]:
    """The coefficient of each power of the main variable that occurs, the highest first."""
    if not degree(polynomial):
        return {} if polynomial.is_zero() else {0: polynomial}
    groups: dict[int, dict[tuple[int, ...], Any]] = defaultdict(dict)
    for (power, *others), coefficient in polynomial.terms():
        groups[int(power)][0, *others] = coefficient
    return {power: polynomial.context().from_dict(terms) for power, terms in groups.items()}


def leading(polynomial: FieldPolynomial) -> FieldPolynomial:
    return next(iter(by_powers(polynomial).values()), polynomial)


def exact_quotient(a: FieldPolynomial, b: FieldPolynomial) -> FieldPolynomial | None:
    """FLINT's exact division gives up at once on a remainder, which in a sparse polynomial can be
    huge. But for a dense one it turns to a method that is thirty times slower than plain division.
    """
    if prod(int(d) + 1 for d in a.degrees()) > _DENSE * len(a):
        with suppress(DomainError):
            return a / b
        return None
    quotient, remainder = divmod(a, b)
    return quotient if remainder.is_zero() else None
