"""Rational interpolation that pays for the two degrees separately, however unequal they are.

Let ``b`` be the polynomial through the values and ``a`` the product of ``t - points``. Every
fraction ``r / s`` that takes the values has ``r = s * b`` modulo ``a``, so Euclid's algorithm on
``a`` and ``b`` passes through it. A fraction with fewer unknowns than there are points shows as a
drop in the degree of the remainders (Monagan's rule). It takes the sum of its degrees in points,
one more, and the confirmations.
"""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import (
    TEST_PRIME,
    Modulus,
    add,
    inverse,
    montgomery,
    scaled,
    subtract,
)
from scalingrec.field.prime_field import Field, Indices, Vector, vector
from scalingrec.field.vectors import all_scaled, divide_in_place, horner, words

FIRST_TRY = 16  # points on which a sequence is tried; then on twice as many, and so on


def euclid(points: Vector, values: Vector, confirmations: int, m: Modulus) -> tuple[Vector, Vector]:
    """The numerator and denominator through the points; both empty unless they are confirmed.

    >>> field = Field(2**31 - 1)
    >>> top, bottom = euclid(vector(1, 2, 3, 5), vector(6, 4, 3, 2), 1, field.m)  # 12 / (1 + t)
    >>> field.polynomial(top) * field.polynomial([1, 1]) == field.polynomial(bottom) * 12
    True
    """
    return _euclid(points, values, confirmations, m)


def euclid_rows(
    points: Vector, values: Vector, field: Field, every: bool = False
) -> tuple[Vector, Indices]:
    """Fit each row of values on as few of the points as it needs.

    The result has the coefficients, by row, side and power, and the degrees. These are -1 for a row
    that fits no fraction, is zero or has a corrupt value. Unless ``every`` row must be tried, they
    are so for some rows after such a one too, which are likely to need more points as well.
    """
    coefficients = np.zeros((len(values), 2, len(points) + 1), np.uint64)
    degrees = np.full((len(values), 2), -1)
    costs = np.full(len(values), len(points) ** 2)
    field.share(
        _fit_rows, costs, points, values, every, field.confirmations, coefficients, degrees, field.m
    )
    return coefficients, degrees


@device
def _newton_weights(nodes: Vector, m: Modulus) -> Vector:
    """One over the product of each scaled node's distances to the earlier ones, twice scaled."""
    weights, products = words(len(nodes)), words(len(nodes))
    for j in range(len(nodes)):
        weights[j], products[j] = m[2], 1
        for i in range(j):
            products[j] = montgomery(products[j], subtract(nodes[j], nodes[i], m), m)
    divide_in_place(weights, products, len(nodes), m)
    return weights


@device
def _fit(
    nodes: Vector, weights: Vector, values: Vector, count: int, confirmations: int, m: Modulus
) -> tuple[Vector, Vector]:
    a, b = words(count + 1), words(count + 1)
    a[0] = 1
    for j in range(count):
        t, at_b = nodes[j], np.uint64(0)
        for k in range(j - 1, -1, -1):
            at_b = add(montgomery(at_b, t, m), b[k], m)
        step = montgomery(subtract(values[j], at_b, m), weights[j], m)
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
            return b[: max(degree_b, 0) + 1], below_b[: count - degree_a + 1]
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


@kernel
def _euclid(
    points: Vector, values: Vector, confirmations: int, m: Modulus
) -> tuple[Vector, Vector]:
    nodes = all_scaled(points, len(points), m)
    return _fit(nodes, _newton_weights(nodes, m), values, len(points), confirmations, m)


@kernel
def _fit_rows(
    first: int,
    last: int,
    points: Vector,
    values: Vector,
    every: bool,
    confirmations: int,
    coefficients: Vector,
    degrees: Indices,
    m: Modulus,
) -> None:
    nodes = all_scaled(points, len(points), m)
    weights = _newton_weights(nodes, m)
    for row in range(first, last):
        count = FIRST_TRY // 2
        top = bottom = nodes[:0]
        while not len(top) and (count < len(points) or count < FIRST_TRY):
            count *= 2
            top, bottom = _fit(
                nodes, weights, values[row], min(count, len(points)), confirmations, m
            )
        fits = len(top) > 0 and top[-1] != 0
        for value in horner(bottom, points[:count], m):
            fits &= value != 0
        if not fits and every:
            continue
        if not fits:
            return
        degrees[row, 0], degrees[row, 1] = len(top) - 1, len(bottom) - 1
        for e in range(len(top)):
            coefficients[row, 0, e] = top[e]
        for e in range(len(bottom)):
            coefficients[row, 1, e] = bottom[e]


@known_answer
def _is_right() -> bool:
    field, points, values = Field(TEST_PRIME), vector(1, 2, 3, 5, 11), vector(6, 4, 3, 2, 1)
    [top], [unit, slope] = (side.tolist() for side in euclid(points, values, 1, field.m))
    coefficients, degrees = euclid_rows(points, values[None], field)
    in_rows = degrees.tolist() == [[0, 1]] and coefficients[0, :, 0].tolist() == [top, unit]
    return in_rows and unit == slope > 0 and top == 12 * unit % TEST_PRIME  # 12 / (1 + t)
