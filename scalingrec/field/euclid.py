"""Rational interpolation that pays for the two degrees separately, however unequal they are."""

import numpy as np

from scalingrec.field.jit import kernel, known_answer
from scalingrec.field.modular import (
    TEST_MODULUS,
    TEST_PRIME,
    Modulus,
    add,
    inverse,
    montgomery,
    scaled,
    subtract,
)
from scalingrec.field.prime_field import Vector, vector
from scalingrec.field.vectors import words


@kernel
def euclid(points: Vector, values: Vector, confirmations: int, m: Modulus) -> tuple[Vector, Vector]:
    """The numerator and denominator through the points; both empty unless they are confirmed.

    Euclid's algorithm on the interpolating polynomial passes through every fraction that takes
    the values. The one sought has ``confirmations`` fewer unknowns than there are points, so
    it takes the sum of the degrees in points, and two more.
    """
    count = len(points)
    a, b = words(count + 1), words(count + 1)  # the product of t - points; Newton's polynomial
    a[0] = 1
    for j in range(count):
        t = scaled(points[j], m)
        at_a = at_b = np.uint64(0)
        for k in range(j, -1, -1):
            at_a = add(montgomery(at_a, t, m), a[k], m)
            at_b = add(montgomery(at_b, t, m), b[k], m)
        step = scaled(montgomery(scaled(subtract(values[j], at_b, m), m), inverse(at_a, m), m), m)
        for k in range(j + 1, -1, -1):
            b[k] = add(b[k], montgomery(a[k], step, m), m)
            a[k] = subtract(a[k - 1] if k else np.uint64(0), montgomery(a[k], t, m), m)

    below_a, below_b = words(count + 1), words(count + 1)  # their denominators
    below_b[0] = 1
    degree_a = degree_b = count
    while True:
        while degree_b >= 0 and not b[degree_b]:
            degree_b -= 1
        if degree_a - max(degree_b, 0) > confirmations:
            return b, below_b
        if degree_b < 0:
            return a[:0], a[:0]
        lead = scaled(scaled(inverse(b[degree_b], m), m), m)
        for shift in range(degree_a - degree_b, -1, -1):
            quotient = montgomery(a[degree_b + shift], lead, m)
            for k in range(degree_b + 1):
                a[k + shift] = subtract(a[k + shift], montgomery(b[k], quotient, m), m)
            for k in range(count - degree_a + 1):
                term = montgomery(below_b[k], quotient, m)
                below_a[k + shift] = subtract(below_a[k + shift], term, m)
        a, b, below_a, below_b, degree_a = b, a, below_b, below_a, degree_b


@known_answer
def _is_right() -> bool:
    top, bottom = euclid(vector(1, 2, 3, 5, 11), vector(6, 4, 3, 2, 1), 1, TEST_MODULUS)
    unit = int(bottom[0])  # the fraction is 12 / (1 + t)
    return unit > 0 and (top[0], top[1], bottom[1]) == (12 * unit % TEST_PRIME, 0, unit)
