"""The course of ``reconstruct`` and ``solve``, from the input to the written result."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalingrec import syntax
from scalingrec.blackbox.offline import pending_requests
from scalingrec.errors import (
    AwaitingReplies,
    BudgetError,
    CapacityError,
    ChangedError,
    LimitError,
    ReconstructionError,
    ScalingrecError,
    Stopped,
)
from scalingrec.job.apart import variable_for, written_apart
from scalingrec.job.consistency import corrupt_probes
from scalingrec.job.job import Job
from scalingrec.job.output import check_destinations, emit, format_of
from scalingrec.job.problem import Problem, load_problem
from scalingrec.job.reporter import Notes, Reporter
from scalingrec.job.settings import Settings, Text
from scalingrec.methods import run
from scalingrec.phrases import counted

_LISTED = 8  # corrupt probes that a note gives by number
_OVERFLOW_BITS = 31  # an evaluator's products of two residues fit 64 bits up to here


def reconstruct(settings: Settings, reporter: Reporter) -> Job:
    """Run a job to its end, and write the result if the settings say where."""
    check_destinations(settings)
    if not settings.has_two_steps:
        return _run(load_problem(settings, reporter, witnessed=True), settings, reporter)
    job = reconstruct_whole(settings, reporter)
    reporter.close()
    job.reworked = reconstruct(as_input(job, settings), Notes(reporter))
    return job


def reconstruct_whole(settings: Settings, reporter: Reporter) -> Job:
    """An evaluator's own functions, before rules are inserted in them and they are expanded."""
    problem = load_problem(settings, reporter)
    if "-" not in settings.insert:  # a bad table or variable must not wait for the last probe
        last = settings.series[0] if settings.series and settings.insert else "1"
        stand_in = Text("{" + ", ".join([*problem.variables, last]) + "}")
        trial = load_problem(replace(_reworking(stand_in, settings), modulus=None), Reporter())
        if settings.apart is not None and not settings.insert:  # rules may bring further variables
            variable_for(settings.apart, trial.variables)
    return _run(problem, replace(settings, apart=None), reporter)


def as_input(job: Job, settings: Settings) -> Settings:
    """The settings for the rest of the work, with a finished job's result as the input."""
    text = "".join(syntax.write(job.layout, job.problem.variables, job.in_order(), "json"))
    return _reworking(Text(text), settings)


def _reworking(source: Text, settings: Settings) -> Settings:
    kept = "substitutions insert series seed modulus output format expand apart own_process"
    return Settings((source,), system=False, **{k: getattr(settings, k) for k in kept.split()})


def _run(problem: Problem, settings: Settings, reporter: Reporter) -> Job:
    if settings.apart is not None:
        variable_for(settings.apart, problem.variables)  # before any probe
    with Job(problem, settings, reporter) as job:
        try:
            _finish(job)
        except (ScalingrecError, Stopped, KeyboardInterrupt) as error:
            for line in [*_advice(job, error), *_salvage(job, error)]:
                error.add_note(line)
            raise
        if job.corrupt:
            listed = ", ".join(map(str, job.corrupt[:_LISTED])) + ", ..." * (
                len(job.corrupt) > _LISTED
            )
            reporter.note(
                f"the black box gave wrong values in {counted(len(job.corrupt), 'isolated probe')} "
                f"(number {listed}); the result agrees with all the others"
            )
        reporter.close()
        if settings.output and not settings.has_two_steps:
            _write(job, settings.output)
        for path in pending_requests(job.folder.requests) if job.folder else ():
            path.unlink()
        reporter.tell(job.summary())
    return job


def _finish(job: Job) -> None:
    def work(*context: Any) -> None:
        # With all outputs stored, only a replay of the method gives the counts.
        if len(job.functions) != job.box.n_outputs or job.settings.stats:
            try:
                run.reconstruct(*context)
            except ReconstructionError:
                job.confirm()  # the witness may know the cause
                raise
        job.confirm()
        _compare_with_probes(job)

    for output, function in job.store.finished().items() if job.store else ():
        job.finished(output, function)
    job.run(work)
    job.vet()


def _compare_with_probes(job: Job) -> None:
    if job.problem.is_evaluator and job.store and job.functions:
        try:
            job.corrupt = corrupt_probes(job.store.history, job.functions)
        except ChangedError:
            _retract(job)
            raise


def _retract(job: Job) -> None:
    """Forget the outputs of a black box that has changed: they may be of either function."""
    job.functions.clear()
    if job.store:
        job.store.drop_finished()


def _advice(job: Job, error: BaseException) -> Iterator[str]:
    settings = job.settings
    rewind = f"scalingrec rewind {settings.state} --keep"
    if isinstance(error, ChangedError) and settings.state:
        yield f"mend the evaluator, run `{rewind} {error.sound}`, and then this command again"
        yield f"if it is the later values that are right, run `{rewind} 0` instead"
    elif isinstance(error, ChangedError):
        yield "mend the evaluator, and start again; with --state, the earlier probes could be kept"
    elif isinstance(error, ReconstructionError) and not isinstance(error, CapacityError):
        if settings.state and isinstance(error, LimitError):
            remedy = "longer list" if "(--primes)" in str(error) else "higher limit"
            yield f"with a {remedy}, the job goes on from {settings.state}"
        if job.problem.is_evaluator and not isinstance(error, BudgetError):
            if job.options.bits > _OVERFLOW_BITS and not (settings.modulus or job.options.primes):
                yield "if the evaluator's products overflow 64 bits, give --prime-bits 31"
            if settings.state:
                yield f"if the evaluator has given wrong values, mend it and run `{rewind} N`"


def _salvage(job: Job, error: BaseException) -> Sequence[str]:
    """Write the finished outputs if that is asked for, and say what became of them."""
    partial, n_outputs = job.settings.partial, job.box.n_outputs
    if isinstance(error, ChangedError):
        _retract(job)
    if partial:
        with job.reporter.salvaging(), suppress(ScalingrecError):
            job.confirm()
    if not job.functions or not n_outputs:
        return [f"no output is finished, so {partial} is not written"] if partial else []
    done = f"{len(job.functions):,} of {n_outputs:,} outputs are finished"
    if not partial:
        return [] if isinstance(error, AwaitingReplies) else [f"{done}; --partial FILE writes them"]
    with job.reporter.salvaging():
        try:
            _compare_with_probes(job)
        except ChangedError as change:
            return [f"{partial} is not written: {change}", *_advice(job, change)]
        _write(job, partial)
    return [f"{done}, and are in {partial}"]


def _write(job: Job, path: Path) -> None:
    problem, settings = job.problem, job.settings
    found = list(map(job.functions.get, range(job.box.n_outputs or 0)))
    functions = written_apart(found, settings.apart, problem.variables, settings.processes)
    layout, format = job.layout, format_of(settings, path)
    for function in filter(None, functions) if settings.expand else ():
        for term in function.terms:
            term.check_expandable()  # before anything is written
    how = format, settings.expand, settings.processes
    emit(syntax.write(layout, problem.variables, functions, *how), path)
