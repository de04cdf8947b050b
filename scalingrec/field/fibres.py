"""Linear systems on fibres, along which one variable v varies and all others are fixed.

There an output is a sum of *pieces*, each a number times ``v^power / pole^order``. From fibre to
fibre these numbers are power sums of a polynomial's terms. So a piece with c unknown terms is known
on all fibres once the first c are solved, and later fibres need one point fewer.
"""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import (
    TEST_MODULUS,
    TEST_PRIME,
    Modulus,
    Word,
    add,
    inverse,
    montgomery,
    scaled,
    subtract,
)
from scalingrec.field.prime_field import Field, Indices, Mask, Vector, vector
from scalingrec.field.vandermonde import solve_first, write_power_sums
from scalingrec.field.vectors import divide_in_place, dot, power, words

_INVERSION = 150  # products that take as long


@device
def _eliminate(matrix: Vector, n_rows: int, width: int, solution: Vector, m: Modulus) -> bool:
    """Solve rows of ``width`` scaled entries and a plain right side. Further rows must agree."""
    size, pivots, reciprocals = width + 1, words(width), words(width)
    for column in range(width):
        at = column * size
        if not matrix[at + column]:
            for row in range(column + 1, n_rows):
                for k in range(size if matrix[row * size + column] else 0):
                    matrix[at + k] = add(matrix[at + k], matrix[row * size + k], m)
        pivot = matrix[at + column]
        if not pivot:
            return False
        # A few entries are multiplied by the pivot faster than it is inverted.
        inverts = (n_rows - column - 2) * (width - column) > _INVERSION
        if inverts:
            reciprocal = scaled(scaled(inverse(pivot, m), m), m)
            for k in range(column, size):
                matrix[at + k] = montgomery(matrix[at + k], reciprocal, m)
        pivots[column], reciprocals[column] = matrix[at + column], m[2]
        source = matrix[at + column + 1 : at + size]
        for row in range(column + 1, n_rows):
            factor = matrix[row * size + column]
            target = matrix[row * size + column + 1 : (row + 1) * size]
            for k in range(len(source)):
                entry = target[k] if inverts else montgomery(target[k], pivot, m)
                target[k] = subtract(entry, montgomery(source[k], factor, m), m)
    divide_in_place(reciprocals, pivots, width, m)
    for row in range(width, n_rows):
        if matrix[row * size + width]:
            return False
    for row in range(width - 1, -1, -1):
        rest = matrix[row * size + width]
        for k in range(row + 1, width):
            rest = subtract(rest, montgomery(matrix[row * size + k], solution[k], m), m)
        solution[row] = montgomery(rest, reciprocals[row], m)
    return True


@kernel
def solve_fibres(
    first: int,
    last: int,
    starts: Indices,
    shapes: Indices,
    index: Indices,
    bases: Vector,
    places: Indices,
    values: Vector,
    defined: Mask,
    needs: Indices,
    term_starts: Indices,
    nodes: Vector,
    bounds: Indices,
    gains: Vector,
    known: Vector,
    sums: Vector,
    given: int,
    spare: int,
    found: Vector,
    solved: Mask,
    m: Modulus,
) -> None:
    """Fill in ``sums``, and the coefficients ``found``, for the outputs that stay ``solved``.

    Output o has the pieces from ``starts[o]`` to the next start, and ``values`` from ``places[o]``
    on. Fibre j has the points ``index[j]``, where ``bases[0]`` is v and the other rows are one over
    the poles. ``shapes[p]`` is piece p's power, row of ``bases`` and order. On fibre j, at place
    ``bounds[p] + j``, its number is ``gains * (known + sums)``, and its first ``needs[p]`` sums are
    those of its unknown terms. The first ``given`` sums are there, and ``spare`` points are tests.
    """
    for o in range(first, last):
        begin, end = starts[o], starts[o + 1]
        if begin == end:
            continue
        length, highest = bounds[begin + 1] - bounds[begin], 0
        for p in range(begin, end):
            highest = max(highest, shapes[p, 0])
        matrix = words((end - begin + spare) * (end - begin + 1))
        solution, divisors, powers = words(end - begin), words(end - begin), words(highest + 1)
        for j in range(length + 1):
            width = 0
            for p in range(begin, end):
                width += needs[p] > j
                if needs[p] == j and j and solved[o]:
                    own_nodes = nodes[term_starts[p] : term_starts[p + 1]]
                    own_sums = sums[bounds[p] : bounds[p + 1]]
                    own = solve_first(own_nodes, own_sums, j, m)
                    solved[o] = len(own) == j
                    for k in range(len(own)):
                        found[term_starts[p] + k] = own[k]
                    if solved[o] and j < length:
                        write_power_sums(own, own_nodes, own_sums, m)
            if j < given or j == length or not solved[o]:
                continue
            n_rows = 0
            for point in index[j]:
                there = 0 <= point < places[o + 1] - places[o]
                if n_rows < width + spare and there and defined[places[o] + point]:
                    _write_powers(powers, bases[0, point], m)
                    at, rest = n_rows * (width + 1), values[places[o] + point]
                    for p in range(begin, end):
                        entry, place = powers[shapes[p, 0]], bounds[p] + j
                        if shapes[p, 2]:
                            pole = power(scaled(bases[shapes[p, 1], point], m), shapes[p, 2], m)
                            entry = montgomery(entry, pole, m)
                        if needs[p] > j:
                            matrix[at] = entry
                            at += 1
                        else:
                            number = add(known[place], sums[place], m)
                            number = montgomery(number, scaled(gains[place], m), m)
                            rest = subtract(rest, montgomery(number, entry, m), m)
                    matrix[at] = rest
                    n_rows += 1
            solved[o] = n_rows == width + spare and _eliminate(matrix, n_rows, width, solution, m)
            at, plain = 0, True
            for p in range(begin, end):
                if needs[p] > j:
                    divisors[at] = gains[bounds[p] + j]
                    plain &= divisors[at] == 1
                    at += 1
            solved[o] &= plain or divide_in_place(solution, divisors, width, m)
            at = 0
            for p in range(begin, end):
                if needs[p] > j:
                    sums[bounds[p] + j] = subtract(solution[at], known[bounds[p] + j], m)
                    at += 1


def on_fibres(planes: Vector, parameters: Vector, positions: Vector, field: Field) -> Vector:
    """``sum(planes[o, e, k] * v^e * s^k)`` by s, v and o, for each s and each of the same v."""
    values = np.empty((len(parameters), len(positions), len(planes)), np.uint64)
    costs = np.full(len(parameters), planes.size + values[0].size * planes.shape[1])
    field.share(_on_fibres, costs, planes, parameters, positions, values, field.m)
    return values


@device
def _write_powers(powers: Vector, base: Word, m: Modulus) -> None:
    """In Montgomery's form."""
    power, step = scaled(np.uint64(1), m), scaled(base, m)
    for e in range(len(powers)):
        powers[e], power = power, montgomery(power, step, m)


@kernel
def _on_fibres(
    first: int,
    last: int,
    planes: Vector,
    parameters: Vector,
    positions: Vector,
    values: Vector,
    m: Modulus,
) -> None:
    n_outputs, height, width = planes.shape
    of_s, of_v, along = words(width), words(len(positions) * height), words(height)
    for i in range(len(positions)):
        _write_powers(of_v[i * height : (i + 1) * height], positions[i], m)
    for j in range(first, last):
        _write_powers(of_s, parameters[j], m)
        for o in range(n_outputs):
            for e in range(height):
                along[e] = dot(of_s, planes[o, e], 0, width, m)
            for i in range(len(positions)):
                values[j, i, o] = dot(along, of_v, i * height, height, m)


@known_answer
def _is_right() -> bool:
    """``2 * (3^j + 4^j) - 5 * v / q`` with ``1 / q = 7``, on two fibres."""
    m, two = TEST_MODULUS, np.arange(2)
    plane = vector(1, 1, TEST_PRIME - 35, 0).reshape(1, 2, 2)  # 1 + s - 35 * v
    values = on_fibres(plane, vector(3, 13), vector(1, 2), Field(TEST_PRIME)).ravel()
    bases, index = vector(1, 2, 1, 2, 7, 7, 7, 7).reshape(2, 4), np.array([[0, 1], [2, -1]])
    sheet = 2 * two, np.array([[0, 0, 0], [1, 1, 1]]), index, bases, 4 * two, values, values > 0
    terms = np.array([2, 1]), np.array([0, 2, 3]), vector(3, 4, 1), np.array([0, 2, 4])
    numbers = vector(2, 2, 1, 1), vector(0, 0, 0, 0), vector(0, 0, 0, 0)
    found, solved = vector(0, 0, 0), np.ones(1, np.bool_)
    solve_fibres(0, 1, *sheet, *terms, *numbers, 0, 0, found, solved, m)
    return bool(solved[0]) and found.tolist() == [1, 1, TEST_PRIME - 5]
