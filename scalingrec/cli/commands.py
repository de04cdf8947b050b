"""The commands. Each turns its options into `Settings`, has the job layer do the work, and prints.

They import that layer only when they run, so that ``--help`` is instant.
"""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from scalingrec.cli import exits, flags, reports
from scalingrec.errors import InputError
from scalingrec.job.output import emit, emit_bytes
from scalingrec.job.settings import STANDARD_OUTPUT, Settings
from scalingrec.phrases import counted

_LISTED = 20  # differences that `check` shows
_READ_BYTES = 1 << 20


@click.command()
@click.argument("file", required=False)
@flags.reading
@flags.evaluator
@flags.reconstruction
def reconstruct(file: str | None, **given: Any) -> None:
    """Recover the rational functions that a black box computes.

    FILE holds an expression, a list, a matrix or a table, and - is standard input. The result
    has the same structure. An evaluator is given by --command and --vars, or by a FILE that ends
    in .toml.

    \b
    Examples:
      scalingrec reconstruct table.m -o table.inc
      scalingrec reconstruct --command ./solver --vars d,s,t --jobs 8 --state run
    """
    _reconstruct(sources=() if file is None else (file,), system=False, **given)


@click.command()
@click.argument("sources", metavar="SYSTEM...", nargs=-1, required=True)
@flags.system
@flags.reading
@flags.reconstruction
def solve(**given: Any) -> None:
    """Reduce the unknowns of a linear system to masters.

    SYSTEM is a file or a folder in Kira's format, or a Mathematica list of equations, and - is
    standard input. The result is a rule for each target, or for every unknown that can be reduced.
    Unknowns are ordered by --order, by their weights, or in Laporta's way.

    \b
    Examples:
      scalingrec solve system.kira --targets targets -o table.inc
      scalingrec solve IBP_all.txt --order OrderedIntegrals.txt --set d=4-2*eps
    """
    _reconstruct(system=True, **given)


@click.command()
@click.argument("project")
@flags.system
@flags.equations
@flags.reading
@flags.reconstruction
def reduce(project: str, **given: Any) -> None:
    """Reduce the Feynman integrals of a Kira project to masters.

    PROJECT is a folder with config/integralfamilies.yaml, config/kinematics.yaml and jobs.yaml,
    or another job file in such a folder. The identities are generated here, and solved as by
    solve. --targets, --amplitude and --masters override the job, which may then be missing.

    \b
    Examples:
      scalingrec reduce examples/kite -o table.m
      scalingrec reduce PROJECT --amplitude amp.m --insert masters.m --series eps 0
    """
    _reconstruct(sources=(project,), project=True, **given)


def _reconstruct(output: Path | None, quiet: bool, **given: Any) -> None:
    from scalingrec.cli.terminal import Terminal
    from scalingrec.job import reconstruction

    settings = Settings(output=output or STANDARD_OUTPUT, own_process=True, **given)
    with Terminal(quiet) as terminal:
        reconstruction.reconstruct(settings, terminal)


@click.command()
@click.argument("sources", metavar="[FILE]...", nargs=-1)
@flags.as_json
@click.option("--all", "in_full", is_flag=True, help="Show every output in a terminal too.")
@flags.any_input
@flags.evaluator
@flags.search
@flags.running
def degrees(as_json: bool, in_full: bool, quiet: bool, **given: Any) -> None:
    """Survey a black box, and estimate what it would cost.

    This shows each output's lowest and highest powers, its total degrees, the factors and the
    homogeneity that were found, the scaling powers, and the method that reconstruct would use.
    """
    from scalingrec.cli.terminal import Terminal
    from scalingrec.job.degrees import survey

    settings = Settings(**given)
    with Terminal(quiet) as terminal:
        facts = survey(settings, terminal)
    short = os.isatty(1) and not in_full
    _print([json.dumps(facts)] if as_json else reports.degrees_lines(facts, short))


@click.command()
@click.argument("sources", metavar="FILE...", nargs=-1, required=True)
@flags.any_input
@flags.count("-j", "--jobs", default=1, help="The number of threads.")
def evaluate(**given: Any) -> None:
    """Be an evaluator for a file or a system.

    Each request `P x1 ... xn` on standard input gets the reply `v1 ... vm` modulo the prime P on
    standard output, or `?` where a denominator vanishes.

    \b
    Example:
      echo 101 2 3 | scalingrec evaluate examples/func.m --vars x1,x2
    """
    from scalingrec.cli.terminal import Terminal
    from scalingrec.job.evaluation import Evaluator

    settings = Settings(**given)
    if "-" in settings.sources:
        raise InputError("standard input carries the requests, so the function must be in a file")
    with Terminal(quiet=False, serving=True) as terminal:
        evaluator = Evaluator(settings, terminal)
        if os.isatty(0):
            terminal.note(f"type requests: P {' '.join(evaluator.variables)}")
        for replies in evaluator.replies(_arrivals()):
            emit_bytes([replies])


def _arrivals() -> Iterator[list[bytes]]:
    """The lines of standard input, as many at a time as have come."""
    rest = b""
    while data := os.read(0, _READ_BYTES):
        *lines, rest = (rest + data).split(b"\n")
        yield lines
    if rest.strip():
        yield [rest]


@click.command()
@click.argument("result")
@click.argument("sources", metavar="[FILE]...", nargs=-1)
@flags.any_input
@flags.evaluator
@flags.points
@flags.running
def check(result: str, quiet: bool, **given: Any) -> None:
    """Compare a result with a black box at fresh points.

    RESULT is in any format that reconstruct reads. The exit status is 0 if all outputs agree,
    and 1 if some differ, which are then listed.

    \b
    Example:
      scalingrec check table.inc table.m
    """
    from scalingrec.cli.terminal import Terminal
    from scalingrec.job.comparison import compare

    settings = Settings(**given)
    with Terminal(quiet) as terminal:
        n_outputs, differences = compare(result, settings, terminal)
    if not differences:
        _print([f"the result agrees with the black box in {counted(n_outputs, 'output')}"])
        return
    if len(differences) > _LISTED:
        differences[_LISTED:] = [f"and {len(differences) - _LISTED:,} more"]
    _print(["the result differs from the black box:", *(f"  {line}" for line in differences)])
    raise click.exceptions.Exit(exits.DIFFERENT)


@click.command()
@click.argument("path", metavar="DIR", type=flags.PATH)
@flags.as_json
def status(path: Path, as_json: bool) -> None:
    """Show how far the job in a state folder is. It may be running."""
    from scalingrec.job import folder

    facts = folder.status(path)
    _print([json.dumps(facts, indent=2)] if as_json else reports.status_lines(facts))


@click.command()
@click.argument("path", metavar="DIR", type=flags.PATH)
@flags.count("--keep", least=0, required=True, help="The number of probes to keep.")
def rewind(path: Path, keep: int) -> None:
    """Drop all but the first probes of a state folder.

    This is the way on after an evaluator has given many wrong values. The job's command then
    asks for the dropped probes again.
    """
    from scalingrec.job import folder

    click.echo("scalingrec: kept {:,} of {:,} probes".format(*folder.rewind(path, keep)), err=True)


def _print(lines: Iterable[str]) -> None:
    emit(f"{line}\n" for line in lines)


ALL = reconstruct, solve, reduce, degrees, evaluate, check, status, rewind
