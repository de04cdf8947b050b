"""The linear systems on fibres, against Python's integers."""

from random import Random

import numpy as np
import pytest

from scalingrec.field.fibres import on_fibres, solve_fibres
from scalingrec.field.modular import modulus
from scalingrec.field.prime_field import Field


def words(numbers):
    return np.array(numbers, np.uint64)


@pytest.mark.parametrize("prime", [1048573, 2**63 - 25, 2**64 - 59])
@pytest.mark.parametrize("width", [1, 2, 5, 13, 14, 40])
@pytest.mark.parametrize("error", [0, 1])
def test_narrow_and_wide_systems_are_solved_and_tested(prime, width, error):
    random, m = Random(width), modulus(prime)
    numbers = [random.randrange(prime) for _ in range(width)]
    positions = [0, *random.sample(range(1, 10**6), width)]  # the first row then has a zero pivot
    powers = list(range(width))[::-1]
    values = [sum(n * x**e for n, e in zip(numbers, powers, strict=True)) for x in positions]
    values = words([value % prime for value in values])
    plane = words(numbers[::-1]).reshape(1, width, 1)
    assert on_fibres(plane, words([7]), words(positions), Field(prime)).ravel().tolist() == list(
        values
    )
    values[-1] ^= error
    shapes, each = np.array([[e, 0, 0] for e in powers]), np.arange(width + 1)
    sheet = each[None], words([positions]), np.array([0, width + 1]), values, each >= 0
    ones, zeros = words([1] * width), words([0] * width)
    terms = np.ones(width, np.int64), each, ones, each, ones, zeros, zeros.copy()
    found, solved = zeros.copy(), np.ones(1, bool)
    solve_fibres(0, 1, np.array([0, width]), shapes, *sheet, *terms, 0, 1, found, solved, m)
    assert solved[0] == (not error)
    assert error or found.tolist() == numbers


@pytest.mark.parametrize("prime", [3, 1048573, 2**64 - 59])
def test_planes_are_evaluated_on_every_fibre_by_any_thread(prime):
    planes = np.random.default_rng(0).integers(0, prime, (40, 9, 30), np.uint64)
    parameters, positions = [k % prime for k in range(-20, 20)], [0, 1, prime - 1, 2]
    values = on_fibres(planes, words(parameters), words(positions), Field(prime, threads=3))
    of_s = np.array([[s**k for s in parameters] for k in range(30)], object)
    of_v = np.array([[v**e for e in range(9)] for v in positions], object)
    assert values.tolist() == ((of_v @ planes.astype(object) @ of_s).T % prime).tolist()
