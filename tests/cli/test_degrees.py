import json
import os
import pty
from contextlib import suppress

from terminal import run, started

TEXT = "{G[2] -> x^2*(x^4 + y^3 + 1)/(y*(x^2 + 3*y)^2)*G[1] + (x - x)*y*G[0]}"


def test_json():
    facts = json.loads(run("degrees", "-", "--json", input=TEXT).stdout)
    [output] = [output for output in facts["outputs"] if not output["zero"]]
    assert (facts["variables"], output["label"]) == (["x", "y"], "G[2]: G[1]")
    assert output["numerator"] == {"lowest": [2, 0], "highest": [6, 3], "total": 6}
    assert output["denominator"] == {"lowest": [0, 1], "highest": [4, 3], "total": 5}
    assert {"factor": "y", "power": -1} in output["factors"]


def test_text():
    rows = [line.split() for line in run("degrees", "-", input=TEXT).stdout.splitlines()]
    assert ["numerator", "2..6", "0..3", "6"] in rows
    assert ["denominator", "0..4", "1..3", "5"] in rows


def in_terminal(*arguments):
    ours, theirs = pty.openpty()
    with started(*arguments, "--quiet", stdout=theirs), open(ours, "rb", buffering=0) as terminal:
        os.close(theirs)
        screen = b""
        with suppress(OSError):
            while data := terminal.read(4096):
                screen += data
    return screen.decode().splitlines()


def test_a_terminal_gets_the_summary_of_a_table_first(tmp_path):
    entries = (f"((x + 2*y + 1)^{k} + x)/(x - y + 3)" for k in range(2, 30))
    (tmp_path / "table.m").write_text("{" + ", ".join(entries) + "}")
    lines = in_terminal("degrees", tmp_path / "table.m")
    assert (lines[0].split(), len(lines) < 40) == (["outputs", "28"], True)
    assert "28 have x - y + 3" in "\n".join(lines)
    assert [line.split()[1] for line in lines if line.startswith("output ")] == ["28", "27", "26"]
    piped = run("degrees", tmp_path / "table.m").stdout.splitlines()
    assert piped[0] == "output 1"
    assert in_terminal("degrees", tmp_path / "table.m", "--all") == piped
