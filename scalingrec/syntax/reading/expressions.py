"""Arithmetic: from tokens to the nodes of a graph, with no recursion on the input's depth."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from scalingrec.errors import InputError
from scalingrec.graph import ONE, PRODUCT, VARIABLE
from scalingrec.syntax.carried import Malformed, arguments_of
from scalingrec.syntax.reading.algebra import exact_value, vanishing
from scalingrec.syntax.reading.dialect import (
    BRACKETS,
    GROUP,
    INVERSE_RATIO,
    RATIO,
    RECIPROCAL,
    ROUND_ROOT,
    SQUARE_ROOT,
    Dialect,
)
from scalingrec.syntax.reading.operands import MAX_EXPONENT, TOO_HIGH, Operands, Value
from scalingrec.syntax.reading.orders import low_order_term
from scalingrec.syntax.reading.tokens import END, LIST_IN_ARITHMETIC, Tokens, depth_change, parts
from scalingrec.syntax.source import Source, brief
from scalingrec.syntax.vocabulary import FORM_MATRICES

MAX_NESTING = 100_000

# What a token is: a known value, the start of a longer operand, or neither.
_VALUE, _OPEN, _CALL, _CLOSE, _OTHER = range(5)
# How an operand is joined to the one before it.
_PLUS, _BESIDE, _TIMES, _OVER = range(4)

_OPERAND = re.compile(r'[0-9]++(?![eE][-+]?[0-9])|[^\W\d]|[⟦("].', re.DOTALL)
_UNFINISHED = (RATIO, INVERSE_RATIO, SQUARE_ROOT)  # brackets that a `)` cannot close
_EXPONENT_BITS = 256
_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING:,}"


class Expressions(Operands):
    """Reads any number of expressions, from any number of texts, into one graph."""

    def __init__(self) -> None:
        super().__init__()
        # Told of a line break that is taken for a product, and whether it is in round brackets.
        self.on_wrapped_product: Callable[[Tokens, int, bool], None] = lambda *place: None
        self.divisors: dict[int, tuple[Tokens, int]] = {}  # and where each was first divided by
        self._brackets = BRACKETS
        self._steps: dict[str, tuple[Any, ...]] = {}

    def adopt(self, source: Source, dialect: Dialect) -> None:
        """Get ready to read this source."""
        if dialect.brackets != self._brackets:
            self._brackets = dialect.brackets
            self._forget()
        has_matrices = "_" in source.text and re.search(rf"{FORM_MATRICES}[(\[]", source.text)
        if has_matrices or dialect.origin.declares_an_order:
            self._origin, self._product = dialect.origin, self.words.product

    def term(self, text: str) -> int:
        """Read a term in normal form."""
        return self.whole(Tokens(Source(text, brief(text))))

    def keep_root(self, term: str) -> None:
        """Make this root a plain atom of this very name, however its radicand was written."""
        node = self.term(term)
        if self.graph.kinds[node] == VARIABLE and self.radicands.pop(node, None) is not None:
            self.atoms[term] = self.atoms.pop(self.graph.operands[node])
            self.graph.rename({self.graph.operands[node]: term})

    def define_root(self, term: str, node: int) -> None:
        """From now on this root stands for `node`."""
        radicand = self.term(arguments_of(term)[0])
        self._roots[radicand] = term
        self.define(term, node)

    def whole(self, tokens: Tokens) -> int:
        """Read tokens that must be one expression."""
        value, index = self.read(tokens, 0, enclosed=True)
        if tokens.items[index] != END:
            raise tokens.unexpected(index)
        return self.node(value)

    def read(self, tokens: Tokens, index: int, enclosed: bool) -> tuple[Value, int]:
        """The expression that starts at a token, and the index of the token after it.

        Unless it is `enclosed` in brackets, it stops where a line break or a tab might end it.
        """
        try:
            return self._read(tokens, index, enclosed)
        except Malformed as error:
            raise error.at(tokens.source, tokens.offset(index)) from None

    def _read(self, tokens: Tokens, index: int, enclosed: bool) -> tuple[Value, int]:
        """This loop takes most of the time of reading, which is why it calls so little."""
        items, steps = tokens.items, self._steps
        add, multiply = self.graph.sum, self._product
        # The sum so far is `terms`, plus `coefficient` times `head` times the other `factors`.
        terms: list[Value] = []
        factors: list[tuple[int, int]] = []
        head, coefficient = ONE, 1
        # An open bracket saves all that; a power saves its base until the exponent is read.
        brackets: list[tuple[Any, ...]] = []
        bases: list[tuple[int, int, int, int, int]] = []
        fresh = True  # no operand yet, in this bracket or exponent
        while True:
            step = steps.get(items[index])
            if step is None:
                step = self._step(tokens, index, may_end=not (fresh or brackets or enclosed))
            kind, join, sign, node, number, raised, gap = step
            start = index
            if kind < _CLOSE:
                if fresh:
                    if join >= _TIMES:
                        raise tokens.unexpected(index)
                    join = _TIMES
                elif gap and join < _TIMES and not (brackets or enclosed):
                    kind = _OTHER
                elif join == _BESIDE:
                    self._check_product(tokens, index, gap, bool(brackets))
            if kind == _OPEN:
                if len(brackets) >= MAX_NESTING:
                    raise tokens.error(index, _TOO_DEEP)
                brackets.append((terms, factors, head, coefficient, bases, join, sign, index, node))
                terms, factors, head, coefficient, bases, fresh = [], [], ONE, 1, [], True
                index += 1
                continue
            if kind == _CALL:
                node, index, raised = self._call(tokens, index)
            elif kind:
                if fresh:
                    raise _unbalanced(tokens, index, brackets)
                if factors:
                    head = multiply(factors if head == ONE else [(head, 1), *factors])
                node, number = head, coefficient
                if terms:
                    terms.append((head, coefficient))
                    node, number = add(terms), 1
                if not brackets:
                    return (node, number), index
                opening = brackets[-1][-1]
                if kind != _CLOSE or opening in _UNFINISHED:
                    word = items[index].strip()
                    if word == "," and opening in (RATIO, INVERSE_RATIO):
                        # The first argument waits in the place of the bracket's role.
                        brackets[-1] = (*brackets[-1][:-1], (opening, node, number))
                        terms, factors, head, coefficient, fresh = [], [], ONE, 1, True
                        index += 1
                        continue
                    if opening != SQUARE_ROOT or word[:1] != "]":
                        raise _unbalanced(tokens, index, brackets)
                terms, factors, head, coefficient, bases, join, sign, start, _ = brackets.pop()
                if opening != GROUP:
                    node, number = self._closed(opening, (node, number), tokens, start)
            index += 1
            fresh = raised
            if raised:
                if len(bases) >= MAX_NESTING:
                    raise tokens.error(start, _TOO_DEEP)
                bases.append((node, number, join, sign, start))
                continue
            while bases:
                exponent = self._exponent((node, number * sign), tokens, start)
                node, number, join, sign, start = bases.pop()
                node, number = self._power((node, number), exponent, tokens, start), 1
            if join == _PLUS:
                if factors:
                    head = multiply(factors if head == ONE else [(head, 1), *factors])
                    factors = []
                terms.append((head, coefficient))
                head, coefficient = node, sign * number
            elif join == _OVER:
                factors.append((self.divisor(self.node((node, number)), tokens, start), -1))
                coefficient *= sign
            else:
                if number != 1 and not -2 < coefficient < 2:
                    # Multiplying many long integers out would take more than linear time.
                    node, number = add([(node, number)]), 1
                coefficient *= sign * number
                if head == ONE:
                    head = node
                elif node != ONE:
                    factors.append((node, 1))

    def divisor(self, node: int, tokens: Tokens, index: int) -> int:
        """Remember where this node was first divided by."""
        if node not in self.divisors:
            self.divisors[node] = tokens, index
        return node

    def check_divisions(self) -> None:
        for node in vanishing(self.graph, self.divisors):
            raise self.division_error(node, "division by something that is identically zero")

    def division_error(self, node: int, cause: str) -> InputError:
        tokens, index = self.divisors[node]
        is_after = self.replacements and cause.endswith("zero")
        return tokens.operand_error(index, cause + " after the substitutions" * bool(is_after))

    def _closed(self, role: Any, value: Value, tokens: Tokens, index: int) -> Value:
        """What a bracket that opened at this token makes of its last argument."""
        if role in (ROUND_ROOT, SQUARE_ROOT):
            return self._power(value, Fraction(1, 2), tokens, index), 1
        above = ONE, 1
        if role != RECIPROCAL:
            above, value = (role[1:], value) if role[0] == RATIO else (value, role[1:])
        inverse = self._power(value, -1, tokens, index)
        return inverse if above[0] == ONE else self._product([(above[0], 1), (inverse, 1)]), above[
            1
        ]

    def _forget(self) -> None:
        super()._forget()
        self._steps.clear()

    def _step(self, tokens: Tokens, index: int, may_end: bool) -> tuple[Any, ...]:
        """Work out what a token does, once for each text."""
        token = tokens.items[index]
        blanks, operator, signs, operand = parts(token)
        join = _OVER if operator == "/" else _TIMES if operator else _PLUS if signs else _BESIDE
        gap = "\n" in blanks or "\t" in blanks
        if gap and may_end and not operator:
            # It may be the left side of the next statement, whose names are no variables.
            return _OTHER, join, 1, ONE, 1, False, gap
        raised = operand[-1:] == "^"
        if raised:
            operand = operand[:-1].rstrip()
        node, number = ONE, 1
        if operand[-1:] == "[":
            operand = operand[:-1].rstrip() + "["
        if operand in self._brackets:
            kind, node = _OPEN, self._brackets[operand]
        elif not _OPERAND.match(operand):
            kind = _CLOSE if operand == ")" else _OTHER
        elif operand[-1] in "([":
            kind = _CALL
        else:
            try:
                kind, (node, number) = _VALUE, self._operand(operand)
            except Malformed as error:
                raise error.at(tokens.source, tokens.operand_offset(index)) from None
        sign = -1 if signs.count("-") % 2 else 1
        step = self._steps[token] = kind, join, sign, node, number, raised, gap
        return step

    def _call(self, tokens: Tokens, first: int) -> tuple[int, int, bool]:
        """The node of a call that spans tokens, its last token, and whether a ``^`` follows."""
        items, last, depth = tokens.items, first, 1
        if parts(items[first])[3] == "SparseArray[":
            raise tokens.operand_error(first, LIST_IN_ARITHMETIC)
        while depth or items[last + 1].strip() == "[":
            last += 1
            if items[last] == END:
                raise tokens.operand_error(first, "this call is never closed: the input is cut off")
            depth += depth_change(items[last])
        text = parts(items[first])[3] + "".join(items[first + 1 : last + 1])
        try:
            return self._calls[text.removesuffix("^").rstrip()], last, text.endswith("^")
        except Malformed as error:
            raise error.at(tokens.source, tokens.operand_offset(first)) from None

    def _exponent(self, value: Value, tokens: Tokens, index: int) -> int | Fraction:
        if value[0] == ONE and abs(value[1]) <= MAX_EXPONENT:
            return value[1]
        try:
            exponent = exact_value(self.graph, self.node(value), _EXPONENT_BITS)
        except ZeroDivisionError:
            raise tokens.operand_error(index, "division by zero in the exponent") from None
        except OverflowError:
            raise tokens.operand_error(index, TOO_HIGH) from None
        if exponent is None or exponent.denominator > 2:
            what = "a symbolic expression" if exponent is None else brief(str(exponent))
            cause = f"an exponent must be an integer or half of one, not {what}"
            if exponent is None and "**" in tokens.source.line_head(tokens.offset(index)):
                cause += "; Mathematica's ** is read as NonCommutativeMultiply[a, b] only"
            raise tokens.operand_error(index, cause)
        if abs(exponent.numerator) > MAX_EXPONENT:
            raise tokens.operand_error(index, TOO_HIGH)
        return exponent.numerator if exponent.denominator == 1 else exponent

    def _power(self, value: Value, exponent: int | Fraction, tokens: Tokens, index: int) -> int:
        base = self.node(value)
        if not isinstance(exponent, int):
            try:
                base, exponent = self.root(base), exponent.numerator
            except Malformed as error:
                raise tokens.operand_error(index, str(error)) from None
        if exponent <= 0 and (term := low_order_term(self.graph.operands[base], exponent)):
            return self.atom(term)
        if exponent <= 0:
            self.divisor(base, tokens, index)
        operands = self.graph.operands[base]
        if self.graph.kinds[base] == PRODUCT and len(operands) == 1:
            base, exponent = operands[0][0], operands[0][1] * exponent
            if abs(exponent) > MAX_EXPONENT:
                raise tokens.operand_error(index, TOO_HIGH)
        return self._product([(base, exponent)]) if exponent and base != ONE else ONE

    def _check_product(self, tokens: Tokens, index: int, gap: bool, bracketed: bool) -> None:
        """Two operands stand side by side: refuse what is more likely a broken number or a row."""
        if tokens.items[index].lstrip()[0].isdecimal():
            before = tokens.items[index - 1]
            stem = before.rstrip("0123456789")
            if stem != before and (gap or not re.match(r"[\w^]", stem[-1:])):
                cause = "no operator stands between these numbers: join them, or put '*' or ','"
                raise tokens.error(index, cause)
        if gap:
            self.on_wrapped_product(tokens, index, bracketed)


def _unbalanced(tokens: Tokens, index: int, brackets: list[tuple[Any, ...]]) -> InputError:
    word = tokens.items[index].strip()
    if brackets and word in (END, ";", "}", "]"):
        cause = f"'{word}' comes first" if word else "the input is cut off"
        return tokens.operand_error(brackets[-1][-2], f"this bracket is never closed: {cause}")
    return tokens.unexpected(index)
