"""--series, against sympy."""

import json
from random import Random

import pytest
import sympy
from terminal import evaluator, run

import scalingrec

e, x, y = sympy.symbols("e x y")


def laurent(function, order):
    """By long division of sympy's polynomials."""
    top, bottom = (
        sympy.Poly(p, e).all_coeffs()[::-1] for p in sympy.fraction(sympy.cancel(function))
    )
    pole = next(k for k, c in enumerate(bottom) if c != 0)
    bottom, found = bottom[pole:], []
    for k in range(order + pole + 1):
        known = sum(b * found[k - i] for i, b in enumerate(bottom[1 : k + 1], start=1))
        found.append(sympy.cancel(((top[k] if k < len(top) else 0) - known) / bottom[0]))
    return sum(c * e ** (k - pole) for k, c in enumerate(found))


def series(text, order, **options):
    result = scalingrec.reconstruct(text, series=("e", order), **options).to_sympy(structure=True)
    assert result.getO() == sympy.O(e ** (order + 1), e)
    return result.removeO()


def random_text(random, depth):
    if not depth:
        return random.choice(["e", "e", "x", "y", "(1 + e)", "(x - 2*e)", "(e^2 + e*y)", "3"])
    a, b = random_text(random, depth - 1), random_text(random, depth - 1)
    forms = ["({a} + {b})", "({a})*({b})", "({a})/e^3", "(({a})*(1 + e^2*{b}) - {a})"]
    forms += ["1/(({a})*(1 + e*x) - {a} + e^4)", "({a})/(x + e*({b})^2)"]
    return random.choice(forms).format(a=a, b=b)


@pytest.mark.parametrize("seed", range(25))
def test_random_expressions(seed):
    random = Random(seed)
    text, order = "e + " + random_text(random, random.randint(1, 3)), random.randint(-3, 3)
    point = {x: 7, y: -11}
    expected = laurent(sympy.sympify(text).subs(point), order)
    assert sympy.expand(series(text, order).subs(point) - expected) == 0


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("1/(e^40*(1 - x*e))", -38, "1/e^40 + x/e^39 + x^2/e^38"),
        ("(1/(1 - e) - 1 - e - e^2)/e^3", 1, "1 + e"),
        ("((1 + x*e^300) - 1)/e^300", 0, "x"),
        ("1/((x + e)^2 - x^2 - 2*x*e)", 0, "1/e^2"),
        ("x*e^3/(1 + e)", 2, "0"),
        ("(x + e)/(x + e) - 1", 5, "0"),
        ("x/e + 1", -2, "0"),
        ("1/(1 - e)", 300, " + ".join(f"e^{k}" for k in range(301))),
        ("1/(1 + I*e*x) + Sqrt[x]/e", 1, "1 - I*e*x + sqrt(x)/e"),
        ("(x + O[e]^2)/e", 0, "x/e"),
        ("SeriesData[e, 0, {x, 0, 1/y}, -2, 1, 1]*(1 + e)", 0, "x/e^2 + x/e + 1/y"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_whatever_cancels(text, order, expected):
    assert sympy.expand(series(text, order) - sympy.sympify(expected)) == 0


def test_a_probe_has_a_variable_fewer():
    text = "(x + y + e)^8/(e*(x - y + e)^2*(1 + e*x)^3)"
    result = scalingrec.reconstruct(text, series=("e", 0))
    assert (result.variables, result.labels) == (("x", "y"), ("e^-1", "1"))
    assert scalingrec.evaluate(text, 101, [(2, 1)], series=("e", -1)) == [[3**8 % 101]]
    assert scalingrec.degrees(text, series=("e", 0))["variables"] == ["x", "y"]


@pytest.mark.parametrize("order", [-2, -1, 0, 1])
@pytest.mark.parametrize("suffix", ["m", "inc", "py", "json", "kira"])
def test_every_format_reads_back(tmp_path, suffix, order):
    table = "{G[2] -> G[1]/(e^2*(x^2 - 1 + e)) + G[0]*e, G[3] -> 0}"
    path, asked = tmp_path / f"series.{suffix}", {"series": ("e", order)}
    scalingrec.reconstruct(table, output=path, apart="x", **asked)
    assert scalingrec.check(path, table, **asked)
    assert not scalingrec.check(path, table.replace("- 1", "- 4"), **asked)


def test_the_targets_own_order_terms():
    result = scalingrec.reconstruct("x/e^2 + 1/e + 5", series=("e", -1))
    assert str(result) == "e^(-2)*(x) + e^(-1) + O[e]^0"
    assert sympy.sympify(result.to_text("sympy")) == x / e**2 + 1 / e + sympy.O(1, e)
    assert json.loads(result.to_text("json"))["series"] == {"variable": "e", "order": -1}
    assert "O[e]^0" in str(scalingrec.reconstruct(str(result)))  # which is not 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Gamma[1 + e]/e", r"Gamma\[1\+e\] depends on e"),
        ("1/(1 + Log[e*x])", r"Log\[e\*x\] depends on e"),
        ("Sqrt[1 + e]", "depends on e"),
        ("d*x", "does not depend on e"),
        ("1/e + O[e]^0", r"the input is needed through e\^0, and is given through e\^-1"),
        ("(O[e] - O[e])/e^2", r"needed through e\^2"),
        ("1/e + O(e)**0", "too short"),
        ("1/e^2 + O[e]^(1 - 2)", r"given through e\^-2"),
        ("((1 + O[e]) - (1 + O[e]))/e", "too short"),
        ("1/(x + O[e])", "series of the input is divided by"),
    ],
)
@pytest.mark.filterwarnings("ignore:taken as variables")
def test_refusals(text, message):
    with pytest.raises(scalingrec.InputError, match=message):
        scalingrec.reconstruct(text, series=("e", 0))


@pytest.mark.filterwarnings("ignore:values modulo")
@pytest.mark.parametrize("modulus", [65521, 2**31 - 1, 2**64 - 59])
def test_a_modulus(modulus):
    found = series("1/(e*(x - e))", 0, modulus=modulus)
    assert sympy.expand(found - 1 / (e * x) - 1 / x**2) == 0


def test_a_series_that_a_bad_pilot_has_cut_is_not_given_out(monkeypatch):
    from scalingrec.job import expansion

    def lacking(*arguments):
        found = right(*arguments)
        return found._replace(**{k: getattr(found, k)[1:] for k in ("values", "outputs", "powers")})

    right = expansion.expanded
    monkeypatch.setattr(expansion, "expanded", lacking)
    with pytest.raises(scalingrec.ReconstructionError, match="lacks a term"):
        scalingrec.reconstruct("1/(e*(x - e))", series=("e", 0))


def test_an_evaluator_costs_no_more_than_its_whole_function(tmp_path):
    stats, result = tmp_path / "stats", tmp_path / "series.m"
    run("reconstruct", *evaluator(), "--stats", stats)
    whole = json.loads(stats.read_text())["probes"]
    asked = "--set", "y=e-1", "--series", "e", 1
    run("reconstruct", *evaluator(), *asked, "--stats", stats, "-o", result)
    assert json.loads(stats.read_text())["probes"] == whole
    assert scalingrec.check(result, "(1 + x*e)/(x^2 + e)", series=("e", 1))
    run("check", result, *evaluator(), *asked)
    done = run("reconstruct", *evaluator("--log", tmp_path / "log"), "--series", "e", 0, status=2)
    assert "does not depend on e" in done.stderr and not (tmp_path / "log").exists()


@pytest.mark.filterwarnings("ignore:values modulo")
@pytest.mark.parametrize("prime", [101, 10007, 2**31 - 1, 2**64 - 59])
def test_a_pole_that_only_the_modulus_makes(prime):
    given = {"modulus": prime, "series": ("e", 0)}
    found = scalingrec.reconstruct(f"(x + e)/(e + {prime}*x) + {prime}/e^2", **given)
    assert str(found) == "e^(-1)*(x) + (1) + O[e]^1"


def test_a_format_is_refused_before_an_evaluator_is_reconstructed(tmp_path):
    files = "-o", tmp_path / "result.kira", "--stats", tmp_path / "stats"
    run("reconstruct", *evaluator(), "--series", "x", 1, *files, status=2)
    assert json.loads((tmp_path / "stats").read_text())["fresh_probes"] == 1


def test_a_folder_that_is_rewound_serves_a_series(tmp_path):
    given = {"source": "{G[2] == (e + x)/(e + 2*x + 1)*G[1]}", "state": tmp_path}
    scalingrec.solve(**given)
    scalingrec.rewind(tmp_path, 0)
    assert "x/(2*x + 1)" in str(scalingrec.solve(**given, series=("e", 0)))
