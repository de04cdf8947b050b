"""All that the command line can say, in one place."""

import os
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

from scalingrec.errors import InputError
from scalingrec.methods.options import Options

STARTED = monotonic()  # before the heavy imports


@dataclass(frozen=True)
class Settings:
    """A field for each option in `scalingrec.cli.options`. A command sets those that it has."""

    paths: tuple[str, ...] = ()
    variables: tuple[str, ...] | None = None
    substitutions: tuple[str, ...] = ()

    system: bool | None = None  # None: tell from the input
    targets: str | None = None
    order: str | None = None
    masters: str | None = None

    command: str | None = None
    per_batch: bool = False
    batch_size: int | None = None
    timeout: float | None = None

    method: str = Options.method
    factors: str | None = None
    seed: int = Options.seed
    prime_bits: int = Options.prime_bits
    modulus: int | None = None
    max_degree: int = Options.max_degree
    max_probes: int | None = None
    max_primes: int = Options.max_primes

    jobs: int | None = None
    scheduler: str | None = None
    state: Path | None = None
    offline: bool = False

    output: Path | None = None
    format: str | None = None
    expand: bool = False
    partial: Path | None = None
    stats: Path | None = None
    quiet: bool = False

    def __post_init__(self) -> None:
        if self.offline and self.state is None:
            raise InputError("--offline needs --state DIR, where the requests are written")
        if self.offline and self.scheduler:
            raise InputError("give --offline or --scheduler, not both")
        if self.command is not None and self.paths:
            raise InputError(f"give {self.paths[0]} or --command, not both")
        written = [path.absolute() for path in self.written()]
        if len(set(written)) < len(written):
            raise InputError("-o, --partial and --stats must name different files")
        read = *self.paths, self.targets, self.order, self.masters, self.factors
        inputs = {os.path.realpath(name) for name in read if name and os.path.isfile(name)}
        for path in self.partial, self.stats:  # -o may simplify a file in place
            if path and os.path.realpath(path) in inputs:
                raise InputError(f"{path} is an input, and would be overwritten")
        self.options()

    def written(self) -> list[Path]:
        return [path for path in (self.output, self.partial, self.stats) if path]

    def options(self) -> Options:
        return Options(
            method=self.method,
            seed=self.seed,
            prime_bits=self.prime_bits,
            modulus=self.modulus,
            max_degree=self.max_degree,
            max_probes=self.max_probes,
            max_primes=self.max_primes,
        )
