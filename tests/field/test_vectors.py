import flint
import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from scalingrec.field.prime_field import Field
from scalingrec.field.terms import Terms
from scalingrec.field.vectors import divide, multiply

primes = st.sampled_from([3, 101, 2**31 - 1, 2**63 - 25, 2**63 + 29, 2**64 - 59])


@given(primes, st.lists(st.tuples(st.integers(), st.integers())))
@example(2**64 - 59, [(-1, -1), (0, -1), (-1, 0)])
def test_arithmetic_agrees_with_integers(prime, pairs):
    field = Field(prime)
    a, b = (np.array([pair[k] % prime for pair in pairs], np.uint64) for k in range(2))
    assert multiply(a, b, field.m).tolist() == [x * y % prime for x, y in pairs]
    assert field.difference(a, b).tolist() == [(x - y) % prime for x, y in pairs]
    defined = np.ones(len(pairs), np.bool_)
    quotients = divide(a, b, field.m, defined)
    assert defined.tolist() == [y % prime != 0 for _, y in pairs]
    assert quotients[defined].tolist() == [
        x * pow(y, -1, prime) % prime for x, y in pairs if y % prime
    ]


@given(
    primes,
    st.dictionaries(st.tuples(st.integers(0, 300), st.integers(0, 5)), st.integers(0, 2**64)),
    st.tuples(st.integers(), st.integers()),
)
def test_terms_agree_with_flint(prime, terms, point):
    ring = flint.nmod_mpoly_ctx.get(("x", 2), prime, "lex")
    polynomial = ring.from_dict({monomial: c % prime for monomial, c in terms.items()})
    point = [x % prime for x in point]
    assert Terms.of(polynomial).to_flint(Field(prime)) == polynomial
    assert Terms.of(polynomial).at(np.array([point], np.uint64), Field(prime)) == polynomial(*point)


def test_flint_factors_modulo_a_word_size_prime():
    """python-flint 0.9.0 raises OverflowError here, which is why it is excluded."""
    x, y = flint.nmod_mpoly_ctx.get(("x", 2), 2**63 - 25, "lex").gens()
    factors = [factor for factor, _ in ((x - y - 1) * (x - 2 * y - 3)).factor()[1]]
    assert sorted(map(str, factors)) == sorted(map(str, [x - y - 1, x - 2 * y - 3]))
