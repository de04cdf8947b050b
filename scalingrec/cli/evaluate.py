"""``scalingrec evaluate``."""

import os
from collections.abc import Iterator
from typing import Any

import click

from scalingrec.cli import options
from scalingrec.cli.settings import Settings
from scalingrec.errors import InputError


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@options.any_input
@options.count("-j", "--jobs", default=1, help="The number of threads.")
def evaluate(**given: Any) -> None:
    """Be an evaluator for a file or a system.

    Each request `P x1 ... xn` on standard input gets the reply `v1 ... vm` modulo the prime P on
    standard output, or `?` where a denominator vanishes.

    \b
    Example:
      echo 101 2 3 | scalingrec evaluate examples/func.m --vars x1,x2
    """
    from scalingrec.blackbox.command import Command
    from scalingrec.blackbox.protocol import format_replies, parse_requests
    from scalingrec.cli.output import emit_bytes
    from scalingrec.cli.problem import load_problem, tape_prober
    from scalingrec.cli.progress import Progress

    settings = Settings(**given)
    if "-" in settings.paths:
        raise InputError("standard input carries the requests, so the function must be in a file")
    with Progress(quiet=False, live=False) as progress:
        problem = load_problem(settings, progress.note)
        if problem.box is None or isinstance(problem.box, Command):
            raise InputError(f"{settings.paths[0]} names an evaluator, which you can run itself")
        if not problem.n_outputs:
            raise InputError("there is nothing to evaluate: the input has no outputs")
        if os.isatty(0):
            progress.note(f"type requests: P {' '.join(problem.variables)}")
        prober, number = tape_prober(problem.box, settings.jobs), 1
        for lines in _arrivals():
            for prime, points in parse_requests(lines, problem.variables, number):
                for answers in prober.answer(prime, points, None):
                    emit_bytes([format_replies(answers.replies)])
            number += len(lines)


def _arrivals() -> Iterator[list[bytes]]:
    """The lines of standard input, as many at a time as have come."""
    rest = b""
    while data := os.read(0, 1 << 20):
        *lines, rest = (rest + data).split(b"\n")
        yield lines
    if rest.strip():
        yield [rest]
