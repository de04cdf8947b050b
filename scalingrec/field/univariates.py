"""Many dense polynomials in one variable, in one pool of coefficients.

Each is known by the place of its constant coefficient and by its degree.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import TEST_PRIME, Modulus, add, montgomery, scaled, subtract
from scalingrec.field.prime_field import Field, Indices, Mask, Vector, vector
from scalingrec.field.vectors import words


class Summary(NamedTuple):
    """Of each polynomial: its powers, and its value and its derivative at 1."""

    lowest: Indices
    n_terms: Indices
    stride: Indices  # the gcd of the differences of its powers
    value: Vector
    slope: Vector


class Univariates(NamedTuple):
    """``starts`` and ``degrees`` have one shape, which may be any."""

    pool: Vector
    starts: Indices
    degrees: Indices

    def at(self, *index: Any) -> Univariates:
        return Univariates(self.pool, self.starts[index], self.degrees[index])

    def coefficients(self) -> Vector:
        """Of a single polynomial."""
        return self.pool[int(self.starts) : int(self.starts + self.degrees) + 1]

    def summary(self, field: Field) -> Summary:
        """
        >>> one = Univariates(vector(0, 3, 0, 0, 5), np.array([0]), np.array([4]))  # 3*t + 5*t^4
        >>> [int(entry[0]) for entry in one.summary(Field(101))]
        [1, 2, 3, 8, 23]
        """
        starts, degrees = self.starts.flatten(), self.degrees.flatten()
        facts = np.zeros((5, len(starts)), np.uint64)
        field.share(_summarise, degrees + 1, self.pool, starts, degrees, facts, field.m)
        facts = facts.reshape(5, *self.starts.shape)
        return Summary(*facts[:3].view(np.int64), *facts[3:])


@kernel
def _summarise(
    first: int,
    last: int,
    pool: Vector,
    starts: Indices,
    degrees: Indices,
    facts: Vector,
    m: Modulus,
) -> None:
    for k in range(first, last):
        lowest = n_terms = stride = 0
        value = slope = np.uint64(0)
        for e in range(degrees[k], -1, -1):
            coefficient = pool[starts[k] + e]
            slope, value = add(slope, value, m), add(value, coefficient, m)
            if coefficient:
                gap = lowest - e if n_terms else 0
                while gap and stride != 1:
                    stride, gap = gap, stride % gap
                lowest, n_terms = e, n_terms + 1
        facts[0, k], facts[1, k], facts[2, k] = lowest, n_terms, stride
        facts[3, k], facts[4, k] = value, slope


def divide_out(
    fractions: Univariates,
    gapped: Mask,
    divisors: Univariates,
    rows: Indices,
    bounds: Indices,
    tried: Indices,
    field: Field,
) -> Indices:
    """Divide fractions in place by monic divisors as often as they go in, and give the powers.

    ``fractions[row, side, track]`` is a numerator (side 0) or a denominator on each of several
    tracks, and ``divisors[divisor, track]`` likewise. A divisor must go in on all tracks where
    neither has degree -1. Row ``rows[k]`` tries those from ``tried[bounds[k]:bounds[k + 1]]``.

    A ``gapped`` side lacks powers. It is divided only if that leaves its slices no more terms,
    since ``x^9 - y^9`` is cheaper than its quotient by ``x - y``. The last track is no slice.
    """
    powers = np.zeros(len(tried), np.int64)
    costs = 8 * (bounds[1:] - bounds[:-1]) * (fractions.degrees[rows, :, -1].sum(axis=1) + 4)
    arguments = *fractions, gapped, *divisors, rows, bounds, tried, powers, field.m
    field.share(_divide_out, costs, *arguments)
    return powers


@device
def _quotient(
    pool: Vector, start: int, degree: int, divisor: Vector, scratch: Vector, at: int, m: Modulus
) -> bool:
    """Long division in a copy at ``scratch[at]``: the remainder, and above it the quotient."""
    lower = len(divisor) - 1
    if degree < lower:
        return False
    for e in range(degree + 1):
        scratch[at + e] = pool[start + e]
    for e in range(at + degree - lower, at - 1, -1):
        factor = scaled(scratch[e + lower], m)
        for k in range(lower):
            scratch[e + k] = subtract(scratch[e + k], montgomery(divisor[k], factor, m), m)
    exact = True
    for k in range(lower):
        exact &= not scratch[at + k]
    return exact


@device
def _count(pool: Vector, start: int, stop: int) -> int:
    found = 0
    for place in range(start, stop):
        found += pool[place] != 0
    return found


@device
def _divide_side(
    pool: Vector,
    starts: Indices,
    degrees: Indices,
    gapped: bool,
    divisor_pool: Vector,
    divisor_starts: Indices,
    divisor_degrees: Indices,
    scratch: Vector,
    m: Modulus,
) -> bool:
    at, before, after = 0, 1.0, 1.0
    for track in range(len(starts) - 1, -1, -1):
        lower, degree, begin = divisor_degrees[track], degrees[track], divisor_starts[track]
        if lower > 0 and degree >= 0:
            divisor = divisor_pool[begin : begin + lower + 1]
            if not _quotient(pool, starts[track], degree, divisor, scratch, at, m):
                return False
            if gapped and track < len(starts) - 1:
                before *= _count(pool, starts[track], starts[track] + degree + 1)
                after *= _count(scratch, at + lower, at + degree + 1)
            at += degree + 1
    if after > before:
        return False
    at = 0
    for track in range(len(starts) - 1, -1, -1):
        lower, degree = divisor_degrees[track], degrees[track]
        if lower > 0 and degree >= 0:
            degrees[track] -= lower
            for e in range(degree - lower + 1):
                pool[starts[track] + e] = scratch[at + lower + e]
            at += degree + 1
    return True


@kernel
def _divide_out(
    first: int,
    last: int,
    pool: Vector,
    starts: Indices,
    degrees: Indices,
    gapped: Mask,
    divisor_pool: Vector,
    divisor_starts: Indices,
    divisor_degrees: Indices,
    rows: Indices,
    bounds: Indices,
    tried: Indices,
    powers: Indices,
    m: Modulus,
) -> None:
    for k in range(first, last):
        row, size = rows[k], 0
        for track in range(degrees.shape[2]):
            size += max(degrees[row, 0, track], degrees[row, 1, track]) + 1
        scratch = words(size)
        for pair in range(bounds[k], bounds[k + 1]):
            side, divisor = 1, tried[pair]
            while side >= 0:
                if _divide_side(
                    pool,
                    starts[row, side],
                    degrees[row, side],
                    gapped[row, side],
                    divisor_pool,
                    divisor_starts[divisor],
                    divisor_degrees[divisor],
                    scratch,
                    m,
                ):
                    powers[pair] += 1 - 2 * side
                else:
                    side = -1 if powers[pair] else side - 1


@known_answer
def _is_right() -> bool:
    """``(t + 2)^2 * (t + 3)`` over 7, on one track."""
    field, one = Field(TEST_PRIME), np.array([0])
    fraction = Univariates(vector(12, 16, 7, 1, 7), np.array([[[0], [4]]]), np.array([[[3], [0]]]))
    divisor = Univariates(vector(2, 1), np.array([[0]]), np.array([[1]]))
    powers = divide_out(fraction, np.zeros((1, 2), bool), divisor, one, np.arange(2), one, field)
    summary = [int(entry[0]) for entry in fraction.at(0, 0).summary(field)]
    return powers.tolist() == [2] and summary == [0, 2, 1, 4, 1]
