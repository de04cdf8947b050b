"""The one place that calls the black box: it runs tasks side by side and merges their requests."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from scalingrec.blackbox.base import BlackBox
from scalingrec.errors import BudgetError
from scalingrec.methods.options import Observer
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.methods.probing.track import Request, T, Task, Track

Waiting = list[tuple[Task[None], Request]]


class Dispatcher:
    def __init__(
        self, box: BlackBox, observer: Observer, ledger: Ledger, max_probes: int | None
    ) -> None:
        self.box, self.observer, self.ledger = box, observer, ledger
        self._max_probes = max_probes
        self._expected: dict[str, int] = {}

    def expect(self, stage: str, probes: int) -> None:
        """Note about how many more probes a stage will take, for the observer."""
        self._expected[stage] = self.ledger.stages[stage] + probes

    def run(self, task: Task[T]) -> T:
        results = []

        def keep() -> Task[None]:
            results.append((yield from task))

        self.run_together([keep()])
        return results[0]

    def run_together(self, tasks: Iterable[Task[None]]) -> None:
        """Run tasks to their ends. One that yields an empty request waits for an earlier one.

        When the probes run out, the tasks that can do with what is left still finish.
        """
        waiting: Waiting = [(task, ()) for task in tasks]
        starved = False
        while waiting := _advance(waiting):
            rank = min(track.rank for _, request in waiting for track, _ in request)
            wanted: dict[Track, int] = {}
            if self._max_probes is None:
                for _, request in waiting:
                    _merge(wanted, request, rank)
            else:
                affordable = self._affordable(waiting, rank, wanted, self._max_probes)
                starved |= len(affordable) < len(waiting)
                waiting = affordable
            if wanted:
                self._probe(wanted)
        if starved:
            raise BudgetError(
                f"the limit of {self._max_probes} probes (--max-probes) is too low: "
                f"{self.ledger.probes} are spent, and the next round would pass it"
            )

    def _affordable(
        self, waiting: Waiting, rank: int, wanted: dict[Track, int], limit: int
    ) -> Waiting:
        """Merge into ``wanted`` the requests that fit under the limit, and end the other tasks."""
        kept = []
        for task, request in waiting:
            trial = dict(wanted)
            _merge(trial, request, rank)
            if self.ledger.probes + sum(n - track.length for track, n in trial.items()) <= limit:
                wanted.update(trial)
                kept.append((task, request))
            else:
                task.close()
        return kept

    def _probe(self, wanted: dict[Track, int]) -> None:
        """One round. Tracks of one rank are modulo one prime."""
        stages: Counter[str] = Counter()
        for track, count in wanted.items():
            stages[track.stage] += count - track.length
        prime = next(iter(wanted)).field.prime
        points = np.concatenate(
            [track.first_points(n)[track.length :] for track, n in wanted.items()]
        )
        self.ledger.record(prime, stages)
        stage = stages.most_common(1)[0][0]
        ahead = self._expected.get(stage, -1) - self.ledger.stages[stage]
        self.observer.round(stage, prime, len(points), ahead if ahead >= 0 else None)
        values, defined = self.box.evaluate(prime, points)
        start = 0
        for track, count in wanted.items():
            stop = start + count - track.length
            track.extend(values[start:stop], defined[start:stop])
            start = stop


def _advance(waiting: Waiting) -> Waiting:
    """Resume each task until it needs a probe or another task; drop those that end."""
    still = []
    for task, request in waiting:
        try:
            while all(track.length >= count for track, count in request):
                request = next(task)
                if not request:
                    break
        except StopIteration:
            continue
        still.append((task, request))
    return still


def _merge(wanted: dict[Track, int], request: Request, rank: int) -> None:
    for track, count in request:
        if track.rank == rank and count > wanted.get(track, track.length):
            wanted[track] = count
