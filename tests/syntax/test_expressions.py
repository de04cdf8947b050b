import random
import re

import pytest
import sympy
from syntax.oracle import PRIME, Descent, functions, residue, same, simplified, sum_residues

from scalingrec.errors import InputError
from scalingrec.syntax import parse_document


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(-x^2)+y", "y - x**2"),
        ("(x+y)^(-2)", "1/(x + y)**2"),
        ("(1+y)/x^2", "(1 + y)/x**2"),
        ("x/2 y", "x*y/2"),
        ("x\n+ y", "x + y"),
        ("x**2 - y ** -1", "x**2 - 1/y"),
        ("x^-2*y", "y/x**2"),
        ("3*-x", "-3*x"),
        ("1/-x*y", "-y/x"),
        ("x - -y + +x", "2*x + y"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("x^-1^2", "1/x"),
        ("(x^2)^3", "x**6"),
        ("x^(2*3 - 8/2)", "x**2"),
        ("x^0 + (x+y)^0", "2"),
        ("a/b/c*d", "a*d/(b*c)"),
        ("2x y^2 (x+y)(x-y)3", "6*x*y**2*(x**2 - y**2)"),
        ("x^2(1+y)", "x**2*(1 + y)"),
        ("x^2y", "x**2*y"),
        ("1/x(1+y)^2", "(1 + y)**2/x"),
        ("2*3*x*5 - 0*y + 007", "30*x + 7"),
        ('x (* a (* nested *) comment with " *) + 1', "x + 1"),
        ("12\\\n34*x + 5\\\n      6", "1234*x + 56"),
        ("12`\n34*x", "1234*x"),
        ("x1\\\n2", "x12"),
        ("rat(x, x+1)^2*num(y)*den(y - 1)^2", "x**2*y/((x + 1)*(y - 1))**2"),
        ("2*rat(-3, 4*x)", "-3/(2*x)"),
        ("Global`x - x", "0"),
        ("Rational[-1, 2]^2*x + Rational(1,3)", "x/4 + 1/3"),
        ("rat[x - 1, y]*den[y + 1]", "(x - 1)/(y*(y + 1))"),
        ("x² \u2212 y⁻¹\u00a0+ 2\u00d7x", "x**2 - 1/y + 2*x"),
    ],
)
def test_values(text, value):
    assert same(text, value)


def test_given_variables_keep_their_order_and_may_be_unused():
    assert simplified("b-2*a", variables=["b", "a", "c"]) == "b - 2*a"
    assert simplified("b-2*a") == "-(2*a - b)"


def test_default_variables_are_sorted_naturally():
    assert parse_document("x10 + x2 + x + a + 0*z").variables == ("a", "x", "x2", "x10", "z")


def test_an_integer_of_5000_digits():
    [function] = functions(parse_document("7" * 5000 + "*x"))
    assert function.content == (10**5000 - 1) // 9 * 7
    assert simplified("7" * 5000 + "*x") == "7" * 5000 + "*x"


def test_greek_letters_have_one_name():
    assert simplified("\\[Alpha] + \u03b1 + \\:03b1") == r"3*\[Alpha]"
    assert simplified("\\[Mu]1 - \u00b51") == "0"
    assert simplified("\\[Epsilon] + \u03b5") == r"\[CurlyEpsilon] + \[Epsilon]"
    assert simplified(r"\[ScriptL]1^2/\[ScriptL]1 + A`x") == r"A`x + \[ScriptL]1"


def test_horner_form_thousands_of_levels_deep():
    document = parse_document("(1+x*" * 20_000 + "G[1]" + ")" * 20_000)
    x, power = residue("x"), pow(residue("x"), 20_000, PRIME)
    expected = (power - 1) * pow(x - 1, -1, PRIME) + power * residue("G[1]")
    assert sum_residues(document) == [expected % PRIME]


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("x+)", 1, 2, "nothing follows this '+'"),
        ("x)", 1, 2, "unexpected ')'"),
        ("x +\n y*", 2, 3, "cut off"),
        ("x^", 1, 3, "cut off"),
        ("1 + (x*(y+1)", 1, 5, "never closed"),
        ("{(x, y}", 1, 4, "unexpected ','"),
        ("{x, {y}", 1, 1, "never closed"),
        ("{x,}", 1, 4, "unexpected '}'"),
        ("G[1,2", 1, 1, "never closed"),
        ("G[1,,2]", 1, 5, "unexpected ','"),
        ("rat(x)", 1, 6, "unexpected ')'"),
        ("x (* y", 1, 3, "comment is never closed"),
        ("x + 10.5", 1, 5, "decimal"),
        ("x*.5", 1, 3, "decimal"),
        ("1e-5*x", 1, 1, "decimal"),
        ("x + 2E3", 1, 5, "decimal"),
        ("0,5*x", 1, 2, "unexpected ','"),
        ("1 000*x", 1, 3, "no operator"),
        ("x^(1/3)", 1, 3, "must be an integer or half of one, not 1/3"),
        ("x^y", 1, 3, "symbolic"),
        ("x^(1/0)", 1, 3, "division by zero"),
        ("0^0", 1, 1, "undefined"),
        ("y + x/0", 1, 7, "identically zero"),
        ("1 +\n x/((x+y)^2 - x^2 - y^2 - 2x y)", 2, 4, "identically zero"),
        ("1/(1/(x-x))", 1, 6, "identically zero"),
        ("(x-x)^-1", 1, 1, "identically zero"),
        ("0*den(x-x)", 1, 3, "identically zero"),
        ("12\\\n  34/0", 2, 6, "identically zero"),
        (r"\[Alpha] + \[Beta]^x", 1, 20, "symbolic"),
        (r"a \[CirclePlus] b", 1, 3, "CirclePlus"),
        ("2*{x}", 1, 3, "a list cannot"),
        ("{x}+1", 1, 4, "a list cannot"),
        ('{1,"x+1"}', 1, 4, "in quotes"),
        ("{x, $Failed}", 1, 6, "not a rational function"),
        ("a.b.c", 1, 4, "unexpected '.'"),
        ("x == y", 1, 3, "solve"),
        ("x + ComplexInfinity", 1, 5, "not a rational function"),
        ("SeriesData[x, 1, {1}, 0, 1, 1]", 1, 1, "Normal"),
        ('RowBox[{"x", "+", "1"}]', 1, 1, "notebook boxes"),
        ("", 1, 1, "empty"),
        (" (* nothing *) ;\n", 1, 1, "empty"),
        ("{}", 1, 1, "empty"),
        ("1 + x^99999999999", 1, 5, "limit of 1,000,000"),
        ("9^9^9^9", 1, 5, "limit of 1,000,000"),
        ("(9^999999)^999999", 1, 1, "limit of 1,000,000"),
        ("x^(9^999999)", 1, 3, "limit of 1,000,000"),
        pytest.param("(" * 10**6, 1, 100_001, "limit of 100,000", id="brackets"),
        pytest.param("{" * 10**6, 1, 66, "limit of 64", id="braces"),
        pytest.param("f[" * 100 + "]" * 100, 1, 129, "limit of 64", id="calls"),
    ],
)
def test_refusals_name_place_and_cause(text, line, column, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        parse_document(text, source="in.m")
    assert str(caught.value).startswith(f"in.m: line {line}, column {column}: ")


def test_a_refusal_shows_an_excerpt():
    with pytest.raises(InputError) as caught:
        parse_document("a + " * 100 + "0.5 + b" + " + c" * 100)
    _, excerpt, pointer = str(caught.value).split("\n")
    assert len(excerpt) < 80
    assert excerpt[pointer.index("^") :].startswith("0.5 + b")


def test_a_multiple_of_large_primes_is_not_taken_for_zero():
    number = PRIME * sympy.prevprime(2**63) * (2**89 - 1)
    assert same(f"x/{number}", f"x/{number}")


def random_expression(generator, depth):
    if not depth:
        return generator.choice(["x", "y2", "3", "41", "G[1]", "G[2, 0]", "x^2", "y2^-1"])
    left, right = (random_expression(generator, generator.randrange(depth)) for _ in "lr")
    shape = generator.choice(["a+b", "a-b", "a*b", "(a)*(b)", "a*-b", "a/(7+b)", "(a)^2", "-a"])
    blank = generator.choice(["", " "])
    return "".join({"a": left, "b": right}.get(c, c + blank) for c in shape)


def test_random_expressions_agree_with_a_textbook_parser():
    generator = random.Random(1)
    for _ in range(1500):
        text = random_expression(generator, 6)
        assert sum_residues(parse_document(text)) == Descent(text).entries(), text
