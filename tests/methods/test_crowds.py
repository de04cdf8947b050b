"""Many outputs go through a further prime, and through the check, in a few calls."""

from random import Random

import pytest
import tables
from boxes import FractionBox, HoledBox, solve, variables

from scalingrec.errors import BudgetError
from scalingrec.methods import run
from scalingrec.methods.lift import crowd, lifting
from scalingrec.methods.lift.verify import Verifier
from scalingrec.methods.options import THIRD_REVISION, Observer, Options

X, Y = variables(2)
FIRST, SECOND = 2**63 - 25, 2**63 - 165


def long_outputs(seed, count):
    """Numerators or denominators. In some, a coefficient looks short modulo one prime or two."""
    random, outputs = Random(seed), []
    for k in range(count):
        long = tables.polynomial(random, tables.up_to(2, 1 + k % 5), random.choice([10, 90, 200]))
        long += random.choice([0, 0, 0, FIRST, FIRST * SECOND]) * X
        short = [3**45 + k, X - Y]
        outputs.append((short, long) if k % 7 == 6 else (long, short))
    return outputs


def sizes_of_calls(monkeypatch, owner, name, place):
    sizes, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a: sizes.append(len(a[place])) or function(*a))
    return sizes


@pytest.mark.parametrize("kind", [FractionBox, HoledBox])
@pytest.mark.parametrize("bits", [24, 63, 64])
def test_the_points_are_those_that_each_output_would_ask_for(monkeypatch, kind, bits):
    together, alone = (kind(2, long_outputs(bits, 14)) for _ in range(2))
    monkeypatch.setattr(crowd, "_TERMS", 40)
    sizes = sizes_of_calls(monkeypatch, crowd, "_solve", 0)
    solve(together, prime_bits=bits)
    assert max(sizes) > 2
    sizes.clear()
    monkeypatch.setattr(crowd, "DIRECT", 0)
    solve(alone, prime_bits=bits)
    assert not sizes
    assert together.asked == alone.asked


def test_a_crowd_takes_few_calls_and_no_more_probes(monkeypatch):
    outputs = long_outputs(0, 240)
    old = solve(FractionBox(2, outputs), revision=THIRD_REVISION)[1]
    monkeypatch.setattr(lifting, "_TOGETHER", 30)
    steps = sizes_of_calls(monkeypatch, crowd, "_solve", 0)
    checks = sizes_of_calls(monkeypatch, Verifier, "agree", 1)
    new = solve(FractionBox(2, outputs))[1]
    assert new.attempts == old.attempts
    assert new.probes <= 1.05 * old.probes
    assert sum(steps) > 10 * len(steps)
    assert sum(checks) > len(outputs) > 3 * len(checks)  # some were refuted, and came again


@pytest.mark.parametrize("share", [0.5, 0.8, 0.99])
def test_a_crowd_stops_at_the_limit_with_right_outputs_only(share):
    outputs = long_outputs(1, 130)
    functions, ledger = solve(FractionBox(2, outputs))
    finished, observer = {}, Observer()
    observer.finished = finished.__setitem__
    options = Options(max_probes=int(share * ledger.probes))
    with pytest.raises(BudgetError):
        run.reconstruct(FractionBox(2, outputs), options, observer)
    assert len(finished) < len(outputs)
    assert finished or share < 0.9
    assert all(function == functions[output] for output, function in finished.items())


def test_a_crowd_that_cannot_be_checked_fails_output_by_output():
    outputs = [(tables.polynomial(Random(k), tables.up_to(2, 2), 90), Y - 4) for k in range(120)]
    with pytest.raises(BudgetError, match="output 1: the list of 2 primes"):
        solve(FractionBox(2, outputs), primes=(FIRST, SECOND))
