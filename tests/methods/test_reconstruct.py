"""What every method must do, whatever the function."""

from itertools import islice
from math import prod

import flint
import pytest
from boxes import FractionBox, solve, variables

from scalingrec.field.primes import descending_primes
from scalingrec.methods import run
from scalingrec.methods.options import METHODS, Observer, Options

x, y, z = variables(3)
PRIMES = list(islice(descending_primes(63), 4))

FUNCTIONS = {
    "zero": (0, 1),
    "constant": (-22, 7),
    "polynomial": (x**3 * y - 4 * z + 2, 3),
    "one variable": (y**2 + 1, y**3 - 5),
    "monomials": (y, x),
    "the paper's": (1 + x + x * y, 1 + x**2 + y),
    "high numerator": (x**90 + y + 1, y + 2),
    "high denominator": (1, x**70 * z + x + 3),
    "common factor": ((x + y) * (x - z), (x + y) ** 2 * z),
    "long coefficients": (3**200 * x + y + 5**90, 7**150 * z + x + 11**40),
    "multiple of the first primes": (prod(PRIMES) * x * y + z, z + 1),
    "one variable, a term hidden": (3**99 * x**2 + PRIMES[0] * x + 1, 5**80 * x + 7**60),
    "all a multiple": (prod(PRIMES) * (x + y), z + 1),
    "prime below": (x + y, PRIMES[0] * PRIMES[1]),
    "later prime below": (3**100 * x + y, PRIMES[1]),
    "looks small": ((PRIMES[0] * PRIMES[1] + 2) * x + y, z + 1),
    "cancels modulo the first prime": (x + y + PRIMES[0], x + y),
    "cancels modulo the second": ([x + y + PRIMES[1], 3**90 * x + z], x + y),
    "leads with the second prime": (3**99 * y + 1, PRIMES[1] * x + 5**70 * y + 1),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_method_and_seed_gives_the_same_exact_result(name):
    results = [
        solve(FractionBox(3, [FUNCTIONS[name]]), method=method, seed=seed)[0]
        for seed, method in enumerate(METHODS)
    ]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bits", [20, 31, 60])
def test_a_table_of_them_all(method, bits):
    outputs = [f for name, f in FUNCTIONS.items() if not name.startswith("high")]
    box = FractionBox(3, outputs)
    _, ledger = solve(box, method=method, prime_bits=bits)
    assert {prime.bit_length() for prime in ledger.primes} == {bits}
    assert len(set(box.asked)) == len(box.asked)


@pytest.mark.parametrize("method", METHODS)
def test_no_variables(method):
    solve(FractionBox(0, [(10**40, 3), (0, 1)]), method=method)


def test_a_coefficient_of_5000_digits():
    solve(FractionBox(3, [(flint.fmpz(7) ** 5916 * x + y, 1)]))


def test_the_last_prime_is_fresh_and_only_checks():
    _, ledger = solve(FractionBox(3, [FUNCTIONS["the paper's"]]), prime_bits=60)
    first, last = ledger.primes
    assert first == 1152921504606846883
    assert ledger.primes[last] == ledger.stages["check"] >= 2


def test_points_follow_from_the_seed():
    boxes = [FractionBox(3, [FUNCTIONS["long coefficients"]]) for _ in range(3)]
    for box, seed in zip(boxes, (5, 5, 6), strict=True):
        solve(box, seed=seed)
    assert boxes[0].asked == boxes[1].asked
    assert not set(boxes[0].asked) & set(boxes[2].asked)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("modulus", [101, 65521, 2**63 - 25])
def test_an_image_is_in_lowest_terms_with_a_monic_denominator(method, modulus):
    box = FractionBox(
        3, [([x + 1000 * y, x - z], [3 * x**2 - y, z, x - z + modulus]), (modulus, 1)]
    )
    image, zero = run.reconstruct(box, Options(method, modulus=modulus), Observer())
    third = pow(3, -1, modulus)
    expected = third * x + 1000 * third % modulus * y, x**2 * z + (modulus - third) * y * z
    assert image.expanded() == expected
    assert zero.content == 0
    assert {point[0] for point in box.asked} == {modulus}
