"""The factors that have been found in any output, to be divided out of all the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain

import numpy as np

from scalingrec.field.prime_field import Indices, Univariate, Vector, coefficients_of
from scalingrec.field.univariates import Univariates, divide_out
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Track
from scalingrec.methods.survey.profiles import BOTTOM, LINE, TOP, Profiles
from scalingrec.ragged import owners, ranges, starts_of

# Candidates beyond which it is quicker to factor an output on the line than to try them all.
_MANY = 500
_PAIRS = 1 << 20  # of an output and a candidate, that are tried in one call


class Candidates:
    """Testing a factor costs no probe: it must divide an output on the line and on all slices.

    >>> from scalingrec.methods.survey.slices import survey_slices
    >>> from scalingrec.methods.toy import Toy
    >>> from scalingrec.polynomial import integer_ring
    >>> toy = Toy(lambda x, y: [(x + 5) / (x - y) ** 2, x + y])
    >>> profiles = survey_slices(toy.dispatcher, toy.sampling).profiles
    >>> candidates, (x, y) = Candidates(toy.sampling, profiles), integer_ring(2).gens()
    >>> candidates.add([Factor.of(x - y), Factor.of(x - 7)])
    >>> candidates.apply(np.arange(2))
    >>> profiles.factors
    [{x0 - x1: -2}, {}]
    """

    def __init__(self, sampling: Sampling, profiles: Profiles) -> None:
        self.sampling, self.profiles = sampling, profiles
        self._factors: list[Factor] = []
        # Their traces, which are monic, by factor and track. The arrays are longer than need be.
        places = np.zeros((2, 0, sampling.n_variables + 1), np.int64)
        self._traces, self._size = Univariates(np.zeros(0, np.uint64), *places), 0
        self._tested = np.zeros(len(profiles), np.int64)  # by row, how many of the factors
        self._by_part: dict[bytes, list[int]] = defaultdict(list)  # of its trace on the line
        self._indexed = 0

    def take_monomials(self) -> None:
        """Divide out the lowest power of each variable."""
        profiles, lowest = self.profiles, self.profiles.lowest
        identity = np.eye(self.sampling.n_variables, dtype=np.int64)
        variables = [Factor(exponents[None], np.ones(1, np.int64), True) for exponents in identity]
        profiles.fractions.starts[:, :, :LINE] += lowest
        profiles.fractions.degrees[:, :, :LINE] -= lowest
        powers = lowest[:, TOP] - lowest[:, BOTTOM]
        rows, present = powers.nonzero()
        for row, v, power in zip(
            *(a.tolist() for a in (rows, present, powers[rows, present])), strict=True
        ):
            profiles.factors[row][variables[v]] = power

    def add(self, factors: Iterable[Factor]) -> None:
        sampling = self.sampling
        for factor in factors:
            degrees = dict(enumerate(factor.degrees))
            traces = {v: self._trace(factor, sampling.slice(v), d) for v, d in degrees.items() if d}
            traces[LINE] = self._trace(factor, sampling.line(), factor.total_degree)
            # A factor that degenerates modulo this prime would seem to divide everything.
            if min(trace.degree() for trace in traces.values()) > 0 and int(traces[LINE](1)):
                self._append(factor, traces)

    def guess(self, factors: Iterable[Factor], row: int) -> None:
        """Divide an output by the guesses that go in. The others are not kept for all to test."""
        known = len(self._factors)
        self.add(factors)
        if len(self._factors) == known:
            return
        self.apply(np.array([row]))
        kept = [
            k
            for k in range(known, len(self._factors))
            if self._factors[k] in self.profiles.factors[row]
        ]
        self._factors[known:] = [self._factors[k] for k in kept]
        for places in self._traces.starts, self._traces.degrees:
            places[known : len(self._factors)] = places[kept]
        self._tested[row] = len(self._factors)

    def apply(self, rows: Indices) -> None:
        """Divide outputs by the factors that they have not been tested for."""
        untested = len(self._factors) - self._tested[rows]
        indexed = (untested > _MANY) & self.profiles.has_lines
        plain = rows[(untested > 0) & ~indexed]
        step = max(
            1,
            _PAIRS
            // max(1, len(self._factors) - self._tested[plain].min(initial=len(self._factors))),
        )
        for first in range(0, len(plain), step):
            some = plain[first : first + step]
            self._divide(some, *ranges(self._tested[some], np.full(len(some), len(self._factors))))
        if indexed.any():
            lists = list(map(self._promising, rows[indexed].tolist()))
            tried = np.fromiter(chain(*lists), np.int64)
            self._divide(rows[indexed], starts_of(np.array(list(map(len, lists)))), tried)
        self._tested[rows] = len(self._factors)

    def _divide(self, rows: Indices, bounds: Indices, tried: Indices) -> None:
        profiles = self.profiles
        arguments = profiles.fractions, profiles.gapped, self._traces, rows, bounds, tried
        powers = divide_out(*arguments, profiles.field)
        found = powers.nonzero()[0]
        triples = (
            rows[owners(bounds)[found]].tolist(),
            tried[found].tolist(),
            powers[found].tolist(),
        )
        for row, k, power in zip(*triples, strict=True):
            profiles.factors[row][self._factors[k]] = power

    def _promising(self, row: int) -> list[int]:
        """The untested factors that have a part in common with an output on the line."""
        for k in range(self._indexed, len(self._factors)):
            line = self.profiles.field.polynomial(self._traces.at(k, LINE).coefficients())
            self._by_part[irreducible_parts(line)[0]].append(k)
        self._indexed = len(self._factors)
        lines = (self.profiles.polynomial(row, side, LINE) for side in (TOP, BOTTOM))
        found = {
            k
            for line in lines
            for part in irreducible_parts(line)
            for k in self._by_part.get(part, ())
        }
        return sorted(k for k in found if k >= self._tested[row])

    def _trace(self, factor: Factor, track: Track, degree: int) -> Univariate:
        """A factor along a track, as a polynomial in its parameter."""
        field = self.sampling.field
        values = factor.modulo(field).at(track.first_points(degree + 1), field)
        return Vandermonde(self.sampling.parameters(degree + 1), field).interpolate(values)

    def _append(self, factor: Factor, traces: dict[int, Univariate]) -> None:
        pool, starts, degrees = self._traces
        k = len(self._factors)
        if k == len(starts):
            starts, degrees = (np.pad(places, ((0, k + 1), (0, 0))) for places in (starts, degrees))
        degrees[k] = -1
        for track, trace in traces.items():
            monic: Vector = coefficients_of(trace * (1 / trace.leading_coefficient()))
            if self._size + len(monic) > len(pool):
                pool = np.pad(pool, (0, len(pool) + len(monic)))
            pool[self._size : self._size + len(monic)] = monic
            starts[k, track], degrees[k, track] = self._size, len(monic) - 1
            self._size += len(monic)
        self._factors.append(factor)
        self._traces = Univariates(pool, starts, degrees)


def irreducible_parts(polynomial: Univariate) -> list[bytes]:
    """A key for each irreducible factor of a polynomial modulo the prime."""
    return [coefficients_of(part).tobytes() for part, _ in polynomial.factor()[1]]
