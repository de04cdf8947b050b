"""Outputs as sums of pieces, and the unknown terms of those from the values on a sheet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scalingrec.field.fibres import solve_fibres
from scalingrec.field.prime_field import Indices, Mask, Vector
from scalingrec.field.terms import Batch
from scalingrec.field.vectors import divide
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.quotients import Quotients
from scalingrec.methods.probing.sampling import INTERPOLATION, Sampling
from scalingrec.methods.probing.sheet import Sheet, probe_sheets
from scalingrec.methods.probing.track import Task, Track, Wanted
from scalingrec.ragged import counts_in, owners, starts_of

POWER, POLE = 0, 1


class Unknowns(NamedTuple):
    """Piece ``p`` has the unknown terms from ``starts[p]`` to ``starts[p + 1]``."""

    starts: Indices
    nodes: Vector


@dataclass(frozen=True)
class Pieces:
    """Each output over its ``divisors`` is a sum of ``gains * core * v^power / pole^order``.

    Output ``k`` has the pieces from ``starts[k]`` to ``starts[k + 1]``. A piece's core is the
    polynomial that is sought, and its gains are known factors; both are free of the variable v.
    ``shapes`` has each piece's power, pole and order. The pole is counted from 1 among ``poles``.
    With no poles, the cores are simply the numerator's coefficients of the powers of v.
    """

    variable: int
    outputs: Indices
    divisors: Sequence[Mapping[Factor, int]]
    starts: Indices
    shapes: Indices
    poles: Sequence[Factor] = ()
    gains: Sequence[Mapping[Factor, int]] = ()  # none, or for each piece

    @classmethod
    def of_powers(
        cls, variable: int, outputs: Indices, factors: Sequence[Mapping[Factor, int]], present: Mask
    ) -> Pieces:
        """``present[k, e]`` says whether output ``k`` has the power ``e``."""
        shapes = np.zeros((np.count_nonzero(present), 3), np.int64)
        shapes[:, POWER] = present.nonzero()[1]
        return cls(variable, outputs, factors, starts_of(present.sum(axis=1)), shapes)

    @classmethod
    def of_fractions(
        cls,
        variable: int,
        outputs: Indices,
        factors: Sequence[Mapping[Factor, int]],
        degrees: Indices,
    ) -> Pieces:
        """All the pieces that numerators of these degrees can have over their known factors.

        >>> v = Factor(np.array([[1]]), np.array([1]), exact=True)
        >>> Pieces.of_fractions(0, np.array([0]), [{v: -2}], np.array([2])).shapes.tolist()
        [[0, 1, 1], [0, 1, 2], [0, 0, 0]]
        """
        numbers: dict[Factor, int] = {}
        divisors, shapes, starts = [], [], [0]
        for own, degree in zip(factors, degrees.tolist(), strict=True):
            poles = poles_in(own, variable)
            divisors.append({factor: k for factor, k in own.items() if factor not in poles})
            for pole, highest in poles.items():
                number, powers = numbers.setdefault(pole, len(numbers) + 1), pole.degrees[variable]
                shapes += [(e, number, k + 1) for k in range(highest) for e in range(powers)]
            shapes += [(e, 0, 0) for e in range(degree + 1 - (len(shapes) - starts[-1]))]
            starts.append(len(shapes))
        return cls(variable, outputs, divisors, np.array(starts), np.array(shapes), list(numbers))

    def __len__(self) -> int:
        return len(self.shapes)

    @cached_property
    def owner(self) -> Indices:
        return owners(self.starts)

    def only(self, kept: Mask) -> Pieces:
        """Some of the pieces, without the outputs that then have none."""
        counts = counts_in(kept, self.starts)
        return replace(
            self,
            outputs=self.outputs[counts > 0],
            divisors=[self.divisors[k] for k in counts.nonzero()[0].tolist()],
            starts=starts_of(counts[counts > 0]),
            shapes=self.shapes[kept],
            gains=[own for own, keep in zip(self.gains, kept.tolist(), strict=False) if keep],
        )

    def one(self, k: int) -> Pieces:
        """Those of a single output."""
        own, span = slice(k, k + 1), slice(*self.starts[k : k + 2].tolist())
        shapes, gains = self.shapes[span], self.gains[span]
        single = self.outputs[own], self.divisors[own], np.array([0, len(shapes)])
        return Pieces(self.variable, *single, shapes, self.poles, gains)

    def lengths(self, needs: Indices) -> Indices:
        """The points on each fibre: the most pieces of one output that still need it."""
        order = np.lexsort((-needs, self.owner))
        lengths = np.zeros(needs.max(initial=0) + 1, np.int64)
        np.maximum.at(lengths, needs[order], np.arange(len(self)) - self.starts[self.owner] + 1)
        return np.maximum.accumulate(lengths[::-1])[-2::-1]

    def bounds(self, needs: Indices) -> Indices:
        """Each piece has a number on every fibre that its output needs. These lie end to end."""
        return starts_of(np.maximum.reduceat(needs, self.starts[:-1])[self.owner])

    def gains_on(self, track: Track, bounds: Indices) -> Vector:
        """Each piece's gains at the first points of a track, which need not be probed."""
        if not any(self.gains):
            return np.ones(bounds[-1], np.uint64)
        counts = bounds[1:] - bounds[:-1]
        ones = known_track(track, np.ones((counts.max(), 1), np.uint64))
        order = self._gains.order(ones, counts)
        order.inverted[:] = True
        return self._gains.read(order).values

    def solve(
        self,
        sheet: Sheet,
        unknowns: Unknowns,
        known: Vector | None = None,
        first: Vector | None = None,
    ) -> tuple[Vector, Mask]:
        """The values of the cores' unknown terms at the base's start, and the outputs solved.

        ``known`` is what the other terms add up to, laid out by `bounds`. If the unknown terms'
        sums on the ``first`` fibre are given, that one is not read.
        """
        needs = unknowns.starts[1:] - unknowns.starts[:-1]
        bounds = self.bounds(needs)
        sums = np.zeros(bounds[-1], np.uint64)
        if first is not None:
            sums[bounds[:-1][needs > 0]] = first[needs > 0]
        return self._solve(sheet, needs, unknowns, bounds, known, sums, first is not None, 0)

    def numbers(self, sheet: Sheet) -> tuple[Vector, Mask]:
        """Each piece on each fibre of a sheet that has enough points on all."""
        count, none = len(sheet.index), Unknowns(self.starts, np.zeros(0, np.uint64))
        needs, sums = np.full(len(self), count + 1), np.zeros((len(self), count), np.uint64)
        bounds = count * np.arange(len(self) + 1)
        return sums, self._solve(sheet, needs, none, bounds, None, sums.ravel(), False, 0)[1]

    def test(self, cores: Batch, base: Track, sampling: Sampling) -> Task[Mask]:
        """The outputs that these cores give at the first point of a track. It costs one probe."""
        sheet = sampling.sheet(base, self.variable, INTERPOLATION)
        yield from probe_sheets([(sheet, np.ones(1, np.int64))])
        known = cores.at(base.first_points(1), sampling.field).ravel()
        bounds, none = np.arange(len(self) + 1), Unknowns(self.starts, known[:0])
        return self._solve(sheet, 0 * bounds[1:], none, bounds, known, 0 * known, False, 1)[1]

    @cached_property
    def _quotients(self) -> Quotients:
        return Quotients(self.outputs, self.divisors)

    @cached_property
    def _gains(self) -> Quotients:
        return Quotients(np.zeros(len(self), np.int64), self.gains)

    def _solve(
        self,
        sheet: Sheet,
        needs: Indices,
        unknowns: Unknowns,
        bounds: Indices,
        known: Vector | None,
        sums: Vector,
        skip: bool,
        spare: int,
    ) -> tuple[Vector, Mask]:
        track, field, begins = sheet.track, sheet.track.field, self.starts[:-1]
        n_fibres = bounds[begins + 1] - bounds[begins]
        reach = sheet.reach(np.minimum(n_fibres, len(sheet.index)))
        samples = self._quotients.read(self._quotients.order(track, reach))
        points = track.first_points(int(reach.max()))
        bases = points[None, :, self.variable].copy()
        if self.poles:
            below = Batch.of([pole.modulo(field) for pole in self.poles]).at(points, field)
            above = divide(np.ones(below.size, np.uint64), below.ravel(), field.m)
            bases = np.concatenate([bases, above.reshape(below.shape)])
        found, solved = np.zeros(len(unknowns.nodes), np.uint64), np.ones(len(begins), np.bool_)
        numbers = self.gains_on(sheet.base, bounds), 0 * sums if known is None else known, sums
        given = self.starts, self.shapes, sheet.index, bases, *samples, needs, *unknowns, bounds
        costs = n_fibres * (np.diff(self.starts) ** 3 + n_fibres * np.diff(self.starts))
        field.share(solve_fibres, costs, *given, *numbers, int(skip), spare, found, solved, field.m)
        return found, solved


def poles_in(factors: Mapping[Factor, int], variable: int) -> dict[Factor, int]:
    """The exact factors of a denominator that have the variable, with their orders."""
    return {f: -k for f, k in factors.items() if k < 0 and f.exact and f.degrees[variable]}


def known_track(like: Track, values: Vector) -> Track:
    """A track with the same points, whose values are computed and not probed."""
    track = Track(like.field, like.stage, like.rank, like.first_points, Wanted())
    track.extend(values, np.ones(len(values), np.bool_), None)
    return track
