"""What a caller tells the methods, and what it hears back while they run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from scalingrec.errors import InputError

if TYPE_CHECKING:
    from scalingrec.blackbox.base import Outputs
    from scalingrec.field.prime_field import Vector
    from scalingrec.function import Factored
    from scalingrec.polynomial import Polynomial

METHODS = ("auto", "scaling", "sparse")
PRIME_BITS = range(20, 65)
# Of the choice of points. A job keeps the one that it began with, so that its stored probes serve.
# From the second on, a shared long factor is lifted once, and a doubtful lift is mended in place.
# From the third on, a lift in a crowd looks for factors just when its probes would be the most,
# a shared long numerator is lifted once, and small requests go before a very large round.
# From the fourth on, a piece that is too long to fit keeps no other output from partial fractions,
# and a crowd's lifts are checked together at the end of a round.
FIRST_REVISION, SECOND_REVISION, THIRD_REVISION, REVISION = 1, 2, 3, 4


@dataclass(frozen=True)
class Options:
    """The points that are probed follow from these, limits aside, and from earlier values."""

    method: str = "auto"
    seed: int = 0
    prime_bits: int = 63
    modulus: int | None = None
    primes: tuple[int, ...] = ()  # the only ones that may be used, if there is such a list
    n_first_primes: int = 0  # the length of that list when the job began, if it has grown since
    factors: tuple[Polynomial, ...] = ()  # irreducible candidates
    max_degree: int = 5000  # of a numerator or a denominator in any one variable
    max_probes: int | None = None
    max_primes: int = 1000
    threads: int = 1  # for kernels
    revision: int = REVISION
    names: tuple[str, ...] = ()  # of the variables, for messages

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"the method is one of {', '.join(METHODS)}, not {self.method!r}")
        if self.prime_bits not in PRIME_BITS:
            raise InputError(
                f"primes have {PRIME_BITS[0]} to {PRIME_BITS[-1]} bits, not {self.prime_bits}"
            )
        if self.modulus is not None:
            from scalingrec.field.primes import is_modulus

            if not is_modulus(self.modulus):
                raise InputError(f"the modulus {self.modulus} is not an odd prime below 2^64")
        if self.primes and self.prime_bits != Options.prime_bits:
            raise InputError("give --primes or --prime-bits, not both")
        if self.primes and self.modulus and self.modulus not in self.primes:
            raise InputError(f"the modulus {self.modulus} is not in the list of --primes")

    @property
    def bits(self) -> int:
        """Of the shortest prime that may be used."""
        listed = self.modulus or min(self.primes, default=0)
        return listed.bit_length() or self.prime_bits


class Observer:
    """Hears of a run's progress. Override what is of interest."""

    looks_ahead = False  # whether it wants to hear of points before their round

    def foresee(self, prime: int, points: Vector, outputs: Outputs) -> int:
        """A coming round will ask for these points, and no other outputs. Count those taken up."""
        return 0

    def round(self, stage: str, prime: int, probes: int, ahead: int | None) -> None:
        """A batch is about to be sent; about ``ahead`` more will follow in this stage, if known."""

    def doubt(self) -> None:
        """The values have not fitted together as they should, which may be bad luck."""

    def retry(self, attempt: int, n_outputs: int | None, reason: str) -> None:
        """An attempt, counted from 1, begins for so many outputs, as the one before has failed."""

    def finished(self, output: int, function: Factored) -> None:
        """An output has passed its final check."""
