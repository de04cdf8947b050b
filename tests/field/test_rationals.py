from fractions import Fraction
from itertools import islice
from random import Random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scalingrec.field.lattice import common_denominator, wang
from scalingrec.field.prime_field import Field
from scalingrec.field.primes import descending_primes
from scalingrec.field.primitive import primitive_multiple
from scalingrec.field.rationals import Rationals

PRIMES = list(islice(descending_primes(63), 40))


def residues(fractions, modulus):
    return [f.numerator * pow(f.denominator, -1, modulus) % modulus for f in fractions]


def primes_needed(fractions):
    guess = Rationals(residues(fractions, PRIMES[0]), PRIMES[0])
    for used, prime in enumerate(PRIMES[1:], start=1):
        if guess.complete:
            integers, denominator = guess.over_one_denominator()
            if [Fraction(n, denominator) for n in integers] == fractions:
                return used
        guess.include(np.array(residues(fractions, prime), np.uint64), Field(prime))
    raise AssertionError("never settled")


@given(st.integers(-(2**70), 2**70), st.integers(1, 2**20))
def test_wang_takes_lopsided_fractions(top, bottom):
    modulus = PRIMES[0] * PRIMES[1]
    assert wang(*residues([Fraction(top, bottom)], modulus), modulus) == Fraction(top, bottom)


def test_integers_over_one_denominator_need_half_the_primes():
    random = Random(0)
    denominator = random.getrandbits(200)
    assert primes_needed([Fraction(random.getrandbits(200), denominator) for _ in range(50)]) == 4


def test_many_integers_settle_close_to_the_modulus():
    random = Random(1)
    assert primes_needed([Fraction(random.randint(-(2**58), 2**58)) for _ in range(99)]) == 1


def test_a_slope_of_lengths_does_not_vouch_for_its_top():
    numbers = [3**k for k in range(38)] * 3 + [PRIMES[0] + 3**38]
    assert not Rationals([n % PRIMES[0] for n in numbers], PRIMES[0]).settled[-1]


def test_small_multiples_of_one_long_number_do_not_vouch_for_each_other():
    for seed in range(1000):
        long = Random(seed).getrandbits(300)
        assert primitive_multiple([long % PRIMES[0], 3, 2, PRIMES[0] - 1, 4], PRIMES[0]) is None


def test_unrelated_denominators_need_no_more_than_wang():
    random = Random(2)
    fractions = [Fraction(random.getrandbits(45), random.getrandbits(45)) for _ in range(99)]
    assert primes_needed(fractions) == 2


def test_a_guess_that_a_later_prime_refutes_is_dropped():
    assert primes_needed([Fraction(1), Fraction(PRIMES[0] + 5), Fraction(-3)]) == 2


def test_a_long_common_factor_is_not_taken_for_a_denominator():
    modulus = PRIMES[0] * PRIMES[1] * PRIMES[2]
    for seed in range(20):
        random = Random(seed)
        common = random.getrandbits(400)
        numbers = [common * random.getrandbits(30) % modulus for _ in range(8)]
        assert common_denominator(numbers, modulus) is None


def test_a_fraction_that_is_a_long_integer_too_is_taken_for_the_fraction():
    prime, numerators = 2**63 - 25, [3840 * k for k in range(1, 9)] + [2023, 7, -11, 1]
    guess = Rationals([n * pow(3840, -1, prime) % prime for n in numerators], prime)
    assert (guess.complete, guess.over_one_denominator()) == (True, (numerators, 3840))
