"""One run of a method on a problem: where its probes come from, and what is kept of them."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from time import monotonic
from typing import Any, TypeVar

from scalingrec.blackbox.audit import AuditedBox
from scalingrec.blackbox.base import BlackBox, Outputs
from scalingrec.blackbox.journal import ScratchJournal
from scalingrec.blackbox.offline import take_replies
from scalingrec.blackbox.state import StateFolder
from scalingrec.blackbox.store import Store
from scalingrec.errors import AwaitingReplies, StateError, Stopped
from scalingrec.field.prime_field import Vector
from scalingrec.function import Factored
from scalingrec.job import identity
from scalingrec.job.output import emit, format_of
from scalingrec.job.prime_list import read_primes
from scalingrec.job.probers import choose_prober
from scalingrec.job.problem import SMALL_MODULUS, Problem, read_factors
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.phrases import counted, duration
from scalingrec.syntax import Layout, check_format, flat_layout, labelled_layout, unquoted

T = TypeVar("T")
Probing = Callable[[BlackBox, Options, Observer, Ledger], T]

_CONFIRMING_SECONDS = 10  # finished outputs gather for so long, and then all cores confirm them


class Job(Observer):
    """A context that holds the evaluators and the state folder, and writes --stats at its end."""

    def __init__(self, problem: Problem, settings: Settings, reporter: Reporter) -> None:
        self.problem, self.settings, self.reporter = problem, settings, reporter
        factors = read_factors(problem, settings)
        names = tuple(map(unquoted, problem.variables))
        listed = settings.primes or problem.primes
        primes = listed if isinstance(listed, tuple) else read_primes(listed)
        self.options = replace(settings.options(), factors=factors, names=names, primes=primes)
        self.ledger = Ledger()
        self.folder = StateFolder(settings.state) if settings.state else None
        self.store: Store | None = None
        self._functions: dict[int, Factored] = {}
        self._numbering: int | None = None  # of those, if the replies are labelled
        self._unconfirmed: dict[int, Factored] = {}  # those that the witness has yet to see
        self._next_confirmation = monotonic() + _CONFIRMING_SECONDS
        self._vetted: object = None  # the outputs as `vet` last saw them
        self._notes: set[str] = set()
        self.reworked: Job | None = None  # has the result, if that is made from this job's
        self.corrupt: list[int] = []  # the probes that contradict them
        if settings.modulus and settings.modulus < SMALL_MODULUS and not problem.witness:
            reporter.note(
                f"values modulo {settings.modulus} cannot tell x^{settings.modulus - 1} from 1: "
                f"what follows holds only if all degrees are below {settings.modulus // 2}"
            )

    def __enter__(self) -> Job:
        problem = self.problem
        with ExitStack() as stack:
            if self.folder:
                stack.enter_context(self.folder.held())
                self.store = Store(self.folder.journal)
            elif problem.is_evaluator:
                self.store = Store(stack.enter_context(closing(ScratchJournal())))
            prober = choose_prober(problem, self.settings, self.folder)
            stack.enter_context(closing(prober))
            sizes = len(problem.variables), problem.n_outputs
            self.box = AuditedBox(prober, *sizes, self.store, self.reporter, problem.is_evaluator)
            self.looks_ahead = self.box.looks_ahead
            self.vet()
            if self.folder and self.store:
                self._resume(self.folder, self.store)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        with self._stack:
            self._publish(outcome=_outcome(error))
            if isinstance(error, Stopped) and self.folder:
                error.add_note(f"the same command goes on from the probes in {self.folder.path}")
            if self.settings.stats:
                emit([json.dumps(self.stats()), "\n"], self.settings.stats)

    def run(self, work: Probing[T]) -> T:
        """Do work that probes the black box, from the start again if replies are retracted."""

        def afresh() -> T:
            self.ledger = Ledger()
            self.reporter.restart()
            return work(self.box, self.options, self, self.ledger)

        outcome = self.box.run(afresh)
        if self.store and (count := self.store.history.n_degenerate):
            self.reporter.note(
                f"replies with other masters than the rest, counted as undefined: {count:,}"
            )
        return outcome

    @property
    def functions(self) -> dict[int, Factored]:
        """The outputs that are finished. A labelled reply with a new entry starts them anew."""
        if self.store and self._numbering != self.store.history.numbering:
            self._functions, self._numbering = {}, self.store.history.numbering
        return self._functions

    def in_order(self) -> list[Factored]:
        """All outputs, once the job is finished."""
        return [self.functions[output] for output in range(len(self.functions))]

    @property
    def layout(self) -> Layout:
        """Of the outputs. An evaluator's is known once it has answered."""
        if table := self.box.table:
            return labelled_layout(table.rules())
        return self.problem.layout or flat_layout(self.box.n_outputs or 0)

    def vet(self) -> None:
        """As soon as the outputs are known, refuse a format that cannot hold them."""
        outputs, settings = (self.box.n_outputs, self.box.table), self.settings
        if outputs == self._vetted or not (self.problem.layout or self.box.n_outputs):
            return
        self._vetted = outputs
        for path in filter(None, (settings.output, settings.partial)):
            notes = check_format(self.layout, self.problem.variables, format_of(settings, path))
            for text in notes if path == settings.output and not settings.has_two_steps else ():
                if text not in self._notes:
                    self._notes.add(text)
                    self.reporter.note(text)

    def summary(self) -> str:
        ledger, fresh = self.ledger, self.box.fresh_probes
        if not ledger.rounds:
            return "no new probe was needed"
        new = f" ({fresh:,} in this run)" if fresh != ledger.probes else ""
        seconds = monotonic() - self.reporter.started
        return (
            f"{counted(ledger.probes, 'probe')}{new} in {counted(ledger.rounds, 'round')} on "
            f"{counted(len(ledger.primes), 'prime')}, {duration(seconds)}"
        )

    def stats(self) -> dict[str, Any]:
        """What --stats writes; docs/commands.md has the keys."""
        ledger = self.ledger
        return {
            "format": 1,
            "probes": ledger.probes,
            "fresh_probes": self.box.fresh_probes,
            "rounds": ledger.rounds,
            "attempts": ledger.attempts,
            "corrupt_probes": len(self.corrupt),
            "plain_evaluations": int(self.problem.witness is not None),
            "seconds": round(monotonic() - self.reporter.started, 3),
            "black_box_seconds": round(self.box.seconds, 3),
            "primes": [{"prime": p, "probes": count} for p, count in ledger.primes.items()],
            "stages": dict(ledger.stages),
            "batches": list(ledger.batches),
            **self.problem.facts,
        }

    def round(self, stage: str, prime: int, probes: int, ahead: int | None) -> None:
        self.vet()
        self.reporter.round(stage, prime, probes, ahead)
        self._publish(stage=stage, prime=prime, batch=probes, ahead=ahead)

    def foresee(self, prime: int, points: Vector, outputs: Outputs) -> int:
        return self.box.foresee(prime, points, outputs)

    def doubt(self) -> None:
        self.box.suspected = True

    def retry(self, attempt: int, n_outputs: int | None, reason: str) -> None:
        self.confirm()  # the witness may know the cause
        self.doubt()
        which = "" if n_outputs is None else f" for {counted(n_outputs, 'output')}"
        self.reporter.note(
            f"starting attempt {attempt}{which} after {counted(self.ledger.probes, 'probe')}, "
            f"because {reason}"
        )

    def finished(self, output: int, function: Factored) -> None:
        self.functions[output] = self._unconfirmed[output] = function
        if monotonic() > self._next_confirmation:
            self.confirm()
        if self.folder and self.store:
            self.store.finish(output, function)
        self.reporter.finished(len(self.functions), self.box.n_outputs or 0)

    def confirm(self) -> None:
        """Hold the finished outputs against the witness. Those that differ are finished no more."""
        witness = self.problem.witness
        wrong = witness.refuted(self._unconfirmed, self.settings.processes) if witness else []
        for output in wrong:
            self.functions.pop(output, None)
        self._unconfirmed, self._next_confirmation = {}, monotonic() + _CONFIRMING_SECONDS
        if witness and wrong:
            if self.store:
                self.store.drop_finished()
            raise witness.objection(min(wrong))

    def _publish(self, **facts: Any) -> None:
        if self.folder:
            self.folder.progress.update(facts, outputs=self.box.n_outputs)

    def _resume(self, folder: StateFolder, store: Store) -> None:
        problem, settings = self.problem, self.settings
        self.options = identity.continued(folder, store, self.options)
        job = identity.describe_job(problem.variables, self.options, problem.fingerprint())
        identity.check_settings(folder, store, job)
        if store.width and problem.n_outputs and store.history.table:
            raise StateError(f"{folder.path} belongs to a black box whose replies are labelled")
        if store.n_outputs and problem.n_outputs not in (None, store.n_outputs):
            raise StateError(
                f"{folder.path} belongs to a different black box, with "
                f"{counted(store.n_outputs, 'output')} and not {problem.n_outputs}"
            )
        sizes = problem.variables, problem.n_outputs
        if take_replies(folder.requests, store, *sizes, folder.journal.sync, self.reporter.note):
            store.restart()
        confirms = None if settings.offline else self.box.confirms
        # An evaluator can change behind its name, so it is asked, unless no probe is allowed.
        trusting = settings.offline or settings.max_probes == 0 or not problem.is_evaluator
        identity.claim(folder, store, job, confirms, trusting)
        problem.memo.save()
        if store.size:
            self.reporter.tell(f"going on from {counted(store.size, 'probe')} in {folder.path}")


def _outcome(error: BaseException | None) -> str:
    if error is None:
        return "finished"
    if isinstance(error, AwaitingReplies):
        return "waiting for replies"
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    reason = str(error).partition("\n")[0]
    return reason if isinstance(error, Stopped) else f"failed: {reason}"
