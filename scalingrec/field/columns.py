"""Rational interpolation with known powers, some of whose coefficients are known too."""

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
from scalingrec.field.prime_field import Indices, Mask, Vector, vector
from scalingrec.field.vectors import words


@device
def _impose(basis: Vector, slack: Vector, row: Vector, t: Word, chained: Mask, m: Modulus) -> bool:
    """One step of Beckermann and Labahn's order basis; false if the equation tells nothing new.

    The solutions so far are the vectors of ``basis``, each times any polynomial in ``t`` with
    ``slack`` coefficients. A product with ``t`` moves each entry to the next if that is `chained`
    to it. So an equation costs the unknowns times their chains, where Gauss would square them.
    """
    width = len(row)
    misses = words(len(slack))
    pivot = -1
    for v in range(len(slack)):
        if slack[v]:
            miss = np.uint64(0)
            for c in range(width):
                miss = add(miss, montgomery(basis[v * width + c], row[c], m), m)
            misses[v] = miss
            if miss and (pivot < 0 or slack[v] > slack[pivot]):
                pivot = v
    if pivot < 0:
        return False
    at = pivot * width
    for v in range(len(slack)):
        if misses[v] and v != pivot:
            for c in range(width):
                kept = montgomery(basis[v * width + c], misses[pivot], m)
                basis[v * width + c] = subtract(kept, montgomery(basis[at + c], misses[v], m), m)
    slack[pivot] -= np.uint64(1)
    for c in range(width - 1, -1, -1):
        moved = basis[at + c - 1] if chained[c] else np.uint64(0)
        basis[at + c] = subtract(moved, montgomery(basis[at + c], t, m), m)
    return True


@kernel
def solve_columns(
    table: Vector,
    steps: Vector,
    n_top: int,
    unknown: Indices,
    chained: Mask,
    values: Vector,
    defined: Mask,
    totals: Vector,
    coefficients: Vector,
    first: int,
    last: int,
    m: Modulus,
) -> bool:
    """Fill in ``coefficients[unknown, j]`` for the columns ``j`` from ``first`` up to ``last``.

    ``table[i, c]`` is power ``c`` at point ``i``; the first ``n_top`` powers are the numerator's.
    On column ``j`` the fraction takes ``values[i, j]``, except at point 0, where all powers are 1
    and numerator and denominator are ``totals[:, j]``. An unknown that is ``chained`` has the
    previous one's power times ``steps[i]``; ``chained`` ends with one more entry, which is false.
    """
    count, n_powers = table.shape
    width = len(chained)  # the known coefficients act as one more unknown, whose value is 1
    n_chains = 0
    for c in range(width):
        n_chains += not chained[c]
    row, sides = words(width), words(2)
    for j in range(first, last):
        basis, slack = words(n_chains * width), words(n_chains)
        chain = -1
        for c in range(width):
            if not chained[c]:
                chain += 1
                basis[chain * width + c] = 1
            slack[chain] += np.uint64(1)
        missing = width - 1
        for equation in range(count + 1):
            i = max(equation - 1, 0)
            if not missing or (i and not defined[i, j]):
                continue
            if i:  # numerator - value * denominator = 0
                sides[0], sides[1] = 1, subtract(np.uint64(0), values[i, j], m)
                known = np.uint64(0)
            else:
                sides[equation], sides[1 - equation] = 1, 0
                known = subtract(np.uint64(0), totals[equation, j], m)
            sides[0], sides[1] = scaled(sides[0], m), scaled(sides[1], m)
            u = 0
            for c in range(n_powers):
                entry = montgomery(table[i, c], sides[0 if c < n_top else 1], m)
                if u < width - 1 and unknown[u] == c:
                    row[u] = entry
                    u += 1
                else:
                    known = add(known, montgomery(scaled(entry, m), coefficients[c, j], m), m)
            row[width - 1] = known
            missing -= _impose(basis, slack, row, scaled(steps[i], m), chained, m)
        for v in range(n_chains):
            if slack[v]:
                chain = v
        norm = scaled(inverse(basis[(chain + 1) * width - 1], m), m)
        if missing or not norm:
            return False
        for u in range(width - 1):
            coefficients[unknown[u], j] = montgomery(basis[chain * width + u], norm, m)
    return True


@known_answer
def _is_right() -> bool:
    """(14 + 10 * t) / (1 + 2 * t), from 24 / 3 at t = 1 and the values at t = 4 and -1."""
    t, values = vector(1, 4, TEST_PRIME - 1), vector(0, 6, TEST_PRIME - 4)[:, None].copy()
    table, found = np.column_stack([vector(1, 1, 1), t] * 2), np.zeros((4, 1), np.uint64)
    unknown, chained = np.arange(4), np.array([False, True, False, True, False])
    given = values, values > 0, vector(24, 3).reshape(2, 1)
    solved = solve_columns(table, t, 2, unknown, chained, *given, found, 0, 1, TEST_MODULUS)
    return solved and found.ravel().tolist() == [14, 10, 1, 2]
