"""Generated inputs of the real kinds: their probes, and what many outputs cost."""

import hashlib
from random import Random

import pytest
import tables
from boxes import FractionBox, HoledBox, solve, variables

from scalingrec.field.prime_field import Field
from scalingrec.field.terms import Terms
from scalingrec.methods import run
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors import candidates
from scalingrec.methods.factors.splitting import multiplied
from scalingrec.methods.image import Image
from scalingrec.methods.lift.residues import Lift
from scalingrec.methods.options import (
    FIRST_REVISION,
    SECOND_REVISION,
    THIRD_REVISION,
    Observer,
    Options,
)

# The probes now, and digests of the points that the releases of earlier revisions ask for.
COSTS = {
    "propagator": (1596, "d33a1de0da63", "9ec03cefd5ee"),
    "amplitude": (854, "17078582ac1e", "7eb097d490a8"),
    "dense_fraction": (260, "87225ad684b1", "7418423c18da"),
    "sparse_fraction": (984, "7e6e7fb6da17", "72ff006a6188"),
    "reduction": (176, "0135906ff64b", "47fdb0a81d98"),
    "sliced_reduction": (2540, "9e18a35a055e", "e87d9ef5e498"),
    "wrapped_numerator": (248, "2d69cce003e3", "8dd970c47f17"),
}


@pytest.mark.parametrize("kind", tables.KINDS)
def test_the_probes_of_each_kind(kind):
    ledger = solve(tables.KINDS[kind]())[1]
    assert ledger.probes == pytest.approx(COSTS[kind][0], rel=0.05)
    assert ledger.attempts == 1


def digest(box):
    return hashlib.sha256(repr(sorted(set(box.asked))).encode()).hexdigest()[:12]


@pytest.mark.parametrize("revision", [FIRST_REVISION, SECOND_REVISION, THIRD_REVISION])
@pytest.mark.parametrize("kind", tables.KINDS)
def test_a_job_of_an_earlier_revision_asks_for_its_old_points(kind, revision):
    solve(box := tables.KINDS[kind](), revision=revision)
    assert digest(box) == COSTS[kind][min(revision, SECOND_REVISION)]  # the third has the same


def test_a_lift_in_a_crowd_is_factored_once_its_probes_are_the_most():
    assert solve(tables.crowd())[1].probes == pytest.approx(266, rel=0.05)
    assert solve(old := tables.crowd(), revision=SECOND_REVISION)[1].probes > 350
    assert digest(old) == "43e1ea7c0e82"
    solve(old := tables.crowd(), revision=THIRD_REVISION)
    assert digest(old) == "b096d8d02b1c"


@pytest.mark.parametrize("true", [True, False])
def test_a_late_factor_is_taken_only_if_every_image_has_it(true):
    fields, (x, y) = [Field(2**63 - 25), Field(2**61 - 1)], variables(2)
    long = tables.polynomial(Random(0), tables.up_to(2, 3), bits=100)
    whole = Factor.of((x**3 + 5**7 * y + 7) * long + (0 if true else fields[0].prime) * x)
    first, second = (whole.modulo(field) for field in fields)
    lift = Lift(Image(first, Terms.constant(1, 2)), {}, fields[0], eager=True, thrifty=True)
    lift.include({1: second.coefficients}, fields[1], thrifty=True)
    lift.catch_up()
    assert [factor.flint for factor in lift.factors] == [x**3 + 5**7 * y + 7] * true
    exponents, coefficients = lift.parts[1]
    rest = Factor(exponents, coefficients.residues, exact=False)
    for field in fields:
        again = multiplied(Image(rest.modulo(field), Terms.constant(1, 2)), lift.factors, field)
        assert again.top.to_flint(field) == whole.modulo(field).to_flint(field)


def test_threads_change_neither_points_nor_results(monkeypatch):
    monkeypatch.setattr("scalingrec.field.threads._LEAST_WORK", 10)
    one, three = tables.reduction(), tables.reduction()
    assert solve(one)[0] == solve(three, threads=3)[0]
    assert one.asked == three.asked


def test_undefined_points_in_a_cohort():
    assert solve(HoledBox(4, tables.reduction().outputs))[1].attempts == 1


def test_one_output_of_a_cohort_fails_and_the_others_finish():
    class Lying(FractionBox):
        def values(self, prime, point):
            row = super().values(prime, point)
            return [row[0] + (len(self.asked) == lie), *row[1:]]

    outputs = [(tables.polynomial(Random(k), tables.up_to(3, 4)), 1) for k in range(5)]
    lie = solve(FractionBox(3, outputs))[1].probes - 5  # one of the interpolation's last
    retries, observer = [], Observer()
    observer.retry = lambda attempt, n_outputs, reason: retries.append(n_outputs)
    box = Lying(3, outputs)
    assert box.is_solved_by(run.reconstruct(box, Options(), observer))
    assert retries == [1]


def test_a_crowd_of_long_outputs_costs_what_its_largest_does():
    x, y = variables(2)
    outputs = [
        (tables.polynomial(Random(k), tables.up_to(2, 2 + k % 4), bits=130), [3**40 + k, x - y])
        for k in range(130)
    ]
    largest = (tables.polynomial(Random(0), tables.up_to(2, 9), bits=130), [3**40, x - y])
    alone = solve(FractionBox(2, [largest]))[1].probes
    assert solve(FractionBox(2, [*outputs, largest]))[1].probes < 1.3 * alone


def test_distinct_denominators_are_not_all_tried_on_each_other(monkeypatch):
    monkeypatch.setattr(candidates, "_MANY", 10)
    tried, divide_out = [], candidates.divide_out

    def counting(*arguments):
        tried.append(len(arguments[5]))
        return divide_out(*arguments)

    monkeypatch.setattr(candidates, "divide_out", counting)
    x, y = variables(2)
    top = (x + 2 * y + 1) ** 5 + x
    outputs = [
        ([top + k, x + 7 * y + 1], [x + k * y + 1, x + (k + 50) * y + 1]) for k in range(100)
    ]
    assert solve(FractionBox(2, outputs))[1].stages["interpolation"] <= len(top * (x + y + 1))
    assert sum(tried) < 15 * len(outputs)
