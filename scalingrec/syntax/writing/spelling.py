"""How each target spells names and terms. Names are made legal there, and never merged."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import ClassVar

from scalingrec.syntax.carried import PIECE, arguments_of, head_of, term_for
from scalingrec.syntax.formats.mathematica_names import mathematica_evaluates
from scalingrec.syntax.formats.sympy_text import wrapped_name
from scalingrec.syntax.layout import Layout, Path, Rule, path_label
from scalingrec.syntax.names import DOT_PRODUCT, NAME, escaped, plain_letters, unquoted
from scalingrec.syntax.origin import MATHEMATICA
from scalingrec.syntax.vocabulary import (
    FORM_CONSTANTS,
    ROOT,
    SYMPY_CONSTANTS,
    SYMPY_NUMBERS,
    WORD,
    Constant,
    plain_name,
)
from scalingrec.syntax.writing.translation import translated

UNFINISHED = 'Missing["Unfinished"]'

# Pieces of a term beside names, numbers and punctuation: the `][` of f[a][b], and the `_` of x_.
APPLIED, PATTERN = "][", "?"
_SYMPY_DIGITS = 4000  # Python reads no integer of more than 4,300 digits.
_SYMPY_CHAIN = 32  # Python's compiler recurses once for each operator of a chain.


def pieces_of(term: str, patterns: bool = False) -> list[str]:
    found: list[str] = PIECE.findall(term)
    if "[" not in found and not (patterns and "_" in term):
        return found
    pieces: list[str] = []
    for piece in found:
        if piece == "[":
            pieces[-1] = APPLIED
        elif patterns and piece[-1] == "_" and re.fullmatch(r"[^\W_]+_", piece):
            pieces += [piece[:-1], PATTERN]
        else:
            pieces.append(piece)
    return pieces


def python_string(text: str) -> str:
    return "'" + text.encode("unicode_escape").decode().replace("'", "\\'") + "'"


def is_definition(rule: Rule) -> bool:
    """Whether a rule gives a name to an expression, and does not replace anything."""
    return rule.keyword[:1] in ("L", "l", "G", "g") or (
        rule.operator != "->" and bool(re.fullmatch(NAME, rule.left))
    )


class Spelling:
    """The reader's own spelling. A name here is a symbol, a string, or a head with its ``[``."""

    program = ""  # if it has patterns of its own
    power = "^"
    _punctuation: ClassVar[dict[str, str]] = {",": ", ", PATTERN: "_"}

    def __init__(self, layout: Layout, variables: Sequence[str], partial: bool = False) -> None:
        self.layout, self.origin = layout, layout.origin
        self.variables = [term_for(name) for name in variables]
        terms = dict.fromkeys(self.variables + [UNFINISHED] * partial)
        self.rules: list[Rule] = []  # those whose left sides are written as terms or patterns
        for path, leaf in layout.sums():
            self.rules += self._spelled_rules(path)
            terms.update((term, None) for basis, _ in leaf.terms for term, _ in basis)
        if layout.series:
            terms[layout.series.variable] = None
        self.terms = list(terms)
        found = dict.fromkeys(pieces_of(" ".join(map(self._flat, terms))))
        # Those of I, Pi and E that are no constants here: given variables, and defined names.
        self.plain = {v for v in variables if v in FORM_CONSTANTS and not isinstance(v, Constant)}
        self.plain |= FORM_CONSTANTS.keys() - found & {
            r.left for r in self.rules if is_definition(r)
        }
        lefts = " ".join(self._left_term(rule)[0] for rule in self.rules)
        self.pieces = found | dict.fromkeys(pieces_of(lefts, patterns=True))
        self._taken: set[str] = set()
        self._prepare()
        wishes = {p: self._wish(p) for p in self.pieces if re.match(rf'{NAME}|"|\]\[', p)}
        self._spelled: dict[str, str] = {}
        self.names: dict[str, str] = {}
        # A name that is legal as it stands has the first claim to itself.
        legal = [name for name in wishes if wishes[name] == name.removesuffix("[")]
        for name in legal:
            self.names[name] = self._claim(name, wishes[name])
        self._after_legal_names()
        for name in wishes:
            if name not in self.names:
                self.names[name] = self._claim(name, wishes[name])

    def term(self, term: str) -> str:
        if term not in self._spelled:
            low = term[0] == "O" and re.fullmatch(rf"O\[({NAME})\^(0|-[0-9]++)\]", term)
            own = self.order_term(low[1], int(low[2])) if low else ""
            self._spelled[term] = own or "".join(map(self._written, pieces_of(self._flat(term))))
        return self._spelled[term]

    def left(self, rule: Rule) -> str:
        """The left side of a rule, where ``x_`` is a pattern."""
        term, restrictions = self._left_term(rule)
        pieces = pieces_of(term, patterns=True)
        if not restrictions:
            return "".join(map(self._written, pieces))
        return "".join(
            self._written(piece) + (restrictions.get(before, "") if piece == PATTERN else "")
            for before, piece in zip(["", *pieces], pieces, strict=False)
        )

    def _left_term(self, rule: Rule) -> tuple[str, dict[str, str]]:
        """The left side unless it is written verbatim, and the restrictions of its patterns."""
        if not rule.verbatim:
            return rule.left, {}
        is_foreign = self.program not in ("", rule.verbatim)
        return (translated(rule.left, rule.verbatim) if is_foreign else None) or ("", {})

    def base(self, term: str) -> str:
        """A term where a power may follow it."""
        return self.term(term)

    def order_term(self, variable: str, power: int) -> str:
        """For what a series leaves out, from this power on; empty if the target has none."""
        return ""

    def chain(self, operands: list[str], operator: str) -> str:
        return operator.join(operands)

    def arithmetic(self, text: str) -> str:
        """Adapt an integer, or a polynomial as FLINT prints it."""
        return text

    def changes(self) -> list[tuple[str, str]]:
        """The names that are not written as they were read, each with what stands for it."""
        names = ((unquoted(name.removesuffix("[")), name) for name in self.names if name != APPLIED)
        return [
            (original, self.names[name])
            for original, name in names
            if self.names[name] != escaped(original) and not self.is_built_in(name)
        ]

    def is_built_in(self, name: str) -> bool:
        """Whether this is a constant, or the square root, which every target has."""
        return name == ROOT + "[" or (name in FORM_CONSTANTS and name not in self.plain)

    def read_back(self, term: str, patterns: bool = False) -> str:
        """What the reader makes of a term that was written in this spelling."""
        return "".join(map(self._read, pieces_of(term, patterns)))

    def keys(self) -> Iterator[str]:
        """For each sum, the label that it has when what was written is read back."""
        for path, _ in self.layout.sums():
            yield path_label(
                tuple(
                    replace(step, left=self._left_read_back(step))
                    if isinstance(step, Rule)
                    else step
                    for step in path
                )
            )

    def _left_read_back(self, rule: Rule) -> str:
        if not rule.verbatim:
            return self.read_back(rule.left, patterns=True)
        return self.left(rule) if self._left_term(rule)[0] else rule.left

    def _spelled_rules(self, path: Path) -> list[Rule]:
        return [step for step in path if isinstance(step, Rule)]

    def _flat(self, term: str) -> str:
        """The term, or the product that stands for it where that keeps the order of factors."""
        return term

    def _as_product(self, term: str) -> str:
        letters = arguments_of(term) if term.startswith(WORD + "[") else []
        is_ordered = letters and not any(map(self.origin.term_commutes, letters))
        return "*".join(letters) if is_ordered else term

    def _prepare(self) -> None:
        """Reserve the target's own names, and add to the pieces."""

    def _after_legal_names(self) -> None:
        """Let further legal names claim themselves."""

    def _wish(self, name: str) -> str:
        return name.removesuffix("[")

    def _claim(self, name: str, wish: str) -> str:
        return wish

    def _unused(self, wish: str) -> str:
        names = (f"{wish}v{number}" if number > 1 else wish for number in count(1))
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        return name

    def _written(self, piece: str) -> str:
        if piece in self.names:
            return self.names[piece] + "[" * piece.endswith("[")
        return self._punctuation.get(piece, piece)

    def _read(self, piece: str) -> str:
        return Spelling._punctuation.get(piece, piece)


class Json(Spelling):
    """The reader's own spelling, in a file that says which names are plain symbols."""

    def _read(self, piece: str) -> str:
        return plain_name(piece) if piece in self.plain else super()._read(piece)


class Mathematica(Spelling):
    program = MATHEMATICA

    def left(self, rule: Rule) -> str:
        return self.verbatim(rule.left) if rule.verbatim == MATHEMATICA else super().left(rule)

    def base(self, term: str) -> str:
        return f"({self.term(term)})" if self._is_dot(term) else self.term(term)

    def order_term(self, variable: str, power: int) -> str:
        return f"O[{self.term(variable)}]^" + (f"({power})" if power < 0 else str(power))

    def _is_dot(self, name: str) -> bool:
        """Whether this is Mathematica's own dot product, and not FORM's name for a variable."""
        return not self.origin.program and bool(re.fullmatch(DOT_PRODUCT, name))

    def verbatim(self, text: str) -> str:
        """Text in Mathematica's own syntax."""
        return escaped(re.sub("[⟦⟧]", "", text))

    def evaluated(self) -> list[str]:
        """The names that are kept as they are, though Mathematica gives them a meaning."""
        pairs = self.names.items()
        kept = (name for name, spelled in pairs if spelled == name.removesuffix("["))
        return [n for n in kept if n in self.plain or (n[-1] == "[" and mathematica_evaluates(n))]

    def _after_legal_names(self) -> None:
        patterns = " ".join(
            f"{rule.left} {rule.condition}" for rule in self.rules if rule.verbatim == MATHEMATICA
        )
        self._taken.update(FORM_CONSTANTS, [ROOT], re.findall(r"[^\W_]+", patterns))

    def _wish(self, name: str) -> str:
        name = name.removesuffix("[")
        if name[0] in '"]' or self._is_dot(name):
            return escaped(unquoted(name))
        name = unquoted(name)
        word = r"(?:[A-Za-z$]|\\\[[A-Za-z]+\])(?:[A-Za-z0-9$]|\\\[[A-Za-z]+\])*"
        is_legal = re.fullmatch(f"{word}(?:`{word})*", escaped(name))
        return escaped(name) if is_legal else plain_letters(name)

    def _claim(self, name: str, wish: str) -> str:
        bracket = "[" * name.endswith("[")
        # A name that was not meant as Mathematica's must not become one of its own.
        is_kept = wish + bracket == name
        if (self.origin.program or not is_kept) and mathematica_evaluates(wish + bracket):
            return self._unused(wish + "v2")
        # One name may be a symbol and a head.
        twin = self.names.get(name[:-1] if bracket else name + "[")
        return twin if twin and (twin == wish or not is_kept) else self._unused(wish)

    def _read(self, piece: str) -> str:
        name = self.names.get(piece)
        if name is None or name[0] in '"]' or name == piece.removesuffix("["):
            return super()._read(piece)
        return term_for(name) + "[" * piece.endswith("[")


class Kira(Mathematica):
    """Kira's names may have underscores, and none of them has a meaning of its own."""

    def _wish(self, name: str) -> str:
        bare = unquoted(name.removesuffix("["))
        return (
            bare if re.fullmatch(r"[A-Za-z]\w*[A-Za-z0-9]", bare, re.ASCII) else super()._wish(name)
        )

    def _claim(self, name: str, wish: str) -> str:
        return self.names.get(name[:-1] if name.endswith("[") else name + "[") or self._unused(wish)

    def _after_legal_names(self) -> None:
        self._taken.update(["I", "Pi", ROOT])

    def order_term(self, variable: str, power: int) -> str:
        return ""

    def _is_dot(self, name: str) -> bool:
        return False


class Sympy(Spelling):
    """Every name that sympy or Python might know is wrapped, so that none has to change."""

    power = "**"
    _punctuation: ClassVar[dict[str, str]] = {
        ",": ", ",
        "]": ")",
        "{": "Tuple(",
        "}": ")",
        "^": "**",
    }
    FREE = r"[a-z]|(?!hn)[a-z]{1,2}[0-9]+|m[A-Za-z][0-9]*|eps?|epsilon"

    def left(self, rule: Rule) -> str:
        return self.term(rule.left)

    def order_term(self, variable: str, power: int) -> str:
        name = self.term(variable)
        return f"O({name}**{power})" if power else f"O(1, {name})"

    def changes(self) -> list[tuple[str, str]]:
        return []

    def _left_read_back(self, rule: Rule) -> str:
        return self.read_back(rule.left)

    def chain(self, operands: list[str], operator: str) -> str:
        while len(operands) > _SYMPY_CHAIN:
            starts = range(0, len(operands), _SYMPY_CHAIN)
            operands = [f"({operator.join(operands[i : i + _SYMPY_CHAIN])})" for i in starts]
        return operator.join(operands)

    def arithmetic(self, text: str) -> str:
        terms = text.replace("^", "**").replace(" - ", " + -").split(" + ")
        text = self.chain(terms, " + ").replace(" + -", " - ")
        return re.sub(f"(?<![0-9])[0-9]{{{_SYMPY_DIGITS + 1},}}", self._long_integer, text)

    def _long_integer(self, match: re.Match[str]) -> str:
        digits, blocks = match[0], []
        for stop in range(len(digits), 0, -_SYMPY_DIGITS):
            block = digits[max(stop - _SYMPY_DIGITS, 0) : stop].lstrip("0") or "0"
            blocks.append(f"{block}*10**{len(digits) - stop}" if stop < len(digits) else block)
        return f"({self.chain(blocks[::-1], ' + ')})"

    @cached_property
    def _own_names(self) -> dict[str, str]:
        """The pieces that are sympy's own: they were written bare in text that it would read."""
        own = {name: SYMPY_CONSTANTS[name] for name in SYMPY_CONSTANTS if self.is_built_in(name)}
        own |= {name: name for name in SYMPY_NUMBERS & self.origin.known}
        heads = [head for head in self.origin.known if head + "[" in self.pieces and head != ROOT]
        if heads:
            import sympy

            functions = {**vars(sympy.functions), "O": sympy.O, "Order": sympy.O}
            for head in filter(lambda head: callable(functions.get(head)), heads):
                calls = (term for term in self.terms if head_of(term) == head)
                allowed = getattr(functions[head], "nargs", None) or (1, 2, 3)
                if all(len(arguments_of(call)) in allowed for call in calls):
                    own[head + "["] = head + "("
        return own | {ROOT + "[": "sqrt("}

    def _flat(self, term: str) -> str:
        return self._as_product(term)

    def _written(self, piece: str) -> str:
        if piece == APPLIED:
            return ", Symbol('applied to'), "
        if piece.isdecimal():
            return self.arithmetic(piece)
        if not re.match(f'{NAME}|"', piece):
            return self._punctuation.get(piece, piece)
        if piece in self._own_names:
            return self._own_names[piece]
        name = piece.removesuffix("[")
        commutes = self.origin.commutes(name)
        if commutes and re.fullmatch(self.FREE, piece):
            return piece
        name = python_string(unquoted(name)) + ("" if commutes else ", commutative=False")
        return f"Function({name})(" if piece.endswith("[") else f"Symbol({name})"

    def _read(self, piece: str) -> str:
        if piece == APPLIED:
            return ", ⟦applied to⟧, "
        if not re.match(NAME, piece) or self.is_built_in(piece):
            return super()._read(piece)
        if piece.endswith("["):
            return wrapped_name("Function", unquoted(piece[:-1])) + "["
        return wrapped_name("Symbol", unquoted(piece))
