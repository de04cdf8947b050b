"""Tables with a row for each term and a column for each power of the next variable.

They are long and narrow, which numpy is slow at.
"""

import numpy as np

from scalingrec.field.jit import kernel, known_answer
from scalingrec.field.modular import TEST_MODULUS, Modulus, montgomery, scaled
from scalingrec.field.prime_field import Indices, Mask, Vector, vector


@kernel
def keep_within(
    first: int,
    last: int,
    mask: Mask,
    exponents: Indices,
    owner: Indices,
    weights: Indices,
    added: Indices,
    holds: Mask,
    low: Indices,
    high: Indices,
) -> None:
    """Clear ``mask[t, e]`` where the bound of polynomial ``s = owner[t]`` holds, and the weighted
    degree of term ``t`` plus ``added[s, e]`` is outside it.
    """
    for t in range(first, last):
        s, degree = owner[t], 0
        if holds[s]:
            for v in range(len(weights)):
                degree += weights[v] * exponents[t, v]
            least, most = low[s] - degree, high[s] - degree
            for e in range(mask.shape[1]):
                mask[t, e] &= (least <= added[s, e]) & (added[s, e] <= most)


def deduce(shares: Vector, unknown: Mask, rest: Vector) -> Mask:
    """Fill in the shares that need no probe, and mark the terms that have too few of them.

    A term with no value left has no more shares, and a last unknown share takes the rest.

    >>> shares, rest = np.zeros((3, 2), "u8"), np.array([5, 6, 7], "u8")
    >>> unknown = np.array([[False, True], [True, True], [False, False]])
    >>> deduce(shares, unknown, rest).tolist(), shares[0].tolist(), unknown.any(axis=1).tolist()
    ([False, False, True], [0, 5], [False, True, False])
    """
    misfits = np.empty(len(rest), np.bool_)
    _deduce(shares, unknown, rest, misfits)
    return misfits


@kernel
def _deduce(shares: Vector, unknown: Mask, rest: Vector, misfits: Mask) -> None:
    for t in range(len(rest)):
        count = 0
        for e in range(unknown.shape[1]):
            count += unknown[t, e]
        misfits[t] = not count and rest[t] != 0
        if count == 1 or (count and not rest[t]):
            for e in range(unknown.shape[1]):
                if unknown[t, e] and rest[t]:
                    shares[t, e] = rest[t]
                unknown[t, e] = False
            rest[t] = 0


@kernel
def spread(
    first: int,
    last: int,
    starts: Indices,
    exponents: Indices,
    nodes: Vector,
    shares: Vector,
    variable: int,
    powers: Indices,
    gains: Vector,
    new_starts: Indices,
    new_exponents: Indices,
    new_values: Vector,
    new_nodes: Vector,
    m: Modulus,
) -> None:
    """Make a term of each share that is not zero. ``gains`` has each power's node."""
    for s in range(first, last):
        place = new_starts[s]
        for t in range(starts[s], starts[s + 1]):
            node = scaled(nodes[t], m)
            for e in range(shares.shape[1]):
                if shares[t, e]:
                    for v in range(exponents.shape[1]):
                        new_exponents[place, v] = powers[s, e] if v == variable else exponents[t, v]
                    new_values[place] = shares[t, e]
                    new_nodes[place] = montgomery(node, gains[s, e], m)
                    place += 1


@known_answer
def _is_right() -> bool:
    """A term ``x^2`` whose total degree is 3 has the power 1 of the next variable."""
    unknown, shares, zero = np.ones((1, 2), np.bool_), np.zeros((1, 2), np.uint64), np.array([0])
    exponents, powers, two = np.array([[2, 0]]), np.array([[0, 1]]), np.arange(2)
    keep_within(0, 1, unknown, exponents, zero, 0 * two + 1, powers, zero == 0, zero + 3, zero + 3)
    misfits, new = deduce(shares, unknown, vector(7)), (0 * exponents, vector(0), vector(0))
    gains = vector(1, 5)[None]
    spread(0, 1, two, exponents, vector(3), shares, 1, powers, gains, two, *new, TEST_MODULUS)
    return not misfits[0] and [array.tolist() for array in new] == [[[2, 1]], [7], [15]]
