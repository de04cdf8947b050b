"""The primes that images are taken over."""

from collections.abc import Iterator
from random import Random

import flint


def is_prime(n: int) -> bool:
    return bool(flint.fmpz(n).is_prime())


def is_modulus(n: int) -> bool:
    """Whether the kernels can work modulo ``n``: it is an odd prime below 2^64."""
    return 2 < n < 1 << 64 and is_prime(n)


def descending_primes(bits: int) -> Iterator[int]:
    """The odd primes below ``2 ** bits``, the largest first.

    >>> next(descending_primes(60))
    1152921504606846883
    """
    return filter(is_prime, range((1 << bits) - 1, 2, -2))


def random_prime(bits: int, random: Random) -> int:
    """A prime of exactly this many bits."""
    while True:
        candidate = random.randrange(1 << (bits - 1), 1 << bits) | 1
        if is_prime(candidate):
            return candidate
