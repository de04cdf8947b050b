"""Replies that are tables: labelled, in any order, and without their zeros."""

import json
import sys
from contextlib import suppress
from fractions import Fraction
from random import Random

import pytest
from terminal import ROOT, run

import scalingrec
from scalingrec.blackbox.labels import LABELLED, as_entries
from scalingrec.blackbox.protocol import parse_replies
from scalingrec.errors import AwaitingReplies
from scalingrec.job.reconstruction import reconstruct
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings

FIRST_PRIME = 2**63 - 25
RULES = "{G[2, -1] -> 0, G[2, 1] -> G[0, 1]*x/y + G[1, 1]*(x + y)^3, G[10, 1] -> G[1, 1]/3 + y}"
SCRIPT = """
import json, random, sys
for line in sys.stdin:
    p, x, y = map(int, line.split())
    terms = [("G[0,1]", f"{x}/{y}"), ("G[1,1]", (x + y) ** 3), ("G[5,5]", 0)]
    random.shuffle(terms)
    rules = [("G[2,1]", dict(terms)), ("G[10,1]", {"G[1,1]": "1/3", "1": y}), ("G[2,-1]", {})]
    random.shuffle(rules)
    print(json.dumps(dict(rules) if x % 7 else {"G[2,1]": {"G[2,1]": 1}}), flush=True)
"""


def table(p, point):
    x, y = point
    terms = [("G[0,1]", Fraction(x, y)), ("G[1,1]", (x + y) ** 3)]
    Random(x).shuffle(terms)
    return {"G[2,1]": dict(terms), "G[10,1]": {"G[1,1]": Fraction(1, 3), 1: y}, "G[2,-1]": {}}


@pytest.fixture
def box(tmp_path):
    (tmp_path / "box.py").write_text(SCRIPT)
    return "--vars", "x,y", "--command", f"{sys.executable} -IS {tmp_path / 'box.py'}"


def test_a_reply():
    lines = [b'{"a": -1, "b": 0, "c": {"m": "1/2", "n": 7}}', b"?", b'{"a": "1/7"}', b"1 2"]
    replies, problem = parse_replies(lines, 7, None)
    assert as_entries(replies, 0) == {("a", ""): 6, ("b", None): 1, ("c", "m"): 4}
    assert replies.defined.tolist() == [True, False, False]
    assert "has no labels" in problem


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"a": 1, "a": 2}', "'a' twice"),
        (b'{"a": 0.5}', "no integer or fraction"),
        (b'{"a": true}', "no integer or fraction"),
        (b'{"a": "x"}', "no integer or fraction"),
        (b'{"a": [1]}', "no integer or fraction"),
        (b'{"": 1}', "lacks a label"),
        (b'{"a": {"b": {"c": 1}}}', "two levels"),
        (b'{"a": 1', "not a reply in JSON"),
        (b'{"a":' * 10**5, "not a reply in JSON"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_reply(line, cause):
    replies, problem = parse_replies([line], 7, LABELLED)
    assert (len(replies.defined), cause in problem) == (0, True)


@pytest.mark.parametrize("suffix", ["m", "inc", "py", "json"])
def test_every_format_holds_the_table(tmp_path, box, suffix):
    result = tmp_path / f"table.{suffix}"
    done = run("reconstruct", *box, "--jobs", 2, "-o", result)
    assert "other masters than the rest" in done.stderr
    assert scalingrec.check(result, RULES)
    run("check", result, *box)


def test_check_matches_entries_by_their_labels(box):
    run("check", "-", *box, input=RULES)
    done = run("check", "-", *box, input=RULES.replace("G[0, 1]", "G[0, 2]"), status=1)
    assert "a term in G[0, 2]" in done.stdout
    labels = [
        output["label"] for output in json.loads(run("degrees", *box, "--json").stdout)["outputs"]
    ]
    assert labels[:2] == ["G[2, 1]: G[0, 1]", "G[2, 1]: G[1, 1]"]


def test_kiras_format_is_refused_as_soon_as_the_outputs_are_known():
    asked = []

    def counting(p, point):
        asked.append(point)
        return table(p, point)

    with pytest.raises(scalingrec.InputError, match="Kira's format"):
        scalingrec.reconstruct(counting, "x,y", output="/dev/null", format="kira")
    assert len(asked) == 1
    rule = scalingrec.reconstruct(lambda p, x: {"G[2]": {"G[1]": x[0]}, "G[3]": {}}, "x")
    assert rule.to_text("kira") == "G[2]*(-1)\nG[1]*(x)\n\nG[3]*(-1)\n\n"


def test_form_applies_the_rules_at_once():
    chain = scalingrec.reconstruct(lambda p, x: {"G[1]": {"G[2]": 3}, "G[2]": {"G[3]": 5}}, "x")
    assert "id G(1) = G(2)*(3);\nal G(2) = G(3)*(5);" in chain.to_text("form")
    assert str(scalingrec.reconstruct(lambda p, x: {"a": 0, "b": {}}, "x")) == "{a -> 0,\n b -> 0}"


@pytest.mark.filterwarnings("ignore:replies with other masters")
@pytest.mark.parametrize("odd", [{"G[2,1]": {"G[1,1]": 5}}, {"G[2,1]": {"G[7,7]": 1}}, {}])
@pytest.mark.parametrize("numbers", [{1}, {1, 2, 3}, {4, 9, 15}])
def test_degenerate_points_anywhere(odd, numbers):
    order = {}

    def degenerate(p, point):
        return odd if order.setdefault(point, len(order) + 1) in numbers else table(p, point)

    result = scalingrec.reconstruct(degenerate, "x,y")
    assert str(result) == str(scalingrec.reconstruct(RULES))
    assert result.stats["attempts"] == 1


@pytest.mark.filterwarnings("ignore:replies with other masters", "ignore:starting attempt")
@pytest.mark.parametrize("master", ["G[1]", "G[0]"], ids=["an entry", "a master"])
def test_what_the_first_prime_hides_is_found(tmp_path, master):
    def hiding(p, x):
        return {"G[2]": {"G[1]": x[0]}, "G[3]": {master: FIRST_PRIME * x[0], 1: 2}, "a": 1}

    for _ in range(2):
        result = scalingrec.reconstruct(hiding, "x", state=tmp_path)
        expected = f"{{G[2] -> x*G[1], G[3] -> {FIRST_PRIME}*x*{master} + 2, a -> 1}}"
        assert scalingrec.check(result, expected)


@pytest.mark.filterwarnings("ignore:starting attempt")
def test_an_evaluator_that_changes_its_masters():
    asked = []

    def changing(p, point):
        asked.append(point)
        return {"G[2]": {"G[1]" if len(asked) < 20 else "G[0]": (sum(point) + 1) ** 9 + point[0]}}

    with pytest.raises(scalingrec.ReconstructionError, match="changed near probe 20"):
        scalingrec.reconstruct(changing, "x,y")


def test_a_resume_and_the_offline_loop(tmp_path, box):
    whole = run("reconstruct", *box, "--stats", tmp_path / "stats").stdout
    state = "--state", tmp_path / "state"
    run("reconstruct", *box, *state, "--max-probes", 15, status=4)
    assert run("reconstruct", *box, *state, "--per-batch").stdout == whole
    status = scalingrec.status(tmp_path / "state")
    assert status["probes"] == json.loads((tmp_path / "stats").read_text())["probes"]
    assert status["outputs"] == status["finished_outputs"] == 4
    script = ["sh", ROOT / "examples" / "offline.sh"]
    assert run(tmp_path / "offline", "x,y", *box[-1].split(), program=script).stdout == whole


def test_labels_are_text():
    result = scalingrec.reconstruct(lambda p, x: {"Print[7*6]": {"Quit[]": x[0]}}, "x")
    assert str(result) == '{"Print[7*6]" -> "Quit[]"*(x)}'
    with pytest.raises(scalingrec.InputError, match="mean the same"):
        scalingrec.reconstruct(lambda p, x: {"G[1]": 1, "G(1)": 2}, "x")


@pytest.mark.filterwarnings("ignore:starting attempt")
@pytest.mark.parametrize("good", [3, 8])
def test_an_evaluator_that_goes_on_with_zeros(good):
    asked = []

    def failing(p, point):
        asked.append(point)
        return table(p, point) if len(asked) <= good else {"G[2,1]": {}, "G[10,1]": {}}

    with pytest.raises(scalingrec.ReconstructionError, match=f"changed near probe {good + 1}"):
        scalingrec.reconstruct(failing, "x,y")


@pytest.mark.filterwarnings("ignore:starting attempt")
def test_the_same_offline_and_a_rewind_drops_the_replies_that_wait(tmp_path):
    def answer(count):
        for path in tmp_path.glob("requests/*.in"):
            replies = []
            for _, x in map(str.split, path.read_text().splitlines()):
                count += 1
                replies.append({"G[2]": {"G[1]": int(x) ** 9 + 1} if count <= 5 else {}})
            path.with_suffix(".out").write_text("".join(json.dumps(r) + "\n" for r in replies))
        return count

    count = 0
    with pytest.raises(scalingrec.ReconstructionError, match="changed near probe 6"):
        for _ in range(40):
            with suppress(AwaitingReplies):
                reconstruct(
                    Settings((), variables=("x",), offline=True, state=tmp_path), Reporter()
                )
            count = answer(count)
    scalingrec.rewind(tmp_path, 0)
    with pytest.raises(AwaitingReplies):
        reconstruct(Settings((), variables=("x",), offline=True, state=tmp_path), Reporter())
    answer(count)
    scalingrec.rewind(tmp_path, 0)
    assert not list(tmp_path.glob("requests/*"))
