import numpy as np
import pytest
import unruly

from scalingrec.blackbox.journal import Block
from scalingrec.errors import ReconstructionError


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_stray_line_from_a_slow_evaluator_is_traced_through_the_rounds(rig, tmp_path, jobs):
    """Each reply comes one request late, so no round ends with a line too many."""
    options = "--fault", "stray", "--at", 9, "--once", tmp_path / "once", "--sleep", 0.005
    lagging = rig(*options, jobs=jobs)
    assert lagging.probe(*[2] * 20)
    assert lagging.stores_only_right_values()
    assert any("dropped" in note for note in lagging.notes)


def test_replies_before_a_stray_line_are_kept(rig, tmp_path):
    faulty = rig("--fault", "stray", "--at", 490, "--once", tmp_path / "once")
    assert faulty.probe(500)
    assert faulty.box.fresh_probes <= 500 + 11 + 11  # the shifted ones, and a bisection


@pytest.mark.parametrize("details", [{"per_batch": True}, {"timeout": 1}])
def test_a_skipped_reply_is_noticed_at_the_end_of_a_batch(rig, tmp_path, details):
    faulty = rig("--fault", "skip", "--at", 3, "--once", tmp_path / "once", **details)
    assert faulty.probe(20)
    assert faulty.stores_only_right_values()


def test_a_shift_in_a_killed_run_is_mended_when_the_method_fails(rig):
    journal = []
    assert rig(journal=journal).probe(30)
    blocks = [record for record in journal if not isinstance(record, dict)]  # never sealed
    for k, block in enumerate(blocks):
        replies = block.replies()
        if k or len(blocks) == 1:
            replies.values[len(block) // 2 :, -1] = 42
        blocks[k] = Block.of(block.source, block.prime, block.points, replies)
    resumed = rig(journal=blocks)
    prime, points = blocks[0].prime, np.concatenate([block.points for block in blocks])

    def method():
        if 42 in resumed.box.evaluate(prime, points).values[-1]:
            raise ReconstructionError
        return "done"

    assert resumed.box.run(method) == "done"


def test_a_second_run_asks_only_for_new_points(rig, tmp_path):
    journal = []
    assert rig("--log", tmp_path / "log", journal=journal).probe(10, 5)
    assert rig("--log", tmp_path / "log", journal=journal).probe(3, 20)  # in other rounds
    assert len(unruly.logged(tmp_path / "log")) == 23


def test_a_point_asked_twice_is_probed_twice_and_stored_twice(rig):
    journal, point = [], np.array([[1, 2]], np.uint64)
    for fresh in 2, 0:
        box = rig(journal=journal).box
        assert box.evaluate(101, point).values == box.evaluate(101, point).values
        assert box.fresh_probes == fresh


def test_poles_before_the_outputs_are_known(rig):
    box, points = rig("--outputs", 3).box, np.array([[0, 100], [1, 1]], np.uint64)
    assert box.evaluate(101, points[:1]).values.shape == (1, 0)
    values, defined, _ = box.evaluate(101, points)
    assert (values[1].tolist(), defined.tolist()) == (unruly.values(101, 1, 1), [False, True])


def test_a_first_reply_with_too_few_values_does_not_fix_their_number(rig, tmp_path):
    options = "--fault", "short", "--once", tmp_path / "once", "--outputs", 3
    faulty = rig(*options, per_batch=True)
    assert faulty.probe(1, 4)
    assert faulty.box.n_outputs == 3


def test_a_run_stopped_while_it_waits_for_a_skipped_reply_is_audited(rig, tmp_path, monkeypatch):
    def stop(text):
        if "--timeout" in text:
            raise KeyboardInterrupt

    monkeypatch.setattr("scalingrec.blackbox.pool._SILENCE_SECONDS", 0.05)
    journal, options = [], ("--fault", "skip", "--at", 405, "--once", tmp_path / "once")
    first = rig(*options, journal=journal)
    first.note = stop
    with pytest.raises(KeyboardInterrupt):
        first.probe(420)
    resumed = rig(*options, journal=journal)
    assert resumed.probe(420)
    assert resumed.box.fresh_probes < 30
