"""``scalingrec solve``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from scalingrec.cli import options
from scalingrec.cli.reconstruct import run_reconstruction
from scalingrec.cli.settings import Settings
from scalingrec.errors import InputError

if TYPE_CHECKING:
    from scalingrec.cli.problem import Note, Problem


@click.command()
@click.argument("paths", metavar="SYSTEM...", nargs=-1, required=True)
@options.system
@options.reading
@options.reconstruction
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
    run_reconstruction(Settings(system=True, **given))


def system_problem(settings: Settings, note: Note) -> Problem:
    from scalingrec import syntax
    from scalingrec.cli.problem import Problem
    from scalingrec.systems import reduce_system

    lists = settings.targets, settings.order, settings.masters
    if [*settings.paths, *lists].count("-") > 1:
        raise InputError("only one file can be standard input")
    targets, order, masters = (None if p is None else syntax.read_integrals(p) for p in lists)
    if targets == []:
        raise InputError(f"{settings.targets}: no targets are listed")
    equations = syntax.read_equations(settings.paths, settings.variables, settings.substitutions)
    for text in equations.notes:
        note(text)
    reduction = reduce_system(equations, targets, order or (), masters or (), settings.seed)
    for text in ([] if settings.quiet else reduction.summary()) + reduction.notes:
        note(text)
    layout = syntax.rules_layout(reduction.rules)
    return Problem.of_tape(reduction.tape, equations.variables, layout, system=reduction.counts)
