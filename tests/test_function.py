from fractions import Fraction
from math import prod

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from scalingrec.function import Factored
from scalingrec.polynomial import integer_ring

x, y = integer_ring(2).gens()
PARTS = [x, -y, 6 * x - 4, y - x, x * y + 3, x**2 - y**2, x**13 * y**9 - 2 * x + 1]
HIGH = [x**300 - 1, x**200 + y + 1, x**100 * y + 2, x - 1, x**400 + x**399, y**270 + 2]


def of(*factors):
    return Factored.of(2, Fraction(1), factors)


def powers(parts):
    return st.lists(st.tuples(st.sampled_from(parts), st.sampled_from([-2, -1, 1, 2])), max_size=4)


def multiplied_out(factors):
    return [(prod((p ** abs(k) for p, k in factors if k * s > 0), start=x**0), s) for s in (1, -1)]


@given(powers(PARTS + HIGH))
def test_the_form_depends_on_the_function_alone(factors):
    (top, _), (bottom, _) = whole = multiplied_out(factors)
    function = of(*factors)
    assert function == of(*whole) == of(*reversed(factors))
    ours = function.expanded()
    assert ours[0] * bottom == top * ours[1]
    assert ours[0].gcd(ours[1]).is_one()


@given(powers(PARTS))
def test_the_factors_are_irreducible_by_sympy(factors):
    for polynomial, _ in of(*multiplied_out(factors)).factors:
        terms = {tuple(map(int, m)): int(c) for m, c in polynomial.terms()}
        assert sympy.Poly(terms, *sympy.symbols("x y")).is_irreducible


@pytest.mark.parametrize(
    "parts",
    [
        [x**3000 + 1],
        [x**90 * y**3 + 5 * x * y**80 + 7, x**2 * y**95 + 3 * x**85 + y],
        [(1 - x + 2 * y) ** 110 + y],
        [(1 + x + y) ** 40 + x, (1 + x - 2 * y) ** 40 + y],
    ],
)
def test_polynomials_that_flint_alone_does_not_finish(parts):
    found = [polynomial.flint for polynomial, _ in of((prod(parts), 1)).factors]
    assert len(found) == len(parts)
    assert all(part in found for part in parts)


def test_factors_in_different_variables_are_never_multiplied_together():
    v = integer_ring(12).gens()
    parts = [v[0] ** 300 + 2, v[0] * v[1] + 3, *(u + 1 for u in v[1:])]
    for factors in [(prod(parts), 1)], [(part, 1) for part in parts]:
        assert len(Factored.of(12, Fraction(1), factors).factors) == len(parts)
