import gzip
import json
import re

import loopback
import pytest
import sympy
from syntax.oracle import converted
from terminal import ROOT, run

SUNRISE = "python", ROOT / "examples" / "sunrise.py"
SYSTEM = "f[3]*(1)\nf[2]*(-x)\n\nf[2]*(y-1)\nf[1]*(-x-y)\n"
SOLVED = {"f[2]": "f[1]*(x + y)/(y - 1)", "f[3]": "f[1]*x*(x + y)/(y - 1)"}


def expression(text):
    return sympy.sympify(text.replace("[", "(").replace("]", ")"))


def rules(text):
    """A Mathematica list of rules, read by sympy."""
    return expression(text.replace("->", ":"))


def assert_rules(text, expected):
    found = rules(text)
    assert list(found) == list(map(expression, expected))
    for target, value in expected.items():
        assert sympy.cancel(found[expression(target)] - expression(value)) == 0


@pytest.fixture
def solve(tmp_path):
    def solve(system, *options, status=0, **lists):
        for name, text in lists.items():
            (tmp_path / name).write_bytes(text.encode())
            options += f"--{name}", tmp_path / name
        return run("solve", "-", *options, input=system, status=status)

    return solve


def test_a_folder_with_gzip_crlf_and_repeated_equations(tmp_path):
    first, second = SYSTEM.replace("\n", "\r\n").split("\r\n\r\n")
    (tmp_path / "1.kira").write_bytes(f"{first}\r\n\r\n{first}".encode())
    (tmp_path / "2.kira.gz").write_bytes(gzip.compress(second.encode()))
    assert_rules(run("solve", tmp_path).stdout, SOLVED)


@pytest.mark.parametrize("modulus", [(), ("--modulus", 1009)])
def test_a_resume_does_not_repeat_the_elimination(solve, tmp_path, modulus):
    def solves(system, status=0):
        options = "--state", tmp_path / "state", "--stats", tmp_path / "stats", *modulus
        done = solve(system, *options, status=status)
        return done.stdout, json.loads((tmp_path / "stats").read_text())["system"]["pilot_solves"]

    system = SYSTEM.replace("(y-1)", f"(y/3-{10**30})")
    result, first = solves(system)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("state/*.npz")}
    assert (first, len(kept), solves(system)) == (3, 2, (result, 0))
    solves(SYSTEM, status=6)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    for path in kept:
        content = bytearray(path.read_bytes())
        content[len(content) // 2 :: 9] = bytes(len(content[len(content) // 2 :: 9]))
        path.write_bytes(content)
    assert [solves(system), solves(system)] == [(result, 3), (result, 0)]


def test_weights_come_back_in_kiras_format(solve):
    done = solve("9*(x)\n10*(2)\n\n11*(1)\n", "--format", "kira", "--quiet", targets="11\r\n10\r\n")
    assert done.stdout == "11*(-1)\n\n10*(-1)\n9*(-x/2)\n\n"
    assert not done.stderr


def test_coefficients_that_vanish_identically_or_by_substitution(solve):
    system = "{((x+1)^2 - x^2 - 2*x - 1)*f[4] + (d + 2*e - 4)*f[3] + d*f[2] == f[1]}"
    assert_rules(solve(system).stdout, {"f[3]": "(f[1] - d*f[2])/(d + 2*e - 4)"})
    assert_rules(solve(system, "--set", "d=4-2*e").stdout, {"f[2]": "f[1]/(4 - 2*e)"})


def test_everything_vanishes(solve):
    done = solve("{f[1] + x*f[2], f[1] - f[2]}")
    assert_rules(done.stdout, {"f[1]": "0", "f[2]": "0"})
    assert "masters (0)" in done.stderr


def test_an_inhomogeneous_system_in_plain_symbols(solve):
    done = solve("{a + b == 1, a - b == x}", "--vars", "x")
    assert_rules(done.stdout, {"a": "(1 + x)/2", "b": "(1 - x)/2"})


@pytest.mark.parametrize(
    ("system", "lists", "message"),
    [
        ("{f[1] == 1,\n f[1] == x}", {}, ":2:2: the system is inconsistent"),
        ("{f[1] == 1,\n f[1]*f[2] == x}", {}, "line 2, column 2: this equation is non-linear"),
        (SYSTEM, {"targets": "\n"}, "no targets are listed"),
    ],
)
def test_bad_systems_are_refused(solve, system, lists, message):
    done = solve(system, status=2, **lists)
    assert message in done.stderr
    assert not done.stdout


def test_targets_without_a_rule_are_named_even_when_quiet(solve):
    done = solve(SYSTEM, "--quiet", targets="{f[9], f[3], f[1], f[3]}")
    assert_rules(done.stdout, {"f[3]": SOLVED["f[3]"]})
    assert "occur in no equation, and get no rule (1): f[9]\n" in done.stderr
    assert "stay unreduced, and get no rule (1): f[1]\n" in done.stderr


def test_preferred_masters_outrank_the_order(solve):
    done = solve(SYSTEM, order="{f[3], f[2]}", masters="f[3]\nf[2]\nf[7]", targets="f[1]\nf[2]")
    assert_rules(done.stdout, {"f[1]": "f[3]*(y - 1)/(x*(x + y))", "f[2]": "f[3]/x"})
    assert "preferred masters that occur in no equation (1): f[7]\n" in done.stderr
    assert "reduce to earlier ones or to zero (1): f[2]\n" in done.stderr
    assert "the order lacks, taken as the hardest (1): f[1]\n" in done.stderr


def test_a_run_resumes_from_its_state(solve, tmp_path):
    options = "--state", tmp_path / "state", "--stats", tmp_path / "stats", "--jobs", 2
    solve(SYSTEM, *options, "--max-probes", 5, status=4)
    assert_rules(solve(SYSTEM, *options).stdout, SOLVED)
    stats = json.loads((tmp_path / "stats").read_text())
    assert 0 < stats["fresh_probes"] < stats["probes"]
    assert stats["system"]["pilot_solves"] == 0


def test_a_system_is_solved_on_a_scheduler(solve, tmp_path):
    pytest.importorskip("distributed")
    with loopback.cluster(tmp_path) as dask:
        dask.add_worker()
        assert_rules(solve(SYSTEM, "--scheduler", dask.address).stdout, SOLVED)


def test_a_system_is_an_evaluator(tmp_path):
    (tmp_path / "system.kira").write_text(SYSTEM)
    assert run("evaluate", tmp_path / "system.kira", input="101 4 3\n101 4 1\n").stdout == (
        "54 14\n?\n"
    )


def test_the_bubble_with_masses_has_its_known_derivative(solve):
    system = run("--loops", 1, "--dots", 2, "--rank", 0, program=SUNRISE).stdout
    kallen = "(s^2 + m1^2 + m2^2 - 2*s*m1 - 2*s*m2 - 2*m1*m2)"
    tadpoles = "(d - 2)*((s - m1 - m2)/(2*m1)*sun[1,0] + sun[0,1])"
    expected = {
        "sun[2,1]": f"((d - 3)*(m1 - m2 - s)*sun[1,1] + {tadpoles})/{kallen}",
        "sun[4,0]": "(d/2 - 1)*(d/2 - 2)*(d/2 - 3)/(6*m1^3)*sun[1,0]",
    }
    assert_rules(solve(system, targets="\n".join(expected)).stdout, expected)


@pytest.mark.parametrize("loops", [1, 2, 3])
def test_massless_sunrises_are_ratios_of_gamma_functions(solve, loops):
    system = run("--loops", loops, "--dots", 3 - loops // 2, "--rank", 1, program=SUNRISE).stdout
    numerators = [0] * (loops * (loops + 1) // 2 - 1)
    dotted = [(2, 1), (1, 3), (2, 2)] if loops > 1 else [(2, 1), (3, 2), (1, 4)]
    targets = [[*pair, *[1] * (loops - 1)] for pair in dotted]
    massless = [word for n in range(loops + 1) for word in ("--set", f"m{n + 1}=0")]
    master = f"sun{[1] * (loops + 1) + numerators}"
    d, s = sympy.symbols("d s")

    def ratio(indices):
        """Of prod(G(d/2 - a)/G(a)) G(A - L d/2)/G((L + 1) d/2 - A) s^-A, with A = sum(a)."""
        dots = sum(indices) - len(indices)
        value = sympy.rf(loops + 1 - loops * d / 2, dots) / s**dots
        value *= sympy.ff((loops + 1) * (d / 2 - 1) - 1, dots)
        return value / sympy.prod(sympy.ff(d / 2 - 2, a - 1) * sympy.gamma(a) for a in indices)

    expected = {f"sun{a + numerators}": f"{master}*({ratio(a)})" for a in targets}
    done = solve(system, *massless, targets="\n".join(expected), masters=master)
    assert_rules(done.stdout, expected)


def test_the_double_box_reduces_to_its_eight_masters(data, tmp_path):
    folder = data / "systems" / "double-box"
    options = "--targets", folder / "targetIntegrals.txt", "--stats", tmp_path / "stats"
    options += "--order", folder / "OrderedIntegrals.txt"
    table = run("solve", folder / "IBP_all.txt", *options).stdout
    masters = re.findall(r"G\[.*?\]", (folder / "MI_all.txt").read_text())
    assert set(re.findall(r"(G\[[^]]*\])\*", table)) == set(masters)
    assert table.count("->") == 16
    assert json.loads((tmp_path / "stats").read_text())["probes"] == pytest.approx(162, rel=0.05)


def test_the_pentagon_gives_kiras_solution(data, tmp_path):
    folder = data / "systems" / "tth-pentagon"
    options = "--targets", folder / "targets", "--stats", tmp_path / "stats", "--format", "kira"
    ours = run("solve", folder / "system.kira", *options).stdout
    kiras = (folder / "solution.kira").read_text()
    assert re.sub(r"\*.*", "", ours).split() == re.sub(r"\*.*", "", kiras).split()
    assert converted(ours) == converted(kiras)  # both in lowest terms, by FLINT
    assert json.loads((tmp_path / "stats").read_text())["probes"] == pytest.approx(2919, rel=0.05)
