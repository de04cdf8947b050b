"""Probes that are computed elsewhere: by a batch queue, or on a Dask cluster."""

import json
import shlex
import sys

import loopback
import pytest
import unruly
from terminal import ENVIRONMENT, ROOT, UNRULY_OUTPUTS, equals, evaluator, run, started
from unruly import is_alive, logged, wait_until

# Runs each task of an array at once, and leaves a dependent job for the test to start.
SBATCH = """#!/bin/bash
echo "$@" >> submitted
for word; do case $word in --array=*) last=${word#*-*-*-} ;; --*) ;; *) break ;; esac; shift; done
if [ -z "$last" ]; then touch queued; exit; fi
for task in $(seq "$last"); do SLURM_ARRAY_TASK_ID=$task bash "$@"; done
echo 17
"""


def test_the_offline_loop(tmp_path):
    log, script = tmp_path / "log", ROOT / "examples" / "offline.sh"
    done = run(tmp_path / "state", "x,y", *unruly.words("--log", log), program=["sh", script])
    assert equals(done.stdout, UNRULY_OUTPUTS[0])
    assert len({request for _, request in logged(log)}) == len(logged(log))


def slurm_step(folder, words, status=0, sbatch=SBATCH, **variables):
    (folder / "sbatch").write_text(sbatch)
    (folder / "sbatch").chmod(0o755)
    environment = ENVIRONMENT | {"PATH": f"{folder}:{ENVIRONMENT['PATH']}", "JOBS": "2"} | variables
    script = ["bash", ROOT / "examples" / "offline.slurm"]
    return run("state", "x,y", *words, status=status, program=script, cwd=folder, env=environment)


def test_the_slurm_loop_ends_if_its_tasks_leave_no_reply(tmp_path):
    never_runs = "#!/bin/sh\necho 17\n"
    for status in 0, 0, 0, 5:
        done = slurm_step(tmp_path, ["true"], status, never_runs)
    assert "no reply" in done.stderr


def test_a_step_of_the_slurm_loop_and_a_live_end(tmp_path):
    given = {"SLURM_JOB_ACCOUNT": "a b", "SLURM_JOB_PARTITION": "long", "SLURM_MEM_PER_NODE": "64"}
    slurm_step(tmp_path, unruly.words(), **given)
    assert (tmp_path / "queued").exists()
    array, successor = (tmp_path / "submitted").read_text().splitlines()
    for line in array, successor:
        assert line.startswith("--account=a b --partition=long --mem=64 --")
    facts = json.loads(run("status", tmp_path / "state", "--json").stdout)
    assert facts["state"] == "waiting for replies"
    assert facts["reply_files"] == facts["request_files"] > 0
    done = run("reconstruct", *evaluator(), "--state", tmp_path / "state")
    assert equals(done.stdout, UNRULY_OUTPUTS[0])
    assert "going on from" in done.stderr


@pytest.fixture
def dask(tmp_path):
    pytest.importorskip("distributed")
    with loopback.cluster(tmp_path) as cluster:
        yield cluster


def test_workers_join_and_die(dask, tmp_path):
    log, remote = tmp_path / "log", ("--scheduler", dask.address)
    box = evaluator("--outputs", 3, "--log", log, "--sleep", 0.01)
    with started("reconstruct", *box, *remote) as process:
        assert any("waiting for workers" in line for line in process.stderr)
        doomed = dask.add_worker()
        wait_until(lambda: len(logged(log)) > 15)
        dask.add_worker()
        doomed.kill()
        assert equals(process.communicate()[0], *UNRULY_OUTPUTS)
    wait_until(lambda: not any(is_alive(pid) for pid in dict(logged(log))), seconds=10)

    assert equals(run("reconstruct", "-", *remote, input="x/(x^2 + y)").stdout, "x/(x^2 + y)")

    expanded = run("reconstruct", "-", "--series", "y", 1, *remote, input="x/(x + y)").stdout
    assert expanded == "(1) + y*(-1/x) + O[y]^2\n"

    script = (
        """import sys; [print('{"a": %s}' % line.split()[1], flush=True) for line in sys.stdin]"""
    )
    labelled = "--vars", "x", "--command", shlex.join([sys.executable, "-c", script])
    assert run("reconstruct", *labelled, *remote).stdout == "{a -> x}\n"

    log.unlink()
    with started("reconstruct", *evaluator("--fault", "hang", "--log", log), *remote):
        wait_until(lambda: logged(log))
    wait_until(lambda: not any(is_alive(pid) for pid in dict(logged(log))), seconds=10)


def test_a_lost_scheduler_is_the_evaluators_failure(dask, tmp_path):
    dask.add_worker()
    box = evaluator("--outputs", 3, "--log", tmp_path / "log", "--sleep", 0.05)
    with started("reconstruct", *box, "--scheduler", dask.address) as process:
        wait_until(lambda: len(logged(tmp_path / "log")) > 3)
        dask.scheduler.kill()
        assert "lost the scheduler" in process.communicate(timeout=120)[1]
        assert process.returncode == 5
