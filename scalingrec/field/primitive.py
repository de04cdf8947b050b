"""An integer polynomial from the residues of an unknown multiple of it."""

from __future__ import annotations

from math import gcd

import numpy as np

from scalingrec.field.lattice import MARGIN, common_denominator
from scalingrec.field.rationals import Rationals, evenly_spaced
from scalingrec.polynomial import Integers

_LONG = 64  # entries from which a sample is tried first
_GAP = 16  # bits


def primitive_multiple(residues: list[int], modulus: int) -> tuple[list[int], int] | None:
    """Coprime integers, and the residue by which to multiply them to get these, if they show.

    The integers are then taken for exact, and no later prime can mend one of them. So this asks
    for more evidence than `Rationals` does.

    >>> prime = 2**61 - 1
    >>> primitive_multiple([3**30 * n % prime for n in (2, -7, 10)], prime) == ([2, -7, 10], 3**30)
    True
    """
    pivot = next((i for i, r in enumerate(residues) if gcd(r, modulus) == 1), None)
    if pivot is None:
        return None
    reciprocal = pow(residues[pivot], -1, modulus)
    ratios = np.array(residues[:pivot] + residues[pivot + 1 :], object) * reciprocal % modulus
    if len(ratios) > _LONG and not Rationals(evenly_spaced(ratios), modulus).complete:
        return None
    guess = Rationals(ratios, modulus)
    if not guess.complete:
        return None
    integers, denominator = guess.over_one_denominator()
    if gcd(denominator, modulus) > 1 or not _stand_out(integers, denominator, ratios, modulus):
        return None
    integers.insert(pivot, denominator)
    content = gcd(*integers)
    multiple = residues[pivot] * pow(denominator // content, -1, modulus) % modulus
    return [n // content for n in integers], multiple


def _stand_out(integers: list[int], denominator: int, ratios: Integers, modulus: int) -> bool:
    """Whether no other multiple is nearly as short.

    Many short entries prove little if they are all small multiples of one number.
    """
    sizes = list(map(abs, integers))
    if max([denominator, *sizes]) ** 2 << MARGIN < modulus or not integers:
        return True
    extremes = ratios[[sizes.index(max(sizes)), sizes.index(min(sizes))]]
    sample = list(dict.fromkeys([*extremes, *evenly_spaced(ratios)]))
    return max(sizes) < modulus and common_denominator(sample, modulus, _GAP) is not None
