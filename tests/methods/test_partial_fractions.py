"""Functions that are small in partial fractions cost about what their pieces do."""

from math import prod
from random import Random

import numpy as np
import pytest
import sweep
from boxes import FractionBox, solve, variables

from scalingrec.field.prime_field import Field
from scalingrec.field.terms import monomials
from scalingrec.methods import run
from scalingrec.methods.options import FIRST_REVISION, THIRD_REVISION, Observer, Options
from scalingrec.methods.probing.sampling import Sampling

w, x, y, z = variables(4)
POLES = [x - y + 1, x + 2 * z - w, (y - z) * x + w + 2, x**2 + y * z + 3, x + w]


def piece(random, degree, bits):
    powers = ((w + y + z + 1) ** degree).monoms()
    return w.context().from_dict({m: random.randint(1, 1 << bits) for m in powers})


def fraction(seed, poles=POLES, degree=2, bits=5):
    random, bottom = Random(seed), prod(poles) * poles[0]
    tops = [bottom // pole * piece(random, degree, bits) for pole in [*poles, poles[0] ** 2]]
    return sum(tops), bottom


def cost(*outputs, box=FractionBox, **options):
    return solve(box(4, outputs), **options)[1]


def test_the_pieces_set_the_cost():
    ledger, plain = cost(fraction(0)), cost(fraction(0), method="sparse")
    assert ledger.probes == pytest.approx(262, rel=0.05)
    assert ledger.probes < plain.probes / 2
    assert ledger.rounds < plain.rounds
    assert ledger.stages["choice"] and "choice" not in plain.stages


def test_degrees_shows_the_choice():
    report = run.degrees(FractionBox(4, [fraction(0)]), Options(), Observer())
    assert report.apart == report.order[0] == 1
    assert report.estimated_probes < len(fraction(0)[0]) / 2


def test_further_primes_probe_for_the_pieces_alone():
    ledger = cost(fraction(0, bits=200))
    _, *further, _ = ledger.primes.values()
    assert len(further) >= 3
    assert max(further) < len(fraction(0)[0]) / 5


def test_a_table_shares_its_fibres_on_every_prime():
    plain = piece(Random(1), 3, 150) * (x + y + 1) ** 2 + x**3, (x - y + 1) * (y + 5)
    leader = 1, x**3 + w * y + 1
    outputs = [fraction(k, POLES[: 5 - k % 2], bits=150) for k in range(4)]
    outputs += [plain, leader, fraction(5, [*POLES[:3], leader[1]], bits=150)]
    assert cost(*outputs).probes < 1.5 * cost(outputs[0]).probes + cost(plain).probes


@pytest.mark.parametrize("extra", [0, 1], ids=["no structure", "none in sight"])
def test_a_variable_that_does_not_pay_costs_little(extra):
    random, (top, bottom) = Random(2), fraction(0)
    noise = w.context().from_dict({m: random.randint(1, 9) for m in top.monoms()})
    output = (top + noise * (x - y + 1)) if extra else noise, bottom
    assert cost(output).probes < 1.05 * cost(output, method="sparse").probes


class Gappy(FractionBox):
    def values(self, prime, point):
        return None if hash(tuple(point)) % 40 == 0 else super().values(prime, point)


def test_undefined_points_are_made_up_for():
    assert cost(fraction(0), box=Gappy).probes < 1.1 * cost(fraction(0)).probes


@pytest.mark.parametrize("share", [0.2, 0.5, 0.85, 0.95])
def test_a_corrupt_value_ends_in_the_right_result(share):
    bad = int(share * cost(fraction(0)).probes)

    class Corrupt(FractionBox):
        def values(self, prime, point):
            return [7] if len(self.asked) == bad else super().values(prime, point)

    assert cost(fraction(0), box=Corrupt).attempts == 1


def test_a_job_of_the_first_revision_keeps_its_points():
    old, sparse = FractionBox(4, [fraction(0)]), FractionBox(4, [fraction(0)])
    solve(old, revision=FIRST_REVISION)
    solve(sparse, revision=FIRST_REVISION, method="sparse")
    assert np.array_equal(old.asked, sparse.asked)


def test_a_piece_too_long_to_fit_costs_the_others_nothing_on_any_number_of_threads():
    poles = [x - y**2 - z + 1, x**2 + y * z + w + 2]
    table = [(piece(Random(0), 5, 3) * (x + 2) ** 2 + (w + x + y + z + 1) ** 7, poles * 9)]
    table += [*map(fraction, range(8)), *((1, pole) for pole in poles)]
    one, four, old = (FractionBox(4, table) for _ in range(3))
    solve(one, threads=1)
    solve(four, threads=4)
    solve(old, revision=THIRD_REVISION)
    assert one.asked == four.asked
    assert (len(one.asked), len(old.asked)) == (pytest.approx(605, rel=0.05), 813)


def test_a_table_of_many_hard_outputs_is_in_partial_fractions_too():
    outputs = [fraction(k) for k in range(65)]
    assert cost(*outputs).probes == pytest.approx(280, rel=0.05)  # 594 by rows


@pytest.mark.parametrize("prime", [2**63 - 25, 2**31 - 1])
def test_the_terms_of_a_piece_have_their_own_nodes_beyond_the_numerators_degrees(prime):
    sampling = Sampling(Field(prime), 3, "seed", 1)
    sampling.narrow(np.ones(1, bool), [5, 7, 4], wide=True)
    exponents = np.indices((30, 30, 30)).reshape(3, -1).T.copy()
    assert len(set(monomials(exponents, sampling.ratios, sampling.field.m))) == len(exponents)


def test_one_prime():
    prime, (top, bottom) = 2**61 - 1, fraction(0)
    [image] = run.reconstruct(
        box := FractionBox(4, [(top, bottom)]), Options(modulus=prime), Observer()
    )
    above, below = image.expanded()
    assert not any(c % prime for c in (above * bottom - below * top).coeffs())
    assert len(box.asked) <= cost(fraction(0)).probes * 1.05


@pytest.mark.parametrize("bits", [63, 31, 64])
def test_a_slice_of_the_sweep(bits):
    ledgers = [sweep.check(seed, bits, sweep.SumMaker) for seed in range(bits, bits + 8)]
    assert any(ledger.stages["choice"] for ledger in ledgers)
