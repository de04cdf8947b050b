"""All that a command line or a call from Python can say about a job, in one place."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scalingrec.errors import InputError
from scalingrec.methods.options import Options


@dataclass(frozen=True)
class Text:
    """An input that is given itself, where a plain string would be the name of its file."""

    text: str

    def __str__(self) -> str:
        return "the text"


Input = str | Text
STANDARD_OUTPUT = Path("-")
_HIGHEST_ORDER = 1_000_000


@dataclass(frozen=True)
class Settings:
    """A field for each option of docs/commands.md. A command sets those that it has."""

    sources: tuple[Input, ...] = ()
    variables: tuple[str, ...] | None = None
    substitutions: tuple[str, ...] = ()

    system: bool | None = None  # None: tell from the input
    project: bool = False  # False: likewise, unless `system` is given
    targets: Input | None = None
    order: Input | None = None
    masters: Input | None = None
    amplitude: Input | None = None

    insert: tuple[Input, ...] = ()
    series: tuple[str, int] | None = None  # the variable, and the highest power

    function: Callable[[int, Any], Any] | None = None  # from Python only
    batched: bool = False

    command: str | tuple[str, ...] | None = None  # a line, or its words
    per_batch: bool = False
    batch_size: int | None = None
    timeout: float | None = None

    method: str = Options.method
    factors: Input | None = None
    seed: int = Options.seed
    prime_bits: int = Options.prime_bits
    modulus: int | None = None
    primes: Input | tuple[int, ...] | None = None
    max_degree: int = Options.max_degree
    max_probes: int | None = None
    max_primes: int = Options.max_primes

    jobs: int | None = None
    own_process: bool = False  # from the command line only; a caller's process is never copied
    scheduler: str | None = None
    state: Path | None = None
    offline: bool = False

    output: Path | None = None
    format: str | None = None
    expand: bool = False
    apart: str | None = None
    partial: Path | None = None
    stats: Path | None = None
    equations: Path | None = None

    def __post_init__(self) -> None:
        if self.offline and self.state is None:
            raise InputError("--offline needs --state DIR, where the requests are written")
        if self.offline and self.scheduler:
            raise InputError("give --offline or --scheduler, not both")
        if self.command is not None and self.sources:
            raise InputError(f"give {self.sources[0]} or --command, not both")
        written = [path.absolute() for path in self.written() if path != STANDARD_OUTPUT]
        if len(set(written)) < len(written):
            raise InputError("-o, --partial, --stats and --equations must name different files")
        if self.equations == self.output == STANDARD_OUTPUT:
            raise InputError("--equations and the result cannot both go to standard output")
        if self.amplitude and self.targets:
            raise InputError("give --amplitude or --targets, not both")
        if self.series and self.apart == self.series[0]:
            raise InputError("--apart needs another variable than that of --series")
        if self.series and abs(self.series[1]) > _HIGHEST_ORDER:
            raise InputError(f"--series: the order is at most {_HIGHEST_ORDER:,}, with either sign")
        inputs = set(map(os.path.realpath, self.inputs()))
        for path in self.partial, self.stats, self.equations:  # -o may simplify a file in place
            if path and path.is_file() and os.path.realpath(path) in inputs:
                raise InputError(f"{path} is an input, and would be overwritten")
        self.options()

    @property
    def threads(self) -> int:
        """For a tape: --jobs, or else the cores that we may use."""
        return self.jobs or _usable_cores()

    @property
    def cores(self) -> int:
        """For our own work. --jobs may be more, as evaluators can run elsewhere."""
        return min(self.threads, _usable_cores())

    @property
    def processes(self) -> int:
        """For the work that Python does itself."""
        return self.cores if self.own_process and sys.platform == "linux" else 1

    @property
    def has_evaluator(self) -> bool:
        first, *others = self.sources or [".toml"]
        return not others and not isinstance(first, Text) and first.lower().endswith(".toml")

    @property
    def reworks(self) -> bool:
        """Whether the result is not the black box's own functions."""
        return bool(self.insert or self.series)

    @property
    def has_two_steps(self) -> bool:
        """Whether an evaluator's own functions are found first, and are then reworked."""
        return self.has_evaluator and self.reworks

    def inputs(self) -> list[str]:
        """The names of the files that are read."""
        lists = self.targets, self.order, self.masters, self.amplitude, self.factors, self.primes
        return [name for name in (*self.sources, *lists, *self.insert) if isinstance(name, str)]

    def written(self) -> list[Path]:
        return [path for path in (self.output, self.partial, self.stats, self.equations) if path]

    def options(self) -> Options:
        return Options(
            method=self.method,
            seed=self.seed,
            prime_bits=self.prime_bits,
            modulus=self.modulus,
            max_degree=self.max_degree,
            max_probes=self.max_probes,
            max_primes=self.max_primes,
            threads=self.cores,
        )


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
