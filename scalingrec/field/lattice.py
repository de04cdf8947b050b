"""Small integers from residues: Wang's reconstruction, and lattice reduction (LLL)."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd

import flint

MARGIN = 20  # bits by which a guess must be shorter than chance would make it


def wang(residue: int, modulus: int, margin: int = MARGIN) -> Fraction | None:
    """The fraction with this residue, if it is far shorter than the modulus.

    Wang's algorithm with Monagan's stopping rule: a large quotient marks the fraction, so a long
    numerator may go with a short denominator.

    >>> prime = 2**61 - 1
    >>> wang(-22 * pow(7, -1, prime) % prime, prime), wang(3**100 % prime, prime)
    (Fraction(-22, 7), None)
    """
    large = modulus.bit_length() << margin
    r0, r1, t0, t1 = modulus, residue, 0, 1
    while r1:
        quotient, remainder = divmod(r0, r1)
        if quotient >= large and gcd(r1, t1) == 1:
            return Fraction(r1, t1)
        r0, r1, t0, t1 = r1, remainder, t1, t0 - quotient * t1
    return None if residue else Fraction(0)


def short_combinations(rows: Sequence[Sequence[int]], modulus: int, weight: int) -> list[list[int]]:
    """Small multipliers of the rows whose sum is small modulo ``modulus``, the smallest first.

    Each result lists the multipliers, then the sum. The sum counts ``weight`` times as much as
    the multipliers, so a weight as large as the modulus asks for a sum of zero.

    >>> short_combinations([[1], [500], [1497]], 10007, 10007)[0]
    [3, -3, 1, 0]
    """
    height, width = len(rows), len(rows[0])
    basis = flint.fmpz_mat(height + width, height + width)
    for i, row in enumerate(rows):
        basis[i, i] = 1
        for j, entry in enumerate(row):
            basis[i, height + j] = entry * weight
    for j in range(height, height + width):
        basis[j, j] = modulus * weight
    return [
        [int(x) for x in vector[:height]] + [int(x) // weight for x in vector[height:]]
        for vector in basis.lll().tolist()
    ]


def common_denominator(residues: Sequence[int], modulus: int, gap: int = MARGIN // 2) -> int | None:
    """The denominator of several fractions at once.

    Among ``k`` of them, each number may have ``k / (k + 1)`` of the modulus's bits, not a half.
    The next shortest solution must be ``gap`` bits longer.
    """
    first, second = short_combinations([residues], modulus, 1)[:2]
    # Being short is not enough: numbers with a long common factor give many short vectors.
    if first[0] and max(map(abs, first)) << gap < max(map(abs, second)):
        return abs(first[0])
    return None
