"""Thiele's continued fraction, by the recursion that needs no division but the last."""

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
def thiele(points: Vector, values: Vector, confirmations: int, m: Modulus) -> tuple[Vector, Vector]:
    """The numerator and denominator through the points; both empty unless they are confirmed.

    The fraction is ``a[0] + (t - t[0]) / (a[1] + (t - t[1]) / ...)``. It grows until it has
    predicted ``confirmations`` values in a row, which takes twice the higher degree in points.
    """
    nodes, a = words(len(points)), words(len(points))  # both scaled
    depth = predicted = 0
    for j in range(len(points)):
        t = scaled(points[j], m)
        n, d = values[j], np.uint64(1)
        for i in range(depth):
            n, d = (
                montgomery(subtract(t, nodes[i], m), d, m),
                subtract(n, montgomery(a[i], d, m), m),
            )
        predicted = 0 if d else predicted + 1
        if predicted == confirmations:
            break
        if d:
            nodes[depth], a[depth] = t, scaled(montgomery(scaled(n, m), inverse(d, m), m), m)
            depth += 1
    length = depth // 2 + 2 if predicted == confirmations else 0
    top, bottom = words(length), words(length)
    if length:
        top[0] = 1
        for i in range(depth - 1, -1, -1):
            # top / bottom becomes a[i] + (t - t[i]) * bottom / top
            for k in range(length - 1, -1, -1):
                term = subtract(montgomery(a[i], top[k], m), montgomery(nodes[i], bottom[k], m), m)
                bottom[k] = add(term, bottom[k - 1], m) if k else term
            top, bottom = bottom, top
    return top, bottom


@known_answer
def _is_right() -> bool:
    top, bottom = thiele(vector(1, 2, 3, 5, 11), vector(6, 4, 3, 2, 1), 1, TEST_MODULUS)
    unit = int(bottom[0])  # the fraction is 12 / (1 + t)
    return unit > 0 and (top[0], top[1], bottom[1]) == (12 * unit % TEST_PRIME, 0, unit)
