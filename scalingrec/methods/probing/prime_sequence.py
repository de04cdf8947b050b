"""The primes of a run, and the sample points on each."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

import numpy as np

from scalingrec.errors import BudgetError, LimitError
from scalingrec.field.prime_field import Field, Indices, Mask
from scalingrec.field.primes import descending_primes, random_prime
from scalingrec.methods.options import FIRST_REVISION, Options
from scalingrec.methods.probing.sampling import CHECK, Sampling
from scalingrec.methods.probing.track import Track
from scalingrec.phrases import counted

_LAST = 1 << 40  # a rank beyond those of all images


class PrimeSequence:
    """The primes of a run, in order of use.

    The first attempt counts down from the largest prime. Later attempts draw theirs at random, as
    all checks do, so that no coefficient can be a multiple of them all. A list of primes is used
    from its start, and random ones are drawn from the later half of what is left of it.

    >>> primes = PrimeSequence(Options(prime_bits=20), 1)
    >>> [primes.sampling(k).field.prime for k in range(2)]
    [1048573, 1048571]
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
        self._samplings: list[Sampling] = []
        self._revisited: dict[int, Sampling] = {}
        self._checks: list[Track] = []
        self._narrowing: tuple[Mask, Sequence[int], bool] | None = None

    def narrow(self, n_outputs: int, outputs: Indices, radices: Sequence[int]) -> None:
        """From now on keep only these outputs, whose powers are below these radices."""
        wide = self._options.revision > FIRST_REVISION
        self._narrowing = np.isin(np.arange(n_outputs), outputs), radices, wide
        for sampling in self._samplings:
            sampling.narrow(*self._narrowing)

    def release(self, outputs: Indices) -> None:
        """Keep no values of these outputs, modulo any prime."""
        if self._narrowing:
            self._narrowing[0][outputs] = False
        for sampling in self._samplings:
            sampling.release(outputs)

    def sampling(self, k: int) -> Sampling:
        """The points of the attempt's image ``k``."""
        if k == len(self._samplings):
            if self._n_images == self._options.max_primes and not self._options.modulus:
                raise LimitError(
                    f"the coefficients did not settle within the limit of {self._n_images} "
                    f"prime{'s' * (self._n_images > 1)} (--max-primes): they are very long, or the "
                    "black box is not one rational function for all primes"
                )
            self._n_images += 1
            field = self._fresh(f"image {k}", at_random=self._attempt > 0)
            self._samplings.append(Sampling(field, self._n_variables, f"{self._name} {k}", k + 1))
            if self._narrowing:
                self._samplings[k].narrow(*self._narrowing)
        return self._samplings[k]

    def revisited(self, k: int) -> Sampling:
        """Other points modulo the prime of image ``k``, for outputs that have been released.

        They are served after all else, and so together.
        """
        if k not in self._revisited:
            field, name = self.sampling(k).field, f"{self._name} again {k}"
            self._revisited[k] = Sampling(field, self._n_variables, name, _LAST + k)
        return self._revisited[k]

    def check(self, k: int) -> Track:
        """Random points modulo the attempt's check prime ``k``. They are served before all else."""
        if k == len(self._checks):
            field = self._fresh(f"check {k}", at_random=True)
            sampling = Sampling(field, self._n_variables, f"{self._name} check {k}", -k)
            self._checks.append(sampling.scattered(CHECK, CHECK))
        return self._checks[k]

    def _fresh(self, purpose: str, at_random: bool) -> Field:
        if self._options.modulus:
            return Field(self._options.modulus, self._options.threads)
        random, bits = Random(f"{self._name} {purpose}"), self._options.prime_bits
        while True:
            if self._options.primes:
                prime = self._listed(random if at_random else None)
            else:
                prime = random_prime(bits, random) if at_random else next(self._descending)
            if prime not in self._taken:
                self._taken.add(prime)
                return Field(prime, self._options.threads)

    def _listed(self, random: Random | None) -> int:
        """Primes that were added to the list come last, so that a job's choices stay the same."""
        primes, n_first = self._options.primes, self._options.n_first_primes or None
        left = [prime for prime in primes[:n_first] if prime not in self._taken]
        if random and left:
            return random.choice(left[len(left) // 2 :])
        for prime in primes:
            if prime not in self._taken:
                return prime
        raise BudgetError(
            f"the list of {counted(len(primes), 'prime')} (--primes) has run out: each image and "
            "the check need a prime of their own, so give a longer one"
        )
