"""``scalingrec reconstruct``."""

from typing import Any

import click

from scalingrec.cli import options
from scalingrec.cli.settings import Settings


@click.command()
@click.argument("file", required=False)
@options.reading
@options.evaluator
@options.reconstruction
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
    run_reconstruction(Settings(paths=() if file is None else (file,), system=False, **given))


def run_reconstruction(settings: Settings) -> None:
    from scalingrec.cli.reconstruction import run

    run(settings)
