from fractions import Fraction

import flint
import pytest
import sympy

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
