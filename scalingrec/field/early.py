"""Interpolation of many polynomials in one variable, each ending as early as its values allow."""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import (
    TEST_MODULUS,
    Modulus,
    add,
    montgomery,
    scaled,
    subtract,
)
from scalingrec.field.prime_field import Mask, Vector, vector
from scalingrec.field.recurrence import shortest_recurrence
from scalingrec.field.vandermonde import annihilate, solve_first
from scalingrec.field.vectors import horner, words


@device
def _keep_windows(
    values: Vector, count: int, nodes: Vector, unknown: Mask, width: int, m: Modulus
) -> None:
    """Narrow each row to ``width`` neighbouring powers, if its values have no others in them."""
    rows, n_powers = unknown.shape
    ends = words(rows)  # a window that reaches past a row's last candidate tells nothing new
    for row in range(rows):
        for e in range(n_powers):
            if unknown[row, e]:
                ends[row] = e + 1
    window = annihilate(nodes, width, m)
    for low in range(n_powers - width + 1):
        if low:
            leaving, entering = scaled(nodes[low - 1], m), scaled(nodes[low + width - 1], m)
            for k in range(1, width + 1):
                window[k] = add(window[k], montgomery(window[k - 1], leaving, m), m)
            for k in range(width, 0, -1):
                window[k] = subtract(window[k], montgomery(window[k - 1], entering, m), m)
        for row in range(rows):
            miss = np.uint64(low + width > ends[row])
            for j in range(width, count):
                if not miss:
                    for k in range(width + 1):
                        miss = add(miss, montgomery(window[k], values[row, j - k], m), m)
            if not miss:
                for e in range(n_powers):
                    unknown[row, e] &= low <= e < low + width


@device
def _keep_roots(polynomial: Vector, nodes: Vector, unknown: Mask, row: int, m: Modulus) -> None:
    """Narrow a row to the roots of its recurrence, if all of these are among the nodes."""
    at_nodes = horner(polynomial, nodes, m)
    roots = 0
    for e in range(len(nodes)):
        roots += not at_nodes[e]
    if roots == len(polynomial) - 1:
        for e in range(len(nodes)):
            unknown[row, e] &= not at_nodes[e]


@kernel
def finish_rows(
    values: Vector,
    count: int,
    nodes: Vector,
    unknown: Mask,
    confirmations: int,
    few: bool,
    m: Modulus,
) -> Vector:
    """Solve ``values[row, j] = sum(result[row] * nodes ** j)``, for ``j`` below ``count``.

    A row has terms only where ``unknown`` says, and that row of ``unknown`` is cleared once it is
    solved. With ``s`` values that happens if it has at most ``s`` candidates, if its terms lie
    among ``s - 1`` neighbours, or (if ``few``, which costs time) if they are at most ``s / 2``.
    """
    rows, n_powers = unknown.shape
    if 0 < count - confirmations < n_powers:
        _keep_windows(values, count, nodes, unknown, count - confirmations, m)
    result, sums, chosen = words(rows * n_powers), words(count), words(n_powers)
    for row in range(rows):
        for j in range(count):
            sums[j] = values[row, j]
        for attempt in range(2):
            size = 0
            for e in range(n_powers):
                if unknown[row, e]:
                    chosen[size] = nodes[e]
                    size += 1
            if few and size > count and not attempt:
                polynomial = shortest_recurrence(sums, count, m)
                if 2 * (len(polynomial) - 1) + confirmations - 1 <= count:
                    _keep_roots(polynomial, nodes, unknown, row, m)
        if size <= count:
            solution = solve_first(chosen, sums, size, m)
            for e in range(n_powers - 1, -1, -1):
                if unknown[row, e] and len(solution):
                    size -= 1
                    result[row * n_powers + e] = solution[size]
                unknown[row, e] = False
    return result


@known_answer
def _is_right() -> bool:
    sums, unknown = vector(6, 17, 49)[None], np.ones((1, 4), np.bool_)  # 2^j + 5 * 3^j
    found = finish_rows(sums, 3, vector(7, 2, 3, 5), unknown, 1, True, TEST_MODULUS)
    return found.tolist() == [0, 1, 5, 0] and not unknown.any()
