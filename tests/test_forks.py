"""Copies of the process change no result, whatever becomes of them, and none outlives its job."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from terminal import run
from unruly import is_alive, wait_until

from scalingrec.forks import Fork, in_processes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# The command line, to which no work is too small for a process. It prints how many it has made.
EAGER = """
import os, sys
from scalingrec import forks
from scalingrec.cli import main
from scalingrec.job import problem, settings
forks._COPY = forks._PORTION = problem._LONG = 1
settings._usable_cores = lambda: 3
os.register_at_fork(after_in_parent=lambda: print("forked", file=sys.stderr))
main()
"""
POLES = " + ".join(f"(y + {k}*z + w + #)^4/(x - {k}*y + z - w^2)^2" for k in range(1, 5))
TABLE = f"""{{G[3] -> G[1]*({POLES.replace("#", "1")}) + G[0]*2^70/x + I*G[0]/y,
    G[4] -> 0, G[5] -> G[0]*({POLES.replace("#", "2")}) - G[1]}}"""


def dear(item):
    return 10**6


def test_results_come_in_order_from_all_processes():
    found = list(in_processes(lambda k: (k, os.getpid()), range(20), dear, 3))
    assert [k for k, _ in found] == list(range(20))
    assert len({pid for _, pid in found}) == 3
    assert set(in_processes(lambda _: os.getpid(), range(20), lambda _: 1, 3)) == {os.getpid()}


def test_an_error_is_raised_here_and_in_its_place():
    results = in_processes(lambda k: 6 // (3 - k), range(9), dear, 2)
    assert [next(results) for _ in range(3)] == [2, 3, 6]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_the_work_of_a_killed_copy_is_done_here():
    own = os.getpid()

    def work(k):
        if k == 5 and os.getpid() != own:
            os.kill(os.getpid(), signal.SIGKILL)
        return str(k) * 10**6

    assert list(in_processes(work, range(9), dear, 2)) == [str(k) * 10**6 for k in range(9)]


def test_a_wait_that_was_interrupted_can_be_repeated(tmp_path):
    own = os.getpid()

    def job():
        if os.getpid() != own:
            wait_until((tmp_path / "waiting").exists)
            time.sleep(0.1)
            os.kill(own, signal.SIGINT)
            time.sleep(100)
        return 7

    fork = Fork([job])
    with pytest.raises(KeyboardInterrupt):
        (tmp_path / "waiting").touch()
        fork.take()
    assert fork.take() == 7


def test_a_limit_on_processes_costs_only_time(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(in_processes(abs, range(-4, 0), dear, 2)) == [4, 3, 2, 1]


def test_a_copy_holds_no_lock_and_ends_when_it_is_closed(tmp_path):
    with open(tmp_path / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        fork = Fork([os.getpid, lambda: time.sleep(100)])
        pid = fork.take()
    with open(tmp_path / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    assert is_alive(pid)
    fork.close()
    assert not is_alive(pid)


def test_a_copy_ends_with_a_killed_job():
    script = (
        "import os, time; from scalingrec.forks import Fork;"
        "fork = Fork([os.getpid, lambda: time.sleep(100)]);"
        "print(fork.take(), flush=True); time.sleep(100)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as job:
        pid = int(job.stdout.readline())
        job.kill()
    wait_until(lambda: not is_alive(pid))


@pytest.mark.parametrize(
    "options",
    [
        ("--format", "form"),
        ("--format", "kira", "--expand"),
        ("--format", "json", "--apart", "x"),
    ],
)
def test_a_job_gives_the_same_bytes_and_probes(tmp_path, options):
    job, found = ("reconstruct", "-", "-q", *options, "--stats", tmp_path / "stats"), []
    for jobs in 1, 3:
        done = run(*job, "-j", jobs, input=TABLE, program=(sys.executable, "-c", EAGER))
        stats = json.loads((tmp_path / "stats").read_text())
        found.append((done.stdout, stats["batches"]))
        assert "choice" in stats["stages"]
        assert done.stderr.count("forked") >= 4 if jobs > 1 else "forked" not in done.stderr
    assert found[0] == found[1]


def test_the_last_check_refuses_in_a_copy_too(tmp_path):
    job = "reconstruct", "-", "--modulus", 101, "-j", 3, "--partial", tmp_path / "partial.m"
    eager = sys.executable, "-c", EAGER
    done = run(*job, input="{x, x^100 + y, 2*y}", program=eager, status=2)
    assert (done.stdout, "output 2" in done.stderr, "forked" in done.stderr) == ("", True, True)
    assert (tmp_path / "partial.m").read_text().split() == ["{x,", 'Missing["Unfinished"],', "2*y}"]
