"""Sums over powers of letters are FLINT's."""

from math import prod
from random import Random

import flint
import numpy as np
import pytest

from scalingrec.field.merging import Summands
from scalingrec.field.prime_field import Field
from scalingrec.field.terms import Batch, Terms


def random_polynomial(ring, random, n_terms):
    n = ring.nvars()
    monomials = (
        [random.randrange(3) * (random.random() < 3 / n) for _ in range(n)] for _ in range(n_terms)
    )
    terms = {tuple(monomial): random.randrange(1, ring.modulus()) for monomial in monomials}
    return ring.from_dict(terms) * random.choice(ring.gens())


def shuffled(polynomials, random):
    return Batch.of(
        [
            [array[order] for array in Terms.of(polynomial)]
            for polynomial in polynomials
            for order in [np.array(random.sample(range(len(polynomial)), len(polynomial)), int)]
        ]
    )


@pytest.mark.parametrize("n_variables", [1, 3, 12])
@pytest.mark.parametrize("prime", [101, 2**63 - 25, 2**64 - 59])
def test_a_sum_is_a_polynomial_just_if_flint_can_divide(prime, n_variables):
    ring, outcomes = flint.nmod_mpoly_ctx.get(("x", n_variables), prime, "lex"), set()
    for random in map(Random, range(40)):
        letters = [random_polynomial(ring, random, random.randint(1, 4)) for _ in range(3)]
        tops = [random_polynomial(ring, random, random.randrange(6)) for _ in range(4)]
        powers = np.array([[random.randint(-2, 1) for _ in letters] for _ in tops] + [[-2] * 3])
        whole = sum(
            top * prod(letter ** int(k + 2) for letter, k in zip(letters, own, strict=True))
            for top, own in zip(tops, powers, strict=False)
        )
        # The last summand makes the sum a multiple of some letters.
        goal = random_polynomial(ring, random, 5) * prod(random.choices(letters, k=3))
        batches = shuffled([*tops, goal - whole], random), shuffled(letters, random)
        common = np.array([random.randint(-3, 0) for _ in letters])
        groups = np.array(sorted({0, 5, *random.sample(range(5), 2)}))
        found = Summands(*batches, 63, Field(prime)).sum(groups, np.arange(3), powers, common)
        quotient, remainder = divmod(
            goal * prod(letters),
            prod(letter ** int(k + 3) for letter, k in zip(letters, common, strict=True)),
        )
        outcomes.add(remainder.is_zero())
        if remainder.is_zero():
            assert all(map(np.array_equal, found, Terms.of(quotient)))
        else:
            assert found is None
    assert outcomes == {False, True}
