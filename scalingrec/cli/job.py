"""One run of a method on a problem: where its probes come from, and what is kept of them."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from scalingrec.blackbox import identity
from scalingrec.blackbox.base import BlackBox
from scalingrec.blackbox.collector import Collector
from scalingrec.blackbox.command import Command
from scalingrec.blackbox.offline import Offline, take_replies
from scalingrec.blackbox.pool import Pool
from scalingrec.blackbox.prober import Prober
from scalingrec.blackbox.state import StateFolder
from scalingrec.blackbox.store import Store
from scalingrec.cli.exits import Stopped
from scalingrec.cli.output import emit
from scalingrec.cli.problem import Problem, tape_prober
from scalingrec.cli.progress import Progress, counted, duration
from scalingrec.cli.settings import STARTED, Settings
from scalingrec.errors import AwaitingReplies, InputError, StateError
from scalingrec.function import Factored, Polynomial
from scalingrec.methods.ledger import Ledger
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.run import reconstruct
from scalingrec.syntax import read_document, unquoted
from scalingrec.tape import TapeBox, compile_graph

T = TypeVar("T")
Method = Callable[[BlackBox, Options, Observer, Ledger], T]


class Job(Observer):
    """A context that holds the evaluators and the state folder, and writes --stats at its end."""

    def __init__(self, problem: Problem, settings: Settings, progress: Progress) -> None:
        self._problem, self._settings, self._progress = problem, settings, progress
        factors = _read_factors(problem, settings)
        names = tuple(map(unquoted, problem.variables))
        self._options = replace(settings.options(), factors=factors, names=names)
        self.ledger = Ledger()
        self.folder = StateFolder(settings.state) if settings.state else None
        self.functions: dict[int, Factored] = {}  # the outputs that are finished

    def __enter__(self) -> Job:
        with ExitStack() as stack:
            self._store = None
            if self.folder:
                stack.enter_context(self.folder.held())
                self._store = Store(self.folder.journal)
            elif isinstance(self._problem.box, Command):
                self._store = Store([])
            prober = stack.enter_context(closing(self._prober()))
            sizes = len(self._problem.variables), self._problem.n_outputs
            self.box = Collector(prober, *sizes, self._store, self._progress)
            if self.folder and self._store:
                self._resume(self.folder, self._store)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        with self._stack:
            self._publish(outcome=_outcome(error))
            if isinstance(error, Stopped) and self.folder:
                error.add_note(f"the same command goes on from the probes in {self.folder.path}")
            if self._settings.stats:
                emit([json.dumps(self._stats()), "\n"], self._settings.stats)

    def run(self, method: Method[T]) -> T:
        def work() -> T:
            self.ledger = Ledger()
            self._progress.restart()
            return method(self.box, self._options, self, self.ledger)

        return self.box.run(work)

    def summary(self) -> str:
        ledger, fresh = self.ledger, self.box.fresh_probes
        if not ledger.rounds:
            return "no new probe was needed"
        new = f" ({fresh:,} in this run)" if fresh != ledger.probes else ""
        seconds = monotonic() - STARTED
        return (
            f"{counted(ledger.probes, 'probe')}{new} in {counted(ledger.rounds, 'round')} on "
            f"{counted(len(ledger.primes), 'prime')}, {duration(seconds)}"
        )

    def round(self, stage: str, prime: int, probes: int, ahead: int | None) -> None:
        self._progress.round(stage, prime, probes, ahead)
        self._publish(stage=stage, prime=prime, batch=probes, ahead=ahead)

    def finished(self, output: int, function: Factored) -> None:
        self.functions[output] = function
        if self.folder and self._store:
            self._store.finish(output, function)
        if (self.box.n_outputs or 0) > 1:
            self._progress.outputs = f"{len(self.functions):,}/{self.box.n_outputs:,} done"

    def _publish(self, **facts: Any) -> None:
        if self.folder:
            self.folder.progress.update(facts, outputs=self.box.n_outputs)

    def _prober(self) -> Prober:
        box, settings = self._problem.box, self._settings
        batch_size = box.batch_size if isinstance(box, Command) else settings.batch_size
        if settings.offline or box is None:
            assert self.folder
            return Offline(self.folder.requests, settings.jobs or 1, batch_size)
        if settings.scheduler:
            make = partial(Pool, box) if isinstance(box, Command) else partial(tape_prober, box, 1)
            per_batch = isinstance(box, Command) and box.per_batch
            return _cluster(settings.scheduler, make, batch_size, per_batch)
        if isinstance(box, Command):
            return Pool(box, settings.jobs or 1, stored=bool(self.folder))
        return tape_prober(box, settings.jobs)

    def _resume(self, folder: StateFolder, store: Store) -> None:
        problem = self._problem
        job = identity.describe_job(problem.variables, self._options, self._fingerprint())
        identity.check_settings(folder, store, job)
        shape = problem.variables, problem.n_outputs
        if take_replies(folder.requests, store, *shape, folder.journal.sync, self._progress.note):
            store.restart()
        if store.n_outputs and problem.n_outputs not in (None, store.n_outputs):
            raise StateError(
                f"{folder.path} belongs to a different black box, with "
                f"{counted(store.n_outputs, 'output')} and not {problem.n_outputs}"
            )
        identity.claim(folder, store, job, None if self._settings.offline else self.box.confirms)
        self.functions = store.finished()
        if store.size:
            self._progress.tell(f"going on from {counted(store.size, 'probe')} in {folder.path}")

    def _fingerprint(self) -> identity.Fingerprint | None:
        box = self._problem.box
        if isinstance(box, Command):
            return identity.command_fingerprint(box)
        return None if box is None else {"tape": box.fingerprint}

    def _stats(self) -> dict[str, Any]:
        ledger = self.ledger
        return {
            "format": 1,
            "probes": ledger.probes,
            "fresh_probes": self.box.fresh_probes,
            "rounds": ledger.rounds,
            "seconds": round(monotonic() - STARTED, 3),
            "black_box_seconds": round(self.box.seconds, 3),
            "primes": [{"prime": p, "probes": count} for p, count in ledger.primes.items()],
            "stages": dict(ledger.stages),
            "batches": list(ledger.batches),
            **self._problem.facts,
        }


def _outcome(error: BaseException | None) -> str:
    if error is None:
        return "finished"
    if isinstance(error, AwaitingReplies):
        return "waiting for replies"
    reason = str(error).partition("\n")[0]
    return reason if isinstance(error, Stopped) else f"failed: {reason}"


def _cluster(
    address: str, make: Callable[[], Prober], batch_size: int | None, per_batch: bool
) -> Prober:
    try:
        from scalingrec.blackbox.cluster import Cluster
    except ModuleNotFoundError as error:
        raise InputError(
            "--scheduler needs Dask: install scalingrec with its extra [cluster], "
            "or run: pip install distributed"
        ) from error
    return Cluster(address, make, batch_size, per_batch)


def _read_factors(problem: Problem, settings: Settings) -> tuple[Polynomial, ...]:
    """Reconstruct the expressions of --factors, which factors them at no cost to the user's box."""
    if settings.factors is None:
        return ()
    document = read_document(settings.factors, problem.variables, settings.substitutions)
    box = TapeBox(compile_graph(document.graph, document.outputs, problem.variables))
    functions = reconstruct(box, Options(), Observer())
    distinct = {str(factor): factor for function in functions for factor, _ in function.factors}
    return tuple(distinct[text] for text in sorted(distinct))
