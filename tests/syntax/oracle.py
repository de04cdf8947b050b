"""Values of documents, found without the package's own evaluators."""

import math
import re
import zlib
from fractions import Fraction

import sympy

from scalingrec.function import Factored, integer_ring
from scalingrec.graph import SUM, VARIABLE
from scalingrec.syntax import check_format, parse_document, parse_result, to_sympy, write

PRIME = 2**61 - 1


def fold(graph, outputs, variable, add, multiply):
    values = {}
    for node in graph.reached(outputs):
        operands = graph.operands[node]
        if graph.kinds[node] == VARIABLE:
            values[node] = variable(operands)
        else:
            pairs = [(values[operand], number) for operand, number in operands]
            values[node] = (add if graph.kinds[node] == SUM else multiply)(pairs)
    return [values[node] for node in outputs]


def exact(graph, outputs, variables):
    """The outputs in lowest terms, by FLINT's polynomial arithmetic."""
    ring = integer_ring(len(variables))
    one = ring.constant(1)

    def add(pairs):
        top, bottom = 0 * one, one
        for (a, b), number in pairs:
            common = bottom.gcd(b)
            top, bottom = top * (b / common) + number * a * (bottom / common), bottom * (b / common)
        return top, bottom

    def multiply(pairs):
        top = bottom = one
        for pair, power in pairs:
            a, b = pair if power > 0 else pair[::-1]
            top, bottom = top * a ** abs(power), bottom * b ** abs(power)
        return top, bottom

    def variable(name):
        return ring.gen(variables.index(name)), one

    return [
        Factored.of(len(variables), Fraction(1), [(top, 1), (bottom, -1)])
        for top, bottom in fold(graph, outputs, variable, add, multiply)
    ]


def functions(document):
    return exact(document.graph, document.outputs, document.variables)


def polynomial(text):
    """An expanded polynomial, read by FLINT's arithmetic and not factored."""
    document = parse_document(text)
    ring = integer_ring(len(document.variables))
    return fold(
        document.graph,
        document.outputs,
        lambda name: ring.gen(document.variables.index(name)),
        lambda pairs: sum(value * number for value, number in pairs),
        lambda pairs: math.prod(value**power for value, power in pairs),
    )[0]


def converted(text, format="mathematica", expand=False, **options):
    document = parse_document(text, **options)
    return "".join(write(document.layout, document.variables, functions(document), format, expand))


def reads_back(text, *formats, **options):
    """Whether what is written in these formats is matched with the text again, as `check` does."""
    document = parse_document(text, **options)
    for format in formats or ("mathematica", "form", "sympy", "json"):
        written = converted(text, format, **options)
        result = parse_result(written, document.layout, document.variables)
        found = exact(result.graph, result.outputs, document.variables)
        if result.differences or found != functions(document):
            return False
    return True


def notes_for(text, format):
    document = parse_document(text)
    return " ".join(check_format(document.layout, document.variables, format))


def simplified(text, **options):
    """The Mathematica form of a text, on one line."""
    return " ".join(converted(text, **options).split())


def same(text, *expected, **options):
    """Whether the outputs of a text are these expressions, as sympy reads them."""
    document = parse_document(text, **options)
    found = [to_sympy(function, document.variables) for function in functions(document)]
    return len(found) == len(expected) and all(
        sympy.cancel(value - sympy.sympify(other)) == 0
        for value, other in zip(found, expected, strict=True)
    )


def residue(term):
    """A value for a symbol or a call that depends on its letters, digits and signs alone."""
    letters = re.sub(r"[\s()\[\]{}]", "", term.replace("\\[Epsilon]", "\u03f5"))
    return pow(zlib.crc32(letters.encode()), 5, PRIME)


def power_product(pairs):
    value = 1
    for base, power in pairs:
        value = value * pow(base, power, PRIME) % PRIME
    return value


def sum_residues(document):
    """The value of each sum of a document, integrals included."""
    values = fold(
        document.graph,
        document.outputs,
        residue,
        lambda pairs: sum(value * number for value, number in pairs) % PRIME,
        power_product,
    )
    return [
        sum(
            values[output] * power_product((residue(term), power) for term, power in basis)
            for basis, output in leaf.terms
        )
        % PRIME
        for _, leaf in document.layout.sums()
    ]


class Descent:
    """A textbook parser for one expression with every operator written, giving its residue."""

    def __init__(self, text):
        self.words = [*re.findall(r'\\\[\w+\]|\w+|"\w*"|\S', text), ""][::-1]

    def take(self, *words):
        return self.words.pop() if self.words[-1] in words else None

    def sum(self):
        value = self.product()
        while self.words[-1] in ("+", "-"):
            value += self.product()
        return value % PRIME

    def product(self):
        value = self.signed()
        while operator := self.take("*", "/"):
            value = value * pow(self.signed(), 1 if operator == "*" else -1, PRIME) % PRIME
        return value

    def signed(self):
        if sign := self.take("+", "-"):
            return self.signed() * (1 if sign == "+" else -1)
        value = self.operand()
        if self.take("^"):
            exponent = (self.signed() + PRIME // 2) % PRIME - PRIME // 2
            return pow(value, exponent, PRIME)
        return value

    def operand(self):
        word = self.words.pop()
        if (word in ("num", "den", "rat") and self.take("(")) or word == "(":
            value = self.sum()
            below = self.sum() if self.take(",") else 1
            assert self.take(")")
            return pow(value, -1 if word == "den" else 1, PRIME) * pow(below, -1, PRIME)
        if word.isdigit():
            return int(word)
        depth = self.words[-1] in ("(", "[")
        word += self.words.pop() if depth else ""
        while depth:
            word += self.words.pop()
            depth += (word[-1] in "([") - (word[-1] in ")]")
        return residue(word)

    def entries(self):
        """The values of all expressions in lists, rules and assignments, but for left sides."""
        values = []
        while self.words[-1]:
            if not self.take("{", "}", ",", ";"):
                values.append(self.sum())
                if self.take("="):
                    values.pop()
        return values
