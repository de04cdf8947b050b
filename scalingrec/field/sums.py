"""Power sums and their inverse, as in `vandermonde`, for many polynomials in one call."""

import numpy as np

from scalingrec.field.jit import kernel, known_answer
from scalingrec.field.modular import TEST_PRIME, Modulus, add, montgomery, scaled
from scalingrec.field.prime_field import Field, Indices, Mask, Vector, vector
from scalingrec.field.vandermonde import (
    is_long,
    power_sums,
    solve_first,
    write_power_sums,
)
from scalingrec.field.vectors import power, words


def sums_on_row(
    starts: Indices,
    shares: Vector,
    nodes: Vector,
    steps: Vector,
    row: int,
    chosen: Indices,
    bounds: Indices,
    field: Field,
) -> Vector:
    """``sum(shares[t, e] * steps[s, e] ** row * nodes[t] ** j)`` over the terms t and the powers e.

    Polynomial ``s = chosen[k]`` has the terms from ``starts[s]`` to ``starts[s + 1]``, and its sums
    for j = 0, 1, ... are placed from ``bounds[k]`` to ``bounds[k + 1]``.
    """
    sizes, counts = starts[chosen + 1] - starts[chosen], bounds[1:] - bounds[:-1]
    long = is_long(sizes, counts)
    sums, weights = np.zeros(bounds[-1], np.uint64), np.empty(len(nodes), np.uint64)
    costs = sizes * (counts * ~long + shares.shape[1])
    arguments = starts, shares, nodes, steps, row, chosen, bounds, long, weights, sums, field.m
    field.share(_sums_on_row, costs, *arguments)
    for k in np.flatnonzero(long).tolist():
        terms = slice(starts[chosen[k]], starts[chosen[k] + 1])
        sums[bounds[k] : bounds[k + 1]] = power_sums(weights[terms], nodes[terms], counts[k], field)
    return sums


def solve_many(
    starts: Indices, nodes: Vector, bounds: Indices, sums: Vector, solved: Mask, field: Field
) -> Vector:
    """The coefficients of each polynomial's nodes, from as many sums and any spare ones.

    Only those are tried that ``solved`` marks, and it is cleared where a spare sum disagrees.

    >>> starts, solved = np.array([0, 2, 3]), np.array([True, True])
    >>> sums = vector(6, 17, 49, 4, 21)  # 2^j + 5 * 3^j, and 4 * 5^j gone wrong
    >>> found = solve_many(starts, vector(2, 3, 5), np.array([0, 3, 5]), sums, solved, Field(101))
    >>> found[:2].tolist(), solved.tolist()
    ([1, 5], [True, False])
    """
    found, sizes = np.zeros(len(nodes), np.uint64), starts[1:] - starts[:-1]
    costs = 4 * sizes * sizes * solved
    field.share(_solve_many, costs, starts, nodes, bounds, sums, solved, found, field.m)
    return found


@kernel
def _sums_on_row(
    first: int,
    last: int,
    starts: Indices,
    shares: Vector,
    nodes: Vector,
    steps: Vector,
    row: int,
    chosen: Indices,
    bounds: Indices,
    long: Mask,
    weights: Vector,
    sums: Vector,
    m: Modulus,
) -> None:
    factors = words(shares.shape[1])
    for k in range(first, last):
        begin, end = starts[chosen[k]], starts[chosen[k] + 1]
        for e in range(len(factors)):
            factors[e] = 0  # worked out when a term first has this power
        for term in range(begin, end):
            total = np.uint64(0)
            for e in range(len(factors)):
                if shares[term, e]:
                    if not factors[e]:
                        factors[e] = power(scaled(steps[chosen[k], e], m), row, m)
                    total = add(total, montgomery(shares[term, e], factors[e], m), m)
            weights[term] = total
        if not long[k]:
            write_power_sums(
                weights[begin:end], nodes[begin:end], sums[bounds[k] : bounds[k + 1]], m
            )


@kernel
def _solve_many(
    first: int,
    last: int,
    starts: Indices,
    nodes: Vector,
    bounds: Indices,
    sums: Vector,
    solved: Mask,
    found: Vector,
    m: Modulus,
) -> None:
    for k in range(first, last):
        if solved[k]:
            size, own = starts[k + 1] - starts[k], sums[bounds[k] : bounds[k + 1]]
            solution = solve_first(nodes[starts[k] : starts[k + 1]], own, size, m)
            solved[k] = len(solution) == size
            for i in range(len(solution)):
                found[starts[k] + i] = solution[i]
            for j in range(size, len(own)):
                spare = np.uint64(0)
                for i in range(len(solution)):
                    gain = power(scaled(nodes[starts[k] + i], m), j, m)
                    spare = add(spare, montgomery(solution[i], gain, m), m)
                solved[k] &= spare == own[j]


@known_answer
def _is_right() -> bool:
    field, starts, nodes, bounds = (
        Field(TEST_PRIME),
        np.array([0, 2]),
        vector(2, 3),
        np.array([0, 3]),
    )
    shares, steps = vector(1, 0, 1, 1).reshape(2, 2), vector(1, 2)[None]
    sums = sums_on_row(starts, shares, nodes, steps, 2, np.array([0]), bounds, field)
    solved = np.array([True])
    found = solve_many(starts, nodes, bounds, sums, solved, field)
    return (sums.tolist(), found.tolist(), solved.tolist()) == ([6, 17, 49], [1, 5], [True])
