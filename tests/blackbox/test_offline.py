import subprocess

import pytest
import unruly

from scalingrec.blackbox.offline import Offline, pending_requests, take_replies
from scalingrec.errors import AwaitingReplies, EvaluatorError


@pytest.fixture
def step(rig_over, tmp_path):
    """One offline run that needs 12 probes: the requests that it leaves, or None when done."""
    journal = []

    def run():
        rig = rig_over(Offline(tmp_path, 3, None), journal)
        take_replies(tmp_path, rig.store, ["x", "y"], None, lambda: None, run.notes.append)
        rig.store.restart()
        try:
            assert rig.probe(12)
        except AwaitingReplies:
            return {path: len(path.read_text().splitlines()) for path in pending_requests(tmp_path)}
        return None

    run.notes = []
    return run


def answer(request, change=lambda text: text):
    replies = subprocess.check_output(unruly.words(), input=request.read_text(), text=True)
    request.with_suffix(".out").write_text(change(replies))


def test_requests_are_split_and_keep_their_names_until_answered(step, tmp_path):
    requests = step()
    assert list(requests.values()) == [4, 4, 4]
    first, *others = requests
    answer(first, lambda text: text.replace("\n", "\r\n") + "\n")
    assert list(step()) == others
    for request in others:
        answer(request)
    assert step() is None
    assert not list(tmp_path.iterdir())


def test_a_cut_off_file_gives_its_whole_lines(step):
    first, *others = step()
    answer(first, lambda text: text[:-3])
    for request in others:
        answer(request)
    [(again, size)] = step().items()
    assert (size, again == first) == (1, False)
    assert "cut off after 3 of 4" in step.notes[0]
    answer(again)
    assert step() is None


@pytest.mark.parametrize("noise", ["Killed", "\0\0\0", "1 2"])
def test_the_replies_before_a_bad_line_are_kept(step, noise):
    *others, last = step()
    for request in others:
        answer(request, lambda text: text + "Done.\n")
    answer(last, lambda text: "\n".join([*text.splitlines()[:3], noise, ""]))
    [(again, size)] = step().items()
    assert (size, len(step.notes)) == (1, 1)
    assert "in line 4" in step.notes[0]
    answer(again)
    assert step() is None


def test_a_lone_first_reply_does_not_fix_the_number_of_outputs(step):
    answer(next(iter(step())), lambda text: "1 2\n")
    for _ in range(2):
        for request in step():
            answer(request)
    assert step() is None


@pytest.mark.parametrize("change", ["42\n{}", "banner\n{}", "{}1 2\n", "", "42"])
def test_a_bad_file_is_set_aside_whole_and_reported_the_third_time(step, change):
    requests = step()
    first = next(iter(requests))
    for _ in range(2):
        answer(first, change.format)
        assert step() == requests
    answer(first, change.format)
    with pytest.raises(EvaluatorError, match=r"rejected3.*failed 3 times"):
        step()
    for request in step():
        answer(request)
    assert step() is None
