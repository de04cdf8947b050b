"""--apart, against sympy's partial fractions and in every format."""

import json
from random import Random

import pytest
import sympy
from terminal import run

import scalingrec

x, y, z = sympy.symbols("x y z")
TABLE = "{G[2] -> G[1]*(x^4 + y)/(x*(x - y)^2*(y + 1)) + G[0]/(x^2 + y), G[3] -> 0, G[4] -> y*G[1]}"


def random_function(random):
    factors = [x, x - y, y * x + z, x**2 + y, (y - z) * x**2 + x + 1, y + z, 2 * x + 3]
    bottom = sympy.prod(f ** random.randint(1, 2) for f in random.sample(factors, 3))
    terms = (x ** random.randint(0, 7) * y ** random.randint(0, 2) * k for k in (1, -3, 5))
    return sum(terms) * random.choice([1, x + z, y]) / (6 * bottom)


@pytest.mark.parametrize("seed", range(12))
def test_the_terms_are_partial_fractions_and_add_up(seed):
    function = random_function(Random(seed))
    [found] = scalingrec.reconstruct(function).to_sympy(apart=x)
    point = {y: 17, z: -29}
    assert sympy.cancel((found - function).subs(point)) == 0
    for term in sympy.Add.make_args(found):
        top, bottom = (sympy.Poly(side, x) for side in sympy.fraction(sympy.together(term)))
        poles = [pole for pole, _ in sympy.factor_list(bottom.as_expr())[1] if pole.has(x)]
        assert top.is_monomial and len(poles) <= 1
        assert not poles or top.degree() < sympy.degree(poles[0], x)


def test_the_form_depends_on_the_function_alone():
    texts = {
        run("reconstruct", "-", "--apart", "x", *options, input=text).stdout
        for text, options in [
            ("1/(x*(x - y)) + x", []),
            ("(x^3 - x^2*y + 1)/(x^2 - x*y)", ["--method", "scaling", "--seed", 3]),
        ]
    }
    assert texts == {"x - 1/(x*y) + 1/(y*(x - y))\n"}


@pytest.mark.parametrize("options", [[], ["--expand"], ["--modulus", 2**31 - 1]])
@pytest.mark.parametrize("suffix", ["m", "inc", "py", "json", "kira"])
def test_every_format_reads_back(tmp_path, suffix, options):
    path = tmp_path / f"table.{suffix}"
    modulus = {"modulus": options[1]} if options[1:] else {}
    scalingrec.reconstruct(TABLE, apart="x", output=path, expand=options == ["--expand"], **modulus)
    assert scalingrec.check(path, TABLE, **modulus)
    assert not scalingrec.check(path, TABLE.replace("x^4", "x^3"), **modulus)


def test_json_has_a_version_for_sums():
    result = scalingrec.reconstruct("1/(x^2 - y^2)")
    plain, apart = (json.loads(result.to_text("json", apart=name)) for name in (None, "y"))
    assert (plain["version"], apart["version"], apart["apart"]) == (1, 2, 1)
    assert len(apart["outputs"][0]["sum"]) == 2


def test_form_and_sympy_load_it(tmp_path):
    text = "(x^4 + y)/(x*(x - y)^2*(y + 1))"
    result = scalingrec.reconstruct(text, apart="x")
    assert sympy.cancel(sympy.sympify(result.to_text("sympy")) - sympy.sympify(text)) == 0
    (tmp_path / "result.inc").write_text(result.to_text("form"))
    (tmp_path / "main.frm").write_text(
        "#-\nSymbols a, b;\nCFunction rat;\n#include result.inc\nid den(a?) = rat(1, a);\n"
        "Multiply rat(x*(x - y)^2*(y + 1), x^4 + y);\n.sort\nPolyRatFun rat;\n"
        "id 1/x = rat(1, x);\nid 1/y = rat(1, y);\nid x = rat(x, 1);\nid y = rat(y, 1);\n"
        "Print;\n.end\n"
    )
    assert "rat(1,1);" in run("-q", "main.frm", program=["form"], cwd=tmp_path).stdout


def test_auto_takes_the_variable_of_the_shortest_result():
    text = " + ".join(f"(a + {k})/(b - {k}*a + c^2)" for k in range(1, 5))
    result = scalingrec.reconstruct(text)
    texts = [result.to_text(apart=name) for name in "abc"]
    assert result.to_text(apart="auto") == min(texts, key=len)
    assert str(scalingrec.reconstruct("{3, 0}", apart="auto")) == "{3,\n 0}"


def test_an_unknown_variable_is_refused_before_any_probe():
    with pytest.raises(scalingrec.InputError, match="not t; the variables: x, y"):
        scalingrec.reconstruct(lambda *_: pytest.fail("probed"), "x,y", apart="t")


def test_a_partial_result(tmp_path):
    job = "reconstruct", "-", "--apart", "x", "--max-probes", 40, "--partial", tmp_path / "p.m"
    run(*job, input="{1/(x^2 - 1), (x + y + 1)^9 + x}", status=4)
    assert (tmp_path / "p.m").read_text().startswith("{1/(2*(x - 1)) - 1/(2*(x + 1)),\n Missing")


@pytest.mark.parametrize(("name", "length"), [("aajamp.m", 45_000), ("xb_deg5.m", 100_000)])
def test_real_results_are_short(data, name, length):
    path = data / "functions" / name
    text = scalingrec.reconstruct(path).to_text(apart="auto")
    assert len("".join(text.split())) < length
    assert scalingrec.check(text, path)
