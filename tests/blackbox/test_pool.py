import shlex
import sys
from collections import Counter

import numpy as np
import pytest
import unruly

from scalingrec.blackbox import pool
from scalingrec.blackbox.command import Command, split_command
from scalingrec.errors import EvaluatorError, InputError


@pytest.mark.parametrize("jobs", [1, 3])
def test_batches_larger_than_any_pipe_are_answered_once_each(rig, tmp_path, jobs):
    assert rig("--log", tmp_path / "log", "--outputs", 3, jobs=jobs).probe(1, 3000, 5)
    pids, requests = zip(*unruly.logged(tmp_path / "log"), strict=True)
    assert len(set(requests)) == len(requests) == 3006
    assert len(set(pids)) == jobs
    assert not any(map(unruly.is_alive, set(pids)))


def test_a_slow_process_holds_up_one_request_only(rig_over, tmp_path):
    """Whichever process starts first waits until the other has done all the rest."""
    script = f"""
import os, sys, time
try:
    os.mkdir({str(tmp_path / "first")!r})
    while len(open({str(tmp_path / "log")!r}).readlines()) < 39:
        time.sleep(0.01)
except FileExistsError:
    pass
os.execv(sys.executable, {unruly.words("--log", tmp_path / "log")!r})
"""
    (tmp_path / "log").touch()
    command = Command((sys.executable, "-c", script), timeout=20)
    assert rig_over(pool.Pool(command, jobs=2)).probe(40)
    assert sorted(Counter(pid for pid, _ in unruly.logged(tmp_path / "log")).values()) == [1, 39]


@pytest.mark.parametrize(("jobs", "batch_size", "starts"), [(1, None, 2), (2, None, 4), (1, 4, 6)])
def test_per_batch(rig, tmp_path, jobs, batch_size, starts):
    options = "--mode", "whole", "--log", tmp_path / "log"
    assert rig(*options, jobs=jobs, per_batch=True, batch_size=batch_size).probe(10, 12)
    assert len({pid for pid, _ in unruly.logged(tmp_path / "log")}) == starts


@pytest.mark.parametrize("per_batch", [False, True])
@pytest.mark.parametrize("at", [1, 7])
@pytest.mark.parametrize("fault", ["crash", "tear", "garbage", "short", "stray"])
def test_a_passing_fault_is_survived(rig, tmp_path, fault, at, per_batch):
    options = "--fault", fault, "--at", at, "--once", tmp_path / "once", "--outputs", 3
    faulty = rig(*options, per_batch=per_batch)
    assert faulty.probe(12, 12)
    assert faulty.stores_only_right_values()
    assert f"about to {fault}" in faulty.relayed


def test_a_crash_costs_only_the_request_that_it_struck(rig, tmp_path):
    assert rig("--fault", "crash", "--at", 3, "--log", tmp_path / "log").probe(10)
    counts = Counter(request for _, request in unruly.logged(tmp_path / "log"))
    assert sorted(counts.values()) == [1] * 6 + [2] * 4


def test_a_hung_process_is_replaced_though_it_ignores_sigterm(rig, tmp_path):
    options = "--fault", "hang", "--at", 3, "--once", tmp_path / "once", "--log", tmp_path / "log"
    hanging = rig(*options, timeout=1)
    assert hanging.probe(5)
    assert "timeout" in hanging.notes[0]
    assert not unruly.is_alive(unruly.logged(tmp_path / "log")[0][0])


@pytest.mark.parametrize(
    ("fault", "cause"), [("crash", "status 3"), ("tear", "signal 9"), ("garbage", "'hello'")]
)
def test_a_lasting_fault_is_reported(rig, tmp_path, fault, cause):
    with pytest.raises(EvaluatorError) as caught:
        rig("--fault", fault, "--log", tmp_path / "log").probe(5)
    report, request = str(caught.value), unruly.logged(tmp_path / "log")[0][1]
    assert cause in report
    assert request in report
    assert report.endswith(f"about to {fault}")
    assert len({pid for pid, _ in unruly.logged(tmp_path / "log")}) == 3


def test_a_banner_that_looks_like_a_reply_is_reported(rig):
    faulty = rig("--fault", "stray")
    with pytest.raises(EvaluatorError, match="more lines than"):
        faulty.probe(5, 5)
    assert not faulty.store.history.trusted()


def test_a_number_and_a_crash_do_not_pass_for_a_constant(rig_over):
    with pytest.raises(EvaluatorError, match="status 1"):
        rig_over(pool.Pool(Command(("sh", "-c", "echo 42; exit 1")))).probe(20)


def test_silence_earns_a_hint(rig, monkeypatch):
    monkeypatch.setattr(pool, "_SILENCE_SECONDS", 0.05)
    silent = rig("--mode", "buffered", timeout=0.3)
    with pytest.raises(EvaluatorError, match=r"timeout.*flush"):
        silent.probe(2)
    assert "flush" in silent.notes[0]
    assert "--per-batch" in silent.notes[0]


def test_a_slow_start_does_not_use_up_the_hint_about_a_later_pause(rig_over, monkeypatch):
    monkeypatch.setattr(pool, "_SILENCE_SECONDS", 0.05)
    script = "read a; sleep 0.3; echo 1; for i in $(seq 40); do read a; echo 1; done; read a; "
    command = Command(("sh", "-c", script + "sleep 0.8; echo 1"))
    slow = rig_over(pool.Pool(command))
    for _ in range(42):
        slow.box.evaluate(101, np.ones((1, 2), np.uint64))
    assert ["--timeout" in note for note in slow.notes] == [False, True]
    assert not slow.store.history.doubted


def test_batches_that_are_lost_whole_shrink_round_the_request_that_is_to_blame(rig_over):
    script = "lines=$(cat); case $lines in *' 13 13'*) exit 1;; esac; echo \"$lines\""
    fragile = rig_over(pool.Pool(Command(("sh", "-c", script), per_batch=True)))
    fragile.box.evaluate(101, np.ones((50, 2), np.uint64))
    with pytest.raises(EvaluatorError, match="request: 101 13 13"):
        fragile.box.evaluate(101, np.arange(2, 40, dtype=np.uint64).repeat(2).reshape(-1, 2))
    assert fragile.store.size == 50 + 11


def test_a_child_that_holds_the_output_open_hides_no_exit(rig_over, monkeypatch):
    monkeypatch.setattr("scalingrec.blackbox.command._DRAIN_SECONDS", 0.05)
    with pytest.raises(EvaluatorError, match="status 0"):
        rig_over(pool.Pool(Command(("sh", "-c", "sleep 100 & exit 0"), timeout=20))).probe(1)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems show no sessions")
@pytest.mark.parametrize("launcher", ["timeout 100", "setsid"])
def test_an_evaluator_in_another_group_ends_with_us(tmp_path, launcher):
    hanging = shlex.join(unruly.words("--fault", "hang", "--log", tmp_path / "log"))
    prober = pool.Pool(Command(("sh", "-c", f"{launcher} {hanging}; true")))
    for _ in prober.answer(101, np.ones((1, 2), np.uint64), None):
        if unruly.logged(tmp_path / "log"):
            break
    prober.close()
    unruly.wait_until(lambda: not unruly.is_alive(unruly.logged(tmp_path / "log")[0][0]), 5)


def test_a_farewell_is_no_fault(rig):
    polite = rig("--mode", "farewell")
    assert polite.probe(3)
    assert (polite.notes, polite.box.fresh_probes) == ([], 3)


def test_a_missing_program(rig_over):
    with pytest.raises(EvaluatorError, match="cannot start the evaluator 'no-such-program'"):
        rig_over(pool.Pool(Command(("no-such-program",)))).probe(1)


def test_no_shell_reads_a_command():
    assert split_command("a $HOME ';' \"x y\" '|'") == ("a", "$HOME", ";", "x y", "|")
    for line in "", "a 'b", "a | b":
        with pytest.raises(InputError):
            split_command(line)
