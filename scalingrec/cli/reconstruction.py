"""The course of ``reconstruct`` and ``solve``, from the input to the written result."""

from collections.abc import Iterator
from pathlib import Path

from scalingrec import syntax
from scalingrec.blackbox.offline import pending_requests
from scalingrec.cli.exits import Stopped
from scalingrec.cli.job import Job
from scalingrec.cli.output import check_destinations, emit
from scalingrec.cli.problem import Problem, load_problem
from scalingrec.cli.progress import Progress
from scalingrec.cli.settings import Settings
from scalingrec.errors import (
    AwaitingReplies,
    BudgetError,
    LimitError,
    ReconstructionError,
    ScalingrecError,
)
from scalingrec.function import Factored
from scalingrec.methods.run import reconstruct
from scalingrec.tape import Tape


def run(settings: Settings) -> None:
    check_destinations(settings)
    with Progress(settings.quiet) as progress:
        problem = load_problem(settings, progress.note)
        for path in settings.output, settings.partial:
            format = _format(settings, path)
            notes = syntax.check_format(problem.layout_for(1), problem.variables, format)
            for text in notes if path == settings.output else ():
                progress.note(text)
        with Job(problem, settings, progress) as job:
            try:
                functions = _functions(job, settings)
            except (ScalingrecError, Stopped) as error:
                _salvage(job, problem, settings, error)
                raise
            progress.close()
            _write(problem, settings, list(functions), settings.output)
            for path in pending_requests(job.folder.requests) if job.folder else ():
                path.unlink()
            progress.tell(job.summary())


def _functions(job: Job, settings: Settings) -> list[Factored]:
    n_outputs = job.box.n_outputs
    if len(job.functions) == n_outputs and not settings.stats:  # only a replay gives the counts
        return [job.functions[output] for output in range(n_outputs)]
    return job.run(reconstruct)


def _salvage(job: Job, problem: Problem, settings: Settings, error: BaseException) -> None:
    """Write the finished outputs if that is asked for, and say how to go on."""
    for line in _advice(problem, settings, error):
        error.add_note(line)
    n_outputs = job.box.n_outputs
    if not job.functions or not n_outputs:
        if settings.partial:
            error.add_note(f"no output is finished, so {settings.partial} is not written")
        return
    done = f"{len(job.functions):,} of {n_outputs:,} outputs are finished"
    if settings.partial:
        _write(problem, settings, list(map(job.functions.get, range(n_outputs))), settings.partial)
        error.add_note(f"{done}, and are in {settings.partial}")
    elif not isinstance(error, AwaitingReplies):
        error.add_note(f"{done}; --partial FILE writes them")


def _advice(problem: Problem, settings: Settings, error: BaseException) -> Iterator[str]:
    if settings.state and isinstance(error, LimitError):
        yield f"with a higher limit, the job goes on from {settings.state}"
    misfit = isinstance(error, ReconstructionError) and not isinstance(error, BudgetError)
    if misfit and not isinstance(problem.box, Tape):
        if settings.prime_bits > 31 and not settings.modulus:
            yield "if the evaluator's products overflow 64 bits, give --prime-bits 31"
        if settings.state:
            yield (
                "if the evaluator has given wrong values, mend it and drop them with "
                f"`scalingrec rewind {settings.state} --keep N`"
            )


def _write(
    problem: Problem, settings: Settings, functions: list[Factored | None], path: Path | None
) -> None:
    layout, format = problem.layout_for(len(functions)), _format(settings, path)
    emit(syntax.write(layout, problem.variables, functions, format, settings.expand), path)


def _format(settings: Settings, path: Path | None) -> str:
    by_name = path and syntax.format_for(path)
    return settings.format or by_name or "mathematica"
