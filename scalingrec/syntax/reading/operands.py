"""The nodes of symbols, calls, monomials and polynomials, each made once for its text."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from scalingrec.graph import ONE, VARIABLE, ZERO, Graph
from scalingrec.syntax.carried import Malformed, head_of, normal_form
from scalingrec.syntax.names import NAME, to_integer, unquoted
from scalingrec.syntax.origin import Origin
from scalingrec.syntax.reading.algebra import as_term
from scalingrec.syntax.reading.words import OrderedProducts
from scalingrec.syntax.source import brief
from scalingrec.syntax.vocabulary import CONSTANTS_FROM_FORM, ROOT, WORD

MAX_EXPONENT = 1_000_000
TOO_HIGH = f"the exponent is beyond the limit of {MAX_EXPONENT:,}"

Value = tuple[int, int]  # A node and its coefficient, as in a sum; never 0.
T = TypeVar("T")

_NOT_NUMBERS = {"Indeterminate", "ComplexInfinity", "Infinity", "DirectedInfinity"}
_NOT_NUMBERS |= {"$Failed", "$Aborted"}
_NOT_ARITHMETIC = {"Plus", "Times", "Power", "Rational", "SeriesData", "SparseArray", "Association"}
_NOT_ARITHMETIC |= {"Equal", "Rule", "RuleDelayed"}


class Cache(dict[str, T]):
    def __init__(self, make: Callable[[str], T]) -> None:
        self._make = make

    def __missing__(self, text: str) -> T:
        made = self[text] = self._make(text)
        return made


class Operands:
    """Every symbol and every call is a variable of the graph, unless it has been defined."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.atoms: dict[str, int] = {}  # the node of each symbol and call that was met
        self.radicands: dict[int, int] = {}  # of the atoms that are square roots
        self.words = OrderedProducts(self.graph, self.atom)
        self.replacements: dict[str, str] = {}  # the substitutions, as they are made inside calls
        self.defined_and_used: set[str] = set()
        self._definitions: dict[str, int] = {}
        self._assigned: set[str] = set()
        self._forbidden: dict[str, str] = {}
        self._roots: dict[int, str] = {}  # the term of the root of each radicand
        self._origin: Origin | None = None  # only if some things do not commute
        self._product: Callable[[Iterable[tuple[int, int]]], int] = self.graph.product
        self._calls = Cache(lambda text: self.atom(self.carried(text)))
        self._terms = Cache(self._term)
        self._monomials = Cache(self._monomial)
        self._factors = Cache(self._factor)

    def define(self, name: str, node: int) -> None:
        """From now on `name` stands for `node`."""
        if name in self.atoms or name in self.defined_and_used:
            self._forget()
        self._definitions[name] = node
        self._forbidden.pop(name, None)

    def assign(self, name: str, node: int) -> None:
        """As `define`, for an assignment in the text."""
        self.define(name, node)
        self._assigned.add(name)

    def settle(self) -> dict[str, str]:
        """From now on every name stands for itself. Gives the substitutions that were made."""
        replacements, self.replacements = self.replacements, {}
        self._definitions, self._assigned, self._forbidden = {}, set(), {}
        self._forget()
        return replacements

    def forbid(self, names: Collection[str], cause: str) -> None:
        """From now on it is an error to use these names. The `cause` follows the name."""
        if names:
            self._forbidden.update(dict.fromkeys(names, cause))
            self._forget()

    @contextmanager
    def shadowing(self, names: Collection[str]) -> Iterator[None]:
        """Meanwhile these names are those of patterns, whatever values they have been given."""
        saved = self._definitions, self.replacements, self._assigned
        if is_needed := not self._definitions.keys().isdisjoint(names):
            self._definitions = {k: v for k, v in saved[0].items() if k not in names}
            self.replacements = {k: v for k, v in saved[1].items() if k not in names}
            self._assigned = saved[2].difference(names)
            self._forget()
        yield
        if is_needed:
            self._definitions, self.replacements, self._assigned = saved
            self._forget()

    def depends(self, name: str, symbols: Collection[str]) -> bool:
        """Whether a name has been given a value that holds one of these symbols."""
        nodes = self.graph.reached([self._definitions[name]]) if name in self._definitions else []
        terms = (self.graph.operands[node] for node in nodes if self.graph.kinds[node] == VARIABLE)
        return any(word in symbols for term in terms for word in re.findall(NAME, term))

    def carried(self, text: str) -> str:
        """The normal form of a text, with the values of names put into its arguments."""
        values = self.replacements
        inside = re.split(r"[\[(]", text, maxsplit=1)[1:] if self._assigned else ()
        if inside and (names := self._assigned.intersection(re.findall(NAME, inside[0]))):
            values = values | {name: as_term(self.graph, self.atom(name)) for name in names}
        return normal_form(text, values)

    def root(self, radicand: int) -> int:
        """The atom for the square root of a node."""
        if radicand not in self._roots:
            if self._origin:
                self._product([(radicand, -1)])  # refuses what does not commute
            self._roots[radicand] = f"{ROOT}[{as_term(self.graph, radicand)}]"
        term = self._roots[radicand]
        node = self.atom(term)
        if term not in self._definitions:
            self.radicands[node] = radicand
        return node

    def atom(self, term: str) -> int:
        """The node of a symbol, a string or a call, in normal form."""
        if term in self._forbidden:
            raise Malformed(0, f"{brief(unquoted(term))} {self._forbidden[term]}", unquoted(term))
        if term in self._definitions:
            self.defined_and_used.add(term)
            return self._definitions[term]
        if term not in self.atoms:
            if term in CONSTANTS_FROM_FORM:
                return self.atom(CONSTANTS_FROM_FORM[term])
            if constant := re.fullmatch(rf"O(?:rder)?\[1, ({NAME})\]", term):  # as sympy has it
                return self.atom(f"O[{constant[1]}^0]")
            name = unquoted(head_of(term) or term)
            if term[0] == "{":
                raise Malformed(0, "write this list in braces")
            if term[0] == '"' and re.search(r'[+*/^(]|^"[-0-9]', term):
                raise Malformed(0, "an expression in quotes is not read: remove them")
            if name in _NOT_NUMBERS:
                raise Malformed(0, f"{name} is not a rational function", name)
            if name in _NOT_ARITHMETIC and name != term:
                raise Malformed(0, f"{name}[...] is not read: apply Normal, and save in InputForm")
            if name == "Missing" and name != term:
                raise Malformed(0, "this entry is missing: the file is a partial result")
            self.atoms[term] = self.graph.variable(term)
            if self._origin and (name == WORD or not self._origin.term_commutes(term)):
                self.words.add(term, self.atoms[term])
        return self.atoms[term]

    def node(self, value: Value) -> int:
        return value[0] if value[1] == 1 else self.graph.sum([value])

    def _forget(self) -> None:
        for cache in (self._calls, self._terms, self._monomials, self._factors):
            cache.clear()

    def _operand(self, text: str) -> Value:
        """The value of a token's operand, whose syntax the tokenizer has checked."""
        if text[0] == "(":
            words = "".join(text[1:-1].split()).replace("-", "+-").lstrip("+").split("+")
            terms = list(map(self._terms.__getitem__, words))
            return terms[0] if len(terms) == 1 else (self.graph.sum(terms), 1)
        if text[-1] in ']"⟧':
            return self._calls[text], 1
        return self._terms["".join(text.split())]

    def _term(self, text: str) -> Value:
        sign = 1
        if text[0] == "-":
            sign, text = -1, text[1:]
        digits, _, rest = text.partition("*")
        if not digits.isdecimal():
            return self._monomials[text], sign
        node, number = self._monomials[rest] if rest else ONE, to_integer(digits)
        return (node, sign * number) if number else (ZERO, 1)

    def _monomial(self, text: str) -> int:
        factors = map(self._factors.__getitem__, text.split("*"))
        return self._product([pair for pair in factors if pair[0] != ONE])

    def _factor(self, text: str) -> tuple[int, int]:
        base, _, exponent = text.partition("^")
        node = self.graph.integer(to_integer(base)) if base.isdecimal() else self.atom(base)
        power = to_integer(exponent or "1")
        if power > MAX_EXPONENT:
            raise Malformed(0, TOO_HIGH, text)
        if node == ZERO and not power:
            raise Malformed(0, "0^0 is undefined", text)
        return (node, power) if power else (ONE, 1)
