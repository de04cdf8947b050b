import json
import random
import re
from pathlib import Path

import mpmath
import pytest
import sympy
from syntax.oracle import converted, exact, functions, notes_for, reads_back, simplified

from scalingrec.errors import InputError
from scalingrec.syntax import parse_document, parse_result, to_sympy


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("1/(1+I) + I/2", "1/2"),
        ("(1+Sqrt[2])*(1-Sqrt[2])*x", "-x"),
        ("x/(1-x)^(3/2) + 1/Sqrt[1-x]", "Sqrt[1-x]*(1/(x - 1)^2)"),
        ("sqrt(x) + sqrt_(x) + x**Rational(1, 2) + pow(x, 1/2) + Sqrt [x]", "Sqrt[x]*(5)"),
        ("(1671)^(1/2)", "Sqrt[1671]"),
        ("Sqrt[8] - Sqrt[1/2]", "Sqrt[2]*(3/2)"),
        ("Sqrt[2] Sqrt[6] + Sqrt[-3]/I + Sqrt[0] + Sqrt[9/4]", "Sqrt[3]*(3) + (3/2)"),
        ("Sqrt[-2]*Sqrt[-3]", "Sqrt[6]*(-1)"),
        ("Sqrt[3*(2^521 - 1)^2]/(2^521 - 1)", "Sqrt[3]"),
        ("Sqrt[(x^2 + x)/(x + 1)] + Sqrt[4 x] + Sqrt[x]", "Sqrt[x]*(4)"),
        ("Sqrt[(x^2 - 1)/(x - 1) - x + 1]", "Sqrt[2]"),
        ("Sqrt[x y] - Sqrt[x] Sqrt[y]", "Sqrt[x]*Sqrt[y]*(-1) + Sqrt[x*y]"),
        ("Sqrt[x^2] + I Sqrt[x] - Sqrt[-x]", "I*Sqrt[x] + Sqrt[-x]*(-1) + Sqrt[x^2]"),
        ("Sqrt[1 + Sqrt[x]]^4", "Sqrt[x]*(2) + (x + 1)"),
        ("G[1]/Sqrt[Log[x]]", "Sqrt[Log[x]]*G[1]*(1/Log[x])"),
        ("a = 1 - x; b = Sqrt[a]^3", "a = -(x - 1); b = Sqrt[1-x]*(-(x - 1));"),
        ("{G[2] -> I^2 + 1, G[3] -> Complex[0, 1] G[1]}", "{G[2] -> 0, G[3] -> I*G[1]}"),
        ("\\[Pi] - Pi + \\[ImaginaryI]^1000000", "1"),
    ],
)
def test_values(text, result):
    assert simplified(text) == result
    assert reads_back(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/(Sqrt[x]^2 - x)", "column 3: division by something that is identically zero"),
        ("0/(I^2 + 1)", "column 3: .* identically zero"),
        ("1/(G[1]*(Sqrt[8] - 2 Sqrt[2]))", "identically zero"),
        ("0^(-1/2)", "identically zero"),
        ("1/(Sqrt[x^2] + x)", "column 3: .* one choice of the signs"),
        ("1/(Sqrt[x y] + Sqrt[x] Sqrt[y])", "one choice of the signs"),
        ("1/(Sqrt[3 + 2 Sqrt[2]] + 1 + Sqrt[2])", "one choice of the signs"),
        ("x^(1/4)", "not 1/4"),
        ("Sqrt[x)", "unexpected"),
        ("Sqrt[" * 70 + "x" + "]" * 70, "limit of 64"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text)


def test_too_many_roots_in_a_denominator_are_refused(monkeypatch):
    monkeypatch.setattr("scalingrec.syntax.reading.roots._SPARE_STEPS", 1000)
    with pytest.raises(InputError, match="too many terms"):
        parse_document("1/(" + "+".join(f"Sqrt[x + {k}]" for k in range(30)) + ")")


RADICANDS = "2 8 -3 6 1/2 -1 x 4*x -x y x*y x**2 1/x 1-x x-1 (1-x**2)/(1+x) 1+sqrt(x) I".split()  # noqa: SIM905


def random_expression(chance, depth):
    if not depth:
        root = chance.choice(["sqrt({})", "({})**(3/2)", "({})**(-1/2)"])
        return chance.choice(["x", "y", "I", "3", *[root.format(chance.choice(RADICANDS))] * 5])
    left, right = (random_expression(chance, chance.randrange(depth)) for _ in "lr")
    shape = chance.choice(["{}+{}", "{}-{}", "({})*({})", "({})/(5+{})", "({}+{})**2"])
    return shape.format(left, right)


def value(text, x, y):
    """By mpmath, whose roots are the principal ones. The texts are this file's own."""
    numbers = re.sub(r"[0-9]+", r"mpf(\g<0>)", text)
    return eval(numbers, {"mpf": mpmath.mpf, "sqrt": mpmath.sqrt, "I": mpmath.j, "x": x, "y": y})


def test_random_expressions_keep_their_values_on_every_branch():
    chance = random.Random(11)
    with mpmath.workdps(50):
        # On the cuts, and far from the positive axis, where sqrt(x y) is not sqrt(x) sqrt(y).
        points = [(-2.25, -3.5), (3.75, 0.375), (-1.5 + 0.25j, -0.75 + 2j)]
        for _ in range(60):
            text = random_expression(chance, 3)
            written = converted(text, "sympy")
            assert not re.search(r"/\(*(sqrt|I)|sqrt\([^()]*\)\*\*", written), text
            for point in points:
                point = list(map(mpmath.mpmathify, point))
                assert abs(value(text, *point) - value(written, *point)) < 1e-30, text
            assert reads_back(text, chance.choice(["mathematica", "form", "sympy", "json"])), text


@pytest.mark.parametrize(
    ("result", "agrees"),
    [
        ("Sqrt[2 - 2 x]*2 + Sqrt[-3] y", True),
        ("4*(1 - x)/Sqrt[2 - 2 x] + I y Sqrt[12]/2", True),
        ("Sqrt[8] Sqrt[x - 1] I + Sqrt[-3] y", False),
        ("Sqrt[8 - 8 x] - Sqrt[-3] y", False),
    ],
)
def test_a_result_may_write_its_roots_otherwise(result, agrees):
    document = parse_document("Sqrt[8] Sqrt[1 - x] + I Sqrt[3] y")
    found = parse_result(result, document.layout, document.variables)
    same = exact(found.graph, found.outputs, document.variables) == functions(document)
    assert (same and not found.differences) == agrees


@pytest.mark.parametrize(
    ("text", "options", "result"),
    [
        ("I^2 x", {"variables": ["I", "x"]}, "I^2*x"),
        ("I Sqrt[-1]", {"variables": ["I"]}, "Sqrt[-1]*(I)"),
        ("y Sqrt[x+1]^2", {"variables": ["y", "Sqrt[x+1]"]}, "y*Sqrt[x+1]^2"),
        ("x Sqrt[m]^2 + I^3 m", {"variables": ["x"]}, "I*m*(-1) + Sqrt[m]^2*(x)"),
        ("Sqrt[x]/(1 + y)", {"substitutions": ["x=-4", "y=I"]}, "I + (1)"),
        ("x Sqrt[x+1]^3", {"substitutions": ["Sqrt[x+1]=r", "x=r^2"]}, "r^5"),
        ("Local F = Pi*E*I;", {"substitutions": ["Pi=pi_", "E=2", "I=i_"]}, "F = I*(2*Pi)"),
    ],
)
def test_options(text, options, result):
    assert simplified(text, **options) == result
    assert reads_back(text, **options)


@pytest.mark.parametrize("text", ["I*x + Pi*y + E^2", "I*x + pi*y + E**2", "i_*x + pi_*y + ee_^2"])
def test_constants_are_the_targets_own(text):
    x, y = sympy.symbols("x y")
    assert sympy.sympify(converted(text, "sympy")) == sympy.I * x + sympy.pi * y + sympy.E**2
    assert simplified(text) == "I*(x) + (E^2 + Pi*y)"
    assert converted(text, "form").endswith(" = i_*(x)\n  + (ee_^2 + pi_*y);\n")
    assert converted(converted(text, "json"), "sympy") == converted(text, "sympy")
    document = parse_document(text)
    assert to_sympy(functions(document)[1], document.variables) == sympy.pi * y + sympy.E**2


@pytest.mark.parametrize("text", ["i_*x + I*y", "Local F = i_*x + I*y;", "I*x + Symbol('I')*y"])
def test_a_plain_symbol_is_not_taken_for_the_constant(text):
    assert simplified(text).endswith("I*(x) + (Iv2*y)")
    assert "I as Iv2" in notes_for(text, "mathematica")
    assert "I*(x) +" in converted(text, "sympy")
    assert "(Symbol('I')*y)" in converted(text, "sympy")
    assert reads_back(text)


def test_given_names_are_plain_symbols():
    options = {"variables": ["E", "I", "pi", "pi_"]}
    loaded = sympy.sympify(converted("E*I**2*pi*Pi", "sympy", **options))
    assert loaded == sympy.pi * sympy.Symbol("E") * sympy.Symbol("I") ** 2 * sympy.Symbol("pi")
    assert json.loads(converted("E*I", "json", **options))["plain"] == ["I", "E"]
    assert reads_back("E*I**2*pi*Pi*f(E, 1)", **options)
    assert "plain symbol" in parse_document("{pi*x^2}").notes[0]


def test_the_manual_shows_what_is_computed():
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    table = manual.partition("| Input | Result |")[2].partition("\n\n")[0]
    examples = re.findall(r"\| `(.*)` \| `(.*)` \|", table)
    assert examples
    assert [(text, simplified(text)) for text, _ in examples] == examples
