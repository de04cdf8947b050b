"""A ``.toml`` file that describes an evaluator. docs/protocol.md has its keys."""

import os
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from scalingrec import syntax
from scalingrec.blackbox.command import Command, split_command
from scalingrec.errors import InputError
from scalingrec.job.prime_list import as_primes, read_primes

_BOX_KEYS: dict[str, tuple[Any, str]] = {
    "format": (int, "the number 1"),
    "command": (str | list, "a string or a list of strings"),
    "variables": (str | list, "a list of strings"),
    "outputs": (list, "a list of strings"),
    "primes": (str | list, "the name of a file, or a list of primes"),
    "per-batch": (bool, "true or false"),
    "batch-size": (int, "a positive integer"),
    "timeout": (int | float, "a positive number of seconds"),
}


class BoxFile(NamedTuple):
    command: Command
    variables: tuple[str, ...]
    layout: syntax.Layout | None  # if it names the outputs
    primes: tuple[int, ...]


def read_box_file(path: Path, variables: tuple[str, ...] | None) -> BoxFile:
    """``variables``, if given, take the place of the file's own."""
    try:
        data = path.read_bytes()
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        table = tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
        return _described(table, os.path.abspath(path.parent), variables)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (UnicodeError, tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from error


def _described(table: dict[str, Any], folder: str, variables: tuple[str, ...] | None) -> BoxFile:
    table = {"variables" if key == "vars" else key.replace("_", "-"): table[key] for key in table}
    for key, value in table.items():
        if key not in _BOX_KEYS:
            raise InputError(f"there is no key {key!r}; the keys are {', '.join(_BOX_KEYS)}")
        kind, description = _BOX_KEYS[key]
        spelt = list(map(str, value)) if key == "primes" and isinstance(value, list) else value
        if not (isinstance(value, kind) and (kind is bool or _is_sensible(spelt))):
            raise InputError(f"{key!r} must be {description}, not {value!r}")
    if table.get("format", 1) != 1:
        raise InputError(f"this release reads format 1, not {table['format']}")
    for key in ("command",) if variables else ("command", "variables"):
        if key not in table:
            raise InputError(f"the key {key!r} is missing")
    line, names, outputs = table["command"], table.get("variables", ""), table.get("outputs")
    for name, count in Counter[str](outputs).items():
        if count > 1:
            raise InputError(f"the output {name!r} is named twice")
    command = Command(
        split_command(line) if isinstance(line, str) else tuple(line),
        folder,
        table.get("per-batch", False),
        table.get("batch-size"),
        table.get("timeout"),
    )
    variables = variables or (
        syntax.split_variables(names) if isinstance(names, str) else syntax.variable_names(names)
    )
    layout = syntax.flat_layout(len(outputs), outputs) if outputs else None
    listed = table.get("primes", [])
    primes = read_primes(os.path.join(folder, listed)) if isinstance(listed, str) else listed
    return BoxFile(command, variables, layout, as_primes(primes))


def _is_sensible(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, str) and "\0" not in item for item in value)
    if isinstance(value, str):
        return bool(value.strip()) and "\0" not in value
    return value is not True and value > 0
