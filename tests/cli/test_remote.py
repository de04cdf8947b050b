"""Probes that are computed elsewhere: by a batch queue, or on a Dask cluster."""

import json

import loopback
import pytest
import unruly
from terminal import ENVIRONMENT, ROOT, UNRULY_OUTPUTS, equals, evaluator, run, started
from unruly import is_alive, logged, wait_until

# Runs each task of an array at once, and leaves a dependent job for the test to start.
SBATCH = """#!/bin/bash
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


def test_a_step_of_the_slurm_loop_and_a_live_end(tmp_path):
    (tmp_path / "sbatch").write_text(SBATCH)
    (tmp_path / "sbatch").chmod(0o755)
    environment = ENVIRONMENT | {"PATH": f"{tmp_path}:{ENVIRONMENT['PATH']}", "JOBS": "2"}
    script = ["bash", ROOT / "examples" / "offline.slurm"]
    run("state", "x,y", *unruly.words(), program=script, cwd=tmp_path, env=environment)
    assert (tmp_path / "queued").exists()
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

    log.unlink()
    with started("reconstruct", *evaluator("--fault", "hang", "--log", log), *remote):
        wait_until(lambda: logged(log))
    wait_until(lambda: not any(is_alive(pid) for pid in dict(logged(log))), seconds=10)
