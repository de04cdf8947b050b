"""Black boxes that are undefined here and there, that lie, or that are no rational function."""

from math import prod
from random import Random

import pytest
from boxes import FractionBox, solve, variables

from scalingrec.blackbox.base import Replies
from scalingrec.errors import LimitError, ReconstructionError
from scalingrec.methods import run
from scalingrec.methods.options import METHODS, Observer, Options
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.methods.probing.quotients import Quotient
from scalingrec.methods.toy import Toy

x, y, z = variables(3)
MIXED = [
    ((x + 2 * y + z + 1) ** 3 + 3**80 * x, (x * y - z) ** 2 + 5**50 * y + x + 1),
    ((x - y + 3 * z + 1) ** 4 + 7**60 * y, [x + y - 1, z - 2]),
]


class Altered(FractionBox):
    def __init__(self, outputs, alter):
        super().__init__(3, outputs)
        self.alter = alter

    def values(self, prime, point):
        return self.alter(super().values(prime, point), prime, point, len(self.asked))


def corrupt_at(place):
    return lambda values, prime, point, count: [(v + (count == place)) % prime for v in values]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("share", [0.02, 0.4])
def test_undefined_points_cost_about_their_share(method, share):
    def holes(values, prime, point, count):
        return None if Random(str(point)).random() < share else values

    clean = solve(FractionBox(3, MIXED), method=method)[1].probes
    assert solve(Altered(MIXED, holes), method=method)[1].probes < 1.5 * clean / (1 - share)


@pytest.mark.parametrize("method", METHODS)
def test_a_box_that_is_undefined_at_the_first_points(method):
    box = Altered(MIXED, lambda values, prime, point, count: values if count > 2 else None)
    solve(box, method=method)


def test_a_box_that_is_undefined_modulo_most_primes():
    box = Altered(
        [(x + 3**400 * y, z)], lambda values, prime, *_: values if prime % 5 > 2 else None
    )
    assert solve(box)[1].stages["survey"] < 100


@pytest.mark.parametrize("method", ["auto", "scaling"])
def test_one_corrupt_value_anywhere_is_survived(method):
    total = solve(FractionBox(3, MIXED), method=method)[1].probes
    for place in [*range(1, total, total // 30), total - 1, total]:
        assert solve(Altered(MIXED, corrupt_at(place)), method=method)[1].probes < 3 * total


def test_a_box_that_answers_zero_for_a_while():
    for first in range(2, 60, 3):

        def zeros(values, prime, point, count, first=first):
            return [0, 0] if first <= count < first + 3 else values

        solve(Altered(MIXED, zeros))


def test_a_corrupt_value_in_a_long_round_costs_a_few_probes_and_no_prime():
    outputs = [((x + 2 * y + 3 * z + 40) ** 18 + x, x + y)]
    clean = solve(FractionBox(3, outputs))[1]
    long = [k for k, size in enumerate(clean.batches) if size > 150]
    assert clean.batches[long[-1]] == clean.stages["lift"]
    for k in long[0], long[-1]:
        for place in 1, 77, 150:
            ledger = solve(Altered(outputs, corrupt_at(sum(clean.batches[:k]) + place)))[1]
            assert list(ledger.primes) == list(clean.primes)
            assert ledger.probes <= clean.probes + 8


def fail(box, error, match, **options):
    finished = {}
    observer, ledger = Observer(), Ledger()
    observer.finished = finished.__setitem__
    with pytest.raises(error, match=match):
        run.reconstruct(box, Options(**options), observer, ledger)
    return finished, ledger


@pytest.mark.parametrize("method", METHODS)
def test_an_output_that_is_not_rational_is_named_and_the_others_finish(method):
    def exponential(values, prime, point, count):
        return [values[0], pow(2, point[1], prime)]

    message = r"output 2: no rational function in y .* degree 40 \(--max-degree\)"
    box = Altered(MIXED, exponential)
    finished, _ = fail(
        box, LimitError, message, method=method, max_degree=40, names=("x", "y", "z")
    )
    assert list(finished) == [0]


def test_a_box_that_is_not_deterministic():
    random = Random(0)
    box = Altered([(x, y)], lambda values, prime, *_: [random.randrange(prime)])
    fail(box, LimitError, "--max-degree.*not deterministic", max_degree=100)
    assert fail(box, ReconstructionError, "not deterministic.*three values")[1].probes < 2500


def test_a_box_that_changes_with_the_prime():
    def shifted(values, prime, point, count):
        return [(values[0] + Random(prime).randrange(prime)) % prime]

    _, ledger = fail(
        Altered([(x, 1)], shifted), LimitError, r"12 primes \(--max-primes", max_primes=12
    )
    assert len(ledger.primes) == 12


def test_a_box_that_is_never_defined():
    fail(Altered([(x, y)], lambda *_: None), ReconstructionError, "6 attempts.*undefined")


def test_a_box_that_needs_the_square_root_of_a_variable():
    def rooted(values, prime, point, count):
        return values if pow(point[2], prime // 2, prime) == 1 else None

    outputs = [((x + y + z + 1) ** 12 + x, 1)]
    fail(Altered(outputs, rooted), ReconstructionError, "undefined.*try --method scaling")
    solve(Altered(outputs, rooted), method="scaling")


def test_the_limit_on_the_degree_is_exact():
    solve(FractionBox(3, [((x + 1) ** 9, (x + y) ** 9)]), max_degree=9)
    fail(FractionBox(3, [((x + 1) ** 10, y)]), LimitError, "--max-degree", max_degree=9)


def test_the_limit_on_probes_holds_and_cheap_outputs_still_finish():
    box = FractionBox(3, [((x + y + z + 1) ** 20 + 3 * x, 1), (x * y + z**2 + 1, x + 5), (0, 1)])
    finished, ledger = fail(box, LimitError, r"500 probes \(--max-probes", max_probes=500)
    assert sorted(finished) == [1, 2]
    assert len(box.asked) == ledger.probes <= 500


def test_a_limit_ends_the_lifts_that_wait_for_the_choice_of_partial_fractions():
    a, b, c, d = variables(4)
    poles = [(a - k * b + c - d**2) ** 2 for k in range(1, 5)]
    top = sum((b + k * c + d + 1) ** 4 * (prod(poles) // q) for k, q in enumerate(poles, 1))
    outputs = [(top, poles), (3**90 * a + b + 1, 1), *((1, q) for q in poles)]
    stages = solve(FractionBox(4, outputs))[1].stages
    limit = stages["survey"] + stages["factors"] + stages["choice"] // 2
    assert fail(FractionBox(4, outputs), LimitError, "--max-probes", max_probes=limit)[0]


def test_a_limit_that_is_just_enough():
    probes = solve(FractionBox(3, MIXED))[1].probes
    solve(FractionBox(3, MIXED), max_probes=probes)
    fail(FractionBox(3, MIXED), LimitError, "--max-probes", max_probes=probes - 1)


def test_hopeless_scaling_is_refused_before_it_is_paid_for():
    box = FractionBox(3, [(x**400 + y**400 + z**400, 1)])
    assert fail(box, LimitError, "scaling method needs", method="scaling")[1].probes < 3000


def test_a_prime_that_is_too_small():
    fail(FractionBox(3, [((x + y) ** 30, x**9 + z)]), ReconstructionError, "small", modulus=13)


def test_nothing_is_read_of_a_track_that_has_no_value_yet():
    """Its table has no columns, and a kernel that looked for this one would crash."""
    track = Toy(lambda x: x).sampling.diagonal()
    track.extend(*Replies.of([None, None])[:2], None)
    assert Quotient.of(2**55, {}).read(track, 2)[1].tolist() == [False, False]
