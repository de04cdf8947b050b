"""Integer polynomials from their images modulo one prime, where the coefficients are short.

This is the common case in a table, and needs only machine words. `rationals` has the general one.
"""

from typing import NamedTuple

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.lattice import MARGIN
from scalingrec.field.modular import TEST_PRIME, Modulus, Word, inverse, montgomery, scaled
from scalingrec.field.prime_field import Field, Indices, Mask, Vector, vector

_CLEARANCE = 11  # bits by which each of many integers must be shorter than the prime
_MANY = 5


class Multiples(NamedTuple):
    """Where ``found[k]``, polynomial ``k`` is ``units[k]`` times its coprime ``integers``."""

    found: Mask
    integers: Indices
    units: Vector


def short_multiples(starts: Indices, residues: Vector, field: Field) -> Multiples:
    """For each of many vectors, the short integer vector that it is a multiple of.

    The entries are divided by the first. Wang's reconstruction of those that are then not short
    gives a common denominator, and over this all entries must be far shorter than the prime.

    >>> field = Field(2**61 - 1)
    >>> residues = vector(*(3**30 * n % field.prime for n in (2, -7, 10)))
    >>> found = short_multiples(np.array([0, 3]), residues, field)
    >>> found.integers.tolist(), found.units.tolist() == [3**30]
    ([2, -7, 10], True)
    """
    size = len(starts) - 1
    result = Multiples(np.zeros(size, bool), np.zeros(len(residues), int), np.zeros(size, "u8"))
    field.share(_short_multiples, 8 * np.diff(starts) + 100, starts, residues, *result, field.m)
    return result


def short_fractions(residues: Vector, field: Field) -> tuple[list[int], list[int]]:
    """Wang's reconstruction of each residue: numerators, and denominators or else 0."""
    fractions = np.zeros((2, len(residues)), np.int64)
    _short_fractions(residues, _large(field.prime), fractions, field.m)
    return fractions[0].tolist(), fractions[1].tolist()


def _large(prime: int) -> int:
    return prime.bit_length() << MARGIN


@device
def _wang(residue: Word, large: int, m: Modulus) -> tuple[Word, Word]:
    """As `lattice.wang`. Modulo a prime the two numbers are coprime."""
    r0, r1, t0, t1 = m[0], np.uint64(residue), np.int64(0), np.int64(1)
    while r1:
        quotient = r0 // r1
        if quotient >= np.uint64(large):
            return (np.int64(r1), t1) if t1 > 0 else (-np.int64(r1), -t1)
        r0, r1, t0, t1 = r1, r0 - quotient * r1, t1, t0 - np.int64(quotient) * t1
    return np.int64(0), np.int64(0)


@device
def _balanced(residue: Word, m: Modulus) -> int:
    return np.int64(residue) - np.int64(m[0]) * (residue > m[0] >> np.uint64(1))


@kernel
def _short_fractions(residues: Vector, large: int, fractions: Indices, m: Modulus) -> None:
    for k in range(len(residues)):
        fractions[0, k], fractions[1, k] = _wang(residues[k], large, m)


@kernel
def _short_multiples(
    first: int,
    last: int,
    starts: Indices,
    residues: Vector,
    found: Mask,
    integers: Indices,
    units: Vector,
    m: Modulus,
) -> None:
    half, bits = np.int64(m[0] >> np.uint64(1)), 1  # the prime itself may not fit a signed word
    while half >> (bits - 1):
        bits += 1
    large = bits << MARGIN
    for k in range(first, last):
        begin, end = starts[k], starts[k + 1]
        if begin == end:
            continue
        limit = half >> ((_CLEARANCE if end - begin >= _MANY else MARGIN + bits // 8) - 1)
        factor, denominator = scaled(inverse(residues[begin], m), m), np.int64(1)
        for term in range(begin + 1, end):
            residue = montgomery(residues[term], factor, m)
            if abs(_balanced(residue, m)) > half // (large // 2):
                further = _wang(residue, large, m)[1]
                if further > 1 and further < limit // denominator:
                    denominator *= further
                    factor = montgomery(factor, scaled(np.uint64(further), m), m)
        found[k], divisor = True, np.int64(0)
        for term in range(begin, end):
            integers[term] = _balanced(montgomery(residues[term], factor, m), m)
            rest = abs(integers[term])
            found[k] &= rest <= limit or end - begin == 1
            while rest and divisor != 1:
                divisor, rest = rest, divisor % rest
        found[k] &= divisor == 1
        units[k] = inverse(montgomery(factor, np.uint64(1), m), m)


@known_answer
def _is_right() -> bool:
    field, third = Field(TEST_PRIME), pow(3, -1, TEST_PRIME)
    residues = vector(*(third * n % TEST_PRIME for n in (2, -7, 10)))
    found, integers, units = short_multiples(np.array([0, 3]), residues, field)
    multiples = found.tolist(), integers.tolist(), units.tolist()
    fractions = short_fractions(residues, field)
    return multiples == ([True], [2, -7, 10], [third]) and fractions == ([2, -7, 10], [3, 3, 3])
