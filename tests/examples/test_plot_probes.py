import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "plot_probes.py"


def plot(tmp_path, report, *options):
    path = tmp_path / "report.json"
    path.write_text(json.dumps(report))
    return subprocess.run([sys.executable, SCRIPT, path, *options], capture_output=True, text=True)


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_each_input_is_set_against_its_best_peer(tmp_path):
    counts = tmp_path / "counts.toml"
    counts.write_text('[probes.Other]\n"a.m" = 4000\n"b.m" = 100\n"wrong.m" = 7\n"unrun.m" = 9')
    inputs = {
        "a.m": {"scalingrec": {"probes": 1000}, "ratracer": {"probes": 2000}},
        "b.m": {"scalingrec": {"probes": 150}, "ratracer": {"error": "crashed"}},
        "wrong.m": {"scalingrec": {"error": "differs"}},
        "alone.m": {"scalingrec": {"probes": 5}},
    }
    shown = texts(plot(tmp_path, {"inputs": inputs}, "--counts", counts).stdout)
    assert [text for text in shown if text.endswith(".m")] == ["b.m", "a.m"]
    assert [text for text in shown if text.endswith("%)")] == ["150 (150%)", "1,000 (50%)"]
    assert {"scalingrec", "ratracer", "Other"} <= set(shown)


def test_fireflys_counts_are_the_default_and_the_plot_is_reproducible(tmp_path):
    report = {"inputs": {"aajamp.m": {"scalingrec": {"probes": 24_378}}}}
    svg = plot(tmp_path, report).stdout
    assert {"FireFly", "24,378 (50%)"} <= set(texts(svg))
    plot(tmp_path, report, "-o", tmp_path / "probes.svg")
    assert (tmp_path / "probes.svg").read_text() == svg


@pytest.mark.parametrize(
    ("report", "cause"), [({"probes": 3}, "is not a report"), ({"inputs": {}}, "no input has")]
)
def test_a_report_with_nothing_to_plot_is_refused(tmp_path, report, cause):
    done = plot(tmp_path, report)
    assert done.returncode == 1
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
