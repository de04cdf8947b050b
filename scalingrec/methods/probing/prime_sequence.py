"""The primes of a run, and the sampling of points on each."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from weakref import WeakValueDictionary

from scalingrec.errors import LimitError
from scalingrec.field.prime_field import Field
from scalingrec.field.primes import descending_primes, random_prime
from scalingrec.methods.options import Options
from scalingrec.methods.probing.sampling import CHECK, Sampling
from scalingrec.methods.probing.track import Track


class PrimeSequence:
    """The first attempt counts down from the largest prime. Later attempts draw theirs at random,
    as all checks do, so that no coefficient can be a multiple of them all.
    """

    def __init__(self, options: Options, n_variables: int) -> None:
        self._options, self._n_variables = options, n_variables
        self._descending = descending_primes(options.prime_bits)
        self._taken: set[int] = set()
        self._n_images = 0
        self.begin(0)

    def begin(self, attempt: int) -> None:
        self._attempt = attempt
        self._name = f"{self._options.seed} {attempt}"
        self._primes: list[int] = []
        self._checks: list[Track] = []
        # A sampling holds all its probes, and goes when the last output has moved on.
        self._samplings: WeakValueDictionary[int, Sampling] = WeakValueDictionary()
        self._narrowing: tuple[Sequence[int], Sequence[int]] | None = None

    def narrow(self, outputs: Sequence[int], radices: Sequence[int]) -> None:
        self._narrowing = outputs, radices
        for sampling in self._samplings.values():
            sampling.narrow(outputs, radices)

    def sampling(self, k: int) -> Sampling:
        """The sampling of the attempt's image ``k``."""
        if k == len(self._primes):
            if self._n_images == self._options.max_primes and not self._options.modulus:
                raise LimitError(
                    f"the coefficients did not settle within the limit of {self._n_images} "
                    f"prime{'s' * (self._n_images > 1)} (--max-primes): they are very long, or the "
                    "black box is not one rational function for all primes"
                )
            self._n_images += 1
            self._primes.append(self._fresh(f"image {k}", at_random=self._attempt > 0))
        sampling = self._samplings.get(k)
        if sampling is None:
            sampling = Sampling(
                Field(self._primes[k]), self._n_variables, f"{self._name} {k}", k + 1
            )
            if self._narrowing:
                sampling.narrow(*self._narrowing)
            self._samplings[k] = sampling
        return sampling

    def check(self, k: int) -> Track:
        """Random points modulo the attempt's check prime ``k``. They are served before all else."""
        if k == len(self._checks):
            field = Field(self._fresh(f"check {k}", at_random=True))
            sampling = Sampling(field, self._n_variables, f"{self._name} check {k}", -k)
            self._checks.append(sampling.scattered(CHECK, CHECK))
        return self._checks[k]

    def _fresh(self, purpose: str, at_random: bool) -> int:
        if self._options.modulus:
            return self._options.modulus
        random, bits = Random(f"{self._name} {purpose}"), self._options.prime_bits
        while True:
            prime = random_prime(bits, random) if at_random else next(self._descending)
            if prime not in self._taken:
                self._taken.add(prime)
                return prime
