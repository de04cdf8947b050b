"""Probing ahead: spare cores begin a round while Python is still putting the rest of it together.

Only points that the round is sure to have are begun, so the probes and their count stay the same.
"""

from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import BlackBox, Outputs, Replies
from scalingrec.blackbox.prober import IN_PROCESS, Answers, Slicer


class _Lot:
    """Points that one thread evaluates in one call: a helper, or whoever needs them first."""

    def __init__(
        self, work: partial[Replies], outputs: Outputs, helpers: ThreadPoolExecutor
    ) -> None:
        self._work, self._outputs = partial(work, outputs), outputs
        self._future = helpers.submit(self._work)
        self._replies: Replies | None = None

    def has(self, outputs: Outputs) -> bool:
        """Modulo a small prime, a round for other outputs can have one of its points by chance."""
        if self._outputs is None or outputs is None:
            return self._outputs is None
        return bool(np.isin(outputs, self._outputs).all())

    @property
    def is_done(self) -> bool:
        return self._future.done()

    def replies(self, places: list[int], outputs: Outputs) -> Replies:
        if self._replies is None:
            self._replies = self._work() if self._future.cancel() else self._future.result()
        if self._outputs is not None:
            assert outputs is not None
            outputs = self._outputs.searchsorted(outputs)
        values, defined, _ = replies = self._replies.only(outputs)
        whole = places == list(range(len(values)))
        return replies if whole else Replies(values[places], defined[places])


class Forerunner(Slicer):
    """``box`` works on all ``threads``, and ``single`` on one, with a ``lot`` of points a call."""

    looks_ahead = True

    def __init__(self, box: BlackBox, single: BlackBox, threads: int, lot: int) -> None:
        super().__init__(box, least=lot * threads)
        self._single, self._lot, self._helpers = single, lot, ThreadPoolExecutor(threads - 1)
        self._begun: dict[tuple[int, bytes], tuple[_Lot, int]] = {}

    def answer_some(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None, outputs: Outputs
    ) -> Generator[Answers, None, None]:
        rest, lots = self._claim(prime, points, outputs)
        for _, rows, replies in super().answer_some(prime, points[rest], n_outputs, outputs):
            yield Answers(IN_PROCESS, rest[rows], replies)
        while lots:  # the helpers work from the first on
            lot, (own, places) = lots.popleft() if lots[0][0].is_done else lots.pop()
            yield Answers(IN_PROCESS, np.array(own), lot.replies(places, outputs))

    def _claim(
        self, prime: int, points: NDArray[np.uint64], outputs: Outputs
    ) -> tuple[NDArray[np.intp], deque[tuple[_Lot, tuple[list[int], list[int]]]]]:
        """The rows that are not begun, and the others by lot, with their places in that."""
        begun, serves = self._begun, cache(lambda lot: lot.has(outputs))
        is_new = np.ones(len(points), np.bool_)
        lots: dict[_Lot, tuple[list[int], list[int]]] = {}
        for row, point in enumerate(points if begun else ()):
            key = prime, point.tobytes()
            if key in begun and serves(begun[key][0]):
                lot, place = begun.pop(key)
                rows, places = lots.setdefault(lot, ([], []))
                rows.append(row)
                places.append(place)
                is_new[row] = False
        return is_new.nonzero()[0], deque(lots.items())

    def foresee(self, prime: int, points: NDArray[np.uint64], outputs: Outputs, most: int) -> int:
        begun = self._begun
        count = min(len(points), max(0, most - len(begun)))
        count -= count % self._lot
        for start in range(0, count, self._lot):
            part = points[start : start + self._lot].copy()
            keys = [(prime, point.tobytes()) for point in part]
            if len(set(keys)) < len(keys) or not begun.keys().isdisjoint(keys):
                return start  # a point that is asked for twice is evaluated twice, and no more
            lot = _Lot(partial(self._single.evaluate, prime, part), outputs, self._helpers)
            begun.update((key, (lot, place)) for place, key in enumerate(keys))
        return count

    def close(self) -> None:
        self._helpers.shutdown(wait=False, cancel_futures=True)
        self._begun.clear()
