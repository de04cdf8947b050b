"""The shortcuts of factoring and lifting, against FLINT and Python's integers."""

from fractions import Fraction
from math import prod
from random import Random

import numpy as np
import pytest

from scalingrec.field.division import Divisors
from scalingrec.field.irreducible import surely_irreducible
from scalingrec.field.prime_field import Field
from scalingrec.field.short import short_multiples
from scalingrec.methods.factor import Factor
from scalingrec.methods.lift.irreducibles import Factorer
from scalingrec.polynomial import Polynomial, integer_ring
from scalingrec.ragged import starts_of


def polynomial(random, n, terms, degree, bits):
    present = random.sample(range(n), random.randint(1, n))
    monomials = [
        [random.randint(0, degree) * (v in present) for v in range(n)] for _ in range(terms)
    ]
    numbers = [
        random.choice([1, 1, 1, 257]) * random.randint(-(1 << bits), 1 << bits) for _ in monomials
    ]
    found = integer_ring(n).from_dict(dict(zip(map(tuple, monomials), numbers, strict=True)))
    return found if found.total_degree() > 0 else polynomial(random, n, terms, degree, bits)


def test_no_product_is_proved_irreducible_and_most_irreducible_ones_are():
    random, proved, irreducible = Random(0), 0, 0
    for _ in range(4000):
        n = random.randint(1, 4)
        parts = [
            polynomial(random, n, random.randint(1, 7), 4, 5) for _ in range(random.randint(1, 2))
        ]
        whole = prod(parts) * random.choice([1, parts[0]])
        truth = [power for _, power in whole.factor()[1]] == [1]
        [claim] = surely_irreducible([Polynomial.of(whole)])
        assert truth or not claim, whole
        if all(number % 257 for number in whole.coeffs()):  # the proof works modulo 257
            proved, irreducible = proved + claim, irreducible + truth
    assert proved > irreducible / 2 > 50


@pytest.mark.parametrize("bits", [3, 40, 52])
def test_trial_division_is_exact(bits):
    random, found = Random(bits), 0
    for _ in range(400):
        n = random.randint(1, 5)
        small = [polynomial(random, n, random.randint(2, 4), 2, 1).primitive()[1] for _ in range(4)]
        small = [p for p in small if sum(map(abs, p.coeffs())) < 256] or [integer_ring(n).gen(0)]
        whole = polynomial(random, n, 12, 6, bits) * prod(
            random.choices(small, k=random.randrange(3))
        )
        rest, powers = Divisors(list(map(Polynomial.of, small))).divide(Polynomial.of(whole))
        assert rest.flint * prod(p.flint**k for p, k in powers) == whole
        assert rest == Polynomial.of(rest.flint)
        found += len(powers)
    assert found > 100 or bits > 50


def test_a_table_is_factored_as_flint_does():
    random, factorer = Random(1), Factorer(3)
    letters = [polynomial(random, 3, 3, 1, 2) for _ in range(6)]
    for _ in range(300):
        whole = polynomial(random, 3, 20, 5, random.choice([8, 90]))
        whole *= prod(random.choices(letters, k=random.randrange(4)))
        number, pieces = factorer.pieces(Factor.of(whole))
        theirs = whole.factor()
        assert number == theirs[0]
        assert sorted(str(pair) for pair in pieces) == sorted(
            str((p, int(k))) for p, k in theirs[1]
        )


@pytest.mark.parametrize(("n", "bits"), [(1, 8), (3, 40), (3, 90), (30, 8)])
def test_many_are_factored_at_once_as_flint_does(n, bits, monkeypatch):
    monkeypatch.setattr("scalingrec.field.threads._LEAST_WORK", 10)
    random, ring = Random(n), integer_ring(n)
    letters = [polynomial(random, n, 3, 1, 2) for _ in range(4)]
    wholes = [ring.constant(-6), -ring.gen(0), -(2**63) * ring.gen(0) + 3][: 2 + (n == 1)] + [
        random.choice([1, -6])
        * polynomial(random, n, random.choice([3, 25]), 5 if n < 30 else 4, bits)
        * prod(random.choices(letters, k=random.randrange(3 if n < 30 else 1)))
        for _ in range(100)
    ]
    factors = []
    for whole in map(Polynomial.of, wholes):
        order = random.sample(range(len(whole)), len(whole))
        factors.append(Factor(whole.exponents[order], whole.coefficients[order], exact=True))
    Factorer(n, threads=2).products({0: (dict.fromkeys(factors, 0), Fraction(1))})
    for whole, factor in zip(wholes, factors, strict=True):
        number, theirs = whole.factor()
        assert factor.pieces[0] == number
        expected = {Polynomial.of(part): int(power) for part, power in theirs}
        assert dict(factor.pieces[1]) == expected
        places = sorted(part.place for part, _ in factor.pieces[1])
        assert places == sorted(part.place for part in expected)


def test_short_multiples_are_found_and_random_residues_are_not():
    random, field = Random(2), Field(2**63 - 25)
    vectors = [
        [random.randint(1, 999), 1, *(random.randint(1, 2**45) for _ in range(6))]
        for _ in range(200)
    ]
    units = [random.randrange(1, field.prime) for _ in vectors]
    rows = [[unit * n % field.prime for n in v] for unit, v in zip(units, vectors, strict=True)]
    rows += [[random.randrange(1, field.prime) for _ in range(2 + k % 6)] for k in range(2000)]
    starts = starts_of(np.array(list(map(len, rows))))
    found = short_multiples(starts, np.array([r for row in rows for r in row], np.uint64), field)
    assert found.found.tolist() == [True] * 200 + [False] * 2000
    assert found.integers[:1600].reshape(200, 8).tolist() == vectors
    assert found.units[:200].tolist() == units
