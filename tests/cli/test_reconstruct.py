import gzip
import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest
import sympy
import unruly
from terminal import ENVIRONMENT, FUNC, ROOT, UNRULY_OUTPUTS, equals, evaluator, run, started


def test_a_file_and_a_command_give_the_same_bytes_for_the_same_probes(tmp_path):
    stats, log = tmp_path / "stats.json", tmp_path / "log"
    text = "{" + ", ".join(UNRULY_OUTPUTS) + "}"
    from_text = run("reconstruct", "-", "--stats", stats, input=text)
    counts = json.loads(stats.read_text())
    assert equals(from_text.stdout, *UNRULY_OUTPUTS)
    assert f"{counts['probes']} probes" in from_text.stderr.splitlines()[-1]
    assert counts["probes"] == sum(entry["probes"] for entry in counts["primes"])
    assert counts["probes"] == sum(counts["stages"].values()) == sum(counts["batches"])
    assert counts["rounds"] == len(counts["batches"])
    assert 0 < counts["black_box_seconds"] < counts["seconds"]

    asked = []
    for jobs in 1, 3:
        done = run("reconstruct", *evaluator("--outputs", 3, "--log", log), "--jobs", jobs, "-q")
        assert (done.stdout, done.stderr) == (from_text.stdout, "")
        asked.append(sorted(request for _, request in unruly.logged(log)))
        log.unlink()
    assert asked[0] == asked[1]
    assert len(asked[0]) == counts["probes"]


def test_set_expand_and_the_choice_of_method_and_primes(tmp_path):
    options = "--method", "sparse", "--seed", 7, "--prime-bits", 31, "--stats", tmp_path / "s"
    text = "(d - 3)*(d - 4)/s"
    done = run("reconstruct", "-", "--set", "d=4-2*e", "--expand", *options, input=text)
    assert equals(done.stdout, "(1 - 2*e)*(-2*e)/s")
    assert "e^2" in done.stdout
    assert all(
        entry["prime"] < 2**31 for entry in json.loads((tmp_path / "s").read_text())["primes"]
    )


def test_modulus():
    done = run("reconstruct", "-", "--modulus", 1000003, input="x/(2*x + 1)")
    assert equals(done.stdout, "500002*x/(x + 500002)")


def test_known_factors_save_probes(tmp_path):
    factor = "x^3*y + 1234567*y^3*z - 7654321*z^3*x + 99991*x*y*z + 1"
    (tmp_path / "letters.m").write_text(f"{{({factor})*(x + 5), y - 17}}")
    text, probes = f"(x + y*z + 2)/({factor})^3", []
    for options in (), ("--factors", tmp_path / "letters.m"):
        done = run("reconstruct", "-", "--stats", tmp_path / "s", *options, input=text)
        assert equals(done.stdout, text)
        probes.append(json.loads((tmp_path / "s").read_text())["probes"])
    assert probes[1] < probes[0]


def test_output_goes_through_a_link_and_keeps_its_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "result.json.gz"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    assert run("reconstruct", FUNC, "-o", link).stdout == ""
    assert json.loads(gzip.decompress(target.read_bytes()))["variables"] == ["x1", "x2"]
    assert target.stat().st_mode & 0o777 == 0o640
    assert sorted(tmp_path.iterdir()) == [link, target]


def test_an_unwritable_output_is_refused_before_any_probe(tmp_path):
    box = evaluator("--log", tmp_path / "log")
    done = run("reconstruct", *box, "-o", tmp_path / "absent" / "result.m", status=2)
    assert "absent" in done.stderr
    assert not (tmp_path / "log").exists()


def test_a_limit_leaves_the_old_result_and_yields_the_finished_outputs(tmp_path):
    (tmp_path / "result.m").write_text("old")
    files = "-o", tmp_path / "result.m", "--partial", tmp_path / "partial.m"
    text = "{x/(y + 1), (x + y + 12345678901234567890)^30 + x}"
    done = run("reconstruct", "-", *files, "--max-primes", 4, input=text, status=4)
    assert "--max-primes" in done.stderr
    assert "1 of 2 outputs" in done.stderr
    assert (tmp_path / "result.m").read_text() == "old"
    assert "unfinished" in (tmp_path / "partial.m").read_text().lower()
    assert "x/(y + 1)" in (tmp_path / "partial.m").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "name an input"),
        (("--command", "true"), "--vars"),
        ((FUNC, "--command", "true"), "not both"),
        ((FUNC, "--offline"), "--state"),
        ((FUNC, "--modulus", 91), "not an odd prime"),
        ((FUNC, "--jobs", 0), "--jobs"),
        ((FUNC, "--format", "kira"), "rules"),
        (("absent.m",), "absent.m"),
    ],
)
def test_bad_usage(arguments, cause):
    done = run("reconstruct", *arguments, status=2)
    assert cause in done.stderr
    assert done.stdout == ""


def test_an_evaluator_that_keeps_crashing():
    done = run("reconstruct", *evaluator("--fault", "crash"), status=5)
    assert "status 3" in done.stderr
    assert done.stdout == ""


def test_a_closed_pipe_is_quiet():
    with started("reconstruct", FUNC, "--quiet") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.parametrize(("stream", "file", "status"), [(0, "-", 2), (1, FUNC, 8)])
def test_no_file_takes_the_place_of_a_closed_stream(tmp_path, stream, file, status):
    job = "reconstruct", file, "--state", tmp_path
    assert "standard" in run(*job, status=status, preexec_fn=lambda: os.close(stream)).stderr


def test_progress_is_drawn_in_a_terminal():
    ours, theirs = pty.openpty()
    words = ["scalingrec", "reconstruct", *evaluator("--sleep", 0.02)]
    environment = ENVIRONMENT | {"TERM": "xterm"}
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=theirs, env=environment) as process:
        os.close(theirs)
        screen = b""
        with open(ours, "rb", buffering=0) as terminal, suppress(OSError):
            while data := terminal.read(4096):
                screen += data
        assert equals(process.stdout.read().decode(), UNRULY_OUTPUTS[0])
    assert b"prime 1" in screen
    assert b"\x1b[2K" in screen


def test_the_box_example_names_its_outputs(tmp_path):
    done = run("reconstruct", ROOT / "examples" / "box.toml", "--format", "sympy", cwd=tmp_path)
    assert sympy.sympify(done.stdout)[sympy.Symbol("cube")] == sympy.sympify("(x - y)**3/2")


def test_the_c_example(tmp_path):
    try:
        subprocess.run(["cc", "-o", tmp_path / "c", ROOT / "examples" / "evaluator.c"], check=True)
    except FileNotFoundError:
        pytest.skip("there is no C compiler")
    done = run("reconstruct", "--command", tmp_path / "c", "--vars", "x,y")
    assert equals(done.stdout, UNRULY_OUTPUTS[0])


@pytest.mark.parametrize("threads", [None, "3"])
def test_an_evaluator_gets_the_users_environment(threads):
    name = "OPENBLAS_NUM_THREADS"
    environment = {key: value for key, value in ENVIRONMENT.items() if key != name}
    environment |= {name: threads} if threads else {}
    command = f"""sh -c 'while read line; do echo "${{{name}:-7}}"; done'"""
    done = run("reconstruct", "--vars", "x", "--command", command, env=environment)
    assert done.stdout.strip("{}\n") == (threads or "7")
