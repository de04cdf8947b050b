"""The factors that have been found in any output, to be divided out of all the others."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from scalingrec.field.prime_field import Univariate
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Track
from scalingrec.methods.survey.profile import Profile, Trace


class Candidates:
    """Testing a factor costs no probe: it must divide an output on the line and on all slices."""

    def __init__(self, sampling: Sampling) -> None:
        self.sampling = sampling
        self._traces: list[tuple[Factor, Trace]] = []
        self._tested: dict[int, int] = {}  # by output, how many of the factors
        self._variables = [
            Factor(exponents.reshape(1, -1), [1], exact=True)
            for exponents in np.eye(sampling.n_variables, dtype=np.int64)
        ]

    def take_monomial(self, profile: Profile) -> None:
        """Divide out the lowest power of each variable."""
        for side, lowest, sign in zip(profile.sides, profile.lowest, (1, -1), strict=True):
            for variable, power in enumerate(lowest):
                if power:
                    side.slices[variable] = side.slices[variable].right_shift(power)
                    profile.factors[self._variables[variable]] = sign * power

    def _trace(self, factor: Factor) -> Trace:
        degrees = factor.exponents.max(axis=0).tolist()
        slices = {
            variable: self._along(factor, self.sampling.slice(variable), degree)
            for variable, degree in enumerate(degrees)
            if degree
        }
        return Trace(self._along(factor, self.sampling.line(), factor.total_degree), slices)

    def _along(self, factor: Factor, track: Track, degree: int) -> Univariate:
        field = self.sampling.field
        values = factor.modulo(field).at(track.first_points(degree + 1), field)
        return Vandermonde(self.sampling.parameters(degree + 1), field).interpolate(values)

    def add(self, factors: Iterable[Factor]) -> None:
        for factor in factors:
            trace = self._trace(factor)
            # A factor that degenerates modulo this prime would seem to divide everything.
            parts = [trace.line, *trace.slices.values()]
            if min(part.degree() for part in parts) > 0 and int(trace.line(1)):
                self._traces.append((factor, trace))

    def guess(self, factors: Iterable[Factor], profile: Profile) -> None:
        """Divide an output by the guesses that go in. The others are not kept for all to test."""
        known = len(self._traces)
        self.add(factors)
        self.apply(profile)
        self._traces[known:] = [pair for pair in self._traces[known:] if pair[0] in profile.factors]
        self._tested[profile.output] = len(self._traces)

    def apply(self, profile: Profile) -> None:
        """Divide an output by the factors that it has not been tested for."""
        for factor, trace in self._traces[self._tested.get(profile.output, 0) :]:
            profile.divide(factor, trace)
        self._tested[profile.output] = len(self._traces)
