"""How each target spells names and terms. Names are made legal there, and never merged."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import ClassVar

from scalingrec.syntax.carried import PIECE, term_for
from scalingrec.syntax.layout import Layout, Path, Rule, path_label
from scalingrec.syntax.names import NAME, escaped, plain_letters, quoted, unquoted

UNFINISHED = 'Missing["Unfinished"]'

# Pieces of a term beside names, numbers and punctuation: the `][` of f[a][b], and the `_` of x_.
_APPLIED, _PATTERN = "][", "?"
_DOT_PRODUCT = r"⟦([A-Za-z][A-Za-z0-9]*)\.([A-Za-z][A-Za-z0-9]*)⟧"
_SYMPY_DIGITS = 4000  # Python reads no integer of more than 4,300 digits.
_SYMPY_CHAIN = 32  # Python's compiler recurses once for each operator of a chain.


def _pieces(term: str, patterns: bool = False) -> list[str]:
    pieces: list[str] = []
    for piece in PIECE.findall(term):
        if piece == "[":
            pieces[-1] = _APPLIED
        elif patterns and re.fullmatch(r"[^\W_]+_", piece):
            pieces += [piece[:-1], _PATTERN]
        else:
            pieces.append(piece)
    return pieces


def python_string(text: str) -> str:
    return "'" + text.encode("unicode_escape").decode().replace("'", "\\'") + "'"


class Spelling:
    """The reader's own spelling. A name here is a symbol, a string, or a head with its ``[``."""

    power = "^"
    _punctuation: ClassVar[dict[str, str]] = {",": ", ", _PATTERN: "_"}
    _reserved: tuple[str, ...] = ()

    def __init__(self, layout: Layout, variables: Sequence[str], partial: bool = False) -> None:
        self.variables = [term_for(name) for name in variables]
        terms = dict.fromkeys(self.variables + [UNFINISHED] * partial)
        lefts: dict[str, None] = {}
        for path, leaf in layout.sums():
            lefts.update((rule.left, None) for rule in self._spelled_rules(path))
            terms.update((term, None) for basis, _ in leaf.terms for term, _ in basis)
        self.terms = list(terms)
        found = {piece: None for term in terms for piece in _pieces(term)}
        found |= {piece: None for left in lefts for piece in _pieces(left, patterns=True)}
        wishes = {name: self._wish(name) for name in found if re.match(rf'{NAME}|"|\]\[', name)}
        self.has_lists = "{" in found
        self._taken = set(self._reserved)
        self._spelled: dict[str, str] = {}
        self.names: dict[str, str] = {}
        # A name that is legal as it stands has the first claim to itself.
        for name in sorted(wishes, key=lambda name: wishes[name] != name.removesuffix("[")):
            self.names[name] = self._claim(name, wishes[name])

    def term(self, term: str) -> str:
        if term not in self._spelled:
            self._spelled[term] = "".join(map(self._written, _pieces(term)))
        return self._spelled[term]

    def left(self, term: str) -> str:
        """The left side of a rule, where ``x_`` is a pattern."""
        return "".join(map(self._written, _pieces(term, patterns=True)))

    def chain(self, operands: list[str], operator: str) -> str:
        return operator.join(operands)

    def arithmetic(self, text: str) -> str:
        """Adapt an integer, or a polynomial as FLINT prints it."""
        return text

    def read_back(self, term: str, patterns: bool = False) -> str:
        """What the reader makes of a term that was written in this spelling."""
        return "".join(map(self._read, _pieces(term, patterns)))

    def keys(self, layout: Layout) -> Iterator[str]:
        """For each sum, the label that it has when what was written is read back."""
        for path, _ in layout.sums():
            yield path_label(
                tuple(
                    replace(step, left=self.read_back(step.left, patterns=True))
                    if isinstance(step, Rule)
                    else step
                    for step in path
                )
            )

    def _spelled_rules(self, path: Path) -> list[Rule]:
        return [step for step in path if isinstance(step, Rule)]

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


class Mathematica(Spelling):
    def _wish(self, name: str) -> str:
        name = name.removesuffix("[")
        if name[0] in '"]':
            return escaped(name)
        name = unquoted({"i_": "I", "pi_": "Pi"}.get(name, name))
        word = r"(?:[A-Za-z$]|\\\[[A-Za-z]+\])(?:[A-Za-z0-9$]|\\\[[A-Za-z]+\])*"
        is_legal = re.fullmatch(f"{word}(?:`{word})*", escaped(name))
        return escaped(name) if is_legal else plain_letters(name)

    def _claim(self, name: str, wish: str) -> str:
        # One name may be a symbol and a head.
        twin = name[:-1] if name.endswith("[") else name + "["
        return self.names.get(twin) or self._unused(wish)

    def _read(self, piece: str) -> str:
        name = self.names.get(piece)
        if name is None or name[0] in '"]' or name == piece.removesuffix("["):
            return super()._read(piece)
        return term_for(name) + "[" * piece.endswith("[")


class Form(Spelling):
    """For lists, strings and ``f[a][b]``, FORM gets ``List(...)``, symbols and ``f(a,Of,b)``."""

    _BUILT_IN = r"(?:i|pi)_|(?:sqrt|ln|sin|cos|tan|li2|fac|binom|theta|delta|[deg]|g[567i])_\["
    _punctuation: ClassVar[dict[str, str]] = {"]": ")", "{": "List(", "}": ")"}

    def __init__(self, layout: Layout, variables: Sequence[str], partial: bool = False) -> None:
        texts = [*map(term_for, variables)]
        for path, leaf in layout.sums():
            texts += [rule.left for rule in self._spelled_rules(path)]
            texts += [term for basis, _ in leaf.terms for term, _ in basis]
        text = " ".join(dict.fromkeys(texts))
        # A name that is a variable itself cannot be a vector.
        pairs = [pair for pair in re.findall(_DOT_PRODUCT, text) if set(pair).isdisjoint(variables)]
        self._dot_products = {f"⟦{left}.{right}⟧" for left, right in pairs}
        self._vectors = dict.fromkeys(name for pair in pairs for name in pair)
        self._reserved = ("num", "den", "rat", "List", "Tuple", *self._vectors)
        tensors = "|".join(["[deg]_", *self._vectors])
        slots = " ".join(re.findall(rf"\b(?:{tensors})\[([\w, ]*)\]", text))
        self._indices = set(re.findall(NAME, slots)).difference(variables)
        super().__init__(layout, variables, partial)

    def declarations(self, tables: Collection[str]) -> Iterator[str]:
        """For all names but those of FORM itself, and the heads of `tables`."""
        kinds = {
            "Symbols": [],
            "Vectors": [*self._vectors],
            "Indices": [],
            "CFunctions": ["num", "den"],
        }
        for name, spelled in self.names.items():
            if self._is_kept(name) or (name[:-1] in tables and name[-1] == "["):
                continue
            is_head = name.endswith("[") and name != _APPLIED
            kind = "CFunctions" if is_head else "Indices" if name in self._indices else "Symbols"
            kinds[kind].append(spelled)
        kinds["CFunctions"] += ["List"] * self.has_lists
        return (f"{kind} {', '.join(names)};\n" for kind, names in kinds.items() if names)

    def targets(self, layout: Layout) -> Iterator[tuple[Rule | None, str]]:
        """For each sum, the rule that it is the right side of, or else a name to define."""
        for path, _ in layout.sums():
            rules = self._spelled_rules(path)
            if rules:
                yield rules[0], ""
                continue
            label = path_label(path)
            if not any(isinstance(step, Rule) for step in path):
                label = "result" + label
            name = unquoted(label) if re.fullmatch(r"⟦\[.*\]⟧", label) else ""
            yield None, self._unused(name or plain_letters(label.replace(",", "x")))

    def keys(self, layout: Layout) -> Iterator[str]:
        for rule, name in self.targets(layout):
            yield self.read_back(rule.left, patterns=True) if rule else quoted(name)

    def _spelled_rules(self, path: Path) -> list[Rule]:
        rule = path[-1] if path else None
        if not isinstance(rule, Rule) or rule.keyword.startswith(("L", "l", "G", "g")):
            return []
        return [rule] if rule.operator == "->" or not re.fullmatch(NAME, rule.left) else []

    def _wish(self, name: str) -> str:
        if name == _APPLIED:
            return "Of"
        wish = unquoted(name.removesuffix("["))
        is_legal = self._is_kept(name) or re.fullmatch(r"\[[-+*/^(),.A-Za-z0-9]+\]", wish)
        return wish if is_legal else plain_letters(wish)

    def _is_kept(self, name: str) -> bool:
        """Whether FORM knows this name once the vectors are declared."""
        if name in self._dot_products or name.removesuffix("[") in self._vectors:
            return True
        return bool(re.fullmatch(self._BUILT_IN, name))

    def _claim(self, name: str, wish: str) -> str:
        if self._is_kept(name):
            return wish
        return self._unused(wish if wish not in self._taken else plain_letters(wish))

    def _written(self, piece: str) -> str:
        if piece == _APPLIED:
            return f",{self.names[piece]},"
        if piece in self.names:
            return self.names[piece] + "(" * piece.endswith("[")
        return super()._written(piece)

    def _read(self, piece: str) -> str:
        if piece == _APPLIED:
            return f", {self.names[piece]}, "
        if piece in self.names:
            return quoted(self.names[piece]) + "[" * piece.endswith("[")
        return super()._read(piece)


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

    def left(self, term: str) -> str:
        return self.term(term)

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

    def _written(self, piece: str) -> str:
        if piece == _APPLIED:
            return ", Symbol('applied to'), "
        if piece.isdecimal():
            return self.arithmetic(piece)
        if not re.match(f'{NAME}|"', piece):
            return self._punctuation.get(piece, piece)
        if re.fullmatch(self.FREE, piece):
            return piece
        name = python_string(unquoted(piece.removesuffix("[")))
        return f"Function({name})(" if piece.endswith("[") else f"Symbol({name})"

    def _read(self, piece: str) -> str:
        return ", ⟦applied to⟧, " if piece == _APPLIED else super()._read(piece)
