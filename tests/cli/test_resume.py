import json
import resource
import shlex
import shutil
import signal
from pathlib import Path

import pytest
import unruly
from terminal import UNRULY_OUTPUTS, equals, evaluator, run, started
from unruly import is_alive, logged, wait_until

AUDITS = 2  # stored probes that an evaluator is asked for again when a job goes on


def facts(state):
    return json.loads(run("status", state, "--json").stdout)


def repeats(log):
    return len(logged(log)) - len({request for _, request in logged(log)})


def test_a_job_goes_on_after_each_kind_of_signal(tmp_path):
    log, state = tmp_path / "log", tmp_path / "state"
    job = (
        "reconstruct",
        *evaluator("--outputs", 3, "--log", log, "--sleep", 0.02),
        "--state",
        state,
    )
    for number, status in (signal.SIGKILL, -9), (signal.SIGTERM, 143), (signal.SIGINT, 130):
        target = len(logged(log)) + 4
        with started(*job) as process:
            wait_until(lambda target=target: len(logged(log)) >= target)
            process.send_signal(number)
            output, errors = process.communicate()
        assert (process.returncode, output, "Traceback" in errors) == (status, "", False)
    assert facts(state)["state"] == "stopped by SIGINT"
    assert equals(run(*job).stdout, *UNRULY_OUTPUTS)
    assert repeats(log) <= 3 * (3 + AUDITS)  # a reply may wait in the pipe behind others
    assert facts(state)["probes"] == len(logged(log)) - repeats(log)
    assert "3 of 3 finished" in run("status", state).stdout


def test_a_live_run_is_exclusive_and_its_children_die_with_it(tmp_path):
    log, state = tmp_path / "log", tmp_path / "state"
    hanging = shlex.join(unruly.words("--fault", "hang", "--log", log))
    wrapped = shlex.join(["sh", "-c", f"{hanging}; true"])
    job = "reconstruct", "--vars", "x,y", "--command", wrapped, "--state", state
    with started(*job) as process:
        wait_until(lambda: logged(log))
        assert str(process.pid) in run(*job, status=7).stderr
        assert facts(state)["state"] == "running"
        process.kill()
    wait_until(lambda: not is_alive(logged(log)[0][0]), seconds=10)
    assert facts(state)["state"] == "killed"


def test_a_full_disk_tears_a_record_and_loses_little(tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500))

    job = "reconstruct", *evaluator("--outputs", 3), "--state", tmp_path / "state"
    done = run(*job, status=8, preexec_fn=fill_disk)
    assert "000001.log" in done.stderr
    done = run(*job, "--stats", tmp_path / "stats")
    counts = json.loads((tmp_path / "stats").read_text())
    assert equals(done.stdout, *UNRULY_OUTPUTS)
    assert 0 < counts["fresh_probes"] < counts["probes"]


def test_what_may_change_between_runs(tmp_path):
    log, state = tmp_path / "log", ("--state", tmp_path / "state")
    job = "reconstruct", *evaluator("--outputs", 3, "--log", log), *state
    assert "rewind" not in run(*job, "--max-probes", 30, status=4).stderr
    assert "--seed 0" in run(*job, "--seed", 1, status=6).stderr
    other = evaluator("--outputs", 3, "--scale", 2)
    assert "different black box" in run("reconstruct", *other, *state, status=6).stderr
    assert equals(run(*job, "--jobs", 2).stdout, *UNRULY_OUTPUTS)
    assert repeats(log) == AUDITS
    same = run("reconstruct", "-", *state, input="{" + ",".join(UNRULY_OUTPUTS) + "}")
    assert equals(same.stdout, *UNRULY_OUTPUTS)


def test_a_module_edited_behind_an_unchanged_command_is_noticed(tmp_path):
    shutil.copy(unruly.__file__, tmp_path / "box.py")
    line = "python -Bc 'import box; box._main()'"
    job = "reconstruct", "--vars", "x,y", "--command", line, "--state", "state"
    run(*job, cwd=tmp_path)
    (tmp_path / "box.py").write_text(
        Path(unruly.__file__).read_text().replace("1 + x +", "2 + x +")
    )
    run(*job, cwd=tmp_path, status=6)


def test_a_damaged_manifest_is_mended_and_vouches_for_no_output(tmp_path):
    state = tmp_path / "state"
    job = "reconstruct", "-", "--state", state, "-o", state / "result.m"
    run(*job, "--modulus", 1000003, input="x/2")
    (state / "job.json").write_text('{"form')
    assert "damaged" in run("status", state, status=6).stderr
    run(*job, input="x/2")
    assert (state / "result.m").read_text() == "x/2\n"


@pytest.mark.parametrize("fault", ["corrupt", "stray"])
def test_one_bad_line_spoils_neither_the_result_nor_the_folder(tmp_path, fault):
    box = evaluator("--fault", fault, "--at", 6, "--once", tmp_path / "once")
    job = "reconstruct", *box, "--state", tmp_path / "state", "--stats", tmp_path / "stats"
    for _ in range(2):
        assert equals(run(*job).stdout, UNRULY_OUTPUTS[0])
    assert json.loads((tmp_path / "stats").read_text())["fresh_probes"] == AUDITS


def test_rewind_is_the_way_on_after_many_wrong_values(tmp_path):
    noise = "while read p x y; do echo $x | cksum | cut -d' ' -f1; done"
    script = f"if [ -e mended ]; then exec {shlex.join(unruly.words())}; fi; {noise}"
    box = "--vars", "x,y", "--command", shlex.join(["sh", "-c", script]), "--max-degree", 4
    job = "reconstruct", *box, "--state", "state"
    advice = run(*job, cwd=tmp_path, status=4).stderr
    assert "scalingrec rewind state" in advice
    assert "--prime-bits 31" in advice
    (tmp_path / "mended").touch()
    run("rewind", tmp_path / "state", "--keep", 0)
    assert equals(run(*job, cwd=tmp_path).stdout, UNRULY_OUTPUTS[0])


def test_status_of_something_else(tmp_path):
    assert "not a state folder" in run("status", tmp_path, status=6).stderr
