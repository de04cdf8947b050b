"""Factors that the slices and the line give away, before anything is interpolated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from math import gcd, prod

import numpy as np

from scalingrec.field.lattice import short_combinations
from scalingrec.field.prime_field import Univariate, coefficients_of
from scalingrec.field.terms import Terms
from scalingrec.methods.factor import Factor, split
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.survey.profile import Profile, Side

_MOST_MONOMIALS = 36  # in a quadratic factor; with more, its coefficients must be too small
_MOST_PAIRED = 8  # roots that are tried in pairs as those of a quadratic factor


class FactorScan:
    """Each guess goes through the candidates, so a wrong one divides nothing and does no harm."""

    def __init__(self, candidates: Candidates, profiles: Sequence[Profile]) -> None:
        self._candidates, self._sampling, self._field = (
            candidates,
            candidates.sampling,
            candidates.sampling.field,
        )
        self._offset = self._field.difference(self._sampling.anchor, self._sampling.direction)
        pairs = zip(self._offset.tolist(), self._sampling.direction.tolist(), strict=True)
        self._on_line = [self._field.polynomial(list(pair)) for pair in pairs]
        self._strides = [
            gcd(*column) for column in zip(*(p.strides for p in profiles), strict=True)
        ]
        self._searched: set[bytes] = set()

    def search(self, profile: Profile, side: Side) -> None:
        """Add to the candidates the univariate, linear and quadratic factors of one side."""
        self._candidates.apply(profile)
        if side.is_constant or side.signature() in self._searched:
            return
        for variable in range(self._sampling.n_variables):
            self._candidates.guess(self._univariate(side, variable), profile)
        linear, quadratic = self._low_factors(side.line)
        for degree in 1, 2:
            monomials = self._monomials(side, degree)
            if degree == 1 or len(monomials) <= _MOST_MONOMIALS:
                for divisor in self._divisors(side, degree, linear, quadratic):
                    if (side.line % divisor).is_zero():
                        self._candidates.guess(
                            self._relation(monomials, divisor, side.line), profile
                        )
        self._searched.add(side.signature())

    def _univariate(self, side: Side, variable: int) -> list[Factor]:
        """The common part of a slice and the line, both as polynomials in the variable itself."""
        field = self._field
        if not side.slices[variable].degree():
            return []
        by_anchor = field.inverse(int(self._sampling.anchor[variable]))
        x = field.polynomial([0, 1])
        t = (x - int(self._offset[variable])) * field.inverse(
            int(self._sampling.direction[variable])
        )
        common = side.slices[variable].compose(x * by_anchor).gcd(side.line.compose(t))
        if common.degree() < 1:
            return []
        coefficients = coefficients_of(common)
        powers = np.flatnonzero(coefficients)
        exponents = np.zeros((len(powers), self._sampling.n_variables), np.int64)
        exponents[:, variable] = powers
        terms = Terms(exponents, coefficients[powers])
        if len(powers) <= common.degree() // 2:  # the parts would have more terms
            return [Factor.lifted(terms, field)]
        return list(split(terms.to_flint(field), field))

    def _monomials(self, side: Side, degree: int) -> list[tuple[int, ...]]:
        """Products of at most ``degree`` variables, each of which stands for its stride's power."""
        present = [variable for variable, d in enumerate(side.degrees) if d]
        return [
            monomial
            for size in range(degree + 1)
            for monomial in combinations_with_replacement(present, size)
        ]

    def _divisors(
        self, side: Side, degree: int, linear: list[Univariate], quadratic: list[Univariate]
    ) -> Iterator[Univariate]:
        """Parts of the line's polynomial at whose roots a factor of this degree may vanish."""
        if degree == 1:
            yield from linear
        if degree == 2 or max(self._strides) > 1:
            yield from quadratic
        if degree == 2:
            left = [root for root in linear if (side.line % root).is_zero()]
            yield from (a * b for a, b in combinations(left[:_MOST_PAIRED], 2))
            yield from left

    def _low_factors(self, polynomial: Univariate) -> tuple[list[Univariate], list[Univariate]]:
        """The irreducible factors of degree 1 and 2: ``t^q - t`` has the roots in a field of q."""
        if polynomial.degree() > 2:
            t = self._field.polynomial([0, 1])
            once = t.pow_mod(self._field.prime, polynomial)
            polynomial = polynomial.gcd(once.pow_mod(self._field.prime, polynomial) - t)
        factors = [factor for factor, _ in polynomial.factor()[1]]
        return [f for f in factors if f.degree() == 1], [f for f in factors if f.degree() == 2]

    def _relation(
        self, monomials: list[tuple[int, ...]], divisor: Univariate, line: Univariate
    ) -> list[Factor]:
        """The smallest integer sum of the monomials that vanishes at the roots of ``divisor``."""
        one, prime = self._field.polynomial([1]), self._field.prime
        on_line = [
            prod((self._on_line[v] ** self._strides[v] for v in monomial), start=one)
            for monomial in monomials
        ]
        rows = [coefficients_of(p % divisor, divisor.degree()).tolist() for p in on_line]
        coefficients = short_combinations(rows, prime, prime)[0][: len(rows)]
        found = sum((p * (c % prime) for p, c in zip(on_line, coefficients, strict=True)), 0 * one)
        if found.degree() < 1 or not (line % found).is_zero():
            return []
        used = [k for k, c in enumerate(coefficients) if c]
        exponents = np.zeros((len(used), self._sampling.n_variables), np.int64)
        for row, k in enumerate(used):
            for variable in monomials[k]:
                exponents[row, variable] += self._strides[variable]
        # A short vector always exists. It is the factor itself only if it is shorter than chance.
        bits = sum(abs(c).bit_length() for c in coefficients)
        exact = bits + len(used) + 10 < divisor.degree() * prime.bit_length()
        return [Factor(exponents, [coefficients[k] for k in used], exact)]
