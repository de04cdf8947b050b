"""Rational interpolation in one variable: Thiele's, Euclid's, and the half-gcd."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scalingrec.field.euclid import euclid
from scalingrec.field.halfgcd import as_fraction
from scalingrec.field.prime_field import Field
from scalingrec.field.thiele import thiele

FIELD = Field(2**63 - 25)
degrees = st.integers(0, 25)


def random_polynomial(degree, random):
    return FIELD.polynomial(FIELD.random_vector(degree + 1, random))


@pytest.mark.parametrize(
    ("fit", "cost"),
    [(euclid, lambda p, q: p + q + 2), (thiele, lambda p, q: max(2 * p, 2 * q + 1) + 1)],
)
@given(p=degrees, q=degrees)
def test_a_fraction_is_found_at_its_cost_and_no_sooner(fit, cost, p, q):
    random = Random(100 * p + q)
    top, bottom = random_polynomial(p, random), random_polynomial(q, random)
    points = FIELD.random_vector(cost(p, q), random)
    values = np.array([int(top(t) / bottom(t)) for t in points.tolist()], np.uint64)
    found_top, found_bottom = map(FIELD.polynomial, fit(points, values, 1, FIELD.m))
    assert (found_top.degree(), found_bottom.degree()) == (p, q)
    assert found_top * bottom == top * found_bottom
    assert len(fit(points[:-1], values[:-1], 1, FIELD.m)[0]) == 0


@pytest.mark.parametrize(("p", "q", "spare"), [(0, 0, 0), (0, 700, 1), (700, 0, 1), (333, 410, 90)])
def test_half_gcd(p, q, spare):
    random = Random(p)
    top, bottom = random_polynomial(p, random), random_polynomial(q, random)
    modulus = random_polynomial(p + q + 1 + spare, random)
    residue = top * bottom.xgcd(modulus)[1] % modulus
    found_top, found_bottom = as_fraction(residue, modulus, p + spare // 2)
    assert found_bottom.degree() == q
    assert found_top * bottom == top * found_bottom
