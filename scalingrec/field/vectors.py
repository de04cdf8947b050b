"""Kernels on vectors of plain residues. Scalars are Python integers."""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import (
    TEST_MODULUS,
    TEST_PRIME,
    Modulus,
    Word,
    add,
    high_product,
    inverse,
    montgomery,
    reduce,
    scaled,
)
from scalingrec.field.prime_field import Indices, Mask, Vector, vector

_BLOCK = 32  # coefficients of a long polynomial that make one `dot`


@device
def words(length: int) -> Vector:
    """Zeros. Kernels allocate here, because numba compiles each form of allocation anew."""
    vector = np.empty(length, np.uint64)
    for i in range(length):
        vector[i] = 0
    return vector


@device
def all_scaled(values: Vector, length: int, m: Modulus) -> Vector:
    """The first residues in Montgomery's form."""
    vector = words(length)
    for i in range(length):
        vector[i] = scaled(values[i], m)
    return vector


@device
def dot(a: Vector, b: Vector, offset: int, length: int, m: Modulus) -> Word:
    """The sum of `montgomery` products of ``a`` and ``b[offset:]``, reduced only once."""
    low = high = top = np.uint64(0)
    for k in range(length):
        x, y = a[k], b[np.uint64(offset + k)]
        low += x * y
        upper = high_product(x, y) + np.uint64(low < x * y)
        high += upper
        top += np.uint64(high < upper)
    return reduce(scaled(reduce(top, high, m), m), low, m)


@device
def power(base: Word, exponent: int, m: Modulus) -> Word:
    """A positive power of a scaled residue, scaled."""
    result = base
    exponent -= 1
    while exponent:
        if exponent & 1:
            result = montgomery(result, base, m)
        exponent >>= 1
        if exponent:
            base = montgomery(base, base, m)
    return result


@device
def divide_in_place(values: Vector, divisors: Vector, length: int, m: Modulus) -> bool:
    """Divide with one inversion in all. If any divisor is zero, say so and change nothing."""
    before = words(length)
    product = np.uint64(1)
    for i in range(length):
        before[i] = product
        product = montgomery(product, divisors[i], m)
    if not product:
        return False
    rest = scaled(inverse(product, m), m)
    for i in range(length - 1, -1, -1):
        # The powers of R that the products have lost cancel between `rest` and `before`.
        values[i] = montgomery(values[i], montgomery(rest, before[i], m), m)
        rest = montgomery(rest, divisors[i], m)
    return True


@kernel
def multiply(a: Vector, b: Vector, m: Modulus) -> Vector:
    product = words(len(a))
    for i in range(len(a)):
        product[i] = montgomery(scaled(a[i], m), b[i], m)
    return product


@kernel
def divide_by_powers(
    values: Vector, bases: Vector, exponents: Indices, defined: Mask, m: Modulus
) -> Vector:
    """Divide ``values`` by powers of vectors, which stand one after another in ``bases``.

    Where a base is zero, ``defined`` is cleared.
    """
    length = len(values)
    quotient, divisors = words(length), words(length)
    for i in range(length):
        quotient[i], divisors[i] = values[i], 1
    for k in range(len(exponents)):
        target = divisors if exponents[k] > 0 else quotient
        for i in range(length):
            base = bases[k * length + i]
            if base:
                target[i] = montgomery(target[i], power(scaled(base, m), abs(exponents[k]), m), m)
            else:
                defined[i] = False
    divide_in_place(quotient, divisors, length, m)
    return quotient


@kernel
def _progression(start: Vector, ratio: Vector, count: int, m: Modulus) -> Vector:
    n = len(start)
    points = words(count * n)
    for v in range(n):
        value, step = start[v], scaled(ratio[v], m)
        for i in range(count):
            points[i * n + v] = value
            value = montgomery(value, step, m)
    return points


@kernel
def weighted_rows(matrix: Vector, bases: Vector, exponent: int, m: Modulus) -> Vector:
    """The sum of each row, with its entries multiplied by a positive power of the bases."""
    rows, length = matrix.shape
    sums, weights = words(rows), words(length)
    for k in range(length):
        weights[k] = power(scaled(bases[k], m), exponent, m)
    for row in range(rows):
        total = np.uint64(0)
        for k in range(length):
            total = add(total, montgomery(matrix[row, k], weights[k], m), m)
        sums[row] = total
    return sums


@device
def horner(coefficients: Vector, points: Vector, m: Modulus) -> Vector:
    """The values of a polynomial, whose constant coefficient comes first."""
    values, steps = words(len(points)), all_scaled(points, len(points), m)
    in_blocks = len(coefficients) // _BLOCK * _BLOCK if len(coefficients) >= 2 * _BLOCK else 0
    for k in range(len(coefficients) - 1, in_blocks - 1, -1):
        for i in range(len(points)):
            values[i] = add(montgomery(values[i], steps[i], m), coefficients[k], m)
    if in_blocks:
        listed = words(_BLOCK + 1)
        listed[0] = scaled(np.uint64(1), m)
        for i in range(len(points)):
            value, listed[1] = values[i], steps[i]
            for e in range(2, _BLOCK + 1):
                listed[e] = montgomery(listed[e >> 1], listed[(e + 1) >> 1], m)
            for k in range(in_blocks - _BLOCK, -1, -_BLOCK):
                block = dot(listed, coefficients, k, len(listed) - 1, m)
                value = add(montgomery(value, listed[_BLOCK], m), block, m)
            values[i] = value
    return values


def progression(start: Vector, ratio: Vector, count: int, m: Modulus) -> Vector:
    """The points ``start * ratio ** i`` for ``i`` below ``count``, one in each row."""
    return _progression(start, ratio, count, m).reshape(count, len(start))


def powers(base: int, count: int, m: Modulus) -> Vector:
    """``base ** i`` for ``i`` below ``count``.

    >>> from scalingrec.field.modular import modulus
    >>> powers(3, 5, modulus(7)).tolist()
    [1, 3, 2, 6, 4]
    """
    return _progression(np.ones(1, np.uint64), np.array([base], np.uint64), count, m)


def scale(values: Vector, factor: int, m: Modulus) -> Vector:
    return multiply(values, np.full(len(values), factor, np.uint64), m)


def divide(a: Vector, b: Vector, m: Modulus, defined: Mask | None = None) -> Vector:
    """``a / b``. Where ``b`` is zero the value means nothing, and ``defined`` is cleared.

    >>> from scalingrec.field.modular import modulus
    >>> divide(np.array([1, 4], np.uint64), np.array([3, 2], np.uint64), modulus(7)).tolist()
    [5, 2]
    """
    if defined is None:
        defined = np.ones(len(a), np.bool_)
    return divide_by_powers(a, b, np.ones(1, np.int64), defined, m)


@known_answer
def _is_right() -> bool:
    a, b, m = vector(6, TEST_PRIME - 10), vector(3, TEST_PRIME - 2), TEST_MODULUS
    return (
        multiply(a, b, m).tolist() == [18, 20]
        and divide(a, b, m).tolist() == [2, 5]
        and powers(3, 3, m).tolist() == [1, 3, 9]
        and weighted_rows(a[None], b, 2, m).tolist() == [6 * 9 - 10 * 4]
    )
