"""What is to be reconstructed: a file, a system, an evaluator or a Python function."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from scalingrec import syntax
from scalingrec.blackbox.callable import PythonFunction
from scalingrec.blackbox.command import Command, split_command
from scalingrec.errors import InputError
from scalingrec.job.box_file import read_box_file
from scalingrec.job.computation import load_computation, read_document, series_variable
from scalingrec.job.identity import Fingerprint
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings
from scalingrec.job.witness import Witness
from scalingrec.memo import Memo
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.run import reconstruct
from scalingrec.polynomial import Polynomial
from scalingrec.reference import Unchecked
from scalingrec.tape import Tape, TapeBox, compile_graph, schedule

# No power that we read is as high as a larger prime, and no reconstruction could be.
SMALL_MODULUS = 1 << 20
_LONG = 100_000  # products in a program whose plain evaluation is worth a process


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
    implied: tuple[str, ...] = ()  # the substitutions of a Kira project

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
    if settings.has_evaluator:
        return _evaluator_problem(settings)
    if settings.per_batch or settings.timeout:
        raise InputError("--per-batch and --timeout are for an evaluator, and not for a file")
    whole, witness = load_computation(settings, reporter), None
    if settings.series:
        from scalingrec.job.expansion import as_series

        whole = as_series(whole, settings, reporter)
        witnessed &= (settings.modulus or SMALL_MODULUS) >= SMALL_MODULUS
    if witnessed:
        given = whole.variables, settings.seed, settings.modulus, series_variable(settings)
        # A state folder keeps the values, and a series may have none: neither can wait for them.
        aside = settings.processes > 1 and not (settings.state or settings.series)
        try:
            witness = Witness(whole.reference, *given, aside and len(whole.program.terms) > _LONG)
        except Unchecked as reason:
            reporter.note(f"the series is not checked against a plain evaluation, as {reason}")
    tape = schedule(whole.program, whole.values)
    parts = whole.variables, whole.layout, whole.facts, witness, whole.memo
    return Problem(tape, *parts, implied=whole.implied)


def read_factors(problem: Problem, settings: Settings) -> tuple[Polynomial, ...]:
    """Reconstruct the expressions of --factors, which factors them at no cost to the user's box."""
    if settings.factors is None:
        return ()
    # An evaluator's own functions are reconstructed before anything is substituted in them.
    substitutions = () if problem.is_evaluator else settings.substitutions + problem.implied
    document = read_document(settings.factors, problem.variables, substitutions)
    box = TapeBox(compile_graph(document.graph, document.outputs, problem.variables))
    functions = reconstruct(box, Options(), Observer())
    distinct = {str(factor): factor for function in functions for factor, _ in function.factors}
    return tuple(distinct[text] for text in sorted(distinct))


def _evaluator_problem(settings: Settings) -> Problem:
    if settings.substitutions and not settings.reworks:
        raise InputError("--set needs an expression to substitute in, and an evaluator has none")
    if (
        settings.system
        or settings.project
        or settings.targets
        or settings.order
        or settings.masters
        or settings.amplitude
    ):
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
