import inspect
import json
import shlex
from fractions import Fraction
from types import SimpleNamespace

import flint
import pytest
import sympy
import unruly
from terminal import FUNC, ROOT, evaluator, run

import scalingrec

x, y = sympy.symbols("x y")


def test_a_text_keeps_its_structure():
    result = scalingrec.reconstruct("{G[2] -> (x^2 - y^2)/(x + y)*G[1] + G[0]/(2*y)}")
    assert dict(zip(result.labels, result.to_sympy(), strict=True)) == {
        "G[2]: G[1]": x - y,
        "G[2]: G[0]": 1 / (2 * y),
    }
    assert "id G(2) =" in result.to_text("form")


@pytest.mark.parametrize(
    "divide",
    [
        lambda a, b, p: Fraction(a, b),
        lambda a, b, p: a * pow(b, -1, p),
        lambda a, b, p: flint.nmod(a, p) / b,
    ],
)
def test_a_callable_with_poles(divide):
    calls = []

    def box(p, point):
        calls.append(point)
        a, b = point
        return [divide(a - 3, 0 if len(calls) == 4 else 2 * b + a, p), 0]

    result = scalingrec.reconstruct(box, [x, y])
    assert result.to_sympy() == [(x - 3) / (x + 2 * y), 0]
    assert result.probes == len(calls)


@pytest.mark.parametrize("reply", [0.5, "1", [], [1, None], {1: 2}, {1, 2}])
def test_inexact_values_are_refused(reply):
    with pytest.raises(scalingrec.EvaluatorError):
        scalingrec.reconstruct(lambda p, point: reply, "x")


@pytest.mark.parametrize("option", [{"seed": None}, {"max_degree": 0}, {"modulus": 101.0}])
def test_a_bad_number_is_refused_by_name(option):
    with pytest.raises(scalingrec.InputError, match=next(iter(option))):
        scalingrec.reconstruct("x", **option)


def test_one_symbol_and_a_modulus_from_another_library():
    with pytest.warns(scalingrec.ScalingrecWarning, match="only if all degrees are below"):
        result = scalingrec.reconstruct(lambda p, point: point[0], x, modulus=flint.fmpz(1000003))
    assert result.to_sympy() == [x]


def test_errors():
    with pytest.raises(scalingrec.InputError, match="names of its variables"):
        scalingrec.reconstruct(lambda p, point: 1)
    with pytest.raises(scalingrec.InputError, match="fortran"):
        scalingrec.reconstruct("x").to_text("fortran")
    with pytest.raises(scalingrec.LimitError):
        scalingrec.reconstruct(lambda p, point: pow(3, point[0], p), "x", max_degree=10)
    with pytest.raises(KeyError):
        scalingrec.reconstruct(lambda p, point: {}[p], "x")


def test_a_dot_product_is_a_variable_of_that_name():
    with pytest.warns(scalingrec.ScalingrecWarning, match="dot product") as caught:
        result = scalingrec.reconstruct("1/(p1.p2 + m)")
    assert caught[0].filename == __file__
    assert result.variables == ("m", "p1.p2")
    assert {symbol.name for symbol in result.to_sympy()[0].free_symbols} == set(result.variables)


def test_a_path_is_a_file_and_a_string_is_a_text(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert scalingrec.reconstruct(FUNC).variables == ("x1", "x2")
    with pytest.warns(scalingrec.ScalingrecWarning) as caught:
        scalingrec.reconstruct("examples/func.m")
    assert "pathlib.Path('examples/func.m')" in str(caught[0].message)


def test_sympy_goes_in_and_comes_back_with_its_structure():
    matrix = sympy.Matrix([[(x**2 - y**2) / (x - y), 0], [1 / x + 1 / y, sympy.Rational(1, 3)]])
    found = scalingrec.reconstruct(matrix).to_sympy(structure=True)
    assert found == sympy.Matrix([[x + y, 0], [(x + y) / (x * y), sympy.Rational(1, 3)]])
    assert scalingrec.reconstruct(x / (x + x * y), substitutions={y: 2 * x}).to_sympy() == [
        1 / (2 * x + 1)
    ]
    f = sympy.Function("f")
    rules = scalingrec.solve([sympy.Eq(x * f(2), f(1)), f(3) - f(2) * y], targets=[f(3)])
    assert rules.to_sympy(structure=True) == {f(3): y * f(1) / x}


@pytest.mark.parametrize("options", [{}, {"jobs": 3}, {"batch_size": 2}])
def test_a_batched_callable_gets_whole_rounds(options):
    sizes = []

    def box(p, points):
        sizes.append(len(points))
        return [None if a % 7 == 0 else [a * a * b, Fraction(1, a + b)] for a, b in points]

    result = scalingrec.reconstruct(box, [x, y], batched=True, **options)
    assert result.to_sympy() == [x**2 * y, 1 / (x + y)]
    assert result.probes == sum(sizes)
    if not options:
        assert sizes == result.stats["batches"]
    assert max(sizes) <= options.get("batch_size", max(result.stats["batches"]))
    with pytest.raises(scalingrec.EvaluatorError, match="2 rows for 1 points"):
        scalingrec.reconstruct(lambda p, points: [1, 2], "x", batched=True)


def test_a_callable_goes_on_from_its_state_and_another_is_refused(tmp_path):
    calls = []

    def box(p, point, power=9):
        calls.append(point)
        return (point[0] + 2 * point[1] + 3) ** power + point[0]

    with pytest.raises(scalingrec.LimitError):
        scalingrec.reconstruct(box, "x,y", state=tmp_path, max_probes=30, jobs=2)
    assert scalingrec.status(tmp_path)["probes"] == len(calls) > 20
    with pytest.raises(scalingrec.StateError):
        scalingrec.reconstruct(lambda p, point: box(p, point, 8), "x,y", state=tmp_path)
    assert scalingrec.rewind(tmp_path, 20) == 20
    calls.clear()
    result = scalingrec.reconstruct(box, "x,y", state=str(tmp_path))
    assert sympy.expand(result.to_sympy()[0] - (x + 2 * y + 3) ** 9 - x) == 0
    assert len(calls) == result.probes - 20 + 2


def test_a_command_gives_what_the_command_line_does(tmp_path, capfd):
    words = unruly.words("--outputs", 3)
    result = scalingrec.reconstruct(
        command=words, variables="x,y", jobs=2, output=tmp_path / "r.inc"
    )
    assert capfd.readouterr() == ("", "")
    assert result.to_text() == run("reconstruct", *evaluator("--outputs", 3)).stdout
    assert (tmp_path / "r.inc").read_text() == result.to_text("form")
    assert scalingrec.check(result, command=shlex.join(words), variables=[x, y]) is True
    assert scalingrec.check(tmp_path / "r.inc", variables="x,y", command=words) is True
    wrong = {"command": unruly.words("--outputs", 3, "--scale", 2), "progress": True}
    assert scalingrec.check(result, variables="x,y", **wrong) is False
    assert "differs: output 3" in capfd.readouterr().err


def test_factors_save_probes():
    factor = x**3 * y + 1234567 * y**3 - 7654321 * x**3 + 99991 * x * y + 1
    function = (x + y + 2) / factor**3
    plain, helped = (scalingrec.reconstruct(function, factors=f) for f in (None, [factor]))
    assert (plain.to_sympy(), plain.probes > helped.probes) == (helped.to_sympy(), True)


def test_degrees_and_version_are_the_command_lines():
    assert scalingrec.degrees(FUNC) == json.loads(run("degrees", FUNC, "--json").stdout)
    assert run("--version").stdout.split()[-1] == scalingrec.__version__


def test_a_result_in_a_notebook():
    assert r"\frac{x}{y + 1}" in scalingrec.reconstruct("x/(1 + y)")._repr_latex_()
    long, shown = scalingrec.reconstruct("{" + "(x + 1)/(y + 2), " * 999 + "x}"), []
    long._repr_pretty_(SimpleNamespace(text=shown.append), False)
    assert (long._repr_latex_(), len(shown[0]) < 6000) == (None, True)
    assert "1,000 outputs" in shown[0]


def test_a_keyword_of_another_command_is_refused():
    with pytest.raises(TypeError, match="targets"):
        scalingrec.reconstruct("x", targets=["f[1]"])
    assert inspect.signature(scalingrec.reconstruct).parameters["max_degree"].default == 5000
