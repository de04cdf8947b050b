"""The tables of a stage's terms, against plain loops."""

from random import Random

import numpy as np
import pytest

from scalingrec.field.modular import modulus
from scalingrec.field.shares import deduce, keep_within, spread


@pytest.mark.parametrize("seed", range(5))
def test_a_bound_clears_just_the_powers_outside_it(seed):
    random = np.random.default_rng(seed)
    before, owner = random.random((30, 4)) < 0.8, random.integers(0, 5, 30)
    exponents, weights = random.integers(0, 5, (30, 3)), random.integers(-2, 3, 3)
    added, holds = random.integers(-3, 6, (5, 4)), np.arange(5) > 0
    low, high = np.sort(random.integers(-6, 9, (2, 5)), axis=0)
    keep_within(0, 30, mask := before.copy(), exponents, owner, weights, added, holds, low, high)
    degrees = (exponents @ weights)[:, None] + added[owner]
    inside = (low[owner, None] <= degrees) & (degrees <= high[owner, None])
    assert mask.tolist() == (before & (inside | ~holds[owner, None])).tolist()


@pytest.mark.parametrize(
    ("unknown", "rest", "expected"),
    [
        ([0, 0, 0], 0, ([9, 0, 0], [0, 0, 0], 0, False)),
        ([0, 0, 0], 5, ([9, 0, 0], [0, 0, 0], 5, True)),
        ([0, 0, 1], 5, ([9, 0, 5], [0, 0, 0], 0, False)),
        ([0, 1, 1], 0, ([9, 0, 0], [0, 0, 0], 0, False)),
        ([0, 1, 1], 5, ([9, 0, 0], [0, 1, 1], 5, False)),
    ],
)
def test_what_follows_with_no_probe(unknown, rest, expected):
    arrays = np.array([[9, 0, 0]], "u8"), np.array([unknown], bool), np.array([rest], "u8")
    misfits = deduce(*arrays)
    assert tuple(array[0].tolist() for array in (*arrays, misfits)) == expected


@pytest.mark.parametrize("prime", [101, 2**64 - 59])
def test_each_share_becomes_a_term(prime):
    random, starts = Random(prime), np.array([0, 3, 3, 7])

    def residues(*shape):
        return np.array([random.randrange(1, prime) for _ in np.ndindex(shape)], "u8").reshape(
            shape
        )

    shares, nodes, gains = residues(7, 2) * (residues(7, 2) % 3 > 0), residues(7), residues(3, 2)
    exponents, powers = np.arange(14).reshape(7, 2) * [1, 0], np.array([[0, 1], [2, 3], [4, 7]])
    expected = [
        ([2 * t, powers[s, e]], int(shares[t, e]), int(nodes[t]) * int(gains[s, e]) % prime)
        for s in range(3)
        for t in range(starts[s], starts[s + 1])
        for e in shares[t].nonzero()[0]
    ]
    size, new_starts = len(expected), np.array([np.count_nonzero(shares[:t]) for t in starts])
    new = np.zeros((size, 2), np.int64), np.zeros(size, "u8"), np.zeros(size, "u8")
    spread(
        0, 3, starts, exponents, nodes, shares, 1, powers, gains, new_starts, *new, modulus(prime)
    )
    assert list(zip(*(array.tolist() for array in new), strict=True)) == expected
