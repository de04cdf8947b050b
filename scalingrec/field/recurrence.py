"""Which few nodes make up a sequence of power sums (Prony; Ben-Or and Tiwari)."""

import numpy as np

from scalingrec.field.halfgcd import as_fraction
from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import TEST_MODULUS, Modulus, add, montgomery, subtract
from scalingrec.field.prime_field import Field, Indices, Vector, coefficients_of, vector
from scalingrec.field.vectors import horner, words

_DIRECT = 4000  # sums up to which the quadratic kernel beats the half-gcd


@device
def shortest_recurrence(sums: Vector, count: int, m: Modulus) -> Vector:
    """Berlekamp and Massey's algorithm, without divisions, on the first ``count`` sums.

    The result is a polynomial, constant term first, whose roots are the nodes.
    """
    current, previous, spare = words(count + 1), words(count + 1), words(count + 1)
    current[0] = previous[0] = 1
    length, previous_length, gap, previous_miss = 0, 0, 1, np.uint64(1)
    for j in range(count):
        miss = np.uint64(0)
        for i in range(length + 1):
            miss = add(miss, montgomery(current[i], sums[j - i], m), m)
        if miss:
            for i in range(length + 1):
                spare[i] = current[i]
                current[i] = montgomery(current[i], previous_miss, m)
            for i in range(previous_length + 1):
                current[i + gap] = subtract(current[i + gap], montgomery(previous[i], miss, m), m)
            if 2 * length <= j:
                previous, spare = spare, previous
                previous_length, length, gap, previous_miss = length, j + 1 - length, 0, miss
        gap += 1
    polynomial = words(length + 1)
    for i in range(length + 1):
        polynomial[i] = current[length - i]
    return polynomial


@kernel
def _recurrence(sums: Vector, m: Modulus) -> Vector:
    return shortest_recurrence(sums, len(sums), m)


@kernel
def _values(polynomial: Vector, points: Vector, m: Modulus) -> Vector:
    return horner(polynomial, points, m)


def recurrence(sums: Vector, field: Field) -> Vector | None:
    """The polynomial whose roots are the nodes, if the sums outnumber twice its degree."""
    if len(sums) <= _DIRECT:
        polynomial = _recurrence(sums, field.m)
    else:
        modulus = field.polynomial([1]).left_shift(len(sums))
        _, bottom = as_fraction(field.polynomial(sums[::-1]), modulus, len(sums) // 2 - 1)
        polynomial = coefficients_of(bottom)
    return polynomial if 2 * (len(polynomial) - 1) + field.confirmations <= len(sums) else None


def roots_among(polynomial: Vector, nodes: Vector, field: Field) -> Indices | None:
    """Where the polynomial's roots stand in ``nodes``, if all of them do.

    >>> field, sums = Field(2**31 - 1), np.array([6, 17, 49, 143, 421], "u8")  # 2^j + 5 * 3^j
    >>> roots_among(recurrence(sums, field), np.array([7, 3, 5, 2], "u8"), field).tolist()
    [1, 3]
    """
    found = np.flatnonzero(_values(polynomial, nodes, field.m) == 0)
    return found if len(found) == len(polynomial) - 1 else None


@known_answer
def _is_right() -> bool:
    polynomial = _recurrence(vector(6, 17, 49, 143, 421), TEST_MODULUS)  # 2^j + 5 * 3^j
    return (_values(polynomial, vector(2, 5, 3), TEST_MODULUS) == 0).tolist() == [True, False, True]
