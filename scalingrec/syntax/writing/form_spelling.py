"""Names and terms in FORM, and the declarations that they need."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

from scalingrec.errors import InputError
from scalingrec.syntax.formats.form import SPECIAL_ARGUMENT
from scalingrec.syntax.layout import Path, Rule, path_label
from scalingrec.syntax.names import DOT_PRODUCT, FORM_NAME, NAME, plain_letters, quoted, unquoted
from scalingrec.syntax.origin import FORM, Declaration
from scalingrec.syntax.vocabulary import FORM_CONSTANTS, ROOT, plain_name
from scalingrec.syntax.writing.spelling import APPLIED, PATTERN, Spelling, is_definition, pieces_of

_LEGAL = r"[A-Za-z][A-Za-z0-9]*|\[[-+*/^(),.A-Za-z0-9]+\]"
# A name in FORM's own syntax, and what shows that it is a function's.
_IN_PATTERN = rf"{SPECIAL_ARGUMENT}|(?<![\w$])([A-Za-z]\w*+|{FORM_NAME})(?=(\??\()?)"
_ARITHMETIC = ("num", "den", "rat", "pow", "sqrt")  # functions that the reader would work out
_KINDS = ("Symbols", "Vectors", "Indices", "CFunctions", "Functions", "Tensors", "NTensors")


class Form(Spelling):
    """For lists, strings and ``f[a][b]``, FORM gets ``List(...)``, symbols and ``f(a,Of,b)``."""

    program = FORM
    _punctuation: ClassVar[dict[str, str]] = {"]": ")", "{": "List(", "}": ")"}

    def left(self, rule: Rule) -> str:
        if rule.verbatim != FORM:
            return super().left(rule)
        return re.sub(_IN_PATTERN, lambda m: self.names.get(_piece(m), m[0]), rule.left)

    def base(self, term: str) -> str:
        # FORM stops at d_(mu,nu)^2, though it takes the same in brackets.
        return f"({self.term(term)})" if term.startswith("d_[") else self.term(term)

    def declarations(self, tables: Collection[str]) -> Iterator[str]:
        """For all names but those of FORM itself, and the undeclared heads of `tables`."""
        kinds: dict[str, dict[str, None]] = {kind: {} for kind in _KINDS}
        kinds["Vectors"] = dict.fromkeys(self._vectors)
        kinds["CFunctions"] = dict.fromkeys(["num", "den"])
        statements: dict[str, None] = {}
        for name, spelled in self.names.items():
            declared = self._declared(name)
            is_table = name[:-1] in tables and name[-1] == "[" and not declared
            if is_table or self._is_kept(name) or spelled in ("num", "den"):
                continue
            is_head = name.endswith("[") and name != APPLIED
            guess = "CFunctions" if is_head else "Indices" if name in self._indices else "Symbols"
            kind, options = declared or (guess, "")
            if kind in kinds:
                kinds[kind][spelled + options] = None
            else:
                statements[f"{kind} {spelled}{options};\n"] = None
        if "{" in self.pieces:
            kinds["CFunctions"]["List"] = None
        yield from (f"{kind} {', '.join(names)};\n" for kind, names in kinds.items() if names)
        yield from statements

    @cached_property
    def targets(self) -> list[tuple[Rule | None, str]]:
        """For each sum, the rule that it is the right side of, or else a name to define."""
        targets: list[tuple[Rule | None, str]] = []
        # Of several values for one name, the last is the one that it keeps.
        last = {unquoted(rule.left): rule for rule in self.layout.rules() if is_definition(rule)}
        for path, _ in self.layout.sums():
            if rules := self._spelled_rules(path):
                targets.append((rules[0], ""))
                continue
            label = _label(path)
            is_formal = re.fullmatch(r"\[.*\]", label)
            wish = label if is_formal else plain_letters(label.replace(",", "x"))
            is_owner = label in self._owned and bool(path) and last.get(label) is path[-1]
            targets.append((None, label if is_owner else self._unused(wish)))
        return targets

    def changes(self) -> list[tuple[str, str]]:
        changes = super().changes()
        for (path, _), (rule, name) in zip(self.layout.sums(), self.targets, strict=True):
            if not rule and path and isinstance(path[-1], Rule) and _label(path) != name:
                changes.append((_label(path), name))
        return changes

    def keys(self) -> Iterator[str]:
        for rule, name in self.targets:
            if rule is None:
                yield plain_name(name)
            else:
                yield self.left(rule) if rule.verbatim else self.read_back(rule.left, patterns=True)

    def _spelled_rules(self, path: Path) -> list[Rule]:
        rule = path[-1] if path else None
        return [rule] if isinstance(rule, Rule) and not is_definition(rule) else []

    def _flat(self, term: str) -> str:
        return self._as_product(term)

    def _check_heads(self) -> None:
        """FORM's wildcard is a symbol or a function, as it was declared, and never both."""
        for path, leaf in self.layout.sums() if PATTERN in self.pieces else ():
            for rule in self._spelled_rules(path):
                terms = [*self.variables, *(term for basis, _ in leaf.terms for term, _ in basis)]
                left = pieces_of(self._left_term(rule)[0], patterns=True)
                for name in (name for name, mark in pairwise(left) if mark == PATTERN):
                    if name + "[" in pieces_of(" ".join(terms)) and not self._declared(name):
                        raise InputError(
                            f"the pattern {unquoted(name)}_ is used as a head, which is not "
                            "translated for FORM: choose another format"
                        )

    def _prepare(self) -> None:
        self._check_heads()
        patterns = " ".join(rule.left for rule in self.rules if rule.verbatim == FORM)
        self.pieces |= {piece: None for piece in _pieces_in(patterns) if "_" not in piece[-2:]}
        # A declaration may name others: the members of a set, or the dimension of an index.
        waiting = list(self.pieces)
        for declared in filter(None, map(self._declared, waiting)):
            for piece in _pieces_in(declared.options):
                if piece not in self.pieces and self._declared(piece):
                    self.pieces[piece] = None
                    waiting.append(piece)
        text = " ".join(dict.fromkeys([*self.terms, *(rule.left for rule in self.rules)]))
        # A name that is a variable itself cannot be a vector, unless it was declared as one.
        scalars = {
            name for name in self.variables if self._declared(name) != Declaration("Vectors")
        }
        pairs = [
            pair for pair in re.findall(DOT_PRODUCT, text, re.ASCII) if scalars.isdisjoint(pair)
        ]
        # FORM would take Mathematica's a.b and b.a for the same.
        mirrored = {(right, left) for left, right in pairs if left != right}
        pairs = [pair for pair in pairs if pair not in mirrored]
        self._dot_products = {f"⟦{left}.{right}⟧" for left, right in pairs}
        self._vectors = dict.fromkeys(name for pair in pairs for name in pair)
        self._taken.update(["num", "den", "rat", "List", "Tuple", *self._vectors])
        tensors = "|".join(["[deg]_", *self._vectors])
        slots = " ".join(re.findall(rf"\b(?:{tensors})\[([\w⟦⟧, ]*)\]", text))
        self._indices = set(re.findall(NAME, slots)).difference(self.variables)

    def _after_legal_names(self) -> None:
        paths = (path for path, _ in self.layout.sums() if path and isinstance(path[-1], Rule))
        labels = {_label(path) for path in paths if not self._spelled_rules(path)}
        wished = {unquoted(name) for name in self.pieces if name not in self.names}
        legal = {label for label in labels - wished if re.fullmatch(_LEGAL, label)}
        self._owned = legal - self._taken
        self._taken |= self._owned

    def _declared(self, name: str) -> Declaration | None:
        if self.is_built_in(name) or not re.fullmatch(rf"{NAME}(?<![_?])\[?", name):
            return None
        declared = self.origin.declaration(name.removesuffix("["))
        is_misused = name[-1] == "[" and declared and declared.kind in ("Symbols", "Indices")
        return None if is_misused else declared

    def _wish(self, name: str) -> str:
        if name == APPLIED:
            return "Of"
        if self.is_built_in(name):
            return FORM_CONSTANTS.get(name, "sqrt_")
        wish = unquoted(name.removesuffix("["))
        return wish if self._is_kept(name) or re.fullmatch(_LEGAL, wish) else plain_letters(wish)

    def _is_kept(self, name: str) -> bool:
        """Whether FORM knows this name once the vectors are declared."""
        bare = unquoted(name.removesuffix("["))
        if self.is_built_in(name) or name in self._dot_products or bare in self._vectors:
            return True
        if name[-1] == "[":
            return bool(re.fullmatch("[A-Za-z][A-Za-z0-9]*_", bare))
        return bool(re.fullmatch(f"em_|{SPECIAL_ARGUMENT}", bare))

    def _claim(self, name: str, wish: str) -> str:
        is_head, twin = name[-1] == "[", name[:-1] if name[-1] == "[" else name + "["
        if self._is_kept(name):
            return wish
        if is_head and wish in (*_ARITHMETIC, ROOT):
            # In FORM's own text these are left only where the reader does not work them out.
            if self.origin.program == FORM:
                return wish
            self._taken.add(wish)
        if twin in self.names and self._declared(name) and self._declared(twin):
            return self.names[twin]  # a function or a vector, with and without arguments
        return self._unused(wish if wish not in self._taken else plain_letters(wish))

    def _written(self, piece: str) -> str:
        if piece == APPLIED:
            return f",{self.names[piece]},"
        if piece in self.names:
            return self.names[piece] + "(" * piece.endswith("[")
        return super()._written(piece)

    def _read(self, piece: str) -> str:
        if piece == APPLIED:
            return f", {self.names[piece]}, "
        if piece not in self.names or self.is_built_in(piece):
            return super()._read(piece)
        name = self.names[piece]
        return quoted(name) + "[" if piece.endswith("[") else plain_name(name)


def _piece(match: re.Match[str]) -> str:
    """A name that `_IN_PATTERN` found, as the reader has it."""
    return "" if not match[1] else quoted(match[1]) + "[" if match[2] else plain_name(match[1])


def _pieces_in(text: str) -> Iterator[str]:
    return filter(None, map(_piece, re.finditer(_IN_PATTERN, text)))


def _label(path: Path) -> str:
    label = path_label(path)
    return unquoted(label) if any(isinstance(step, Rule) for step in path) else "result" + label
