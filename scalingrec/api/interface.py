"""The functions of the Python interface, one for each command. docs/python.md is their manual."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from scalingrec.api import keywords
from scalingrec.api.result import Result
from scalingrec.errors import InputError


@keywords.taking(keywords.RECONSTRUCTION)
def reconstruct(source: Any = None, variables: Any = None, **options: Any) -> Result:
    """Recover the rational functions that a text, a file or a black box stands for.

    >>> print(reconstruct("1/(x - 1) - 1/(x + 1)"))
    2/((x - 1)*(x + 1))

    The source is a text, a `pathlib.Path`, a sympy expression or matrix, or a callable; or else
    ``command`` names an evaluator. A callable is given a prime and a point, and needs
    ``variables``. It returns an integer or a fraction, or a sequence of them. At a pole it returns
    None, or simply divides by zero.

    >>> def box(p, point):
    ...     x, y = point
    ...     return (x**2 - y**2) * pow(x + y, -1, p)
    >>> reconstruct(box, "x,y").to_sympy()
    [x - y]

    The keywords are the command line's options. A run that reaches a limit raises `LimitError`;
    all errors that are raised on purpose derive from `ScalingrecError`.
    """
    return _reconstruct(source, variables, options | {"system": False})


@keywords.taking(keywords.SYSTEM, keywords.RECONSTRUCTION)
def solve(source: Any, variables: Any = None, **options: Any) -> Result:
    """Reduce the unknowns of a linear system to masters.

    >>> print(solve("{G[2] == x*G[1], G[3] == G[2]/(x + 1)}", targets=["G[3]"]))
    {G[3] -> G[1]*(x/(x + 1))}

    The source is a text, a path, a list of paths, or a list of sympy equations.
    """
    return _reconstruct(source, variables, options | {"system": True})


@keywords.taking(["equations"], keywords.SYSTEM, keywords.RECONSTRUCTION)
def reduce(project: Path | str, variables: Any = None, **options: Any) -> Result:
    """Reduce the Feynman integrals of a Kira project to masters.

    The project is the path of its folder, or of a job file in that. ``targets``, ``amplitude``
    and ``masters`` override the job, which may then be missing.
    """
    if not isinstance(project, str | PathLike):
        raise InputError(f"the project must be a path, not {project!r}")
    return _reconstruct(Path(project), variables, options | {"project": True})


@keywords.taking(["system", "project"], keywords.SYSTEM, keywords.SEARCH)
def degrees(source: Any = None, variables: Any = None, **options: Any) -> dict[str, Any]:
    """Survey a black box, and give what ``scalingrec degrees --json`` writes.

    >>> degrees("x^3/(y^2 + 1)")["outputs"][0]["denominator"]
    {'lowest': [0, 0], 'highest': [0, 2], 'total': 2}
    """
    from scalingrec.job.degrees import survey

    with keywords.prepared(source, variables, options) as (settings, reporter):
        return survey(settings, reporter)


@keywords.taking(["system", "project"], keywords.SYSTEM, keywords.PROBING)
def check(result: Any, source: Any = None, variables: Any = None, **options: Any) -> bool:
    """Whether a result agrees with a black box in all outputs, at fresh points.

    >>> check("x + 1", "(x^2 - 1)/(x - 1)"), check("x - 1", "(x^2 - 1)/(x - 1)")
    (True, False)

    The result is a `Result`, a text, a path or sympy's. With ``progress``, the outputs that differ
    are listed on standard error.
    """
    from scalingrec.job.comparison import compare

    with keywords.prepared(source, variables, options) as (settings, reporter):
        _, differences = compare(keywords.as_input(result, reporter), settings, reporter)
        for difference in differences:
            reporter.tell(f"the result differs: {difference}")
    return not differences


@keywords.taking(["system", "project", "jobs"], keywords.INPUT, keywords.SYSTEM)
def evaluate(
    source: Any, prime: int, points: Iterable[Sequence[int]], variables: Any = None, **options: Any
) -> list[list[int] | None]:
    """The outputs of a file or a system at each point modulo a prime, or None at a pole.

    >>> evaluate("{x/y, x + y}", 101, [(1, 2), (1, 0)])
    [[51, 3], None]
    """
    from scalingrec.job.evaluation import Evaluator

    requests = [" ".join(map(str, [prime, *point])).encode() for point in points]
    with keywords.prepared(source, variables, options) as (settings, reporter):
        lines = b"".join(Evaluator(settings, reporter).replies([requests])).splitlines()
    return [None if line == b"?" else list(map(int, line.split())) for line in lines]


def status(state: Path | str) -> dict[str, Any]:
    """How far the job in a state folder is, as ``scalingrec status --json`` writes it."""
    from scalingrec.job import folder

    return folder.status(Path(state))


def rewind(state: Path | str, keep: int) -> int:
    """Drop all but the first probes of a state folder, and give how many are left."""
    from scalingrec.job import folder

    return folder.rewind(Path(state), keywords.count("keep", keep, least=0))[0]


def _reconstruct(source: Any, variables: Any, options: dict[str, Any]) -> Result:
    from scalingrec.job import reconstruction

    if source is None and options.get("command") is None and not options.get("offline"):
        raise InputError("give a source, or a command and its variables")
    with keywords.prepared(source, variables, options) as (settings, reporter):
        return Result.of(reconstruction.reconstruct(settings, reporter))
