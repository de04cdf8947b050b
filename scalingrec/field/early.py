"""Interpolation of many polynomials in one variable, each ending as early as its values allow."""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import TEST_MODULUS, Modulus, add, montgomery, scaled, subtract
from scalingrec.field.prime_field import Indices, Mask, Vector, vector
from scalingrec.field.recurrence import shortest_recurrence
from scalingrec.field.vandermonde import annihilate, solve_first
from scalingrec.field.vectors import horner, words


@device
def _keep_windows(
    rows: Indices, values: Vector, count: int, nodes: Vector, unknown: Mask, width: int, m: Modulus
) -> None:
    """Narrow each row to ``width`` neighbouring powers, if its values have no others in them."""
    ends = words(len(rows))  # a window that reaches past a row's last candidate tells nothing new
    for k, row in enumerate(rows):
        for e in range(len(nodes)):
            if unknown[row, e]:
                ends[k] = e + 1
    window = annihilate(nodes, width, m)
    for low in range(len(nodes) - width + 1):
        if low:
            leaving, entering = scaled(nodes[low - 1], m), scaled(nodes[low + width - 1], m)
            for i in range(1, width + 1):
                window[i] = add(window[i], montgomery(window[i - 1], leaving, m), m)
            for i in range(width, 0, -1):
                window[i] = subtract(window[i], montgomery(window[i - 1], entering, m), m)
        for k, row in enumerate(rows):
            miss = np.uint64(np.uint64(low + width) > ends[k])
            for j in range(width, count):
                if not miss:
                    for i in range(width + 1):
                        miss = add(miss, montgomery(window[i], values[row, j - i], m), m)
            if not miss:
                for e in range(len(nodes)):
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
    first: int,
    last: int,
    groups: Indices,
    bounds: Indices,
    rows: Indices,
    values: Vector,
    counts: Indices,
    all_nodes: Vector,
    n_nodes: Indices,
    unknown: Mask,
    result: Vector,
    confirmations: int,
    few: Mask,
    m: Modulus,
) -> None:
    """Solve ``values[row, j] = sum(result[row] * nodes ** j)``, for ``j`` below a count.

    Group ``g = groups[k]`` has the rows ``rows[bounds[k]:bounds[k + 1]]``, ``counts[g]`` values for
    each, and the nodes ``all_nodes[g, :n_nodes[g]]``. A row has terms only where ``unknown`` says,
    and that row of ``unknown`` is cleared once it is solved. With ``s`` values that happens if it
    has at most ``s`` candidates, if its terms lie among ``s - 1`` neighbours, or (if ``few[k]``,
    which costs time) if they are at most ``s / 2``.
    """
    chosen = words(unknown.shape[1])
    for k in range(first, last):
        group, own = groups[k], rows[bounds[k] : bounds[k + 1]]
        count, nodes = counts[group], all_nodes[group][: n_nodes[group]]
        if 0 < count - confirmations < len(nodes):
            _keep_windows(own, values, count, nodes, unknown, count - confirmations, m)
        for row in own:
            for attempt in range(2):
                size = 0
                for e in range(len(nodes)):
                    if unknown[row, e]:
                        chosen[size] = nodes[e]
                        size += 1
                if few[k] and size > count and not attempt:
                    polynomial = shortest_recurrence(values[row], count, m)
                    if 2 * (len(polynomial) - 1) + confirmations - 1 <= count:
                        _keep_roots(polynomial, nodes, unknown, row, m)
            if size <= count:
                solution = solve_first(chosen, values[row], size, m)
                for e in range(len(nodes) - 1, -1, -1):
                    if unknown[row, e] and len(solution):
                        size -= 1
                        result[row, e] = solution[size]
                    unknown[row, e] = False


@known_answer
def _is_right() -> bool:
    sums, nodes, zero = vector(6, 17, 49)[None], vector(7, 2, 3, 5)[None], np.array([0])
    unknown, found = np.ones((1, 4), np.bool_), np.zeros((1, 4), np.uint64)
    given = zero, np.arange(2), zero, sums, zero + 3, nodes, zero + 4
    finish_rows(0, 1, *given, unknown, found, 1, zero == 0, TEST_MODULUS)
    return found.tolist() == [[0, 1, 5, 0]] and not unknown.any()  # 2^j + 5 * 3^j
