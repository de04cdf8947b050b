"""Straight-line programs, before and after registers are allocated.

There are two operations: a sum of products, which is reduced once, and an inversion. Both are
lists of terms ``(left, right)``. The left half names a value. The right half names a value or,
if it is negative, entry ``~right`` of the table that `Tape.table` makes for a prime.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import invert, mpz
from numpy.typing import NDArray

Rational = Any  # an int or a gmpy2.mpq

# The term (v, INVERT) stands alone and means 1/v. ENTER and LEAVE take a value to and from
# Montgomery's form. The program's own constants follow, counting down.
INVERT, ENTER, LEAVE, FIRST_CONSTANT = -1, -2, -3, -4
MAX_TERMS = 256  # of one sum, so that it cannot overflow before it is reduced


class Program(NamedTuple):
    """Value ``v`` is made by ``terms[starts[v]:starts[v + 1]]`` from earlier values.

    The first values have no terms. They are the inputs: each variable, then the number 1.
    """

    n_variables: int
    starts: NDArray[np.int32]
    terms: NDArray[np.int32]
    constants: tuple[Rational, ...]
    divisors: tuple[int, ...]  # nothing is defined modulo a prime that divides one of these

    def table(self, prime: int, radix: int) -> NDArray[np.uint64] | None:
        """As `Tape.table`."""
        return Tape(0, 0, self.starts, self.terms, self.starts, *self[3:]).table(prime, radix)


@dataclass(frozen=True, eq=False)
class Tape:
    """A program over registers, of which the first hold the inputs at the start.

    An instruction ``(target, middle, end)`` owns the terms from the previous end to its own.
    Those before ``middle`` have a constant on the right. An inversion has INVERT as its middle.
    """

    n_variables: int
    n_registers: int
    instructions: NDArray[np.int32]
    terms: NDArray[np.int32]
    outputs: NDArray[np.int32]
    constants: tuple[Rational, ...]
    divisors: tuple[int, ...]

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is the same for equal tapes, in any process on any machine."""
        arrays = self.instructions, self.terms, self.outputs
        digest = hashlib.sha256(repr([self.n_variables, *map(len, arrays)]).encode())
        for array in arrays:
            digest.update(array.astype("<i4", copy=False).tobytes())
        for numbers in self.constants, self.divisors:
            text = "".join(f"{int(c.numerator):x}/{int(c.denominator):x} " for c in numbers)
            digest.update(f"{text};".encode())
        return digest.hexdigest()

    def table(self, prime: int, radix: int) -> NDArray[np.uint64] | None:
        """The constants in Montgomery's form, or None if the prime leaves nothing defined."""
        if any(divisor % prime == 0 for divisor in self.divisors):
            return None
        p, (denominators, fractions) = mpz(prime), self._fractions
        units = [radix * invert(denominator, p) % p for denominator in denominators]
        entries = [int(numerator * units[which] % p) for numerator, which in fractions]
        square = radix * radix % prime
        return np.array([square, square, 1, *entries], dtype=np.uint64)

    @cached_property
    def _fractions(self) -> tuple[list[Rational], list[tuple[Rational, int]]]:
        """The distinct denominators, and of each constant the numerator and which one it has."""
        position: dict[Rational, int] = {}
        fractions = [
            (mpz(c.numerator), position.setdefault(c.denominator, len(position)))
            for c in self.constants
        ]
        return list(position), fractions
