"""Sheets: the points of a track, each with a fibre through it along which one variable varies."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from scalingrec.field.prime_field import Indices, Vector
from scalingrec.field.vectors import multiply, powers
from scalingrec.methods.probing.track import Task, Track, is_hopeless
from scalingrec.ragged import ranges


class Sheet:
    """Point ``k`` of fibre ``j`` is the base's point ``j``, with the variable times ``step ** k``.

    Fibres are probed to different lengths. ``index[j, k]`` is a point's place on the sheet's own
    ``track``, which lists them as they are asked for, or -1.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: x + y)
    >>> sheet = toy.sampling.sheet(toy.sampling.diagonal(), 0, "example")
    >>> toy.run(probe_sheets([(sheet, np.array([2, 1])), (sheet, np.array([1, 2, 1]))]))
    >>> sheet.index.tolist(), toy.probes
    ([[0, 1], [2, 3], [4, -1]], 5)
    """

    def __init__(
        self, base: Track, variable: int, step: int, make_track: Callable[..., Track]
    ) -> None:
        self.base, self.variable, self._step = base, variable, step
        self.index: Indices = np.full((0, 0), -1)
        self._points: Vector = base.first_points(0)
        self.track = make_track(lambda count: self._points[:count])

    def borrow(self, other: Track, across: bool) -> None:
        """Take the values of the base itself, or else those of the first fibre."""
        lengths = np.ones(other.length, np.int64) if across else np.array([other.length])
        fibres, steps = self.include(lengths)
        if len(fibres):
            outputs, places = self.track.wanted.outputs(), fibres if across else steps
            assert outputs is not None
            # An output that the other track has stopped early reads no more of this one.
            values = np.zeros((len(places), len(outputs)), np.uint64)
            for own, table in other.tables():
                rows, columns = places < len(table), np.isin(outputs, own)
                there = np.ix_(places[rows], own.searchsorted(outputs[columns]))
                values[np.ix_(rows, columns)] = table[there]
            self.track.extend(values, other.defined[places], outputs)

    def include(self, lengths: Indices) -> tuple[Indices, Indices]:
        """List the points that fibres of these lengths lack, and give their ``j`` and ``k``."""
        n_fibres, longest = len(lengths), int(lengths.max(initial=0))
        if n_fibres > len(self.index) or longest > self.index.shape[1]:
            index = np.full(np.maximum((n_fibres, longest), self.index.shape), -1)
            index[: len(self.index), : self.index.shape[1]] = self.index
            self.index = index
        have = (self.index[:n_fibres] >= 0).sum(axis=1)
        _, steps = ranges(have, np.maximum(have, lengths))
        fibres = np.arange(n_fibres).repeat(np.maximum(0, lengths - have))
        if len(fibres):
            m, points = self.track.field.m, self.base.first_points(n_fibres)[fibres]
            gains = powers(self._step, longest, m)[steps]
            points[:, self.variable] = multiply(points[:, self.variable].copy(), gains, m)
            self.index[fibres, steps] = len(self._points) + np.arange(len(fibres))
            self._points = np.concatenate([self._points, points])
        return fibres, steps

    def reach(self, n_fibres: Indices) -> Indices:
        """How far the track must be read for so many fibres."""
        ends = np.maximum.accumulate(np.append(0, self.index.max(axis=1, initial=-1) + 1))
        return np.minimum(ends[n_fibres], self.track.length)

    def n_defined(self, lengths: Indices) -> Indices:
        """Among the first points of each fibre, which must have been probed."""
        index = self.index[: len(lengths)]
        within = np.arange(index.shape[1]) < lengths[:, None]
        return (within & self.track.defined[index * within]).sum(axis=1)


def probe_sheets(orders: Sequence[tuple[Sheet, Indices]]) -> Task[None]:
    """Probe until each fibre has so many defined points, or is found to have next to none."""
    lengths = [wanted for _, wanted in orders]
    while True:
        request = []
        for (sheet, _), own in zip(orders, lengths, strict=True):
            sheet.include(own)
            within = np.arange(sheet.index.shape[1]) < own[:, None]
            request.append((sheet.track, int(sheet.index[: len(own)][within].max(initial=-1)) + 1))
        yield request
        enough = True
        for k, (sheet, wanted) in enumerate(orders):
            if not sheet.track.defined.all():
                found = sheet.n_defined(lengths[k])
                missing = (wanted - found) * ~is_hopeless(lengths[k], found)
                lengths[k], enough = lengths[k] + missing, enough and not missing.any()
        if enough:
            return
