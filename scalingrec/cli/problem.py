"""What is to be reconstructed: a file, a system, or an evaluator."""

from __future__ import annotations

import os
import tomllib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from scalingrec import syntax
from scalingrec.blackbox.command import Command, split_command
from scalingrec.blackbox.prober import Slicer
from scalingrec.cli.settings import Settings
from scalingrec.errors import InputError
from scalingrec.tape import Tape, TapeBox, compile_graph

Note = Callable[[str], None]

_BOX_KEYS: dict[str, tuple[Any, str]] = {
    "format": (int, "the number 1"),
    "command": (str | list, "a string or a list of strings"),
    "variables": (str | list, "a list of strings"),
    "outputs": (list, "a list of strings"),
    "per-batch": (bool, "true or false"),
    "batch-size": (int, "a positive integer"),
    "timeout": (int | float, "a positive number of seconds"),
}


@dataclass(frozen=True)
class Problem:
    """``box`` is None offline, and ``layout`` until an evaluator shows how many outputs it has."""

    box: Tape | Command | None
    variables: tuple[str, ...]
    layout: syntax.Layout | None = None
    facts: dict[str, Any] = field(default_factory=dict)  # for --stats

    @classmethod
    def of_tape(
        cls, tape: Tape, variables: tuple[str, ...], layout: syntax.Layout, **facts: Any
    ) -> Problem:
        return cls(tape, tuple(variables), layout, facts)

    @property
    def n_outputs(self) -> int | None:
        return None if self.layout is None else len(self.layout.labels)

    def layout_for(self, n_outputs: int) -> syntax.Layout:
        return syntax.flat_layout(n_outputs) if self.layout is None else self.layout


def load_problem(settings: Settings, note: Note) -> Problem:
    paths = settings.paths
    if not paths or (len(paths) == 1 and paths[0].endswith(".toml")):
        return _evaluator_problem(settings)
    if settings.per_batch or settings.timeout:
        raise InputError("--per-batch and --timeout are for an evaluator, and not for a file")
    if _is_system(settings):
        from scalingrec.cli.solve import system_problem

        return system_problem(settings, note)
    document = syntax.read_document(paths[0], settings.variables, settings.substitutions)
    for text in document.notes:
        note(text)
    tape = compile_graph(document.graph, document.outputs, document.variables)
    return Problem.of_tape(tape, document.variables, document.layout)


def tape_prober(tape: Tape, threads: int | None) -> Slicer:
    return Slicer(TapeBox(tape, threads or _usable_cores()))


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_system(settings: Settings) -> bool:
    if settings.system is not None:
        return settings.system
    named = settings.targets or settings.order or settings.masters
    return bool(named) or len(settings.paths) > 1 or syntax.is_kira_system(settings.paths[0])


def _evaluator_problem(settings: Settings) -> Problem:
    if settings.substitutions:
        raise InputError("--set needs an expression to substitute in, and an evaluator has none")
    if settings.system or settings.targets or settings.order or settings.masters:
        raise InputError("name the files of the system")
    if settings.paths:
        problem = _read_box(Path(settings.paths[0]), settings.variables)
    elif settings.command is None and not settings.offline:
        raise InputError("name an input file (- for standard input), or give --command and --vars")
    elif not settings.variables:
        raise InputError("give --vars: the evaluator's variables, in the order of its requests")
    elif settings.command is None:
        return Problem(None, settings.variables)
    else:
        problem = Problem(Command(split_command(settings.command)), settings.variables)
    assert isinstance(problem.box, Command)
    command = replace(
        problem.box,
        per_batch=settings.per_batch or problem.box.per_batch,
        batch_size=settings.batch_size or problem.box.batch_size,
        timeout=settings.timeout or problem.box.timeout,
    )
    return replace(problem, box=command)


def _read_box(path: Path, variables: tuple[str, ...] | None) -> Problem:
    try:
        data = path.read_bytes()
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        table = tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
        return _box_problem(table, os.path.abspath(path.parent), variables)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (UnicodeError, tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from error


def _box_problem(table: dict[str, Any], folder: str, variables: tuple[str, ...] | None) -> Problem:
    table = {"variables" if key == "vars" else key.replace("_", "-"): table[key] for key in table}
    for key, value in table.items():
        if key not in _BOX_KEYS:
            raise InputError(f"there is no key {key!r}; the keys are {', '.join(_BOX_KEYS)}")
        kind, description = _BOX_KEYS[key]
        if not (isinstance(value, kind) and (kind is bool or _is_sensible(value))):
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
    return Problem(
        command, variables, syntax.flat_layout(len(outputs), outputs) if outputs else None
    )


def _is_sensible(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, str) and "\0" not in item for item in value)
    if isinstance(value, str):
        return bool(value.strip()) and "\0" not in value
    return value is not True and value > 0
