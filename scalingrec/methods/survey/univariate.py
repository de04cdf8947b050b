"""Outputs along one track, as fractions in its parameter ``t``."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scalingrec.errors import ReconstructionError
from scalingrec.field.jit import Kernel
from scalingrec.field.prime_field import Setback, Univariate, Vector
from scalingrec.field.recurrence import recurrence, roots_among
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.field.vectors import powers, scale
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Quotient, Sample, Task, Track, further

Ratio = tuple[Univariate, Univariate]

_FIRST_TRY = 16  # points on which an output is tried before all that another one has paid for
_MOSTLY_ZERO = 32  # points from which a run of zeros is no longer outvoted as a few corrupt values
_SUSPICIOUS = 700  # points with no fit, after which the anchor is probed again
_SPARSE_TRIES = range(12, 600)  # points on which it is tried as a few terms of high degree


class Fitter:
    """Extends a track until every quotient is a confirmed fraction on it, or is too long.

    With ``max_degree``, the track is taken for a slice, which may have few terms of any degree
    up to that.
    """

    def __init__(
        self,
        sampling: Sampling,
        track: Track,
        fit: Kernel,
        quotients: Sequence[Quotient],
        most: int,
        least: int = 2,
        max_degree: int | None = None,
    ) -> None:
        self._sampling, self._track, self._fit = sampling, track, fit
        self._quotients, self._least, self._max_degree = quotients, least, max_degree
        self._most = most + sampling.field.confirmations + 4  # enough for two corrupt values
        self._parameters = sampling.parameters(0)
        self.ratios: dict[int, Ratio] = {}  # by output, in lowest terms

    def task(self) -> Task[None]:
        track, prime = self._track, self._sampling.field.prime
        yield [(track, min(self._least, prime - 1))]
        for quotient in self._quotients:
            count = _FIRST_TRY
            while True:
                count = min(count, track.length)
                if ratio := self._try(quotient.read(track, count)):
                    self.ratios[quotient.output] = ratio
                    break
                if count < track.length:
                    count *= 2
                    continue
                n_defined = int(np.count_nonzero(track.defined))
                if n_defined >= self._most:
                    break
                if count == prime - 1:
                    raise Setback("the prime has too few points for this degree")
                if count > _SUSPICIOUS:
                    yield from self._test_determinism(quotient)
                # An eighth more at a time wastes few probes, and takes few rounds.
                more = min(1 + count // 8, self._most - n_defined, prime - 1 - count)
                count = further(count, more, n_defined + more)
                yield [(track, count)]

    def _test_determinism(self, quotient: Quotient) -> Task[None]:
        """Two probes can spare thousands. Three values at one point are no single corrupt one."""
        again = self._sampling.anchor_again()
        yield [(again, 3)]
        values, defined = quotient.read(again, 3)
        if len(set(values[defined].tolist())) == 3:
            raise ReconstructionError(
                f"the black box is not deterministic: output {quotient.output + 1} took three "
                "values at one point, so it would pass any limit on the degree (--max-degree)"
            )

    def _try(self, sample: Sample) -> Ratio | None:
        field, count = self._sampling.field, len(sample.values)
        if len(self._parameters) < count:
            self._parameters = self._sampling.parameters(self._track.length)
        points, values = self._parameters[:count][sample.defined], sample.values[sample.defined]
        found = self._fit(points, values, field.confirmations, field.m)
        if found[0].any():  # the anchor's value is not zero, however many corrupt ones are
            top, bottom = field.polynomial(found[0]), field.polynomial(found[1])
            common = top.gcd(bottom)  # it has a root at each corrupt value
            return (top, bottom) if common.degree() == 0 else (top // common, bottom // common)
        if len(found[0]) and count >= _MOSTLY_ZERO:
            raise Setback("an output was zero on most of a slice, but not at its start")
        if self._max_degree and count in _SPARSE_TRIES and len(values) == count:
            return self._few_terms(values, self._max_degree)
        return None

    def _few_terms(self, values: Vector, max_degree: int) -> Ratio | None:
        """Ben-Or and Tiwari's method: a sum of powers of ``t`` shows in twice as many values."""
        field, step = self._sampling.field, self._sampling.step
        polynomial = recurrence(values, field)
        if polynomial is None or 2 * max_degree + 1 >= field.prime:
            return None
        lowest = pow(step, -max_degree, field.prime)
        nodes = scale(powers(step, 2 * max_degree + 1, field.m), lowest, field.m)
        places = roots_among(polynomial, nodes, field)
        if places is None or not len(places):
            return None
        pole = max(0, max_degree - int(places[0]))
        exponents = places - max_degree + pole
        top = np.zeros(exponents[-1] + 1, np.uint64)
        top[exponents] = Vandermonde(nodes[places], field).solve(values)
        return field.polynomial(top), field.polynomial([1]).left_shift(pole)
