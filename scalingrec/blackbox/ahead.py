"""Probing ahead: spare cores begin a round while Python is still putting the rest of it together.

Only points that the round is sure to have are begun, so the probes and their count stay the same.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import BlackBox, Outputs, Replies, assembled
from scalingrec.blackbox.prober import Slicer


class _Lot:
    """Points that one thread evaluates in one call: a helper, or whoever needs them first."""

    def __init__(
        self, work: partial[Replies], outputs: Outputs, helpers: ThreadPoolExecutor
    ) -> None:
        self._work, self._outputs = partial(work, outputs), outputs
        self._future = helpers.submit(self._work)

    def has(self, outputs: Outputs) -> bool:
        """Modulo a small prime, a round for other outputs can have one of its points by chance."""
        if self._outputs is None or outputs is None:
            return self._outputs is None
        return bool(np.isin(outputs, self._outputs).all())

    def take_over(self) -> None:
        if self._future.cancel():
            self._future = Future()
            self._future.set_result(self._work())

    def replies(self, outputs: Outputs) -> Replies:
        if self._outputs is not None:
            assert outputs is not None
            outputs = self._outputs.searchsorted(outputs)
        return self._future.result().only(outputs)


class _Foreseen:
    """A black box that has some of its replies already."""

    def __init__(self, box: BlackBox) -> None:
        self._box, self.n_variables = box, box.n_variables
        self.begun: dict[tuple[int, bytes], tuple[_Lot, int]] = {}

    def evaluate(self, prime: int, points: NDArray[np.uint64], outputs: Outputs = None) -> Replies:
        if not self.begun:
            return self._box.evaluate(prime, points, outputs)
        places: dict[_Lot | None, list[tuple[int, int]]] = {}
        serves = cache(lambda lot: lot.has(outputs))
        for row, point in enumerate(points):
            key = prime, point.tobytes()
            there = key in self.begun and serves(self.begun[key][0])
            lot, place = self.begun.pop(key) if there else (None, row)
            places.setdefault(lot, []).append((row, place))
        rest = [row for row, _ in places.pop(None, ())]
        parts = [(rest, self._box.evaluate(prime, points[rest], outputs))] if rest else []
        lots = list(filter(None, places))
        for lot in reversed(lots):  # the helpers work from the other end
            lot.take_over()
        for lot in lots:
            rows, own = map(list, zip(*places[lot], strict=True))
            values, defined, _ = lot.replies(outputs)
            parts.append((rows, Replies(values[own], defined[own])))
        return assembled(parts, len(points))


class Forerunner(Slicer):
    """``box`` works on all ``threads``, and ``single`` on one, with a ``lot`` of points a call."""

    looks_ahead = True

    def __init__(self, box: BlackBox, single: BlackBox, threads: int, lot: int) -> None:
        self._foreseen, self._single, self._lot = _Foreseen(box), single, lot
        super().__init__(self._foreseen, least=lot * threads)
        self._helpers = ThreadPoolExecutor(threads - 1)

    def foresee(self, prime: int, points: NDArray[np.uint64], outputs: Outputs, most: int) -> int:
        begun = self._foreseen.begun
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
        self._foreseen.begun.clear()
