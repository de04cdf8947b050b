"""A numerator with long coefficients is lifted once, however many outputs have it."""

from random import Random

import pytest
import tables
from boxes import FractionBox, HoledBox, solve, variables

from scalingrec.errors import BudgetError, ReconstructionError
from scalingrec.methods import run
from scalingrec.methods.lift.lifting import Lifting
from scalingrec.methods.options import SECOND_REVISION, Observer, Options

X, Y = variables(2)
TOP = tables.polynomial(Random(0), tables.up_to(2, 12), bits=100)
ALONE = [(TOP, X - Y)]


def sharing(number):
    return [*ALONE, ([TOP, number], [7, X + 2]), ([TOP, Y - 3], [number, (X - Y) ** 2])]


@pytest.mark.parametrize("number", [5, -(3**50), 3**400 + 2], ids=["short", "long", "longer"])
def test_the_others_cost_only_their_numbers(number):
    alone, ledger = solve(FractionBox(2, ALONE))[1], solve(FractionBox(2, sharing(number)))[1]
    assert ledger.attempts == 1
    assert ledger.probes < alone.probes + 40 + number.bit_length() // 5


def test_a_long_number_of_the_leader_costs_the_others_no_prime():
    outputs = [([TOP, 3**300], [7**170, X - Y]), ([TOP, 5**200], [11**140, X + 2])]
    old, new = FractionBox(2, outputs), FractionBox(2, outputs)
    solve(old, revision=SECOND_REVISION)
    solve(new)
    assert len({probe[0] for probe in new.asked}) <= len({probe[0] for probe in old.asked})


def test_an_output_with_a_doubtful_factor_is_lifted_beside_the_leader():
    wrapped = 99991 * X + (2**63 - 24) * Y + 1  # modulo the first prime, y has the coefficient 1
    outputs = [*ALONE, ([TOP, 3**30], wrapped)]
    old = solve(FractionBox(2, outputs), revision=SECOND_REVISION)[1]
    assert solve(FractionBox(2, outputs))[1].probes == old.probes


def test_a_job_of_the_second_revision_lifts_each():
    assert solve(FractionBox(2, sharing(3**30)), revision=SECOND_REVISION)[1].probes == 305


@pytest.mark.parametrize("seed", range(12))
def test_random_tables(seed):
    random = Random(seed)
    tops = [tables.polynomial(random, tables.up_to(2, 3 + k), bits=40 + 50 * k) for k in range(3)]
    tops.append(tops[0] * tops[1])
    letters = [X, X - Y, 2 * Y + 1, X * Y + 3, 3**45 * X + Y + 1, 1, 6, 5**40]
    outputs = [
        ([random.choice(tops), *random.choices(letters, k=k % 3)], random.choices(letters, k=k % 4))
        for k in range(14)
    ]
    kind, bits = random.choice([FractionBox, HoledBox]), random.choice([31, 63, 64])
    assert solve(kind(2, outputs), prime_bits=bits, seed=seed)[1].attempts == 1


def test_a_leader_that_fails_takes_the_others_to_the_next_attempt(monkeypatch):
    include, failed = Lifting._include, []

    def failing(self, output, lift, sampling):
        if len(failed) < 2:
            failed.append(output)
            raise run.Setback("bad luck")
        return include(self, output, lift, sampling)

    monkeypatch.setattr(Lifting, "_include", failing)
    assert solve(FractionBox(2, sharing(5)))[1].attempts == 2
    assert len(set(failed)) == 1


def test_a_limit_ends_the_wait_for_a_leader():
    needed = solve(FractionBox(2, sharing(5)))[1].probes
    with pytest.raises(BudgetError, match="--max-probes"):
        run.reconstruct(FractionBox(2, sharing(5)), Options(max_probes=needed - 60), Observer())
    with pytest.raises(ReconstructionError, match="--max-primes"):
        run.reconstruct(FractionBox(2, sharing(5)), Options(max_primes=1), Observer())
