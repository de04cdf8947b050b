"""Black boxes that change part-way, or give a wrong value now and then."""

import json
import re
import shlex
import sys
import warnings

import pytest
from terminal import equals, run

import scalingrec
from scalingrec.errors import ChangedError


def values(p, x, y, mass):
    long = 3**90 * x * y  # takes three primes
    return [((x + y + mass) ** 4 + long) * pow(x - 2 * y + 1, -1, p) % p, (x + mass) % p]


CHANGES = {
    "zeros": lambda p, x, y: [0, 0],
    "mass": lambda p, x, y: values(p, x, y, 4),
    "normalisation": lambda p, x, y: [2 * value for value in values(p, x, y, 3)],
    "finished output": lambda p, x, y: [values(p, x, y, 3)[0], x + 4],
}


def box(later=None, wrong=lambda number: False):
    def evaluate(p, point):
        evaluate.calls += 1
        return later(p, *point) if wrong(evaluate.calls) else values(p, *point, 3)

    evaluate.calls = 0
    return evaluate


def reconstruct(function, **options):
    """The result and the notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return scalingrec.reconstruct(function, "x,y", **options), [str(w.message) for w in caught]


@pytest.fixture(scope="module")
def right():
    return scalingrec.reconstruct(box(), "x,y")


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_at_any_probe_is_found_and_placed(right, change):
    for last in range(2, right.probes - 1):
        changing = box(CHANGES[change], lambda number, last=last: number > last)
        with pytest.raises(ChangedError, match=f"changed near probe {last + 1}:"):
            reconstruct(changing)
        assert changing.calls < 20 * right.probes


@pytest.mark.parametrize("method", ["auto", "scaling"])
def test_one_corrupt_value_anywhere_is_survived_and_reported(right, method):
    for place in range(1, reconstruct(box(), method=method)[0].probes + 1, 2):
        faulty = box(CHANGES["mass"], place.__eq__)
        result, notes = reconstruct(faulty, method=method)
        assert (str(result), result.probes) == (str(right), faulty.calls)
        assert f"1 isolated probe (number {place})" in notes[-1]
        assert result.stats["corrupt_probes"] == 1
        assert result.stats["attempts"] == 1 + sum("starting attempt" in note for note in notes)


def test_a_change_that_passes_is_not_taken_for_isolated_values():
    def passing(wrong):
        return box(CHANGES["finished output"], wrong)

    with pytest.raises(ChangedError, match="near probe 30:"):
        reconstruct(passing(lambda number: 30 <= number < 34), method="scaling")
    with pytest.raises(ChangedError, match="back and forth since probe 30"):
        reconstruct(passing(lambda number: number in range(30, 50, 2)), method="scaling")


def test_no_partial_result_holds_the_later_function(right, tmp_path):
    changing = box(CHANGES["finished output"], lambda number: number > 25)
    with pytest.raises(scalingrec.LimitError) as raised:
        reconstruct(changing, max_probes=right.probes - 1, partial=tmp_path / "partial.m")
    assert "near probe 26" in " ".join(raised.value.__notes__)
    assert not (tmp_path / "partial.m").exists()


LOSES_A_FILE = """
import os, sys
for number, line in enumerate(sys.stdin):
    p, x, y = map(int, line.split())
    lost = number >= 18 and not os.path.exists("mended")
    print(*([0, 0] if lost else [(x + y + 3) ** 9 + x, x * y]), flush=True)
"""


def test_the_advice_leads_to_the_right_result(tmp_path):
    command = shlex.join([sys.executable, "-c", LOSES_A_FILE])
    job = "reconstruct", "--vars", "x,y", "--command", command, "--state", "s", "--stats", "stats"
    done = run(*job, cwd=tmp_path, status=3)
    assert (done.stdout, "changed near probe 19" in done.stderr) == ("", True)
    assert re.search("starting attempt 2 .*because", done.stderr)
    assert json.loads((tmp_path / "stats").read_text())["attempts"] == 2
    (tmp_path / "mended").touch()
    run(*re.search("`scalingrec (rewind s --keep 18)`", done.stderr)[1].split(), cwd=tmp_path)
    assert equals(run(*job, cwd=tmp_path).stdout, "(x + y + 3)**9 + x", "x*y")
