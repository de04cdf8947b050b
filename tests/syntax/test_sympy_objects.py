import re

import pytest
import sympy
from syntax.oracle import functions

from scalingrec import reconstruct
from scalingrec.errors import InputError
from scalingrec.syntax import (
    from_sympy,
    parse_document,
    parse_equations,
    parse_integrals,
    parse_result,
    structure_to_sympy,
)

x, y = sympy.symbols("x y")
A, B = sympy.symbols("A B", commutative=False)
G = sympy.Function("G")


def back(value):
    document = parse_document(from_sympy(value))
    return structure_to_sympy(document.layout, document.variables, functions(document))


@pytest.mark.parametrize(
    "value",
    [
        (x - 1) / (y * (x + y) ** 2) * -3,
        sympy.Matrix([[x, 0], [sympy.Rational(-1, 2), 1 / y]]),
        [[x], [x, y], []],
        {G(2, -1): x * G(1, 1) + y, G(0, (1, 2)): 0},
        x * G(x**y, -x / 2, (1 - x) ** -2),
        sympy.Integer(10) ** 5000 * x,
        sympy.I * x + sympy.sqrt(2) * sympy.sqrt(1 - x) + sympy.pi / sympy.E,
        sympy.log(x + 1) * sympy.gamma(y) + sympy.EulerGamma * G(sympy.pi, sympy.I, sympy.sqrt(x)),
        sum(
            map(
                sympy.Symbol, ["I", "E", "pi", "Pi", "i_", "x²", "\u2113", "l", "a b", "m^2", "a;#"]
            )
        ),
        sum(
            sympy.Symbol(name) for name in ["x**2", "(*", "p.q", "\\mu", "a'", "True", "G[1]", "oo"]
        ),
        sum(
            sympy.Function(name)(x, 2) for name in ["den", "pow", "log", "sqrt", "Eq", "List", "S"]
        ),
        x * A * B - x * B * A**2,
    ],
    ids=range(12),
)
def test_objects_come_back(value):
    assert back(value) == value


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (x / 2.0, "float 0.5"),
        ([x, 0.5], "float 0.5"),
        (x**y, "x**y: an exponent"),
        (sympy.Derivative(G(x), x), "it is a Derivative"),
        (x + sympy.oo, "it is a Infinity"),
        (sympy.Dummy("x"), "it is a Dummy"),
        ("x", "it is a str"),
        (x + sympy.Symbol("x", positive=True), "are named x"),
        (sympy.Symbol("a\nb"), "cannot be kept"),
    ],
)
def test_what_cannot_be_kept_is_refused(value, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        from_sympy(value)


def test_a_constant_that_is_given_as_a_variable_stays_one():
    names = [from_sympy(sympy.pi), from_sympy(sympy.Symbol("E"))]
    value = sympy.pi * sympy.Symbol("E")
    document = parse_document(from_sympy(value), names)
    assert structure_to_sympy(document.layout, document.variables, functions(document)) == value
    assert len(document.variables) == 2


def test_systems_lists_and_results_in_memory():
    system = parse_equations(from_sympy([sympy.Eq(G(2), x * G(1)), G(3) - G(1), sympy.true]))
    assert [len(row) for row in system.rows()] == [2, 2, 0]
    assert set(parse_integrals(from_sympy([G(3), G(2), G(1)]))) == set(system.unknowns)
    layout = parse_document("{G[2] -> x*G[1]}").layout
    assert parse_result(from_sympy({G(2): x * G(1)}), layout, ["x"]).differences == []
    assert parse_result(from_sympy({G(2): x * G(3)}), layout, ["x"]).differences


def test_a_call_of_what_does_not_commute_keeps_its_place():
    (a, b), x = sympy.symbols("A B", commutative=False), sympy.Symbol("x")
    for call in sympy.exp(a), sympy.Function("G")(a):
        value = x * call * b - b * call
        assert reconstruct(value).to_sympy(structure=True) == value


def test_a_function_and_a_symbol_may_share_a_name():
    value = sympy.Symbol("gamma") * sympy.gamma(sympy.Symbol("x"))
    assert reconstruct(value).to_sympy(structure=True) == value
