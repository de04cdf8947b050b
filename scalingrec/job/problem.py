"""What is to be reconstructed: a file, a system, an evaluator or a Python function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from scalingrec import syntax
from scalingrec.blackbox.callable import PythonFunction
from scalingrec.blackbox.command import Command, split_command
from scalingrec.errors import InputError
from scalingrec.job.box_file import read_box_file
from scalingrec.job.identity import Fingerprint
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Input, Settings, Text
from scalingrec.job.witness import Witness
from scalingrec.memo import Memo
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.run import reconstruct
from scalingrec.polynomial import Polynomial
from scalingrec.reference import Element, RandomPoint
from scalingrec.tape import Tape, TapeBox, compile_graph

Reference = Callable[[RandomPoint], list[Element]]  # evaluates an input with no tape


@dataclass(frozen=True)
class Problem:
    """``box`` is None offline, and ``layout`` until an evaluator shows how many outputs it has."""

    box: Tape | Command | PythonFunction | None
    variables: tuple[str, ...]
    layout: syntax.Layout | None = None
    facts: dict[str, Any] = field(default_factory=dict)  # for --stats
    witness: Witness | None = None
    memo: Memo = field(default_factory=Memo)
    primes: tuple[int, ...] = ()  # the only ones that its own description allows

    @property
    def is_evaluator(self) -> bool:
        """Whether the values are computed by the user's code, and not by ours."""
        return not isinstance(self.box, Tape)

    @property
    def n_outputs(self) -> int | None:
        if isinstance(self.box, Tape):
            return len(self.box.outputs)
        return None if self.layout is None else len(self.layout.labels)

    def fingerprint(self) -> Fingerprint | None:
        if isinstance(self.box, Command):
            return {"command": list(self.box.words), "files": {}}
        if isinstance(self.box, PythonFunction):
            return {"function": getattr(self.box.call, "__qualname__", "")}
        return None if self.box is None else {"tape": self.box.fingerprint}


def load_problem(settings: Settings, reporter: Reporter, witnessed: bool = False) -> Problem:
    """Read the input. If ``witnessed``, a file or a system is also evaluated for the last check."""
    sources = settings.sources
    if not sources or (len(sources) == 1 and str(sources[0]).lower().endswith(".toml")):
        return _evaluator_problem(settings)
    if settings.per_batch or settings.timeout:
        raise InputError("--per-batch and --timeout are for an evaluator, and not for a file")
    problem, reference = (_system if _is_system(settings) else _document)(settings, reporter)
    if not witnessed:
        return problem
    witness = Witness.of(reference, problem.variables, settings.seed, settings.modulus)
    return replace(problem, witness=witness)


def read_document(
    source: Input, variables: tuple[str, ...] | None = None, substitutions: tuple[str, ...] = ()
) -> syntax.Document:
    if isinstance(source, Text):
        return syntax.parse_document(source.text, variables, substitutions)
    return syntax.read_document(source, variables, substitutions)


def read_factors(problem: Problem, settings: Settings) -> tuple[Polynomial, ...]:
    """Reconstruct the expressions of --factors, which factors them at no cost to the user's box."""
    if settings.factors is None:
        return ()
    document = read_document(settings.factors, problem.variables, settings.substitutions)
    box = TapeBox(compile_graph(document.graph, document.outputs, problem.variables))
    functions = reconstruct(box, Options(), Observer())
    distinct = {str(factor): factor for function in functions for factor, _ in function.factors}
    return tuple(distinct[text] for text in sorted(distinct))


def _is_system(settings: Settings) -> bool:
    if settings.system is not None:
        return settings.system
    first, *others = settings.sources
    named = settings.targets or settings.order or settings.masters
    return bool(named or others) or (isinstance(first, str) and syntax.is_kira_system(first))


def _document(settings: Settings, reporter: Reporter) -> tuple[Problem, Reference]:
    document = read_document(settings.sources[0], settings.variables, settings.substitutions)
    for text in document.notes:
        reporter.note(text)
    tape = compile_graph(document.graph, document.outputs, document.variables)
    reference = partial(RandomPoint.nodes, graph=document.graph, outputs=document.outputs)
    return Problem(tape, document.variables, document.layout), reference


def _system(settings: Settings, reporter: Reporter) -> tuple[Problem, Reference]:
    from scalingrec.systems import reduce_system

    lists = settings.targets, settings.order, settings.masters
    if [*settings.sources, *lists].count("-") > 1:
        raise InputError("only one file can be standard input")
    targets, order, masters = (None if given is None else _integrals(given) for given in lists)
    if targets == []:
        raise InputError(f"{settings.targets}: no targets are listed")
    first, reading = settings.sources[0], (settings.variables, settings.substitutions)
    if isinstance(first, Text):
        equations = syntax.parse_equations(first.text, *reading)
    else:
        equations = syntax.read_equations(map(str, settings.sources), *reading)
    for text in equations.notes:
        reporter.note(text)
    reporter.begin("eliminating")
    memo = Memo(settings.state)
    reduction = reduce_system(equations, targets, order or (), masters or (), settings.seed, memo)
    for text in reduction.summary():
        reporter.tell(text)
    for text in reduction.notes:
        reporter.note(text)
    layout = syntax.rules_layout(reduction.rules, equations.origin)
    facts = {"system": reduction.counts}
    problem = Problem(reduction.tape, equations.variables, layout, facts, memo=memo)
    return problem, reduction.reference


def _integrals(source: Input) -> list[syntax.Unknown]:
    if isinstance(source, Text):
        return syntax.parse_integrals(source.text)
    return syntax.read_integrals(source)


def _evaluator_problem(settings: Settings) -> Problem:
    if settings.substitutions:
        raise InputError("--set needs an expression to substitute in, and an evaluator has none")
    if settings.system or settings.targets or settings.order or settings.masters:
        raise InputError("name the files of the system")
    variables, layout, line = settings.variables, None, settings.command
    primes: tuple[int, ...] = ()
    if settings.function:
        if variables is None:
            raise InputError("a callable needs the names of its variables")
        function = PythonFunction(settings.function, len(variables), settings.batched)
        return Problem(function, variables)
    if settings.sources:
        command, variables, layout, primes = read_box_file(
            Path(str(settings.sources[0])), variables
        )
    elif line is None and not settings.offline:
        raise InputError("name an input file (- for standard input), or give --command and --vars")
    elif not variables:
        raise InputError("give --vars: the evaluator's variables, in the order of its requests")
    elif line is None:
        return Problem(None, variables)
    else:
        command = Command(split_command(line) if isinstance(line, str) else line)
    command = replace(
        command,
        per_batch=settings.per_batch or command.per_batch,
        batch_size=settings.batch_size or command.batch_size,
        timeout=settings.timeout or command.timeout,
    )
    return Problem(command, variables, layout, primes=primes)
