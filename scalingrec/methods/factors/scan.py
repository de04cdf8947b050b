"""The factor scan: what the slices and the line give away, before anything is interpolated."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, combinations_with_replacement
from math import comb, prod

import numpy as np

from scalingrec.field.lattice import short_combinations
from scalingrec.field.prime_field import Univariate, coefficients_of
from scalingrec.field.terms import Terms
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.factors.splitting import split
from scalingrec.methods.survey.profiles import LINE
from scalingrec.polynomial import integers

_MOST_MONOMIALS = 36  # in a quadratic factor; with more, its coefficients must be too small
_MOST_PAIRED = 8  # roots that are tried in pairs as those of a quadratic factor
_MARGIN = 10  # bits by which a relation must be shorter than chance, to be taken for exact


class FactorScan:
    """Finds univariate, linear and quadratic factors, at no cost in probes beyond the line.

    A factor in one variable shows both on that variable's slice and on the line, so it is in their
    gcd. Any other meets the line at a root, which is a point on the factor: its coefficients are a
    small integer relation among the monomials there, and lattice reduction (LLL) finds that. Each
    guess is tested as a candidate, so a wrong one divides nothing and does no harm.

    >>> from scalingrec.methods.survey.slices import survey_line, survey_slices
    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: (x**2 + 1) * (x * y - 3) * (x**3 + y**3 + 5))
    >>> profiles = survey_slices(toy.dispatcher, toy.sampling).profiles
    >>> toy.run(survey_line(toy.sampling, profiles))
    >>> FactorScan(Candidates(toy.sampling, profiles)).search(0, 0)
    >>> profiles.factors
    [{x0^2 + 1: 1, x0*x1 - 3: 1}]
    """

    def __init__(self, candidates: Candidates, most_monomials: int = _MOST_MONOMIALS) -> None:
        self._most_monomials = most_monomials
        self._candidates, self._profiles = candidates, candidates.profiles
        self._sampling, self._field = candidates.sampling, candidates.sampling.field
        self._offset = self._field.difference(self._sampling.anchor, self._sampling.direction)
        pairs = zip(self._offset.tolist(), self._sampling.direction.tolist(), strict=True)
        self._on_line = [self._field.polynomial(list(pair)) for pair in pairs]
        self._strides = np.gcd.reduce(self._profiles.strides).tolist()
        self._searched: set[bytes] = set()

    def search(self, row: int, side: int) -> None:
        """Add to the candidates the factors of one output's numerator or denominator."""
        profiles, rows = self._profiles, np.array([row])
        self._candidates.apply(rows)
        degrees = profiles.degrees[row, side]  # a view, which follows each division
        if not degrees.any() or profiles.signatures(rows, side)[0] in self._searched:
            return
        line = partial(profiles.polynomial, row, side, LINE)
        for variable in range(len(degrees)):
            if degrees[variable]:
                on_slice = profiles.polynomial(row, side, variable)
                self._candidates.guess(self._univariate(on_slice, line(), variable), row)
        linear, quadratic = self._low_factors(line())
        for degree in 1, 2:
            present = degrees.nonzero()[0].tolist()
            if degree == 1 or comb(len(present) + 2, 2) <= self._most_monomials:
                monomials = _monomials(present, degree)
                for divisor in self._divisors(line, degree, linear, quadratic):
                    if (line() % divisor).is_zero():
                        self._candidates.guess(self._relation(monomials, divisor, line()), row)
        self._searched.update(profiles.signatures(rows, side))

    def _univariate(self, on_slice: Univariate, line: Univariate, variable: int) -> list[Factor]:
        """The common part of a slice and the line, both as polynomials in the variable itself."""
        field = self._field
        by_anchor = field.inverse(int(self._sampling.anchor[variable]))
        x = field.polynomial([0, 1])
        t = (x - int(self._offset[variable])) * field.inverse(
            int(self._sampling.direction[variable])
        )
        common = on_slice.compose(x * by_anchor).gcd(line.compose(t))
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

    def _divisors(
        self,
        line: Callable[[], Univariate],
        degree: int,
        linear: list[Univariate],
        quadratic: list[Univariate],
    ) -> Iterator[Univariate]:
        """Parts of the line's polynomial at whose roots a factor of this degree may vanish."""
        if degree == 1:
            yield from linear
        if degree == 2 or max(self._strides) > 1:
            yield from quadratic
        if degree == 2:
            left = [root for root in linear if (line() % root).is_zero()]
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
        exact = bits + len(used) + _MARGIN < divisor.degree() * prime.bit_length()
        return [Factor(exponents, integers([coefficients[k] for k in used]), exact)]


def _monomials(variables: list[int], degree: int) -> list[tuple[int, ...]]:
    """Products of at most ``degree`` variables, each of which stands for its stride's power."""
    return [m for size in range(degree + 1) for m in combinations_with_replacement(variables, size)]
