import json
import random
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from syntax.oracle import converted, exact, functions, polynomial, sum_residues
from syntax.programs import run_form, tool

from scalingrec.errors import InputError
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.lift.irreducibles import Factorer
from scalingrec.polynomial import Polynomial, integer_ring
from scalingrec.syntax import (
    FORMATS,
    Unknown,
    check_format,
    flat_layout,
    format_for,
    parse_document,
    read_document,
    read_result,
    rules_layout,
    write,
)
from scalingrec.syntax.writing.polynomials import PolynomialWriter
from scalingrec.syntax.writing.spelling import Sympy

GENERAL = ["mathematica", "form", "sympy", "json"]
TABLE = '{GLI["t",{2,0}] -> x*GLI["t",{1,0}] - t*GLI["t",{0,1}]/(1-x), GLI["t",{1,1}] -> 0}'
DOCUMENTS = [
    "0",
    "-7/2",
    "-3*(x^2-1)/(2*y*(x+y)^2)",
    "{{x, 0}, {}, {{1/(x+1)}}}",
    r"s_1 + 2*s1 + 3*\[Epsilon] + 4*Epsilon + 5*den + 6*result + 7*A`b + 8*é + 9*\[ScriptL] + I",
    "m = {{S, N}, {gamma, lambda}}; x = x + 1; f[1] := j[a,1][x]/x + Log[1-x]^2 + 0*Log[x]",
    "{a -> 1, a -> 2, {b -> {x, y}}, x, f[n_] -> n}",
    "s*G[1,0,0]/(s[1,2] + s[2,3])",
    "Local [F+1] = [a+b]*i_*pi_ + ab; id,only f(n?)*x^2 = n;",
    "Local F = p.q^2*p(mu)/(p.p + x) + d_(mu,nu)*pq + $a;",
    "p.q*p + x/k.k",
    "3" * 9000 + "*x + 1",
    TABLE,
]


@pytest.mark.parametrize("expand", [False, True])
@pytest.mark.parametrize("format", GENERAL)
@pytest.mark.parametrize("text", DOCUMENTS, ids=range(len(DOCUMENTS)))
def test_every_structure_is_read_back_from_every_format(text, format, expand, tmp_path):
    document = parse_document(text)
    written = converted(text, format, expand)
    assert written.isascii()
    (tmp_path / "result").write_text(written)
    result = read_result(tmp_path / "result", document.layout, document.variables)
    assert result.differences == []
    assert exact(result.graph, result.outputs, document.variables) == functions(document)
    assert read_document(tmp_path / "result").outputs


@pytest.mark.parametrize(
    ("format", "expand", "expected"),
    [
        ("mathematica", False, "-3*(x - 1)*(x + 1)/(2*y*(x + y)^2)\n"),
        ("mathematica", True, "(-3*x^2 + 3)/(2*x^2*y + 4*x*y^2 + 2*y^3)\n"),
        ("sympy", False, "-3*(x - 1)*(x + 1)/(2*y*(x + y)**2)\n"),
        (
            "form",
            False,
            ".sort\nSymbols x, y;\nCFunctions num, den;\n"
            "Local result = -3*(x - 1)*(x + 1)/2/y*den(x + y)^2;\n",
        ),
    ],
)
def test_fixed_bytes(format, expand, expected):
    assert converted(DOCUMENTS[2], format, expand) == expected


def test_an_expanded_monomial_denominator_keeps_its_brackets():
    assert converted("1/(2*x*y)", expand=True) == "1/(2*x*y)\n"


def test_more_than_ten_variables():
    text = " + ".join(f"x{i}^{i + 2}" for i in range(25))
    assert converted(text) == text + "\n"


def test_json():
    assert json.loads(converted("a = {(x-2)*G[1]/3, 0}", "json")) == {
        "format": "scalingrec-result",
        "version": 1,
        "variables": ["x"],
        "modulus": None,
        "partial": False,
        "structure": {
            "left": "a",
            "operator": "=",
            "right": [{"sum": [{"basis": [["G[1]", 1]], "output": 0}]}, 1],
        },
        "labels": ["a[[1]]: G[1]", "a[[2]]"],
        "outputs": [
            {"content": ["1", "3"], "factors": [{"power": 1, "terms": [["1", [1]], ["-2", [0]]]}]},
            {"content": ["0", "1"], "factors": []},
        ],
    }
    with pytest.raises(InputError, match="version 2"):
        parse_document(converted("x", "json").replace('"version": 1', '"version": 2'))


def test_kira(tmp_path):
    a, b, c = map(Unknown.of, ["weight[17]", "T[1, -1]", "weight[5]"])
    layout = rules_layout([(a, [b, c]), (b, [b]), (c, [])])
    values = functions(parse_document("{1/(d - 4), 0, 1}"))
    text = "".join(write(layout, ["d"], values, "kira"))
    assert text == "17*(-1)\nT[1,-1]*(1/(d-4))\n\nT[1,-1]*(-1)\nT[1,-1]*(1)\n\n5*(-1)\n\n"
    (tmp_path / "result").write_text(text)
    result = read_result(tmp_path / "result", layout, ["d"])
    assert (exact(result.graph, result.outputs, ["d"]), result.differences) == (values, [])
    for other in (flat_layout(1), rules_layout([(a, [None])])):
        with pytest.raises(InputError, match="Kira's format"):
            check_format(other, (), "kira")


@pytest.mark.parametrize("format", GENERAL)
def test_a_partial_result_is_marked_and_never_read_as_whole(format):
    text = "".join(write(flat_layout(2), ["x"], [*functions(parse_document("x")), None], format))
    with pytest.raises(InputError, match="partial result"):
        parse_document(text)


def test_an_image_modulo_a_prime():
    x, y = integer_ring(2).gens()
    image = Factored(
        2, Fraction(1), ((Polynomial.of(5 * x * y), 1), (Polynomial.of(x + 6), -1)), modulus=7
    )
    texts = {f: "".join(write(flat_layout(1), "xy", [image], f)) for f in GENERAL}
    assert texts["mathematica"] == "(5*x*y)/(x + 6)\n"
    assert "modulo 7" in texts["form"]
    assert json.loads(texts["json"])["modulus"] == "7"


def test_format_for():
    names = ["a.m", "a.H", "a.json.gz", "a.py", "a.kira", "a.txt"]
    assert list(map(format_for, names)) == ["mathematica", "form", "json", "sympy", "kira", None]


@pytest.mark.parametrize(
    ("text", "differences"),
    [
        ("{f[2] -> 0, f[1] -> y*G[2] + x*G[1] + (x-x)*G[3]}", []),
        ("{f[1] -> x*G[1] + y*G[2] + G[3], f[2] -> 0}", ["f[1]: the result has a term in G[3]"]),
        ("{f[1] -> x*G[1] + y*G[2], f[2] -> 1}", ["f[2]: the result has a term with no integral"]),
        ("{f[1] -> x*G[1] + y*G[2], f[3] -> 0}", ["result has no entry f[2]", "box has no entry"]),
        ("{x*G[1] + y*G[2], 0}", []),
    ],
)
def test_results_are_aligned(text, differences, tmp_path):
    document = parse_document("{f[1] -> x*G[1] + y*G[2], f[2] -> 0}")
    (tmp_path / "result").write_text(text)
    result = read_result(tmp_path / "result", document.layout, document.variables)
    assert exact(result.graph, result.outputs, document.variables) == functions(document)
    assert len(result.differences) == len(differences)
    assert all(part in found for part, found in zip(differences, result.differences, strict=True))


def test_lists_of_other_lengths_differ(tmp_path):
    (tmp_path / "result").write_text("{x, x, x}")
    assert "3 entries" in read_result(tmp_path / "result", flat_layout(2), ["x"]).differences[0]


def test_sympy_loads_names_that_it_knows():
    names = ["S", "N", "gamma", "lambda", "I", "E", "x", "re", "α"]  # noqa: RUF001
    loaded = sympy.sympify(converted("1/(" + "+".join(names) + ")", "sympy", variables=names))
    assert loaded == 1 / sum(map(sympy.Symbol, names))
    known = {*dir(sympy), *__builtins__, "if", "in", "is", "or", "as"}
    assert not [name for name in known if re.fullmatch(Sympy.FREE, name)]


def test_sympy_loads_structures():
    x, t = sympy.symbols("x t")

    def integral(*indices):
        return sympy.Function("GLI")(sympy.Symbol('"t"'), indices)

    assert sympy.sympify(converted(TABLE, "sympy")) == {
        integral(2, 0): x * integral(1, 0) + t * integral(0, 1) / (x - 1),
        integral(1, 1): 0,
    }
    assert sympy.sympify(converted("x\t1/2\n0\tt", "sympy")) == [[x, sympy.S.Half], [0, t]]
    for text in DOCUMENTS:
        assert sympy.sympify(converted(text, "sympy")) is not None


def test_sympy_loads_long_sums_and_long_integers():
    generator, x = random.Random(3), sympy.Symbol("x")
    numbers = [generator.randrange(-99, 100) for _ in range(4000)] + [10**9000 + 1]
    long_sum = integer_ring(1).from_dict({(i,): n for i, n in enumerate(numbers)})
    function = Factored(1, Fraction(1), ((Polynomial.of(long_sum), 1),))
    loaded = sympy.sympify("".join(write(flat_layout(1), ["x"], [function], "sympy")))
    assert loaded.as_coefficients_dict() == {x**i: n for i, n in enumerate(numbers) if n}


@pytest.mark.parametrize("text", DOCUMENTS, ids=range(len(DOCUMENTS)))
def test_form_includes_every_structure(text, tmp_path):
    program = "Off statistics;\nLocal mine = 1;\n#include result.h\nPrint mine;"
    assert run_form(tmp_path, converted(text, "form"), program) == "mine=1;"


@pytest.mark.parametrize("expand", [False, True])
def test_form_finds_no_difference_from_the_input(expand, tmp_path):
    program = """Off statistics;
        #include result.h
        .sort
        CFunction rat;
        PolyRatFun rat;
        Local difference = result - rat(x^2, x - y)*rat(1, 3*y^2) - rat(2, x^2 - 1);
        id den(x?) = rat(1, x);
        id x = rat(x, 1); id y = rat(y, 1); id 1/y = rat(1, y);
        Print difference;"""
    written = converted("x^2/(x - y)/(3*y^2) + 2/(x^2 - 1)", "form", expand)
    assert run_form(tmp_path, written, program) == "difference=0;"


def test_form_applies_a_table(tmp_path):
    program = """Off statistics; Symbol box; CFunction j;
        Local amplitude = j(box,2,0) + j(box,0,0);
        #include result.h
        Print;"""
    table = converted("{j[box,2,0] -> j[box,1,0]*d/(d-4), j[box,0,0] -> 0}", "form")
    assert run_form(tmp_path, table, program) == "amplitude=j(box,1,0)*den(-4+d)*d;"


def test_form_does_not_multiply_out_many_factors(tmp_path):
    text = "*".join(f"(x + y + {i})" for i in range(1, 41))
    program = """Off statistics;
        #include result.h
        Multiply replace_(x, 1, y, 0);
        id num(x?) = x;
        Print;"""
    printed = run_form(tmp_path, converted(text, "form"), program)
    assert printed == f"result={sympy.factorial(41)};"


@pytest.mark.parametrize("expand", [False, True])
def test_form_finds_no_difference_for_12000_terms(data, expand, tmp_path):
    numerator, denominator = (data / "functions/coeff_prop_4l.m").read_text().split("/")
    top, bottom = (polynomial(text) for text in (numerator, denominator))
    function = Factored(2, Fraction(1), ((Polynomial.of(bottom), -1), (Polynomial.of(top), 1)))
    if not expand:
        below = Factorer(2).product({Factor.of(bottom): -1}, Fraction(1))
        function = Factored(2, below.content, (*below.factors, (Polynomial.of(top), 1)))
    written = "".join(write(flat_layout(1), ["d", "z"], [function], "form", expand))
    setting = re.search("#: MaxTermSize.*", written)
    assert bool(setting) == expand
    # The result is top*den(a)*den(b)*...; its two halves must be one multiple of the input's.
    program = f"""{setting[0] if setting else ""}
        Off statistics;
        #include result.h
        .sort
        Drop result;
        Local top = result;
        Local bottom = firstterm_(result);
        if (expression(top)) id den(d?) = 1;
        if (expression(top)) id num(d?) = d;
        if (expression(bottom)) id num(d?) = 1;
        if (expression(bottom)) DropCoefficient;
        if (expression(bottom)) DropSymbols;
        .sort
        Multiply replace_(z, 1009);
        .sort
        #do i = 1, 100
            Skip top;
            id once den(d?) = d;
            .sort
        #enddo
        Local numerator = {numerator};
        Local denominator = {denominator};
        Multiply replace_(z, 1009);
        .sort
        Local ours = firstterm_(bottom);
        Local theirs = firstterm_(denominator);
        .sort
        Local above = top*theirs - numerator*ours;
        Local below = bottom*theirs - denominator*ours;
        Print above, below;"""
    assert run_form(tmp_path, written, program) == "above=0;below=0;"


def test_mathics_loads_results(tmp_path):
    cases = [
        (DOCUMENTS[2], DOCUMENTS[2], "r"),
        ("x; 1/(1-x)", "{x, 1/(1-x)}", "r"),
        (r"m = {{\[Epsilon]/2, 0}}; n = s_1", r"{{{\[Epsilon]/2, 0}}, s1}", "{m, n}"),
        (TABLE, f'GLI["t",{{2,0}}] /. {TABLE}', 'GLI["t",{2,0}] /. r'),
    ]
    script = ""
    for number, (text, expected, loaded) in enumerate(cases):
        (tmp_path / f"{number}.m").write_text(converted(text))
        difference = f"(({loaded}) - ({expected})) /. GLI[_, {{a_, b_}}] :> u^a v^b"
        script += f'r = Get["{number}.m"]; Print[Union[Flatten[{{Together[{difference}]}}]]];'
    done = subprocess.run([tool("mathics3"), "-q", "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.decode().split()[:4] == ["{0}"] * 4


@pytest.mark.parametrize("format", FORMATS)
def test_the_manual_shows_what_is_written(format):
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    example = re.search("The examples are `(.*)`", manual)[1]
    assert f"\n{converted(example, format)}```" in manual


FORM_SOURCE = """Symbols x, [d-4]; Vectors p, q; Indices mu, nu; CFunctions G, den, rat;
Local F = (x - 1234567890^5*p.q)^2*G(1,-1)/p.p + den(x - 1)*i_*p(mu)*q(nu)/[d-4]
  + rat(x, x + 2)*d_(mu,nu)*sqrt_(2);
"""


@pytest.mark.parametrize(
    "options",
    [
        "Print +ss;",
        "Format nospaces; Format 39; Print;",
        "Format nospaces; Bracket G, x; Print +s;",
        "Format mathematica; Format 40; Print;",
        "Format O2; Print;",
    ],
)
@pytest.mark.parametrize("statistics", ["On", "Off"])
def test_what_form_prints_is_read_in_each_of_its_formats(statistics, options, tmp_path):
    # FORM optimizes only scalars.
    program = FORM_SOURCE.replace("*p(mu)*q(nu)", "").replace("*d_(mu,nu)", "")
    (tmp_path / "main.frm").write_text(f"{statistics} statistics;\n{program}{options}\n.end\n")
    log = subprocess.check_output([tool("form"), "-q", "main.frm"], cwd=tmp_path, text=True)
    assert sum_residues(parse_document(log))[-1:] == sum_residues(parse_document(program))


def test_form_includes_a_result_with_vectors_and_indices(tmp_path):
    written = converted(FORM_SOURCE, "form").replace("Local F", "Local Ours")
    program = """#include result.h
    .sort
    Local Zero = F - Ours;
    id rat(x, x + 2) = x*den(x + 2);
    id x = 3;
    Argument den; id x = 3; EndArgument;
    id den(x?) = 1/x;
    Print Zero;"""
    assert "Zero=0;" in run_form(tmp_path, written, FORM_SOURCE + program)


def test_forms_names_can_be_given_as_variables_and_are_bare_in_json():
    written = converted("Local F = p.q/[d-4] + $a;", "json", variables=["[d-4]", "p.q", "$a"])
    assert json.loads(written)["variables"] == ["[d-4]", "p.q", "$a"]
    assert converted(written, "json") == written


@pytest.mark.parametrize("bits", [1, 63, 200])
def test_polynomials_are_written_as_flint_writes_them(bits):
    ring, rng = integer_ring(3), random.Random(bits)
    writer = PolynomialWriter(ring.names())
    for size in range(40):
        terms = {
            tuple(rng.choice([0, 0, 1, 2, 10, 999]) for _ in range(3)): rng.choice(
                [1, -1, 10, -(2**bits), rng.randrange(-(2**bits), 2**bits)]
            )
            for _ in range(size % 9)
        }
        assert writer.text(Polynomial.of(ring.from_dict(terms))) == str(ring.from_dict(terms))
