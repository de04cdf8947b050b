"""``scalingrec check``."""

from typing import Any

import click

from scalingrec.cli import exits, options
from scalingrec.cli.settings import Settings
from scalingrec.errors import InputError

_LISTED = 20


@click.command()
@click.argument("result")
@click.argument("paths", metavar="[FILE]...", nargs=-1)
@options.any_input
@options.evaluator
@options.points
@options.running
def check(result: str, **given: Any) -> None:
    """Compare a result with a black box at fresh points.

    RESULT is in any format that reconstruct reads. The exit status is 0 if all outputs agree,
    and 1 if some differ, which are then listed.

    \b
    Example:
      scalingrec check table.inc table.m
    """
    from scalingrec.cli.comparison import compare
    from scalingrec.cli.output import check_destinations, emit
    from scalingrec.cli.progress import Progress, counted

    settings = Settings(**given)
    if result == "-" and "-" in settings.paths:
        raise InputError("only one of the two can come from standard input")
    check_destinations(settings)
    with Progress(settings.quiet) as progress:
        n_outputs, differences = compare(result, settings, progress)
    if not differences:
        emit([f"the result agrees with the black box in {counted(n_outputs, 'output')}\n"])
        return
    if len(differences) > _LISTED:
        differences[_LISTED:] = [f"and {len(differences) - _LISTED:,} more"]
    emit(["the result differs from the black box:\n", *(f"  {line}\n" for line in differences)])
    raise click.exceptions.Exit(exits.DIFFERENT)
