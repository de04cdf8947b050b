"""The kinematics and the dimension as random residues, and generated equations solved there."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from random import Random

import numpy as np

from scalingrec.families.exact import Exact
from scalingrec.field.prime_field import Vector
from scalingrec.field.primes import random_prime

IntegerSum = tuple[tuple[int, int], ...]  # of functions, by their numbers, times integers


class Numerics:
    """A random prime, which no input can foresee, and a random ``point`` modulo it."""

    def __init__(self, n_variables: int, seed: int) -> None:
        self._random, self._n_variables = Random(f"seeds {seed}"), n_variables
        self.prime = random_prime(63, self._random)
        self.point = self.another_point()

    def another_point(self) -> list[int]:
        return [self.number() for _ in range(self._n_variables)]

    def number(self) -> int:
        return self._random.randrange(self.prime)

    def residue(self, function: Exact) -> int:
        return function.residue(self.point, self.prime)

    def sums(self, sums: Iterable[IntegerSum], residues: Mapping[int, int]) -> Vector:
        """Given the residues of their functions."""
        totals = (sum(residues[function] * n for function, n in own) for own in sums)
        return np.array([total % self.prime for total in totals], np.uint64)
