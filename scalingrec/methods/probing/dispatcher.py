"""The one place that calls the black box: it runs tasks side by side and merges their requests."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from scalingrec.blackbox.base import BlackBox
from scalingrec.errors import BudgetError
from scalingrec.methods.options import SECOND_REVISION, Observer, Options
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.methods.probing.track import Request, T, Task, Track

Waiting = list[tuple[Task[None], Request]]

_NEWS = 8  # the observer hears of a track again when the request for it has grown by a part in this
_MANY_WORDS = 1 << 23  # values in a round
_LIGHT = 16  # a small request is a part in this of its round


class Dispatcher:
    """A round probes each track as far as any task needs it, so a table costs what its hardest
    outputs do.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x: x)
    >>> track = toy.sampling.diagonal()
    >>> toy.dispatcher.run_together([track.enough(3), track.enough(5)])
    >>> toy.dispatcher.ledger.batches
    [5]
    """

    def __init__(
        self, box: BlackBox, options: Options, observer: Observer, ledger: Ledger | None = None
    ) -> None:
        self.box, self.observer, self.ledger = box, observer, ledger or Ledger()
        self._max_probes, self._frugal = options.max_probes, options.revision > SECOND_REVISION
        self._expected: dict[str, int] = {}
        self._waiting: Waiting = []

    def expect(self, stage: str, probes: int) -> None:
        """Note at most how many more probes a stage will take, for the observer."""
        self._expected[stage] = self.ledger.stages[stage] + probes

    def run(self, task: Task[T]) -> T:
        results = []

        def keep() -> Task[None]:
            results.append((yield from task))

        self.run_together([keep()])
        return results[0]

    def spawn(self, task: Task[None]) -> None:
        """Add a task to those that are running, in time for the next round."""
        self._waiting.append((task, ()))

    def run_together(self, tasks: Iterable[Task[None]]) -> None:
        """Run tasks to their ends. One that yields an empty request waits for another task.

        When the probes run out, the tasks that can do with what is left still finish, but for those
        that wait for one that could not.
        """
        self._waiting = [(task, ()) for task in tasks]
        starved, before = False, self._waiting
        while waiting := self._advance():
            ranks = (track.rank for _, request in waiting for track, _ in request)
            rank, wanted = min(ranks, default=0), dict[Track, int]()
            if self._max_probes is None:
                for _, request in waiting:
                    _merge(wanted, request, rank)
            else:
                affordable = self._affordable(waiting, rank, wanted, self._max_probes)
                starved |= len(affordable) < len(waiting)
                waiting = affordable
            self._waiting[:0] = waiting
            if wanted:
                self._probe(self._light_part(waiting, rank, wanted) or wanted)
            elif starved and waiting == before:
                break
            before = waiting
        if starved:
            raise BudgetError(
                f"the limit of {self._max_probes} probes (--max-probes) is too low: "
                f"{self.ledger.probes} are spent, and the next round would pass it"
            )

    def _advance(self) -> Waiting:
        """Resume each task until it needs a probe or another task; drop those that end."""
        still, told = [], dict[Track, tuple[int, int]]()
        for task, request in self._waiting:  # the list may grow
            try:
                while all(track.length >= count for track, count in request):
                    request = next(task)
                    if not request:
                        break
            except StopIteration:
                continue
            still.append((task, request))
            if self.observer.looks_ahead and self._max_probes is None:
                self._foretell(request, told)
        self._waiting = []
        return still

    def _foretell(self, request: Request, told: dict[Track, tuple[int, int]]) -> None:
        """What one task has asked for will be probed, whatever the others go on to ask.

        ``told`` has how far the observer has heard of each track, and has taken it up.
        """
        for track, count in request:
            heard, taken = told.get(track, (track.length, track.length))
            if count - heard > (heard - track.length) // _NEWS and not track.narrow:
                points, outputs = track.first_points(count)[taken:], track.wanted.outputs()
                taken += self.observer.foresee(track.field.prime, points, outputs)
                told[track] = count, taken

    def _affordable(
        self, waiting: Waiting, rank: int, wanted: dict[Track, int], limit: int
    ) -> Waiting:
        """Merge into ``wanted`` the requests that fit under the limit, and end the other tasks."""
        kept = []
        for task, request in waiting:
            trial = dict(wanted)
            _merge(trial, request, rank)
            if self.ledger.probes + _size(trial) <= limit:
                wanted.update(trial)
                kept.append((task, request))
            else:
                task.close()
        return kept

    def _light_part(
        self, waiting: Waiting, rank: int, wanted: dict[Track, int]
    ) -> dict[Track, int]:
        """The small requests in a round that would take much memory.

        They are served first, so that their outputs finish and need no room in the long round.
        """
        size, mask = _size(wanted), next(iter(wanted)).wanted.mask
        light: dict[Track, int] = {}
        if self._frugal and mask is not None and size * np.count_nonzero(mask) > _MANY_WORDS:
            for _, request in waiting:
                own: dict[Track, int] = {}
                _merge(own, request, rank)
                if _LIGHT * _size(own) <= size:
                    _merge(light, request, rank)
        return light

    def _probe(self, wanted: dict[Track, int]) -> None:
        """One round. Tracks of one rank are modulo one prime, and want the same outputs."""
        stages: Counter[str] = Counter()
        for track, count in wanted.items():
            stages[track.stage] += count - track.length
        prime, outputs = track.field.prime, track.wanted.outputs()
        if all(track.narrow for track in wanted):
            own = np.unique(np.concatenate([track.tables()[-1][0] for track in wanted]))
            outputs = own if outputs is None else np.intersect1d(own, outputs)
        points = np.concatenate(
            [track.first_points(n)[track.length :] for track, n in wanted.items()]
        )
        self.ledger.record(prime, stages)
        stage = stages.most_common(1)[0][0]
        ahead = self._expected.get(stage, -1) - self.ledger.stages[stage]
        self.observer.round(stage, prime, len(points), ahead if ahead >= 0 else None)
        values, defined, _ = self.box.evaluate(prime, points, outputs)
        start = 0
        for track, count in wanted.items():
            stop = start + count - track.length
            track.extend(values[start:stop], defined[start:stop], outputs)
            start = stop


def _size(wanted: dict[Track, int]) -> int:
    return sum(count - track.length for track, count in wanted.items())


def _merge(wanted: dict[Track, int], request: Request, rank: int) -> None:
    for track, count in request:
        if track.rank == rank and count > wanted.get(track, track.length):
            wanted[track] = count
