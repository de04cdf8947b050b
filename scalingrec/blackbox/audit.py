"""The black box that methods see: the store first, then a prober, and no shifted replies.

An *audit* asks again for a stored probe. It tells whether an evaluator's replies have been shifted
onto other requests, and whether it still computes the function that it began with.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from time import perf_counter
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Outputs, Places, Replies, assembled
from scalingrec.blackbox.labels import LABELLED, Entries, Table, as_entries
from scalingrec.blackbox.prober import (
    ATTEMPTS,
    Answers,
    Doubted,
    Event,
    Prober,
    Remark,
    Sealed,
    Stalled,
)
from scalingrec.blackbox.protocol import width_of
from scalingrec.blackbox.store import Probe, Store
from scalingrec.errors import (
    BudgetError,
    CapacityError,
    ChangedError,
    EvaluatorError,
    ReconstructionError,
)

T = TypeVar("T")
_PASSES = 6  # of the method, each after replies were dropped
_VOTES = 2  # early probes that must have changed, since one may have been corrupt
_DEGENERATE = 8  # replies with the same odd masters that a job may begin with by bad luck
_WORDS_AHEAD = 16_000_000  # values that may wait for their round
_UNWANTED = 8  # what a value counts as if only the store wants it: its round takes no room for it


class Listener:
    """Hears what happens inside a round. Override what is of interest."""

    def note(self, text: str) -> None:
        """Something that the user should know."""

    def relay(self, text: str) -> None:
        """Lines from an evaluator's standard error."""

    def answered(self, count: int, fresh: bool) -> None:
        """More of the round is known: from the black box if ``fresh``, else from the store."""


def changed_near(number: int) -> ChangedError:
    """The error for a black box whose probe of this number, from 1, began another function."""
    return ChangedError(
        f"the black box changed near probe {number:,}: its values before that probe and after it "
        "are not those of one function",
        number - 1,
    )


class _Retracted(Exception):
    """Values that a method has seen were dropped from the store, so it must begin again."""


class _Renumbered(Exception):
    """New labelled replies have changed what the outputs are, so the method must begin again."""


class AuditedBox:
    """``store`` may be None only for a prober that never doubts a source.

    A ``fallible`` black box is the user's own, and may change while the job runs.
    """

    def __init__(
        self,
        prober: Prober,
        n_variables: int,
        n_outputs: int | None,
        store: Store | None,
        listener: Listener,
        fallible: bool = False,
    ) -> None:
        self.n_variables = n_variables
        self.fresh_probes = 0
        self.seconds = 0.0
        self.suspected = False  # of having changed, which is looked into before the next probe
        self._prober, self._store, self._listener = prober, store, listener
        self._declared = n_outputs
        self.fallible, self.looks_ahead = fallible and prober.live, prober.looks_ahead

    @property
    def n_outputs(self) -> int | None:
        return self._declared or (self._store.n_outputs if self._store else None)

    @property
    def table(self) -> Table | None:
        """What the outputs are, if the replies are labelled."""
        return self._store.history.table if self._store else None

    @property
    def _width(self) -> int | None:
        return self._declared or (self._store.width if self._store else None)

    def run(self, work: Callable[[], T]) -> T:
        """Do work that probes this box, again if it turns out to have seen shifted replies.

        A failure casts doubt on every source whose lines were never counted, because it was
        killed or had crashed.
        """
        for _ in range(_PASSES):
            with suppress(_Retracted):
                self._audit()
                try:
                    outcome = self._on_one_table(work)
                    self._check_beginning()
                except ReconstructionError as error:
                    misfit = not isinstance(error, BudgetError | CapacityError)
                    unexplained = misfit and not isinstance(error, ChangedError)
                    change = self._change() if unexplained and self.fallible else None
                    self._drain(self._prober.finish())
                    self._audit(unsettled=misfit)
                    raise change or error from None
                self._drain(self._prober.finish())
                self._audit()
                return outcome
        raise EvaluatorError(
            f"stray lines from the evaluator have shifted its replies {_PASSES} times: "
            "it must print one line for each request, and all else to standard error"
        )

    def _on_one_table(self, work: Callable[[], T]) -> T:
        while True:
            with suppress(_Renumbered):
                return work()
            assert self._store
            self._store.restart()

    def _check_beginning(self) -> None:
        """Outvoted replies count as undefined, so no check of a result would show this change."""
        if not (self._store and self.table):
            return
        count = self._store.history.outvoted_beginning()
        # A table with no master at all is what an evaluator gives that has lost its files.
        if count > (_DEGENERATE if self.table.masters else _VOTES):
            change = self._change() if self.fallible else changed_near(count + 1)
            if change:
                raise change

    def evaluate(self, prime: int, points: NDArray[np.uint64], outputs: Outputs = None) -> Replies:
        began, first, renumbered = perf_counter(), self.table, False

        def parts() -> Iterator[tuple[Places, Replies]]:
            nonlocal first, renumbered
            for rows, answered in self._gather(prime, points, self._kept(outputs)):
                first = first or self.table
                if first and (table := self.table) and table.digest != first.digest:
                    renumbered = True
                if not renumbered:  # else the rest of the round is only stored
                    yield rows, answered.only(outputs)

        try:
            replies = assembled(parts(), len(points))
        except EvaluatorError:
            # A bad first reply sets a wrong number of outputs, and good ones then look bad.
            if self._store and not self._declared and (source := self._store.lone_source()):
                self._store.doubt(source, "it alone gave the number of outputs")
            with suppress(EvaluatorError):
                self._audit()
            raise
        finally:
            self.seconds += perf_counter() - began
        self._audit()
        if first and renumbered:
            raise self._outvoted(first) or _Renumbered
        return replies

    def foresee(self, prime: int, points: NDArray[np.uint64], outputs: Outputs) -> int:
        """Let the prober begin some points of a coming round, for these outputs at most."""
        if not self.n_outputs or (self._store and not self._store.exhausted):
            return 0
        kept = self._kept(outputs)
        wanted, held = (self.n_outputs if some is None else len(some) for some in (outputs, kept))
        weight = max(1, wanted) + _UNWANTED * (held - wanted)
        return self._prober.foresee(prime, points, kept, _WORDS_AHEAD // weight)

    def _kept(self, outputs: Outputs) -> Outputs:
        """A store takes the values of all outputs."""
        return None if self._store else outputs

    def _outvoted(self, old: Table) -> ChangedError | None:
        """Masters that many replies have had are not those of a few degenerate points."""
        assert self._store and self.table
        many = self._store.history.count(old.masters) > _DEGENERATE
        return (
            self._change() if many and self.fallible and old.masters != self.table.masters else None
        )

    def confirms(self, probe: Probe) -> bool:
        """Whether the black box gives a stored answer again, when asked for nothing else."""
        block, row = probe
        for _ in range(ATTEMPTS):
            events = list(self._prober.answer_apart(block.prime, block.points[[row]]))
            self._drain(event for event in events if isinstance(event, Remark) and event.relayed)
            self.fresh_probes += 1
            last = [event for event in events if isinstance(event, Answers)][-1]
            doubts = [e for e in events if isinstance(e, Doubted) and e.source == last.source]
            if not doubts:
                return _first_row(last.replies) == self._stored(probe)
        raise EvaluatorError(
            f"{doubts[0].reason}, {ATTEMPTS} times in a row: "
            "it must print one line for each request, and all else to standard error"
        )

    def _stored(self, probe: Probe) -> list[int] | Entries | None:
        assert self._store
        return _first_row(self._store.history.given(probe[0], [probe[1]]))

    def _change(self) -> ChangedError | None:
        """Find out whether the black box has changed, which costs one probe if it has not."""
        probes = self._store.history.probes() if self._store else []
        defined = [k for k, (block, row) in enumerate(probes) if block.head[row, -1]]

        def repeated(k: int) -> bool:
            block, row = probes[k]
            self.fresh_probes += 1
            events = self._prober.answer(block.prime, block.points[[row]], self._width)
            [answers] = self._answers(events)
            return _first_row(answers.replies) in (None, self._stored(probes[k]))

        with suppress(EvaluatorError):  # the next probe will meet the same fault
            if len(defined) > _VOTES and not any(map(repeated, defined[:_VOTES])):
                # One that repeats nothing is not deterministic, which is another fault.
                first = bisect_left(defined, True, lo=_VOTES, key=repeated)
                return changed_near(defined[first] + 1) if first < len(defined) else None
        return None

    def _gather(
        self, prime: int, points: NDArray[np.uint64], outputs: Outputs
    ) -> Iterator[tuple[Places, Replies]]:
        missing = np.ones(len(points), np.bool_)
        for known, replies in self._store.recall(prime, points) if self._store else ():
            missing[known] = False
            self._listener.answered(len(known), fresh=False)
            yield known, replies
        places = np.flatnonzero(missing)
        if not len(places):
            return
        if self.suspected and self.fallible:
            self.suspected = False
            if change := self._change():
                raise change
        asked = points if len(places) == len(points) else points[places]
        events = self._prober.answer_some(prime, asked, self._width, outputs)
        for source, rows, replies in self._answers(events):
            if (
                outputs is None
                and (width := width_of(replies))
                and self._width not in (None, width)
            ):
                before, now = ("labelled" if n == LABELLED else n for n in (self._width, width))
                raise EvaluatorError(f"the evaluator gave {before} values, then {now}")
            if self._store:
                replies = self._store.add(source, prime, asked[rows], replies)
            self.fresh_probes += len(rows)
            self._listener.answered(len(rows), fresh=True)
            yield places[rows], replies

    def _answers(self, events: Iterable[Event]) -> Iterator[Answers]:
        for event in events:
            if isinstance(event, Answers):
                yield event
            elif isinstance(event, Remark):
                (self._listener.relay if event.relayed else self._listener.note)(event.text)
            elif isinstance(event, Sealed) and self._store:
                self._store.seal(event.source)
            elif isinstance(event, Doubted) and self._store:
                self._store.doubt(*event)
            elif isinstance(event, Stalled) and self._store:
                self._store.stall(event.source)

    def _drain(self, events: Iterable[Event]) -> None:
        for _ in self._answers(events):
            raise AssertionError("an answer came with no request")

    def _audit(self, unsettled: bool = False) -> None:
        """Find where each suspect source went wrong, if it did, and drop all from there on."""
        store = self._store
        if not store or not (store.doubted or unsettled):
            return
        history = store.history
        suspects = set(history.doubted)
        if unsettled and self._prober.live:
            suspects |= history.sources.keys() - history.settled
        dropped = 0
        for source in sorted(suspects):
            probes = history.probes(source)
            keep = self._sound_prefix(probes)
            store.cut(source, keep)
            dropped += len(probes) - keep
        if dropped:
            self._listener.note(
                f"replies dropped as shifted onto other points, or wrong: {dropped:,}"
            )
        if dropped or store.withholds:
            store.restart()
            raise _Retracted
        store.doubted = False

    def _sound_prefix(self, probes: list[Probe]) -> int:
        # A shift lasts to the end of its source, so the last reply tells whether there was one.
        # Offline there is no asking, and the method's own checks are left to find it.
        if not probes or not self._prober.live or self.confirms(probes[-1]):
            return len(probes)
        return bisect_left(probes, True, hi=len(probes) - 1, key=lambda p: not self.confirms(p))


def _first_row(replies: Replies) -> list[int] | Entries | None:
    if not replies.defined[0]:
        return None
    return as_entries(replies, 0) if replies.labels else replies.values[0].tolist()
