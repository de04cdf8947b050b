"""``scalingrec degrees``."""

import json
from typing import Any

import click

from scalingrec.cli import options
from scalingrec.cli.settings import Settings


@click.command()
@click.argument("paths", metavar="[FILE]...", nargs=-1)
@options.as_json
@options.any_input
@options.evaluator
@options.search
@options.running
def degrees(as_json: bool, **given: Any) -> None:
    """Survey a black box, and estimate what it would cost.

    This shows each output's lowest and highest powers, its total degrees, the factors and the
    homogeneity that were found, the scaling powers, and the method that reconstruct would use.
    """
    from scalingrec.cli import survey
    from scalingrec.cli.output import emit

    facts = survey.run(Settings(**given))
    emit([json.dumps(facts), "\n"] if as_json else (f"{line}\n" for line in survey.lines(facts)))
