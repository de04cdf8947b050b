"""From the arguments of a call to the settings of a job."""

from __future__ import annotations

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar

from scalingrec.errors import InputError, ScalingrecWarning
from scalingrec.job.settings import Input, Settings, Text

if TYPE_CHECKING:
    from scalingrec.job.reporter import Reporter

Call = TypeVar("Call", bound=Callable[..., Any])

SYSTEM = ["targets", "order", "masters", "amplitude"]
INPUT = ["substitutions", "insert", "series"]
PROBING = [*INPUT, "batched", "command", "per_batch", "timeout", "seed", "prime_bits"]
PROBING += ["modulus", "primes", "jobs", "batch_size", "scheduler", "stats", "progress"]
SEARCH = ["method", "factors", "max_degree", "max_probes", "max_primes", "state", "offline"]
SEARCH += PROBING
RECONSTRUCTION = [*SEARCH, "output", "format", "expand", "apart", "partial"]

_LEAST = {"seed": 0, "max_probes": 0}
_COUNTS = [*_LEAST, "prime_bits", "modulus", "max_degree", "max_primes", "jobs", "batch_size"]
_PATHS = "state", "stats", "output", "partial", "equations"
_PACKAGE = str(Path(__file__).parents[1]) + os.sep


def taking(*groups: list[str]) -> Callable[[Call], Call]:
    """Let a function's ``**options`` be these keywords and no others, and show them in `help`."""

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)
        *positional, _ = signature.parameters.values()
        named = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_default(name))
            for group in groups
            for name in group
        ]
        signature = signature.replace(parameters=positional + named)

        @wraps(function)
        def call(*arguments: Any, **options: Any) -> Any:
            signature.bind(*arguments, **options)
            return function(*arguments, **options)

        vars(call)["__signature__"] = signature
        return call

    return decorate


def _default(name: str) -> Any:
    return getattr(Settings, name, False)


@contextmanager
def prepared(
    source: Any, variables: Any, options: dict[str, Any]
) -> Iterator[tuple[Settings, Reporter]]:
    """The settings of a call, and a reporter that makes warnings of its notes."""
    from scalingrec.progress import Progress

    class Warner(Progress):
        def note(self, text: str) -> None:
            warn(text)

    given = {name: value for name, value in options.items() if value is not _default(name)}
    with Warner(quiet=not given.pop("progress", False)) as reporter:
        for name, value in given.items():
            given[name] = _setting(name, value, reporter)
        if callable(source) and not _is_sympy(source):
            given["function"] = source
        elif given.get("batched"):
            raise InputError("batched is for a callable")
        elif source is not None:
            several = isinstance(source, list | tuple) and source
            if several and all(isinstance(part, os.PathLike) for part in source):
                given["sources"] = tuple(as_input(part, reporter) for part in source)
            else:
                given["sources"] = (as_input(source, reporter),)
        yield Settings(variables=_variables(variables), **given), reporter


def warn(text: str) -> None:
    """Issue a warning that points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith((_PACKAGE, _CONTEXTLIB)):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, ScalingrecWarning, stacklevel=level)


_CONTEXTLIB = contextmanager.__code__.co_filename


def as_input(value: Any, reporter: Reporter) -> Input:
    """A path is a file, a string is a text, and sympy's objects are written as one."""
    from scalingrec import syntax

    if isinstance(value, os.PathLike):
        path = os.fsdecode(value)
        return os.path.join(os.curdir, path) if path == "-" else path
    if hasattr(value, "to_text"):  # a result
        return Text(value.to_text("json"))
    if isinstance(value, str):
        if os.path.isfile(value):
            reporter.note(
                f"{value!r} is read as an expression, though a file has that name: "
                f"give pathlib.Path({value!r}) to read the file"
            )
        return Text(value)
    if _is_sympy(value) or isinstance(value, list | tuple | dict):
        return Text(syntax.from_sympy(value))
    raise InputError(
        f"the source is a text, a path, a sympy object or a callable, not a {type(value).__name__}"
    )


def count(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, SupportsIndex) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def _setting(name: str, value: Any, reporter: Reporter) -> Any:
    if name in _COUNTS:
        return count(name, value, _LEAST.get(name, 1))
    if name in _PATHS:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"{name} must be a path, not {value!r}")
        return Path(value)
    if name == "timeout" and not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"timeout must be a positive number of seconds, not {value!r}")
    if name == "command" and not isinstance(value, str):
        words = [value] if isinstance(value, os.PathLike) else value
        if not isinstance(words, list | tuple) or not words:
            raise InputError(f"command must be a command line or a list of words, not {value!r}")
        return tuple(map(str, words))
    if name == "apart":
        return as_text(value)
    if name == "primes":
        return _primes(value)
    if name == "substitutions":
        return _substitutions(value)
    if name == "series":
        if not (
            isinstance(value, list | tuple)
            and len(value) == 2
            and isinstance(value[1], SupportsIndex)
        ):
            raise InputError(
                f'series must be a variable and an order, as ("eps", 0), not {value!r}'
            )
        return as_text(value[0]), int(value[1])
    if name == "insert" and value is None:
        return ()
    if name == "insert":
        return tuple(
            as_input(table, reporter)
            for table in (value if isinstance(value, list | tuple) else [value])
        )
    if name == "amplitude":
        return as_input(value, reporter)
    if name in (*SYSTEM, "factors"):
        if isinstance(value, list | tuple | set):
            return Text("{" + ", ".join(map(as_text, value)) + "}")
        return as_input(value, reporter)
    return value


def _primes(value: Any) -> str | tuple[int, ...]:
    from scalingrec.job.prime_list import as_primes

    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if not isinstance(value, Iterable) or not (primes := as_primes(value)):
        raise InputError(f"primes must be a path or a list of primes, not {value!r}")
    return primes


def _substitutions(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        return tuple(f"{as_text(name)}={as_text(right)}" for name, right in value.items())
    if value is None:
        return ()
    if not isinstance(value, Iterable):
        raise InputError(f"substitutions must be a dictionary or 'name=value', not {value!r}")
    return (value,) if isinstance(value, str) else tuple(map(str, value))


def _variables(variables: Any) -> tuple[str, ...] | None:
    from scalingrec import syntax

    if isinstance(variables, Iterable) and not isinstance(variables, str):
        return syntax.variable_names(list(map(as_text, variables)))
    return None if variables is None else syntax.split_variables(as_text(variables))


def as_text(value: Any) -> str:
    from scalingrec import syntax

    return syntax.from_sympy(value) if _is_sympy(value) else str(value)


def _is_sympy(value: Any) -> bool:
    sympy = sys.modules.get("sympy")  # if it is not loaded, the value is none of its objects
    return sympy is not None and isinstance(value, sympy.Basic | sympy.MatrixBase)
