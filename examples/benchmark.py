"""Time scalingrec on some inputs, check every result, and print a Markdown table.

\b
    python examples/benchmark.py examples/func.m
    python examples/benchmark.py FOLDER --repeat 3 --ratracer PATH --json report.json

An INPUT is a file for `scalingrec reconstruct`, a system, a Kira project with a jobs.yaml, or a
folder of these. A system is a folder with equations in system* or IBP_all.txt, and optionally lists
of unknowns in target*, order* and masters*, in upper or lower case. For a project, ratracer gets
the equations that scalingrec has selected, while scalingrec's time includes generating them.

Each run is a whole process with one thread. An untimed run first fills scalingrec's caches.
Seconds are the median of the timed runs, and memory is the largest peak among them. ratracer's
input is written before its clock starts, and its result is checked in the same way as ours.
The exit status is 1 if any run fails or any result is wrong.
"""

import json
import os
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import benchmark_ratracer as ratracer
import click
import llvmlite.binding

from scalingrec.errors import ScalingrecError

OURS, NARROW, PEER = "scalingrec", "scalingrec without AVX-512", "ratracer"
SCALINGREC = [sys.executable, "-P", "-m", "scalingrec"]
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
# pip compiles a package's modules when it installs them. In a clone the untimed run does that.
KEEP_BYTECODE = {"PYTHONDONTWRITEBYTECODE": ""}
_STACK = 32 << 20
SUFFIXES = (".m", ".wl", ".txt", ".inc", ".frm", ".tables", ".kira")

# A child's peak memory starts at that of the process that spawns it, even across exec. So a bare
# interpreter of a few megabytes spawns the command, rather than this one with its parsed inputs.
LAUNCHER = """
import os, signal, sys, time
output_to_log = [(os.POSIX_SPAWN_DUP2, 2, 1)]
start = time.perf_counter()
pid = os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ, file_actions=output_to_log)
def give_up(*_):
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
    sys.exit(f"\\n\\n\\nunfinished after {sys.argv[1]} s")
signal.signal(signal.SIGALRM, give_up)
signal.alarm(int(sys.argv[1]))
_, status, usage = os.wait4(pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""

Record = dict[str, Any]  # one tool on one input: its figures, or "error"


class Failure(Exception):
    """A run has failed, or its result is wrong."""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Case:
    name: str
    paths: list[Path]
    lists: dict[str, Path] | None = None  # of a system, by the names of their options
    substitutions: tuple[str, ...] = ()
    series: tuple[str, int] | None = None
    is_project: bool = False

    @property
    def command(self) -> str:
        return "reduce" if self.is_project else "reconstruct" if self.lists is None else "solve"

    @property
    def arguments(self) -> list[str]:
        options = [f"--{name}={path}" for name, path in (self.lists or {}).items()]
        options += ["--series", *map(str, self.series)] if self.series else []
        return [*map(str, self.paths), *options, *(f"--set={s}" for s in self.substitutions)]


def find_cases(path: Path) -> Iterator[Case]:
    if not path.is_dir():
        yield Case(path.name, [path])
        return
    if (path / "jobs.yaml").is_file():
        yield Case(f"{path.name}/", [path], is_project=True)
        return
    entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))

    def starting(*starts: str) -> list[Path]:
        return [e for e in entries if e.is_file() and e.name.lower().startswith(starts)]

    if equations := starting("system", "ibp_all"):
        starts = {"targets": "target", "order": "order", "masters": "masters"}
        lists = {option: found[0] for option, s in starts.items() if (found := starting(s))}
        yield Case(f"{path.name}/", equations, lists)
        return
    for entry in entries:
        if entry.is_dir() or entry.name.removesuffix(".gz").endswith(SUFFIXES):
            yield from find_cases(entry)


def measure(
    command: Sequence[str],
    folder: Path | None = None,
    settings: dict[str, str] | None = None,
    patience: int = 0,
) -> Usage:
    """Run a command, for at most ``patience`` seconds unless that is 0.

    If it fails, its last words are the reason.
    """
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        launcher = subprocess.run(
            [sys.executable, "-I", "-S", "-c", LAUNCHER, str(patience), *command],
            cwd=folder,
            env=os.environ | ONE_THREAD | KEEP_BYTECODE | (settings or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
        )
        if launcher.returncode:
            log.seek(0)
            raise Failure(" ".join(" ".join(log.readlines()[-3:]).split()) or "it ended silently")
    seconds, cpu_seconds, peak = map(float, launcher.stdout.split())
    return Usage(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def check(result: Path, case: Case) -> None:
    system = {"reduce": ["--project"], "solve": ["--system"]}.get(case.command, [])
    measure([*SCALINGREC, "check", "--quiet", str(result), *system, *case.arguments])


def summary(runs: list[Usage]) -> Record:
    return {
        "seconds": statistics.median(run.seconds for run in runs),
        "cpu_seconds": statistics.median(run.cpu_seconds for run in runs),
        "megabytes": max(run.megabytes for run in runs),
        "all_seconds": [run.seconds for run in runs],
    }


def without_avx512() -> dict[str, str]:
    """The environment in which numba compiles for this processor less these instructions."""
    features = llvmlite.binding.get_host_cpu_features().flatten()
    return {"NUMBA_CPU_FEATURES": features.replace("+avx512", "-avx512")}


def run_ours(
    case: Case,
    folder: Path,
    repeat: int,
    options: list[str],
    warm_up: bool,
    settings: dict[str, str] | None = None,
) -> Record:
    result, stats_file = folder / "result.m", folder / "stats.json"
    command = [*SCALINGREC, case.command, *case.arguments]
    command += ["--jobs=1", "--quiet", f"--stats={stats_file}", "-o", str(result), *options]
    if warm_up:
        measure(command, None, settings)
    runs, stats = [], []
    for _ in range(repeat):
        runs.append(measure(command, None, settings))
        stats.append(json.loads(stats_file.read_text()))
    check(result, case)
    return {
        "probes": stats[-1]["probes"],
        "rounds": stats[-1]["rounds"],
        **summary(runs),
        "black_box_seconds": statistics.median(each["black_box_seconds"] for each in stats),
        "stats": stats[-1],
    }


def run_peer(case: Case, folder: Path, repeat: int, executable: Path, patience: int = 0) -> Record:
    job: ratracer.System | ratracer.Expressions
    if case.is_project:
        job = ratracer.exported(case.paths[0], case.substitutions, case.series, folder)
    elif case.lists is None:
        job = ratracer.Expressions(case.paths[0], case.substitutions, folder)
    else:
        job = ratracer.System(case.paths, case.lists, case.substitutions, folder)
    arguments = [*job.arguments, *ratracer.last_steps(job.variables, case.series)]
    runs = [measure([str(executable), *arguments], folder, None, patience) for _ in range(repeat)]
    result = folder / "result.m"
    result.write_text(job.result(), "utf-8")
    check(result, case)
    return {"probes": ratracer.read_probes(folder), **summary(runs)}


def attempt(run: Callable[[Case, Path], Record], case: Case) -> Record:
    """One input that fails must not cost the figures of the others."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return run(case, Path(folder))
        except (Failure, ScalingrecError, OSError) as error:
            return {"error": str(error)}


def table(report: dict[str, dict[str, Record]], tools: Collection[str]) -> Iterator[str]:
    columns = [
        ("Probes", OURS, "probes", ","),
        ("Rounds", OURS, "rounds", ","),
        ("Seconds", OURS, "seconds", ".2f"),
        ("In black box", OURS, "black_box_seconds", ".2f"),
        ("MB", OURS, "megabytes", ",.0f"),
    ]
    if NARROW in tools:
        columns.append(("Seconds without AVX-512", NARROW, "seconds", ".2f"))
    leads = {OURS: "Speed-up", NARROW: "Speed-up without AVX-512"}
    leads = {tool: title for tool, title in leads.items() if tool in tools and PEER in tools}
    if PEER in tools:
        columns += [
            (f"{PEER} probes", PEER, "probes", ","),
            (f"{PEER} seconds", PEER, "seconds", ".2f"),
            (f"{PEER} MB", PEER, "megabytes", ",.0f"),
        ]

    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    titles = [title for title, *_ in columns] + list(leads.values())
    yield line(["Input", *titles])
    yield "|---|" + "---:|" * len(titles)
    for name, records in report.items():
        cells = [
            "failed" if "error" in records[tool] else format(records[tool][key], spec)
            for _, tool, key, spec in columns
        ]
        for lead in leads:
            ours, peer = (records[tool].get("seconds") for tool in (lead, PEER))
            cells.append(f"{peer / ours:.3g}x" if ours and peer else "")
        yield line([f"`{name}`", *cells])


@click.command(help=__doc__)
@click.argument(
    "inputs", metavar="INPUT...", nargs=-1, required=True, type=click.Path(True, path_type=Path)
)
@click.option(
    "--repeat", type=click.IntRange(min=1), default=1, show_default=True, help="Timed runs of each."
)
@click.option(
    "--ratracer",
    "executable",
    type=click.Path(exists=True, dir_okay=False, executable=True, path_type=Path),
    help="Run this executable of ratracer too, with FireFly's factor and shift scans.",
)
@click.option(
    "--patience", type=click.IntRange(min=0), default=0, help="Stop ratracer after so many seconds."
)
@click.option("--warm-up/--no-warm-up", default=True, help="Leave it out if the caches are warm.")
@click.option(
    "--options",
    default="",
    help="More options for scalingrec's runs, such as '--method scaling'. Not for the check.",
)
@click.option(
    "--set",
    "substitutions",
    multiple=True,
    metavar="NAME=VALUE",
    help="Substitute, for both tools.",
)
@click.option("--series", type=(str, int), metavar="VAR ORDER", help="Expand, with both tools.")
@click.option(
    "--without-avx512", "narrow", is_flag=True, help="Time scalingrec without AVX-512 as well."
)
@click.option(
    "--json",
    "report_file",
    type=click.File("w", lazy=False),
    help="Write all figures here too, for plot_probes.py.",
)
def main(
    inputs: tuple[Path, ...],
    repeat: int,
    executable: Path | None,
    patience: int,
    warm_up: bool,
    options: str,
    substitutions: tuple[str, ...],
    series: tuple[str, int] | None,
    narrow: bool,
    report_file: TextIO | None,
) -> None:
    found = (case for path in inputs for case in find_cases(Path(os.path.abspath(path))))
    cases = [replace(case, substitutions=substitutions, series=series) for case in found]
    if not cases:
        raise click.UsageError(f"found no system, and no file ending in {', '.join(SUFFIXES)}")
    names = [case.name for case in cases]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise click.UsageError(f"several inputs have the name {', '.join(twice)}")
    tools = {OURS: partial(run_ours, repeat=repeat, options=shlex.split(options), warm_up=warm_up)}
    if narrow:
        tools[NARROW] = partial(tools[OURS], settings=without_avx512())
    if executable:
        tools[PEER] = partial(
            run_peer, repeat=repeat, executable=executable.absolute(), patience=patience
        )

    # ratracer gets each unknown as an argument, and the room for those is a part of the stack's.
    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (_STACK if most < 0 else min(most, _STACK), most))
    report: dict[str, dict[str, Record]] = {}
    try:
        for case in cases:
            records = {}
            for tool, run in tools.items():
                record = records[tool] = attempt(run, case)
                outcome = record.get("error") or f"right, {record['seconds']:.2f} s"
                click.echo(f"{case.name}: {tool}: {outcome}", err=True)
            report[case.name] = records
    finally:  # An interrupted benchmark still reports the inputs that it has finished.
        click.echo("\n".join(table(report, tools)))
        if report_file:
            json.dump({"format": 1, "options": options, "inputs": report}, report_file, indent=1)
    sys.exit(any("error" in record for records in report.values() for record in records.values()))


if __name__ == "__main__":
    main()
