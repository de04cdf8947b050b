"""One prime, with what every algorithm over it needs."""

from functools import cached_property
from math import ceil, gcd, log2
from random import Random
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from scalingrec.field.jit import Kernel
from scalingrec.field.modular import modulus
from scalingrec.field.threads import share

Vector = NDArray[np.uint64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]
Univariate = Any  # flint.nmod_poly

_CONFIRMING_BITS = 28


class Setback(Exception):
    """A random choice was unlucky, a guess was wrong or a value was corrupt: try afresh."""


class Field:
    """The integers modulo an odd prime below 2^64, and the cores that may work on them."""

    def __init__(self, prime: int, threads: int = 1) -> None:
        self.prime, self.threads = prime, threads
        self.m = modulus(prime)
        # One value that a guess predicts confirms it, unless the prime is small.
        self.confirmations = ceil(_CONFIRMING_BITS / log2(prime))

    def share(self, kernel: Kernel, costs: Indices, *arguments: Any) -> None:
        share(kernel, costs, self.threads, *arguments)

    @cached_property
    def _primitive_root(self) -> int:
        order = self.prime - 1
        cofactors = [order // int(q) for q, _ in flint.fmpz(order).factor()]
        return next(
            g for g in range(2, self.prime) if all(pow(g, c, self.prime) != 1 for c in cofactors)
        )

    def random_generator(self, random: Random) -> int:
        """An element whose powers run through all the residues but zero."""
        while True:
            exponent = random.randrange(1, self.prime - 1)
            if gcd(exponent, self.prime - 1) == 1:
                return pow(self._primitive_root, exponent, self.prime)

    def random_vector(self, length: int, random: Random) -> Vector:
        """Residues that are not zero."""
        return np.array([random.randrange(1, self.prime) for _ in range(length)], np.uint64)

    def inverse(self, value: int) -> int:
        residue = flint.nmod(value, self.prime)
        if not residue:
            raise Setback("a divisor vanished")
        return int(~residue)

    def difference(self, a: Vector, b: Vector) -> Vector:
        return a - b + (a < b) * self.m[0]

    def residues(self, integers: NDArray[Any]) -> Vector:
        """Of signed words, or of Python's integers.

        >>> Field(2**64 - 59).residues(np.array([-1, 5])).tolist() == [2**64 - 60, 5]
        True
        """
        if self.prime >> 63 and integers.dtype != object:
            return integers.astype(np.uint64) + (integers < 0) * self.m[0]
        return (integers % self.prime).astype(np.uint64)

    def polynomial(self, coefficients: Vector | list[int]) -> Univariate:
        """The polynomial with these coefficients, the constant one first."""
        if isinstance(coefficients, np.ndarray):
            coefficients = coefficients.tolist()
        return flint.nmod_poly(coefficients, self.prime)


def vector(*residues: int) -> Vector:
    return np.array(residues, np.uint64)


def coefficients_of(polynomial: Univariate, length: int | None = None) -> Vector:
    """The coefficients, the constant one first, padded with zeros up to ``length``."""
    found = list(map(int, polynomial.coeffs()))
    return np.array(found + [0] * ((length or 0) - len(found)), np.uint64)
