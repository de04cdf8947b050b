from itertools import combinations
from random import Random

import numpy as np
import pytest

from scalingrec.field.prime_field import Field, Setback
from scalingrec.field.recurrence import recurrence, roots_among
from scalingrec.field.vandermonde import Vandermonde, power_sums

FIELD = Field(2**63 - 25)


def problem(size, field=FIELD):
    random = Random(size)
    nodes = np.array(random.sample(range(1, min(field.prime, 2**63)), size), np.uint64)
    return field.random_vector(size, random), nodes


def plain_sum(coefficients, nodes, j, prime):
    pairs = zip(coefficients.tolist(), nodes.tolist(), strict=True)
    return sum(c * pow(node, j, prime) for c, node in pairs) % prime


@pytest.mark.parametrize("prime", [65521, 2**31 - 1, 2**63 - 25, 2**64 - 59])
@pytest.mark.parametrize("size", [0, 1, 2, 17, 63, 64, 96, 257, 1500, 1501, 4600])
def test_power_sums_and_back(prime, size):
    field = Field(prime)
    coefficients, nodes = problem(size, field)
    sums = power_sums(coefficients, nodes, size + 3, field)
    for j in 0, size // 2, size + 2:
        assert sums[j] == plain_sum(coefficients, nodes, j, prime)
    system = Vandermonde(nodes, field)
    assert system.solve(sums).tolist() == coefficients.tolist()
    assert system.syndromes(sums).tolist() == [0, 0, 0]


@pytest.mark.parametrize("prime", [3, 2**63 - 25, 2**64 - 59])
def test_sums_of_the_largest_products_do_not_overflow(prime):
    largest, field = np.full(3000, prime - 1, np.uint64), Field(prime)
    for node in range(1, 3):
        nodes = largest - np.uint64(node - 1)
        expected = [-3000 * (-node) ** j % prime for j in range(600)]
        assert power_sums(largest, nodes, 600, field).tolist() == expected


def test_syndromes_show_a_node_that_was_left_out():
    coefficients, nodes = problem(9)
    syndromes = Vandermonde(nodes[:-1], FIELD).syndromes(power_sums(coefficients, nodes, 11, FIELD))
    assert roots_among(recurrence(syndromes, FIELD), nodes, FIELD).tolist() == [8]


def test_holes_are_filled_wherever_they_lie():
    coefficients, nodes = problem(3)
    sums = power_sums(coefficients, nodes, 8, FIELD)
    for holes in combinations(range(8), 3):
        defined = ~np.isin(np.arange(8), holes)
        filled = Vandermonde(nodes, FIELD).fill(np.where(defined, sums, np.uint64(3)), defined)
        assert filled.tolist() == sums.tolist()


@pytest.mark.parametrize("size", [3, 2000])
def test_equal_nodes_are_a_setback(size):
    coefficients, nodes = problem(size)
    nodes[-1] = nodes[0]
    with pytest.raises(Setback):
        Vandermonde(nodes, FIELD).solve(coefficients)


@pytest.mark.parametrize("size", [1, 6, 1800])
def test_interpolation(size):
    values, nodes = problem(size)
    polynomial = Vandermonde(nodes, FIELD).interpolate(values)
    assert polynomial.degree() == size - 1
    assert [int(polynomial(node)) for node in nodes.tolist()] == values.tolist()


@pytest.mark.parametrize("size", [1, 30, 2100])
def test_a_recurrence_needs_twice_its_length_and_one(size):
    coefficients, nodes = problem(size)
    sums = power_sums(coefficients, nodes, 2 * size + 1, FIELD)
    assert recurrence(sums[:-1], FIELD) is None
    assert len(roots_among(recurrence(sums, FIELD), nodes, FIELD)) == size
    assert roots_among(recurrence(sums, FIELD), nodes[1:], FIELD) is None
