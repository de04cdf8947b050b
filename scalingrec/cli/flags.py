"""The options, in groups that commands share. Each fills the field of `Settings` of its name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from scalingrec.methods.options import METHODS, PRIME_BITS, Options

Decorator = Callable[[Any], Any]

FORMATS = ("mathematica", "form", "sympy", "json", "kira")
PATH = click.Path(path_type=Path, readable=False)


class _Option(click.Option):
    def get_help_extra(self, ctx: click.Context) -> Any:
        """Leave out the range of a number: "x>=1" is noise, and an error states it."""
        return {key: text for key, text in super().get_help_extra(ctx).items() if key != "range"}


def _group(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _option(*names: str, help: str, **details: Any) -> Decorator:
    return click.option(*names, cls=_Option, help=help, show_default=True, **details)


def _flag(*names: str, help: str) -> Decorator:
    return click.option(*names, is_flag=True, help=help)


def count(*names: str, help: str, least: int = 1, **details: Any) -> Decorator:
    return _option(*names, help=help, type=click.IntRange(least), metavar="N", **details)


def _split_variables(context: Any, option: Any, text: str | None) -> tuple[str, ...] | None:
    if text is None:
        return None
    from scalingrec.syntax import split_variables

    return split_variables(text)


as_json = _flag("--json", "as_json", help="Write JSON.")

reading = _group(
    _option(
        "--vars",
        "variables",
        metavar="X,Y,...",
        callback=_split_variables,
        help="The variables, in the order of a request. A file's are found without it.",
    ),
    _option(
        "--set",
        "substitutions",
        metavar="NAME=VALUE",
        multiple=True,
        help="Substitute a rational expression in the input, as in d=4-2*eps. May be repeated.",
    ),
    _option(
        "--insert",
        metavar="FILE",
        multiple=True,
        help="Apply a table of rules, or a folder of them. May be repeated, and applies in order.",
    ),
    _option(
        "--series",
        metavar="VAR ORDER",
        type=(str, int),
        help="Give the Laurent series in this variable, through this power.",
    ),
)

system = _group(
    _option("--targets", metavar="FILE", help="The unknowns of a system to solve for."),
    _option("--amplitude", metavar="FILE", help="Expressions to reduce, in place of --targets."),
    _option("--order", metavar="FILE", help="The unknowns of a system, hardest first."),
    _option("--masters", metavar="FILE", help="The unknowns of a system to prefer as masters."),
)

any_input = _group(
    reading,
    click.option(
        "--system/--no-system",
        default=None,
        help="Read the input as a linear system, as solve does. This is the default for Kira's "
        "format, for several files, and with the next four options.",
    ),
    system,
    _flag(
        "--project",
        help="Read the input as a Kira project, as reduce does. This is the default for a folder "
        "with config/integralfamilies.yaml and no equations.",
    ),
)

equations = _option(
    "--equations", metavar="FILE", type=PATH, help="Write the selected identities in Kira's format."
)

evaluator = _group(
    _option("--command", metavar="CMD", help="An evaluator to run. No shell is involved."),
    _flag(
        "--per-batch", help="Start the evaluator anew for each batch, and end its input at once."
    ),
    _option(
        "--timeout",
        metavar="SECONDS",
        type=click.FloatRange(0, min_open=True),
        help="Restart an evaluator that owes a reply for this long.",
    ),
)

running = _group(
    count(
        "-j",
        "--jobs",
        help="Threads for a file (default: the cores we may use), or evaluator processes, "
        "or request files with --offline (default: 1).",
    ),
    count("--batch-size", help="The most requests for one process, task or file at a time."),
    _option("--scheduler", metavar="ADDRESS", help="Evaluate on the workers of a Dask scheduler."),
    _option("--stats", metavar="FILE", type=PATH, help="Write the probe counts and times as JSON."),
    _flag("-q", "--quiet", help="Show no progress, only warnings and errors."),
)

points = _group(
    count("--seed", least=0, default=Options.seed, help="Fixes the random points."),
    _option(
        "--prime-bits",
        metavar="N",
        type=click.IntRange(PRIME_BITS[0], PRIME_BITS[-1]),
        default=Options.prime_bits,
        help=f"Use primes below 2^N, for N from {PRIME_BITS[0]} to {PRIME_BITS[-1]}.",
    ),
    _option("--modulus", metavar="P", type=int, help="Work modulo this one prime only."),
    _option("--primes", metavar="FILE", help="A list of the only primes that may be used."),
)

search = _group(
    _option(
        "--method",
        type=click.Choice(METHODS),
        default=Options.method,
        help="auto takes every shortcut that it finds; scaling is the plain dense method.",
    ),
    _option("--factors", metavar="FILE", help="Expressions whose factors may divide the outputs."),
    points,
    count(
        "--max-degree", default=Options.max_degree, help="Give up past this degree in a variable."
    ),
    count("--max-probes", least=0, help="Stop before the job's probes, stored ones too, exceed N."),
    count("--max-primes", default=Options.max_primes, help="Give up after this many primes."),
    _option("--state", metavar="DIR", type=PATH, help="Store probes here, and go on from them."),
    _flag(
        "--offline", help="Write the next requests to the state folder, and exit with status 75."
    ),
)

reconstruction = _group(
    _option(
        "-o",
        "--output",
        metavar="FILE",
        type=PATH,
        help="Write the result here, once it is complete. The extension picks the format.",
    ),
    _option(
        "--format",
        type=click.Choice(FORMATS),
        help="The default is mathematica. kira is for reduction rules.",
    ),
    _flag("--expand", help="Write two expanded polynomials instead of factors."),
    _option(
        "--apart",
        metavar="VAR",
        help="Write sums of partial fractions in this variable, or with auto in the best one.",
    ),
    _option(
        "--partial",
        metavar="FILE",
        type=PATH,
        help="If the run stops early, write the finished outputs here, marked as partial.",
    ),
    search,
    running,
)
