import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

from scalingrec.syntax import parse_document

EXAMPLES = Path(__file__).parents[2] / "examples"

# Takes ratracer's commands and files, and answers in its formats, but does the algebra in sympy.
PEER = """
import os, re, sys
from pathlib import Path
import sympy

def after(command):
    return [word for before, word in zip(sys.argv, sys.argv[1:]) if before == command]

found = {name: sympy.sympify(Path(name).read_text()) for name in after("trace-expression")}
if after("load-equations"):
    blocks = Path(after("load-equations")[0]).read_text().replace("@0", "").split("\\n\\n")
    hardest_first = sympy.symbols(after("define-family")[::-1])
    equations = [sympy.sympify("+".join(block.split())) for block in blocks]
    [solution] = sympy.linsolve(equations, hardest_first)
    kept = tuple(Path(after("keep-outputs")[0]).read_text().replace("*", "").split())
    for target, value in zip(hardest_first, solution):
        for master in hardest_first:
            name = f"CO[{target}@0,{master}@0]"
            if name.startswith(kept) and value.has(master):
                found[name] = value.diff(master)
factor = int(os.environ.get("PEER_FACTOR", 1))
lines = [f"{name} =\\n  {sympy.cancel(value * factor)};\\n" for name, value in found.items()]
Path(sys.argv[-1].removeprefix("--to=")).write_text("".join(lines).replace("**", "^"))
Path("firefly.log").write_text("scan | 12 probes in total\\nend | 3456 probes in total\\n")
"""


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return importlib.import_module("benchmark")


@pytest.fixture
def peer(tmp_path):
    path = tmp_path / "peer"
    path.write_text(f"#!{sys.executable}\n{PEER}")
    path.chmod(0o755)
    return path


def run(*arguments):
    command = [sys.executable, EXAMPLES / "benchmark.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_folder_with_a_table_a_system_and_a_broken_file(tmp_path, peer):
    inputs, report = tmp_path / "inputs", tmp_path / "report.json"
    (inputs / "chain").mkdir(parents=True)
    (inputs / "broken.m").write_text("(x + 1")
    (inputs / "notes.md").write_text("not an input")
    (inputs / "table.m").write_text("{G[3] -> G[1]/(v1 - v0) + 2*v0*G[2], G[4] -> 0}")
    (inputs / "chain" / "system.m").write_text("{G[1] == d*G[2] + s, G[2] == s*G[3], d*G[4] == 0}")
    (inputs / "chain" / "order").write_text("{G[1], G[2], G[3], G[4]}")
    (inputs / "chain" / "targets").write_text("{G[1], G[4]}")

    done = run(inputs, "--ratracer", peer, "--json", report, "--set", "s=3*d")

    records = json.loads(report.read_text())["inputs"]
    assert list(records) == ["broken.m", "chain/", "table.m"]
    assert done.returncode == 1
    assert "broken.m" in records["broken.m"]["scalingrec"]["error"]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in done.stdout.splitlines()]
    assert rows[2][:2] == ["`broken.m`", "failed"]
    for row, name in zip(rows[3:], ["chain/", "table.m"], strict=True):
        ours, theirs = records[name]["scalingrec"], records[name]["ratracer"]
        assert theirs.get("probes") == 3456, theirs
        assert 0 < ours["rounds"] <= ours["probes"]
        cells = dict(zip(rows[0], row, strict=True))
        assert (cells["Probes"], cells["ratracer probes"]) == (str(ours["probes"]), "3,456")


def test_the_peer_gets_a_projects_equations_and_can_be_given_up(benchmark, tmp_path, peer):
    project = shutil.copytree(EXAMPLES / "kite", tmp_path / "kite")
    job = (project / "jobs.yaml").read_text()
    (project / "jobs.yaml").write_text(job.replace("[b11111], r: 7, s: 2, d: 2", "[7], r: 3, s: 0"))
    [case] = benchmark.find_cases(project)
    assert benchmark.run_peer(case, tmp_path, 1, peer)["probes"] == 3456
    assert benchmark.run_ours(case, tmp_path, 1, [], warm_up=False)["stats"]["system"]["seeds"]
    with pytest.raises(benchmark.Failure, match=r"^unfinished after 1 s$"):
        benchmark.measure([sys.executable, "-c", "import time; time.sleep(60)"], patience=1)


def test_the_lead_without_avx512_has_columns_of_its_own(benchmark):
    assert "+avx512" not in benchmark.without_avx512()["NUMBA_CPU_FEATURES"]
    figures = dict.fromkeys(["probes", "rounds", "black_box_seconds", "megabytes"], 1)
    seconds = {benchmark.OURS: 2, benchmark.NARROW: 3, benchmark.PEER: 12}
    records = {tool: figures | {"seconds": s} for tool, s in seconds.items()}
    titles, _, row = benchmark.table({"f.m": records}, records)
    assert titles.endswith("| Speed-up | Speed-up without AVX-512 |")
    assert row.endswith("| 6x | 4x |")


def test_a_wrong_result_gets_no_figures(benchmark, tmp_path, peer, monkeypatch):
    monkeypatch.setenv("PEER_FACTOR", "2")
    [case] = benchmark.find_cases(EXAMPLES / "func.m")
    with pytest.raises(benchmark.Failure, match="differs"):
        benchmark.run_peer(case, tmp_path, 1, peer)


def test_inputs_that_cannot_be_told_apart_or_found_are_refused(tmp_path):
    for inputs, cause in ([tmp_path], "found no system"), ([EXAMPLES / "func.m"] * 2, "func.m"):
        done = run(*inputs)
        assert done.returncode == 2
        assert cause in done.stderr


def test_peak_memory_is_the_childs_own(benchmark):
    ballast = b"x" * 200_000_000
    small, large = (
        benchmark.measure([sys.executable, "-S", "-c", f"b'x' * {size}"]).megabytes
        for size in (1, len(ballast) // 2)
    )
    assert small < 30
    assert 100 < large < 130


def test_seconds_are_the_median_and_memory_the_peak(benchmark):
    summary = benchmark.summary(
        [benchmark.Usage(*run) for run in [(9, 8, 1), (1, 1, 7), (2, 2, 3)]]
    )
    assert (summary["seconds"], summary["megabytes"]) == (2, 7)


@pytest.mark.parametrize(
    "text",
    [
        "1 - x/y/(x - 3*y)^2 + 1/x - 11/y + 21*x",
        "-(x + y)*(x - y)^(-3) - (1 - (x - y))",
        "(2/3)^2*x^2/(1/x + 1/(x*y))",
        "-1",
        "(x/y)^-2 - (x*y)^3",
    ],
)
def test_the_peer_gets_the_same_function_unexpanded(benchmark, text):
    document = parse_document(text, ["x", "y"])
    [node] = document.outputs
    spelled = benchmark.ratracer.spell(document.graph, [node], document.variables)[node]
    ours = spelled.replace("v0", "x").replace("v1", "y")
    assert sympy.cancel(sympy.sympify(ours) - sympy.sympify(text)) == 0
    assert ours.count("+") + ours.count("-") <= text.count("+") + text.count("-")
