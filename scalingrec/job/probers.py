"""Where a problem's probes are computed: here, in evaluator processes, on Dask, or offline."""

from collections.abc import Callable
from functools import partial

from scalingrec.blackbox.ahead import Forerunner
from scalingrec.blackbox.callable import PythonFunction, function_prober
from scalingrec.blackbox.command import Command
from scalingrec.blackbox.offline import Offline
from scalingrec.blackbox.pool import Pool
from scalingrec.blackbox.prober import Prober, Slicer
from scalingrec.blackbox.state import StateFolder
from scalingrec.errors import InputError
from scalingrec.job.problem import Problem
from scalingrec.job.settings import Settings
from scalingrec.tape import Tape, TapeBox


def choose_prober(problem: Problem, settings: Settings, folder: StateFolder | None) -> Prober:
    box, jobs = problem.box, settings.jobs or 1
    batch_size = box.batch_size if isinstance(box, Command) else settings.batch_size
    if settings.offline or box is None:
        assert folder
        return Offline(folder.requests, jobs, batch_size)
    make: Callable[[int], Prober]
    if isinstance(box, Command):
        make = partial(Pool, box, stored=bool(folder) and not settings.scheduler)
    elif isinstance(box, PythonFunction):
        make = partial(function_prober, box, batch_size)
    else:
        make, jobs = partial(tape_prober, box), settings.threads
    if not settings.scheduler:
        return make(jobs)
    try:
        from scalingrec.blackbox.cluster import Cluster
    except ModuleNotFoundError as error:
        raise InputError(
            "--scheduler needs Dask: install scalingrec with its extra [cluster], "
            "or run: pip install distributed"
        ) from error
    per_batch = isinstance(box, Command) and box.per_batch
    return Cluster(settings.scheduler, partial(make, 1), batch_size, per_batch)


def tape_prober(tape: Tape, threads: int) -> Slicer:
    box = TapeBox(tape, threads)
    if threads == 1 or not box.is_slow:
        return Slicer(box)
    return Forerunner(box, TapeBox(tape), threads, box.lot)
