"""Probing ahead changes no point, and evaluates none twice."""

import threading
from contextlib import closing

import numpy as np
import pytest

import scalingrec
from scalingrec.blackbox.ahead import Forerunner
from scalingrec.blackbox.base import Replies, assembled
from scalingrec.tape import TapeBox

TABLE = "{(x + 3^50*y + z)^6/(x - y), (x*y + z + 5^30)^4/(x^3 + y*z + 1), 1/(x + z), 0}"


class Squares:
    n_variables = 1

    def __init__(self):
        self.asked = []

    def evaluate(self, prime, points, outputs=None):
        self.asked += [(prime, x) for x in points[:, 0].tolist()]
        return Replies(points**2 % prime, points[:, 0] != 3)


def column(numbers):
    return np.array(numbers, np.uint64)[:, None]


def answered(prober, prime, numbers, outputs=None):
    answers = list(prober.answer_some(prime, column(numbers), 9, outputs))
    assert sorted(row for a in answers for row in a.rows) == list(range(len(numbers)))
    return assembled([(a.rows, a.replies) for a in answers], len(numbers))


def test_replies_are_in_their_places_whatever_was_begun():
    box, asked = Squares(), [9, 3, 20, 1, 1, 0, 2, 21, 4, 8, 5, 7, 6]
    with closing(Forerunner(box, box, threads=2, lot=2)) as prober:
        assert prober.foresee(101, column(range(9)), None, most=7) == 6
        assert prober.foresee(101, column([6, 7, 1, 9]), None, most=100) == 2  # 1 is begun already
        assert prober.foresee(7, column([4, 5]), None, most=100) == 2
        for prime, numbers in (101, asked), (7, [5, 4]):
            values, defined, _ = answered(prober, prime, numbers)
            assert values.tolist() == [[x * x % prime] for x in numbers]
            assert defined.tolist() == [x != 3 for x in numbers]
    assert sorted(box.asked) == sorted([(7, 4), (7, 5), *((101, x) for x in asked)])


class Multiples:
    n_variables = 1

    def __init__(self):
        self.widths = []

    def evaluate(self, prime, points, outputs=None):
        outputs = np.arange(8) if outputs is None else outputs
        self.widths.append(len(outputs))
        return Replies(points * outputs.astype(np.uint64), np.ones(len(points), bool))


def test_only_the_wanted_outputs_are_kept_and_fewer_may_be_asked_for():
    box = Multiples()
    with closing(Forerunner(box, box, threads=2, lot=2)) as prober:
        assert prober.foresee(101, column([1, 2, 3]), np.array([2, 5, 7]), most=9) == 2
        replies = answered(prober, 101, [3, 2, 1], np.array([2, 7]))
    assert replies.values.tolist() == [[6, 21], [4, 14], [2, 7]]
    assert sorted(box.widths) == [2, 3]


@pytest.mark.parametrize("others", [None, np.array([3, 5])])
def test_a_round_for_other_outputs_may_have_the_same_point(others):
    box, own = Multiples(), np.array([2, 5, 7])
    with closing(Forerunner(box, box, threads=2, lot=2)) as prober:
        assert prober.foresee(101, column([1, 2]), own, most=9) == 2
        for outputs in others, own:
            [answers] = prober.answer_some(101, column([1]), 9, outputs)
            expected = range(8) if outputs is None else outputs
            assert answers.replies.values.tolist() == [list(expected)]
    assert len(box.widths) == 2


@pytest.fixture
def evaluations(monkeypatch):
    """Each call of a tape's box: its points, and whether it was for a round that had not begun."""
    scalingrec.reconstruct("x")  # the kernels must give their known answers first
    calls, evaluate = [], TapeBox.evaluate

    def counting(self, prime, points, outputs=None):
        calls.append((len(points), threading.current_thread() is not threading.main_thread()))
        return evaluate(self, prime, points, outputs)

    monkeypatch.setattr(TapeBox, "evaluate", counting)
    monkeypatch.setattr(TapeBox, "is_slow", True)
    monkeypatch.setattr(TapeBox, "lot", 2)
    return calls


def test_a_job_has_the_same_probes_and_counts_them_all(evaluations):
    one = scalingrec.reconstruct(TABLE, jobs=1)
    evaluations.clear()
    three = scalingrec.reconstruct(TABLE, jobs=3)
    assert (str(three), three.stats["batches"]) == (str(one), one.stats["batches"])
    assert sum(count for count, _ in evaluations) == one.probes
    assert any(ahead for _, ahead in evaluations)


def test_neither_a_limit_nor_a_resume_wastes_a_probe(evaluations, tmp_path):
    with pytest.raises(scalingrec.ReconstructionError, match="limit of 90 probes"):
        scalingrec.reconstruct(TABLE, jobs=3, state=tmp_path, max_probes=90)
    assert 50 < sum(count for count, _ in evaluations) <= 90
    result = scalingrec.reconstruct(TABLE, jobs=3, state=tmp_path)
    assert sum(count for count, _ in evaluations) == result.probes


def test_few_points_wait_if_most_of_their_values_are_only_for_the_store(
    evaluations, monkeypatch, tmp_path
):
    allowed, foresee = [], Forerunner.foresee
    monkeypatch.setattr(
        Forerunner, "foresee", lambda *given: allowed.append(given[-1]) or foresee(*given)
    )
    scalingrec.reconstruct("{(x + 3^50*y)^30" + ", 0" * 99 + "}", jobs=2, state=tmp_path)
    assert 0 < 4 * min(allowed) < max(allowed)
