"""--insert and --amplitude."""

import pytest
import sympy
from terminal import run

import scalingrec
from scalingrec.job.problem import load_problem
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings, Text

pytestmark = pytest.mark.filterwarnings("ignore:integrals that no rule reduces")

SYSTEM = "{b[3] == x*b[2] + b[1], (x + y)*b[2] == (d - 3)*b[1] + b[0]}"
TABLE = "{b[2] -> ((d - 3)*b[1] + b[0])/(x + y), b[3] -> b[1] + x*((d - 3)*b[1] + b[0])/(x + y)}"


def same(result, expected):
    return scalingrec.check(result, expected) and scalingrec.check(expected, result)


@pytest.mark.parametrize(
    ("text", "tables", "expected"),
    [
        ("{a[1], x*a[2]}", ["{a[1] -> a[2], a[2] -> y*a[1]}"], "{a[2], x*y*a[1]}"),
        ("a[1] + a[2]", ["{a[1] -> a[2]}", "{a[2] -> y*a[3]}"], "2*y*a[3]"),
        ("a[1]", ["id a(1) = x*a(2); id a(2) = a(3)/y;"], "x/y*a[3]"),
        ("a[1]", ["id a(1) = x*a(2); al a(2) = a(3)/y;"], "x*a[2]"),
        ("a[1]", ["{a[1] -> x, a[1] -> y}"], "x"),
        ("j[a,1,0] + GLI[a,{1,0}] + a(1,0)", ["{GLI[a,{1,0}] -> x*a[0,1]}"], "3*x*j[a,0,1]"),
        ("f[a,1] + j[a,1]", ["{a[1] -> 2}"], "f[a,1] + 2"),
        (
            "a[1]*a[2] + a[1]^2",
            ["{a[1] -> x*m[1] + m[0], a[2] -> y}"],
            "(x*m[1] + m[0] + y)*(x*m[1] + m[0])",
        ),
        ("1/(1 + a[1])", ["{a[1] -> x/y}"], "y/(x + y)"),
        ("M1*x + M2", ["M1 = 1/x; M2 = Log[x];"], "1 + Log[x]"),
        ("I*Sqrt[x]*a[1]", ["{a[1] -> I*m[1]/Sqrt[4*x]}"], "-m[1]/2"),
        ("{F -> a[1] - a[2]}", ["{a[1] -> m[1], a[2] -> m[1]}"], "{F -> 0}"),
    ],
)
@pytest.mark.filterwarnings("ignore:taken as variables")
def test_rules_apply_in_order_and_across_spellings(text, tables, expected):
    assert same(scalingrec.reconstruct(text, insert=tables), expected)


@pytest.mark.parametrize("suffix", ["m", "inc", "py", "json", "kira"])
def test_a_table_in_any_format_or_a_folder(tmp_path, suffix):
    scalingrec.solve(SYSTEM, targets=["b[2]"], output=tmp_path / f"two.{suffix}")
    scalingrec.solve(SYSTEM, targets=["b[3]"], output=tmp_path / "three.m")
    found = scalingrec.reconstruct("b[3] - x*b[2]", insert=tmp_path)
    assert str(found) == "b[1]"


def test_a_note_names_what_stays():
    with pytest.warns(
        scalingrec.ScalingrecWarning, match=r"no rule reduces \(3\): b\[7\], b\[1\], b\[0\]"
    ):
        scalingrec.reconstruct("b[2] + b[7]*Zeta[3]", insert=TABLE)


def products(source, **settings):
    return len(load_problem(Settings((Text(source),), **settings), Reporter()).box.terms)


def test_only_needed_rules_cost_time():
    more = TABLE[:-1] + "".join(f", b[{k}] -> (x + {k})^9*b[1]" for k in range(9, 99)) + "}"
    assert products("b[2]", insert=(Text(more),)) == products("b[2]", insert=(Text(TABLE),))


def test_one_amplitude_costs_a_probe_about_what_the_table_does():
    steps = (f"(x + {k})*b[{k + 2}] == y*b[{k + 1}] + d*b[{k}]" for k in range(60))
    system, amplitude = "{" + ", ".join(steps) + "}", " + ".join(f"x*b[{k}]" for k in range(62))
    whole = products(system, system=True, amplitude=Text(amplitude))
    assert whole <= 1.05 * products(system, system=True)


def test_an_amplitude_has_its_own_structure_and_variables():
    amplitude = "{{z*j[b,3], 0}, {j[b,2]*(x + y) + c[1], I*j[b,1]}}"
    found = scalingrec.solve(SYSTEM, amplitude=amplitude, substitutions="z=2*w")
    assert found.variables == ("d", "w", "x", "y")
    assert same(found, scalingrec.reconstruct(amplitude, insert=TABLE, substitutions="z=2*w"))
    assert scalingrec.check(found, SYSTEM, amplitude=amplitude, substitutions="z=2*w")


def test_rules_are_inserted_in_a_solved_table_and_in_an_evaluators():
    masters = {sympy.Function("b")(1): sympy.Symbol("x"), sympy.Function("b")(0): 0}
    found = scalingrec.solve(SYSTEM, targets=["b[2]"], insert=masters)
    assert same(found, "{b[2] -> (d - 3)*x/(x + y)}")
    found = scalingrec.reconstruct(lambda p, v: {"b[2]": {"b[1]": v[0]}}, "y", insert=masters)
    assert same(found, "{b[2] -> x*y}")


def test_roots_in_a_system():
    found = scalingrec.solve("{b[2] == I*Sqrt[x]*b[1]}", amplitude="I*Sqrt[x]*b[2]")
    assert same(found, "-x*b[1]")


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        ("a[1]", "{a[n_] -> n}", "no pattern"),
        ("a[1]", "{x, y}", "takes rules"),
        ("s*Log[s]", "{s -> 1}", r"does not reach into Log\[s\]"),
        ("Log[a[1]]", "{a[1] -> 1}", "does not reach"),
        ("a[1]", "{a[1] -> 1/e + O[e]^0}", "give --series"),
        ("1/(a[1] - x)", "{a[1] -> x}", "identically zero"),
        ("x/a[1]", "{a[1] -> 0}", "identically zero"),
    ],
)
def test_refusals(text, table, message):
    with pytest.raises(scalingrec.InputError, match=message):
        scalingrec.reconstruct(text, insert=table)


@pytest.mark.parametrize(
    "master",
    [
        "1/e + x + O[e]^1",
        "SeriesData[e, 0, {1, x}, -1, 1, 1]",
        "1/e + x + O(e)",
        "(1 + e*x + Order(e^2))/e",
    ],
)
def test_a_master_is_needed_as_far_as_its_whole_coefficient_says(master):
    def finite(text):
        rules = f"{{m[1] -> {master}, m[2] -> {master}}}"
        return str(scalingrec.reconstruct(text, insert=rules, series=("e", 0)))

    assert finite("m[1]/e - m[1]/(e*(1 + e)) - 1/e") == "x - 1 + O[e]^1"
    with pytest.raises(scalingrec.InputError, match=r"m\[1\] is needed through e\^[12]"):
        finite("(m[1] - m[2])/e")  # equal as far as they are given, but not known to be equal


def test_a_carried_call_can_be_given_its_expansion():
    rule = "{Gamma[1 + e] -> 1 - EulerGamma*e + O[e]^2}"
    found = scalingrec.reconstruct("Gamma[1 + e]/e", insert=rule, series=("e", 0))
    assert str(found) == "e^(-1) + (-EulerGamma) + O[e]^1"


def test_a_substitution_is_made_once_in_each_file():
    found = scalingrec.reconstruct("x*a[1]", insert="{a[1] -> x + Sqrt[x]}", substitutions="x=4*x")
    assert same(found, "16*x^2 + 8*x*Sqrt[x]")
    assert same(scalingrec.reconstruct("y = 3; a[1]", insert="{a[1] -> y}").to_sympy()[1], "y")


def test_a_rule_cannot_reach_into_a_system():
    with pytest.raises(scalingrec.InputError, match=r"rule for d, .* --set does"):
        scalingrec.solve(SYSTEM, amplitude="b[2]/(d - 4)", insert="{d -> 4 - 2*e}")


def test_forms_statements_act_in_turn_through_a_folder(tmp_path):
    (tmp_path / "a.inc").write_text("id A(2) = x*B(0);")
    (tmp_path / "b.inc").write_text("id B(0) = z;")
    assert str(scalingrec.reconstruct("A[2]", insert=tmp_path)) == "x*z"


@pytest.mark.parametrize("format", ["mathematica", "form", "sympy", "json"])
def test_a_series_keeps_its_order_when_it_is_read_back(format):
    table = scalingrec.reconstruct("{m[1] -> 1/e/(1 - e)}", series=("e", -1)).to_text(format)
    assert str(scalingrec.reconstruct("e*m[1]", insert=table, series=("e", 0))) == "1 + O[e]^1"
    with pytest.raises(scalingrec.InputError, match="too short"):
        scalingrec.reconstruct("m[1]", insert=table, series=("e", 0))


def test_sympys_series_as_a_rule():
    e, m = sympy.Symbol("e"), sympy.Function("m")
    rule = {m(1): sympy.series(sympy.exp(e) / e, e, 0, 1)}
    assert str(scalingrec.reconstruct(m(1), insert=rule, series=(e, 0))) == "e^(-1) + (1) + O[e]^1"
    with pytest.raises(scalingrec.InputError, match="too short"):
        scalingrec.reconstruct(m(1), insert=rule, series=(e, 1))


def test_a_resume(tmp_path):
    given = {"amplitude": "b[3]/e", "substitutions": "d=4-2*e", "series": ("e", 0)}
    with pytest.raises(scalingrec.LimitError):
        scalingrec.solve(SYSTEM, state=tmp_path, max_probes=6, **given)
    resumed = scalingrec.solve(SYSTEM, state=tmp_path, **given)
    assert str(resumed) == str(scalingrec.solve(SYSTEM, **given))
    assert resumed.stats["system"]["pilot_solves"] == 0
    assert resumed.stats["fresh_probes"] < resumed.stats["probes"]


def test_light_by_light(data):
    project, amplitude = data / "projects/light-by-light", data / "tables/unreduced_amplitude.m"
    masters = "--insert", project / "masters.m", "--series", "eps"
    by_table = "reconstruct", amplitude, "--insert", project / "table.m", *masters
    system = project / "system.kira.gz", "--amplitude", amplitude, "--set", "d=4-2*eps"
    found = run(*by_table, 0).stdout
    assert found == run("solve", *system, *masters, 0).stdout
    assert scalingrec.check(found.removesuffix(" + O[eps]^1\n"), project / "finite.m")
    assert "is needed through eps^1" in run(*by_table, 1, status=2).stderr
