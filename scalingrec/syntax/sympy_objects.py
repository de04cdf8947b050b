"""sympy's objects as text for the reader, and results as sympy's objects. No text is evaluated."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING, Any

from scalingrec.errors import InputError
from scalingrec.syntax.layout import Item, Layout, List, Rule, Sum
from scalingrec.syntax.names import to_digits, unquoted
from scalingrec.syntax.source import brief
from scalingrec.syntax.vocabulary import FORM_CONSTANTS, SYMPY_CONSTANTS, Constant
from scalingrec.syntax.writing.spelling import Sympy, python_string
from scalingrec.syntax.writing.writers import check_writable

if TYPE_CHECKING:
    from scalingrec.function import Apart, Factored

# How tightly a piece of text binds. It is bracketed where something tighter is needed.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def from_sympy(value: Any) -> str:
    """An expression or an equation, or a matrix, list or dictionary of these, as text.

    Symbols are known by their names, so assumptions such as ``positive`` are left behind.

    >>> import sympy
    >>> from_sympy([sympy.sqrt(sympy.Symbol("x")), sympy.Function("G")(1, 0) / 2])
    "[sqrt(Symbol('x')), 1/2*Function('G')(1, 0)]"
    """
    import sympy

    # Alone it may name a variable, and only FORM's spelling means the constant there.
    for name, own in SYMPY_CONSTANTS.items():
        if value is getattr(sympy, own):
            return FORM_CONSTANTS[name]
    try:
        return _Transcriber().structure(value)
    except RecursionError:
        raise InputError("this sympy object is nested too deeply to be read") from None


class _Transcriber:
    def __init__(self) -> None:
        import sympy

        self._sympy = sympy
        self._named: dict[tuple[str, str], Any] = {}

    def structure(self, value: Any) -> str:
        sympy = self._sympy
        if isinstance(value, sympy.MatrixBase | sympy.NDimArray):
            value = value.tolist()
        if isinstance(value, Mapping | sympy.Dict):
            rules = (f"{self._text(k, True)}: {self.structure(v)}" for k, v in value.items())
            return "{" + ", ".join(rules) + "}"
        if isinstance(value, list | tuple | sympy.Tuple):
            return "[" + ", ".join(map(self.structure, value)) + "]"
        if isinstance(value, sympy.Equality):
            return f"{self._text(value.lhs, False)} == {self._text(value.rhs, False)}"
        if value is sympy.true or value is sympy.false:  # an equation that sympy has decided
            return str(value)
        return self._text(value.as_expr() if isinstance(value, sympy.Poly) else value, False)

    def _text(self, value: Any, carried: bool, needed: int = _SUM) -> str:
        """`carried` text, such as an argument, is not computed, and may hold any power."""
        text, binding = self._bound(value, carried)
        return text if binding >= needed else f"({text})"

    def _bound(self, value: Any, carried: bool) -> tuple[str, int]:
        sympy = self._sympy
        if isinstance(value, Integral | Fraction | sympy.Rational) and not isinstance(value, bool):
            top, bottom = int(value.numerator), int(value.denominator)
            text = to_digits(top) + f"/{to_digits(bottom)}" * (bottom != 1)
            return text, _ATOM if text.isdecimal() else _PRODUCT
        if value is sympy.I or isinstance(value, sympy.NumberSymbol):
            # In a substitution for another program's text, pi would be a plain symbol.
            return "Pi" if value is sympy.pi else str(value), _ATOM
        if type(value) is sympy.Symbol:
            return self._name("Symbol", value, value.is_commutative), _ATOM
        if type(value) is sympy.Add:
            terms = [self._text(term, carried) for term in value.args]
            return terms[0] + "".join(t if t[0] == "-" else "+" + t for t in terms[1:]), _SUM
        if type(value) is sympy.Mul:
            first, *others = value.args
            factors = [self._text(factor, carried, _POWER) for factor in others]
            text = "*".join([self._text(first, carried, _PRODUCT), *factors])
            return re.sub(r"\A-1\*", "-", text), _PRODUCT
        if type(value) is sympy.Pow and value.exp is sympy.S.Half:
            return f"sqrt({self._text(value.base, carried)})", _ATOM
        if type(value) is sympy.Pow and (carried or (2 * value.exp).is_Integer):
            return "**".join(self._text(part, carried, _ATOM) for part in value.args), _POWER
        if isinstance(value, sympy.Order) and value.point == (0,):
            parts = (self._text(part, True) for part in (value.expr, *value.variables))
            return f"O({', '.join(parts)})", _ATOM
        if head := self._head(value, carried):
            return f"{head}({', '.join(self._text(part, True) for part in value.args)})", _ATOM
        if isinstance(value, float | complex | sympy.Float):
            raise InputError(f"the float {value} is not exact: use a fraction, as Rational(1, 2)")
        if type(value) is sympy.Pow:
            raise InputError(f"{brief(str(value))}: an exponent must be an integer or half of one")
        raise InputError(f"{brief(str(value))} cannot be read: it is a {type(value).__name__}")

    def _head(self, value: Any, carried: bool) -> str | None:
        sympy, kind = self._sympy, type(value)
        if isinstance(value, sympy.core.function.AppliedUndef):
            return self._name("Function", kind, kind.is_commutative is not False)
        if (
            isinstance(value, sympy.Function)
            and getattr(sympy.functions, kind.__name__, None) is kind
        ):
            self._name("Function", kind, commutes=True)
            return kind.__name__
        return "Tuple" if carried and isinstance(value, sympy.Tuple) else None

    def _name(self, maker: str, thing: Any, commutes: bool) -> str:
        name = thing.__name__ if isinstance(thing, type) else thing.name
        if not re.fullmatch(r"(?:[^\s⟦⟧]| )+", name) or (maker, name) == ("Function", "Sqrt"):
            raise InputError(f"the name {brief(name)!r} cannot be kept: choose another")
        if self._named.setdefault((maker, name), thing) != thing:
            raise InputError(f"two different things are named {brief(name)}")
        return f"{maker}({python_string(name)}{'' if commutes else ', commutative=False'})"


def to_sympy(function: Factored | Apart, variables: Sequence[str]) -> Any:
    """The function as a sympy expression, in its factored form."""
    import sympy

    symbols = [
        getattr(sympy, SYMPY_CONSTANTS[v]) if isinstance(v, Constant) else sympy.Symbol(unquoted(v))
        for v in variables
    ]
    return _expression(function, symbols)


def _expression(function: Factored | Apart, symbols: Sequence[Any]) -> Any:
    import sympy

    return sympy.Add(*(_product(term, symbols) for term in function.terms))


def _product(function: Factored, symbols: Sequence[Any]) -> Any:
    import sympy

    factors = [sympy.Rational(function.content.numerator, function.content.denominator)]
    for polynomial, power in function.factors:
        terms = (
            sympy.Mul(int(number), *(s ** int(e) for s, e in zip(symbols, powers, strict=True)))
            for powers, number in polynomial.terms()
        )
        factors.append(sympy.Add(*terms) ** power)
    return sympy.Mul(*factors)


def structure_to_sympy(
    layout: Layout, variables: Sequence[str], functions: Sequence[Factored | Apart]
) -> Any:
    """A whole result: rules are a dictionary, and a rectangular list of lists is a matrix."""
    import sympy

    check_writable(layout, "sympy")
    spelling = Sympy(layout, variables)
    objects: dict[str, Any] = {}

    def term(text: str) -> Any:
        if text not in objects:
            objects[text] = _built(ast.parse(text, mode="eval").body)
        return objects[text]

    symbols = [term(spelling.term(name)) for name in spelling.variables]

    rest = sympy.S.Zero
    if layout.series:
        variable = term(spelling.term(layout.series.variable))
        rest = sympy.O(variable ** (layout.series.order + 1), variable)

    def whole(item: Item) -> Any:
        if isinstance(item, Sum):
            products = (
                sympy.Mul(
                    *(term(spelling.term(t)) ** n for t, n in basis),
                    _expression(functions[i], symbols),
                )
                for basis, i in item.terms
            )
            return sympy.Add(*products, rest)
        if isinstance(item, Rule):
            return {term(spelling.left(item)): whole(item.right)}
        entries = list(map(whole, item.items))
        if entries and all(isinstance(entry, Rule) for entry in item.items):
            merged = {left: right for entry in entries for left, right in entry.items()}
            return merged if len(merged) == len(entries) else entries
        return sympy.Matrix(entries) if _is_matrix(item) else entries

    return whole(layout.root)


def _is_matrix(item: List) -> bool:
    widths = {
        len(row.items)
        if isinstance(row, List) and all(isinstance(entry, Sum) for entry in row.items)
        else 0
        for row in item.items
    }
    return len(widths) == 1 and widths != {0}


def _built(node: Any) -> Any:
    """The object for the syntax tree of a term in the `Sympy` spelling."""
    import sympy

    steps = []
    while isinstance(node, ast.BinOp):  # A long sum is a deep tree.
        steps.append((type(node.op), _built(node.right)))
        node = node.left
    if isinstance(node, ast.Constant):
        value = sympy.Integer(node.value)
    elif isinstance(node, ast.UnaryOp):
        value = _built(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
    elif isinstance(node, ast.Name):
        is_free = re.fullmatch(Sympy.FREE, node.id)
        value = sympy.Symbol(node.id) if is_free else getattr(sympy, node.id)
    elif isinstance(node.func, ast.Name) and node.func.id in ("Symbol", "Function"):
        assumptions = {keyword.arg: keyword.value.value for keyword in node.keywords}
        value = getattr(sympy, node.func.id)(node.args[0].value, **assumptions)
    else:
        value = _built(node.func)(*map(_built, node.args))
    for operator, right in reversed(steps):
        value = _OPERATIONS[operator](value, right)
    return value


_OPERATIONS: dict[type, Any] = {
    ast.Add: lambda left, right: left + right,
    ast.Sub: lambda left, right: left - right,
    ast.Mult: lambda left, right: left * right,
    ast.Div: lambda left, right: left / right,
    ast.Pow: lambda left, right: left**right,
}
