import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

SCRIPT = Path(__file__).parents[2] / "examples" / "generate.py"


def generate(*arguments):
    command = [sys.executable, SCRIPT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def stated_terms(text):
    return tuple(map(int, re.match(r"\(\* \w+: (\d+) terms over (\d+) \*\)", text).groups()))


def polynomials(text, variables):
    ring, *_ = sympy.ring([f"x{index + 1}" for index in range(variables)], sympy.ZZ)
    numerator, denominator = " ".join(text.splitlines()[1:]).split("/")
    return ring(sympy.sympify(numerator)), ring(sympy.sympify(denominator))


@pytest.mark.parametrize("kind", ["dense", "sparse"])
@pytest.mark.parametrize(("variables", "terms"), [(1, 20), (2, 4), (3, 130), (6, 130)])
def test_compact_and_expanded_are_one_function_with_the_stated_terms(kind, variables, terms):
    options = [kind, "--terms", terms, "--variables", variables]
    text = generate(*options)
    expanded = polynomials(text, variables)
    assert polynomials(generate(*options, "--compact"), variables) == expanded
    assert tuple(map(len, expanded)) == stated_terms(text)


def test_dense_fills_a_box_and_does_not_factor():
    for polynomial in polynomials(generate("dense", "--terms", 50, "--bits", 100), 2):
        assert set(polynomial) == {(i, j) for i in range(5) for j in range(5)}
        assert 98 <= max(map(abs, polynomial.values())).bit_length() <= 102
        assert [power for _, power in polynomial.factor_list()[1]] == [1]


def test_sparse_leaves_monomials_out_and_has_linear_factors_below():
    numerator, denominator = polynomials(generate("sparse", "--terms", 200, "--fill", 0.1), 4)
    assert len(numerator) <= 0.1 * math.comb(max(map(sum, numerator)) + 4, 4)
    factors = [factor for factor, _ in denominator.factor_list()[1]]
    assert len(factors) > 1
    assert all(factor.is_linear for factor in factors)


def test_the_seed_picks_the_function():
    first, again, other = (generate("sparse", "--terms", 60, "--seed", s) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("kind", "terms"), [("dense", 130_000), ("sparse", 300_000)])
def test_large_compact_functions_have_the_terms_asked_for_in_a_short_text(kind, terms):
    text = generate(kind, "--terms", terms, "--compact")
    assert sum(stated_terms(text)) == pytest.approx(terms, rel=0.01)
    assert len(re.findall("[-+]", text)) < terms / 25
