"""Outputs along one track, as fractions in its parameter ``t``."""

from __future__ import annotations

from math import isqrt

import numpy as np

from scalingrec.errors import ReconstructionError
from scalingrec.field.euclid import FIRST_TRY, euclid, euclid_rows
from scalingrec.field.jit import Kernel
from scalingrec.field.prime_field import Indices, Mask, Setback, Univariate, Vector, coefficients_of
from scalingrec.field.recurrence import recurrence, roots_among
from scalingrec.field.univariates import Univariates
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.field.vectors import powers, scale
from scalingrec.methods.probing.quotients import Quotient, Quotients
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task, Track, further
from scalingrec.ragged import starts_of

Ratio = tuple[Univariate, Univariate]

_GROWTH = 8  # a track grows by one part in so many: that wastes few probes, and takes few rounds
_CORRUPT = 2  # values that may be wrong beyond the limit on the degree; each costs two points
_MOSTLY_ZERO = 32  # points from which a run of zeros is no longer outvoted as a few corrupt values
_SUSPICIOUS = 700  # points with no fit, after which the anchor is probed again
_SPARSE_TRIES = range(12, 600)  # points on which it is tried as a few terms of high degree
_FIRST_BLOCK, _BLOCK_WORDS = 16, 1 << 19  # outputs, and the most values, that are fitted at once
# From this length, and so many values or products in one fit, a track stops for the outputs that
# need at most a part in _AMPLE of it. Later steps borrow its points, but not as many as that.
_LEAST_LENGTH, _MANY_VALUES, _AMPLE = 64, 1 << 20, 4


class Fitter:
    """Extends a track until every quotient is a confirmed fraction on it, or is too long.

    That costs the sum of the two degrees and 2 for the hardest, and at most an eighth more. The
    first quotient that does not fit decides how far the track grows; the others then follow in
    blocks. With ``max_degree``, the track is a slice, which may have few terms of any degree up to
    that.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x: [x + 1, (x**3 + 2) / (x**2 + 5)])
    >>> _ = toy.run(toy.sampling.settle_anchor())
    >>> both = Quotients([0, 1], [{}, {}])
    >>> fitter = Fitter(toy.sampling, toy.sampling.slice(0), euclid, both, most=99)
    >>> toy.run(fitter.task()).degrees.tolist(), toy.probes
    ([[1, 0], [3, 2]], 7)
    """

    def __init__(
        self,
        sampling: Sampling,
        track: Track,
        fit: Kernel,
        quotients: Quotients,
        most: int,
        least: int = 2,
        max_degree: int | None = None,
    ) -> None:
        self._sampling, self._track, self._fit = sampling, track, fit
        self._quotients, self._least, self._max_degree = quotients, least, max_degree
        self._most = most + sampling.field.confirmations + 2 * _CORRUPT
        self._pools: list[Vector] = [np.zeros(0, np.uint64)]
        self._size = self._swept = 0
        self._starts, self._degrees = (
            np.zeros((len(quotients), 2), int),
            np.full((len(quotients), 2), -1),
        )

    def task(self) -> Task[Univariates]:
        """By quotient and side, in lowest terms. The degrees are -1 where nothing fits."""
        yield from self._reach(min(self._least, self._sampling.field.prime - 1))
        place, block = 0, _FIRST_BLOCK
        while place < len(self._quotients):
            stop = min(place + block, len(self._quotients))
            pending = place + np.flatnonzero(self._degrees[place:stop, 0] < 0)
            if len(pending) > 1 and self._fit is euclid:
                pending = self._fit_many(pending, self._track.length)
            if len(pending):
                place, block = int(pending[0]) + 1, _FIRST_BLOCK
                if ratio := (yield from self._fit_one(Quotient(self._quotients, place - 1))):
                    degrees = np.array([[side.degree() for side in ratio]])
                    self._keep(
                        pending[:1], degrees, np.concatenate(list(map(coefficients_of, ratio)))
                    )
            else:
                place, block = stop, min(4 * block, 1 + _BLOCK_WORDS // self._track.length)
        return Univariates(np.concatenate(self._pools), self._starts, self._degrees)

    def _keep(self, places: Indices, degrees: Indices, coefficients: Vector) -> None:
        self._degrees[places] = degrees
        self._starts[places] = self._size + starts_of(degrees.ravel() + 1)[:-1].reshape(-1, 2)
        self._pools.append(coefficients)
        self._size += len(coefficients)

    def _reach(self, count: int) -> Task[None]:
        """Probe so far, and on the way spare the easy outputs the memory of a hard one's points."""
        track = self._track
        while track.length < count:
            width = track.values.shape[1]
            due = max(
                _LEAST_LENGTH, 2 * self._swept, min(_MANY_VALUES // width, isqrt(_MANY_VALUES))
            )
            if track.length >= due and width > 1:
                self._sweep()
            elif count * width > _AMPLE * _MANY_VALUES and count > 2 * due > 2 * track.length:
                yield [(track, due)]
            else:
                yield [(track, count)]

    def _sweep(self) -> None:
        track, count = self._track, self._track.length // _AMPLE
        pending, self._swept = np.flatnonzero(self._degrees[:, 0] < 0), track.length
        for start in range(0, len(pending), block := 1 + _BLOCK_WORDS // count):
            self._fit_many(pending[start : start + block], count, every=True)
        hard = (self._degrees[:, 0] < 0) | (self._degrees.sum(axis=1) + 2 > count)
        if 0 < 2 * np.count_nonzero(hard) <= track.values.shape[1]:
            track.stop(self._quotients.outputs[hard])

    def _fit_many(self, places: Indices, count: int, every: bool = False) -> Indices:
        """Fit the plain cases on the first points, and give the others."""
        track = self._track
        _, values, defined = self._quotients.read(self._quotients.order(track, count, places))
        usable = defined.reshape(len(places), -1).all(axis=0)
        points = self._sampling.parameters(count)[usable]
        table = values.reshape(len(places), -1).compress(usable, axis=1)
        coefficients, degrees = euclid_rows(points, table, track.field, every)
        present = np.arange(coefficients.shape[2]) <= degrees[:, :, None]
        self._keep(places, degrees, coefficients[present])
        return places[degrees[:, 0] < 0]

    def _fit_one(self, quotient: Quotient) -> Task[Ratio | None]:
        track, prime, count = self._track, self._sampling.field.prime, FIRST_TRY
        while True:
            count = min(count, track.length)
            if ratio := self._try(*quotient.read(track, count)):
                return ratio
            if count < track.length:
                count *= 2
                continue
            n_defined = int(np.count_nonzero(track.defined))
            if n_defined >= self._most:
                return None
            if count == prime - 1:
                raise Setback("the prime has too few points for this degree")
            if count > _SUSPICIOUS:
                yield from self._test_determinism(quotient)
            more = min(1 + count // _GROWTH, self._most - n_defined, prime - 1 - count)
            count = further(count, more, n_defined + more)
            yield from self._reach(count)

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
        if defined.all() and values[0] != values[1] == values[2]:
            raise Setback("the value at the anchor had changed")

    def _try(self, values: Vector, defined: Mask) -> Ratio | None:
        field, count = self._sampling.field, len(values)
        points, values = self._sampling.parameters(count)[defined], values[defined]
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
