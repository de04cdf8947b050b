"""Arithmetic: from tokens to the nodes of a graph, with no recursion on the input's depth."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from scalingrec.errors import InputError
from scalingrec.graph import ONE, PRODUCT, ZERO, Graph
from scalingrec.syntax.algebra import small_number, vanishing
from scalingrec.syntax.names import NAME, to_integer
from scalingrec.syntax.source import brief
from scalingrec.syntax.terms import Malformed, head_of, normal_form
from scalingrec.syntax.tokens import END, Tokens, parts

MAX_NESTING = 100_000
MAX_EXPONENT = 1_000_000

# What a token is: a known value, the start of a longer operand, or neither.
_VALUE, _OPEN, _CALL, _CLOSE, _OTHER = range(5)
# How an operand is joined to the one before it.
_PLUS, _TIMES, _OVER, _BESIDE = range(4)

Value = tuple[int, int]  # A node and its integer coefficient, as in a sum.

_FACTOR = re.compile(rf"(?:([0-9]+)|({NAME}))(?:\^([0-9]+))?")
_OPERAND = re.compile(r'[0-9]++(?![eE][-+]?[0-9])|[^\W\d]|[⟦("].', re.DOTALL)
_WRAPPERS = ("(", "num(", "den(", "rat(")
_NOT_NUMBERS = {"Indeterminate", "ComplexInfinity", "Infinity", "DirectedInfinity"}
_NOT_ARITHMETIC = {"Plus", "Times", "Power", "Rational", "SeriesData", "SparseArray", "Association"}
_TOO_HIGH = f"the exponent is beyond the limit of {MAX_EXPONENT:,}"


class Expressions:
    """Reads expressions into one graph, in which every symbol and every call is a variable."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.atoms: dict[str, int] = {}  # the node of each symbol and call that was met
        self.replacements: dict[str, str] = {}  # made inside calls
        self.defined_and_used: set[str] = set()
        # Told of a line break that is taken for a product, and whether it is in round brackets.
        self.on_wrapped_product: Callable[[Tokens, int, bool], None] = lambda *place: None
        self._definitions: dict[str, int] = {}
        self._divisors: dict[int, tuple[Tokens, int]] = {}
        self._steps: dict[str, tuple[Any, ...]] = {}
        self._operands: dict[str, Value] = {}
        self._monomials: dict[str, int] = {}

    def define(self, name: str, node: int) -> None:
        """From now on `name` stands for `node`."""
        if name in self.atoms or name in self.defined_and_used:
            for cache in (self._steps, self._operands, self._monomials):
                cache.clear()
        self._definitions[name] = node

    def whole(self, tokens: Tokens) -> Value:
        """Read tokens that must be one expression."""
        value, index = self.read(tokens, 0, enclosed=True)
        if tokens.items[index] != END:
            raise tokens.unexpected(index)
        return value

    def node(self, value: Value) -> int:
        return self.graph.sum([value]) if value[1] else ZERO

    def read(self, tokens: Tokens, index: int, enclosed: bool) -> tuple[Value, int]:
        """The expression that starts at a token, and the index of the token after it.

        Unless it is `enclosed` in brackets, it stops where a line break or a tab might end it.
        """
        items, steps, product = tokens.items, self._steps, self.graph.product
        # An open bracket saves the sum that was being read; a power saves its base.
        brackets: list[tuple[Any, ...]] = []
        bases: list[tuple[int, int, int, int, int]] = []
        terms: list[Value] = []
        factors: list[Value] = []
        coefficient, fresh = 1, True
        while True:
            step = steps.get(items[index])
            if step is None:
                step = self._step(tokens, index, may_end=not (fresh or brackets or enclosed))
            kind, join, sign, node, number, raised, gap = step
            if kind < _CLOSE:
                if fresh:
                    if _PLUS < join < _BESIDE:
                        raise tokens.unexpected(index)
                    join = _TIMES
                elif gap and not (brackets or enclosed) and join in (_PLUS, _BESIDE):
                    kind = _OTHER
                elif join == _BESIDE:
                    self._check_product(tokens, index, gap, bool(brackets or tokens.start))
            start = index
            if kind == _OPEN:
                if len(brackets) >= MAX_NESTING:
                    raise tokens.error(index, f"nested deeper than the limit of {MAX_NESTING:,}")
                brackets.append((terms, factors, coefficient, bases, join, sign, index, node, None))
                terms, factors, coefficient, bases, fresh = [], [], 1, [], True
                index += 1
                continue
            if kind == _CALL:
                node, index, raised = self._call(tokens, index)
            elif kind >= _CLOSE:
                if fresh:
                    raise self._unbalanced(tokens, index, brackets)
                if coefficient:
                    terms.append((product(factors), coefficient))
                node, number = terms[0] if len(terms) == 1 else (self.graph.sum(terms), 1)
                if not brackets:
                    return (node, number), index
                *saved, wrapper, numerator = brackets[-1]
                if wrapper == "rat(" and numerator is None and items[index].strip() == ",":
                    brackets[-1] = (*saved, "den(", (node, number))
                    terms, factors, coefficient, fresh = [], [], 1, True
                    index += 1
                    continue
                if kind != _CLOSE or wrapper == "rat(":
                    raise self._unbalanced(tokens, index, brackets)
                brackets.pop()
                terms, factors, coefficient, bases, join, sign, start = saved
                if wrapper == "den(":
                    top, top_number = numerator or (ONE, 1)
                    bottom = self.divisor(self.node((node, number)), tokens, start)
                    node, number = self._product([(top, 1), (bottom, -1)]), top_number
            index += 1
            fresh = raised
            if raised:
                if len(bases) >= MAX_NESTING:
                    raise tokens.error(start, f"nested deeper than the limit of {MAX_NESTING:,}")
                bases.append((node, number, join, sign, start))
                continue
            while bases:
                exponent = self._exponent((node, number * sign), tokens, start)
                node, number, join, sign, start = bases.pop()
                node, number = self._power(self.node((node, number)), exponent, tokens, start), 1
            if join == _PLUS:
                if coefficient:
                    terms.append((product(factors), coefficient))
                factors, coefficient = [] if node == ONE else [(node, 1)], sign * number
                continue
            if join == _OVER or (number != 1 and abs(coefficient) > 1):
                # Multiplying long integers out would take more than linear time.
                node, number = self.node((node, number)), 1
            coefficient *= sign * number
            if join == _OVER:
                factors.append((self.divisor(node, tokens, start), -1))
            elif node != ONE:
                factors.append((node, 1))

    def check_divisions(self) -> None:
        for node in vanishing(self.graph, self._divisors):
            tokens, index = self._divisors[node]
            when = " after the substitutions" if self.replacements else ""
            cause = f"division by something that is identically zero{when}"
            raise tokens.source.error(tokens.operand_offset(index), cause)

    def atom(self, term: str) -> int:
        """The node of a symbol or a call in normal form."""
        if term in self._definitions:
            self.defined_and_used.add(term)
            return self._definitions[term]
        if term not in self.atoms:
            name = head_of(term) or term
            if term[0] == "{":
                raise Malformed(0, "write this list in braces")
            if name in _NOT_NUMBERS:
                raise Malformed(0, f"{name} is not a rational function")
            if name in _NOT_ARITHMETIC and name != term:
                raise Malformed(0, f"{name}[...] is not read: apply Normal, and save in InputForm")
            if name == "Missing" and name != term:
                raise Malformed(0, "this entry is missing: the file is a partial result")
            self.atoms[term] = self.graph.variable(term)
        return self.atoms[term]

    def _step(self, tokens: Tokens, index: int, may_end: bool) -> tuple[Any, ...]:
        """Work out what a token does, once for each text."""
        token = tokens.items[index]
        blanks, operator, signs, operand = parts(token)
        raised = operand.endswith("^")
        if raised:
            operand = operand[:-1].rstrip()
        join = _OVER if operator == "/" else _TIMES if operator else _PLUS if signs else _BESIDE
        gap = "\n" in blanks or "\t" in blanks
        if gap and may_end and not operator:
            # It may be the left side of the next statement, whose names are no variables.
            return _OTHER, join, 1, ONE, 1, False, gap
        kind, value = _VALUE, self._operands.get(operand)
        node: int | str = ONE
        number = 1
        if value:
            node, number = value
        elif operand == ")":
            kind = _CLOSE
        elif operand in _WRAPPERS:
            kind, node = _OPEN, operand
        elif not _OPERAND.match(operand):
            kind = _OTHER
        elif operand[-1] in "([":
            kind = _CALL
        else:
            node, number = self._operands[operand] = self._operand(operand, tokens, index)
        sign = -1 if signs.count("-") % 2 else 1
        step = kind, join, sign, node, number, raised, gap
        self._steps[token] = step
        return step

    def _operand(self, text: str, tokens: Tokens, index: int) -> Value:
        if text[0] == "(":
            start = tokens.operand_offset(index)
            return self.whole(Tokens(tokens.source, start + 1, start + len(text) - 1))
        try:
            if text[0] == '"':
                return self.atom(text), 1
            if text[-1] == "]":
                return self.atom(normal_form(text, self.replacements)), 1
            digits, _, rest = text.partition("*")
            if not (digits.isascii() and digits.isdigit()):
                digits, rest = "1", text
            if rest not in self._monomials:
                self._monomials[rest] = self._monomial(rest)
            return self._monomials[rest], to_integer(digits)
        except Malformed as error:
            offset, cause = error.args
            raise tokens.source.error(tokens.operand_offset(index) + offset, cause) from None

    def _monomial(self, text: str) -> int:
        factors = []
        for digits, name, exponent in _FACTOR.findall(text):
            node = self.atom(name) if name else self.graph.integer(to_integer(digits))
            power = to_integer(exponent) if exponent else 1
            if power > MAX_EXPONENT:
                raise Malformed(0, _TOO_HIGH)
            if node == ZERO and not power:
                raise Malformed(0, "0^0 is undefined")
            factors.append((node, power))
        return self._product(factors)

    def _product(self, factors: list[Value]) -> int:
        return self.graph.product([pair for pair in factors if pair[1] and pair[0] != ONE])

    def _call(self, tokens: Tokens, first: int) -> tuple[int, int, bool]:
        """The node of a call that spans tokens, its last token, and whether a ``^`` follows."""
        items, last, depth = tokens.items, first, 1
        while depth or items[last + 1].strip() == "[":
            last += 1
            word = items[last].rstrip("^").strip()
            if items[last] == END:
                raise tokens.error(first, "this bracket is never closed: the input is cut off")
            depth += word.endswith(("(", "[")) - (word in (")", "]"))
        text = parts(items[first])[3] + "".join(items[first + 1 : last + 1])
        try:
            node = self.atom(normal_form(text.removesuffix("^").rstrip(), self.replacements))
        except Malformed as error:
            offset, cause = error.args
            raise tokens.source.error(tokens.operand_offset(first) + offset, cause) from None
        return node, last, text.endswith("^")

    def _exponent(self, value: Value, tokens: Tokens, index: int) -> int:
        node, number = value
        cause = _TOO_HIGH
        try:
            exponent: Fraction | int | None = number
            if node != ONE:
                exponent = small_number(self.graph, self.node(value))
            if exponent is None:
                cause = "an exponent must be an integer, not a symbolic expression"
            elif exponent.denominator != 1:
                cause = f"an exponent must be an integer, not {brief(str(exponent))}"
            elif abs(exponent) <= MAX_EXPONENT:
                return int(exponent)
        except ZeroDivisionError:
            cause = "division by zero in the exponent"
        except OverflowError:
            pass
        raise tokens.source.error(tokens.operand_offset(index), cause)

    def _power(self, base: int, exponent: int, tokens: Tokens, index: int) -> int:
        if exponent <= 0:
            self.divisor(base, tokens, index)
        operands = self.graph.operands[base]
        if self.graph.kinds[base] == PRODUCT and len(operands) == 1:
            base, exponent = operands[0][0], operands[0][1] * exponent
            if abs(exponent) > MAX_EXPONENT:
                raise tokens.source.error(tokens.operand_offset(index), _TOO_HIGH)
        return self._product([(base, exponent)])

    def divisor(self, node: int, tokens: Tokens, index: int) -> int:
        if node not in self._divisors:
            self._divisors[node] = tokens, index
        return node

    def _check_product(self, tokens: Tokens, index: int, gap: bool, bracketed: bool) -> None:
        if tokens.items[index].lstrip()[0].isdigit() and re.search(
            r"[0-9]\Z" if gap else r"(?<![\w^])[0-9]+\Z", tokens.items[index - 1][-2000:]
        ):
            raise tokens.error(
                index, "no operator stands between these numbers: join them, or put '*' or ','"
            )
        if gap:
            self.on_wrapped_product(tokens, index, bracketed)

    @staticmethod
    def _unbalanced(tokens: Tokens, index: int, brackets: list[tuple[Any, ...]]) -> InputError:
        word = tokens.items[index].strip()
        if brackets and word in (END, ";", "}", "]"):
            offset = tokens.operand_offset(brackets[-1][6])
            cause = f"'{word}' comes first" if word else "the input is cut off"
            return tokens.source.error(offset, f"this bracket is never closed: {cause}")
        return tokens.unexpected(index)
