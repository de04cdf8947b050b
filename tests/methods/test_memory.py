"""Easy outputs beside a hard one keep no values of its points."""

import tracemalloc
from random import Random

import pytest
import tables
from boxes import FractionBox, HoledBox, solve, variables

from scalingrec.methods import run
from scalingrec.methods.options import REVISION, SECOND_REVISION, Observer, Options
from scalingrec.methods.probing import dispatcher
from scalingrec.methods.probing.track import Track
from scalingrec.methods.survey import univariate
from scalingrec.syntax import parse_document
from scalingrec.tape import TapeBox, compile_graph


@pytest.mark.parametrize(
    "hard, n_terms",
    [("(x + 2*y + 3*z + 1)^30 + x", 5456), ("(x + 2)^1500/((x + 3)^1500 + 1) + y", 3000)],
)
def test_memory_is_far_below_probes_times_outputs(hard, n_terms):
    document = parse_document("{" + hard + ", x + 3*y" * 2000 + "}")
    box = TapeBox(compile_graph(document.graph, document.outputs, document.variables))
    options = Options(modulus=2**61 - 1)
    run.reconstruct(box, options, Observer())  # loads the kernels
    tracemalloc.start()
    try:
        run.reconstruct(box, options, Observer())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 2001 * n_terms / 2


def uneven(seed):
    """Degrees from 0 to over 60, so that a track stops for some outputs, and later for more."""
    random, (x, y, z) = Random(seed), variables(3)
    letters = [x - 3, x + y, y - z + 1, x * z + 2, x**2 + y * z + 5]
    outputs = [
        (
            tables.polynomial(random, tables.up_to(3, k % 3), bits=random.choice([8, 8, 70])),
            random.choices(letters, k=k % 3),
        )
        for k in range(30)
    ]
    for degree in 9, 11, 30 + seed:
        top = tables.polynomial(random, [(k, k % 2, k % 3) for k in range(degree)])
        outputs.insert(random.randrange(30), (top, [(x + y) ** degree, y - z + 1]))
    return outputs


@pytest.mark.parametrize("method", ["auto", "scaling", "sparse"])
@pytest.mark.parametrize("seed", range(4))
def test_stopping_a_track_early_changes_no_point(monkeypatch, seed, method):
    kind, stops, stop = [FractionBox, HoledBox][seed % 2], [], Track.stop
    monkeypatch.setattr(Track, "stop", lambda *given: stops.append(stop(*given)))
    solve(whole := kind(3, uneven(seed)), method=method)
    assert not stops
    monkeypatch.setattr(univariate, "_LEAST_LENGTH", 32)
    monkeypatch.setattr(univariate, "_MANY_VALUES", 100)
    solve(stopped := kind(3, uneven(seed)), method=method)
    assert stops
    assert sorted(stopped.asked) == sorted(whole.asked)


@pytest.mark.parametrize("low", [0, 1])
def test_the_ray_of_the_hardest_output_takes_no_values_from_the_others(monkeypatch, low):
    monkeypatch.setattr(univariate, "_LEAST_LENGTH", 16)
    monkeypatch.setattr(univariate, "_MANY_VALUES", 50)
    monkeypatch.setattr("scalingrec.methods.method._DENSE_SURCHARGE", 9)
    monkeypatch.setattr("scalingrec.methods.method._PROBES_A_ROUND", 999)
    x, _ = variables(2)
    monomials = [(a, b) for a in range(21) for b in range(21) if 20 * low <= a + b]
    outputs = [(tables.polynomial(Random(0), monomials[1:]), 1), *((x + k, 1) for k in range(9))]
    assert solve(FractionBox(2, outputs))[1].attempts == 1


@pytest.mark.parametrize("revision", [SECOND_REVISION, REVISION])
def test_small_requests_go_before_a_long_round_in_new_jobs(monkeypatch, revision):
    class Weighed(FractionBox):
        most = 0

        def evaluate(self, prime, points, outputs=None):
            replies = super().evaluate(prime, points, outputs)
            self.most = max(self.most, replies.values.size)
            return replies

    monkeypatch.setattr(dispatcher, "_MANY_WORDS", 2000)
    random, (x, y) = Random(0), variables(2)
    outputs = [(3**90 * x + k * y + 1, x - y) for k in range(40)]
    outputs.append((tables.polynomial(random, tables.up_to(2, 30), bits=100), x - y))
    solve(box := Weighed(2, outputs), revision=revision)
    assert (box.most < 5000) == (revision == REVISION)
