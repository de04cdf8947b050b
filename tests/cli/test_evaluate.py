import subprocess

from terminal import FUNC, run, started


def test_replies_come_at_once_for_any_prime():
    with started("evaluate", FUNC, "--vars", "x2,x1", stdin=subprocess.PIPE) as process:
        for request, reply in ("101 3 2", 9 * pow(8, -1, 101) % 101), ("7 6 0", "?"):
            print(request, file=process.stdin, flush=True)
            assert process.stdout.readline() == f"{reply}\n"
        process.stdin.close()
        assert process.wait() == 0


def test_a_bad_request_is_named_after_the_good_ones_are_answered():
    done = run("evaluate", FUNC, input="7 0 0\n7 1", status=2)
    assert done.stdout == "1\n"
    assert "request 2" in done.stderr
    assert "P x1 x2" in done.stderr


def test_it_serves_reconstruct(tmp_path):
    (tmp_path / "f.m").write_text("{(x + 1)/(y - 2), 0, 3*x^2/7}")
    command = "--command", "scalingrec evaluate f.m --vars x,y", "--vars", "x,y"
    through = run("reconstruct", *command, cwd=tmp_path)
    assert through.stdout == run("reconstruct", "f.m", cwd=tmp_path).stdout
