"""Each shortcut saves the probes that it should."""

from itertools import product
from math import prod
from random import Random

import pytest
from boxes import FractionBox, solve, variables

from scalingrec.polynomial import Polynomial, integer_ring

x, y, z, w = variables(4)


def random_polynomial(monomials, seed=0, bits=12):
    random = Random(seed)
    terms = {tuple(m): random.randint(1, 1 << bits) for m in monomials}
    return integer_ring(len(next(iter(terms)))).from_dict(terms)


def full(degree, seed=0, bits=12):
    return random_polynomial(((1 + x + y + z + w) ** degree).monoms(), seed, bits)


def stages(top, bottom, **options):
    return solve(FractionBox(4, [(top, bottom)]), **options)[1].stages


TOP = full(5)
CUBIC = x**3 + 2 * y**2 * z + w**3 - x * y * w + z + 5


@pytest.mark.parametrize(
    "bottom",
    [
        [x**3, w],
        [(x + y - 2 * z + 1) ** 2, 3 * x - w, y + z + w - 7],
        [x**3 + x + 10**4, (5 * z**2 - 1) ** 2, w**4 + 1],
        [x * y - z * w + 1, x**2 - 4 * y * z, x + y],
        [4 * x**2 - y, x**2 + z + w],
    ],
    ids=["monomial", "linear", "univariate", "quadratic", "even"],
)
def test_factors_that_the_survey_finds_are_not_interpolated(bottom):
    assert stages(TOP, bottom)["interpolation"] <= len(TOP)
    assert stages([TOP, *bottom], 1)["interpolation"] <= len(TOP)


def test_a_candidate_factor_saves_its_terms_and_a_wrong_one_costs_nothing():
    bottom = [CUBIC, CUBIC + x * y * z]
    plain = stages(TOP, bottom)
    assert (
        stages(TOP, bottom, factors=tuple(map(Polynomial.of, bottom)))["interpolation"]
        <= len(TOP)
        < plain["interpolation"]
    )
    assert stages(TOP, bottom, factors=tuple(map(Polynomial.of, (CUBIC + 1, x - y)))) == plain


def test_a_table_costs_little_more_than_its_hardest_numerator():
    other = CUBIC + x * y * z
    outputs = [(full(7), [CUBIC**2, other]), (x + 1, CUBIC), (y, other)]
    outputs += [(full(k % 6, seed=k), [CUBIC, other]) for k in range(12)]
    ledger = solve(FractionBox(4, outputs))[1]
    assert ledger.stages["interpolation"] < 1.1 * len(full(7))


def test_homogeneity_takes_away_a_variable():
    monomials = [
        m for m in product(range(13), repeat=4) if m[0] + 2 * m[1] + 2 * m[2] == 12 and m[3] < 3
    ]
    top = random_polynomial(monomials)
    assert stages(top, 1)["interpolation"] <= len(top)


def test_even_powers_cost_as_little_as_half_the_degree():
    assert stages(TOP.inflate([2, 2, 1, 1]), 1)["interpolation"] < 1.4 * len(TOP)


def test_a_few_terms_of_high_degree():
    assert stages(x**3000 + y**2000 * z - w**1000, x**7).total() < 100


def test_no_line_is_probed_for_a_few_terms_of_high_degree():
    random = Random(2)
    top = random_polynomial([[random.randrange(250) for _ in range(4)] for _ in range(10)])
    assert stages(top, 1).total() < 150


def test_a_dense_factor_among_scattered_terms_is_still_found():
    top = [x**200 + y**150 + z**100 + w**90 + 1, (x + y + z + w + 1) ** 6]
    assert stages(top, 1)["interpolation"] < 20


def test_a_sparse_fraction_costs_a_few_probes_a_term_and_variable():
    random = Random(1)
    top, bottom = (
        random_polynomial([[random.randrange(16) for _ in range(6)] for _ in range(60)])
        for _ in "tb"
    )
    assert solve(FractionBox(6, [(top, bottom)]))[1].probes < 3.5 * 6 * 120


def test_later_primes_probe_only_for_long_coefficients():
    top = TOP + 3**200 * x * y + 5**100 * z
    ledger = solve(FractionBox(4, [(top, CUBIC)]))[1]
    assert max(list(ledger.primes.values())[1:]) <= 5


@pytest.mark.parametrize("flip", [1, -1])
def test_integers_take_no_more_primes_than_their_length(flip):
    ledger = solve(FractionBox(4, [(full(4, bits=230), [CUBIC, 6])[::flip]]))[1]
    assert list(ledger.primes.values())[1:] == [len(full(4)) + 2] * 3 + [2]


def test_factors_lift_one_by_one():
    bottom = [CUBIC + 1000 * k * x * y * z + 999 * w for k in range(1, 6)]
    assert max(prod(bottom).coeffs()) > 2**55
    assert "lift" not in stages(x + 1, [*bottom, bottom[0]])


def test_a_long_common_factor_is_one_unknown():
    assert max(list(solve(FractionBox(4, [([TOP, 3**300], 7**100)]))[1].primes.values())[1:]) == 3


def test_a_number_in_front_that_looks_small_costs_a_few_probes():
    assert stages(full(8), 2**70)["lift"] < 20


@pytest.mark.parametrize("bits", [63, 31])
@pytest.mark.parametrize("factor", [x**2 - 2 * y**2, (x * y - z) ** 2 - 8 * (z + 1) ** 2, x**2 - 2])
def test_a_root_of_two_that_looks_rational_costs_no_second_attempt(factor, bits):
    ledger = solve(FractionBox(4, [(TOP, factor**2)]), prime_bits=bits)[1]
    assert max(list(ledger.primes.values())[1:]) == 2


def test_coefficients_that_look_small_are_found_by_the_spare_probes():
    top = full(8) + (2**63 - 25) * (x * y + z**2) + 3**100 * w
    assert stages(top, 1)["lift"] < 20


@pytest.mark.parametrize(
    ("n", "degree"), [(1, 40), (2, 2), (2, 6), (2, 20), (3, 3), (3, 6), (5, 2)]
)
@pytest.mark.parametrize("bits", [8, 100])
def test_auto_costs_no_more_than_scaling_on_a_dense_function(n, degree, bits):
    box = list(product(range(degree + 1), repeat=n))
    function = random_polynomial(box, 1, bits), random_polynomial(box, 2, bits)
    auto, scaling = (solve(FractionBox(n, [function]), method=m)[1] for m in ("auto", "scaling"))
    assert auto.probes <= 1.05 * scaling.probes


def test_auto_takes_the_one_round_of_scaling_if_that_wastes_nothing():
    box = list(product(range(4), repeat=6))
    function = (
        prod(random_polynomial([m for m in box if not any(m[k : k + 3])], k) for k in (0, 3)) + 1
    )
    assert max(solve(FractionBox(6, [(function, 1)]))[1].batches) >= len(box)


def test_a_function_that_only_reaches_the_corners_is_not_taken_for_dense():
    v = variables(6)
    function = sum(prod(v) ** k + sum(u**k for u in v) for k in range(4))
    assert solve(FractionBox(6, [(function, 1)]))[1].probes < 300
