"""Structure: statements, lines, lists and rules. Its leaves are expressions."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Collection
from functools import cached_property
from itertools import compress, count, product
from math import prod
from operator import le
from typing import NamedTuple

from scalingrec.graph import ZERO
from scalingrec.syntax.carried import MAX_DEPTH, Malformed, normal_form
from scalingrec.syntax.formats.form import DEFINITION
from scalingrec.syntax.layout import Item, List, Rule, Sum, plain
from scalingrec.syntax.names import NAME, to_integer
from scalingrec.syntax.reading.cleaning import Dialect
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.line_breaks import LineBreaks
from scalingrec.syntax.reading.operands import Value
from scalingrec.syntax.reading.tokens import END, LIST_IN_ARITHMETIC, Tokens, depth_change, parts
from scalingrec.syntax.source import Source

_ARROWS = {"->": "->", ":>": "->", ":": "->", "=": "=", ":=": ":="}
_CLOSING = {"{": "}", "[": "]"}
_LONGEST_LEFT_SIDE = 500  # tokens
_MOST_ENTRIES = 1_000_000
_POSITION = re.compile(r"(?:\([0-9,\s]++\)|[0-9]++)\s*+=(?!=)")
_SPARSE = re.compile(rf"\{{\s*+\}}|[\[{{]\s*+{_POSITION.pattern}")


class Leaf(NamedTuple):
    """An expression, and the token at which it starts."""

    node: int
    tokens: Tokens
    start: int


class Statements:
    """Parses one source. Each sum of the structure has one output, the number of its leaf."""

    def __init__(
        self,
        source: Source,
        dialect: Dialect,
        expressions: Expressions,
        fixed: Collection[str] = (),
        equations: bool = False,
    ) -> None:
        """Assignments do not define `fixed` names. With `equations`, ``a == b`` is ``a - b``."""
        self.leaves: list[Leaf] = []
        self._source, self._dialect, self._expressions = source, dialect, expressions
        self._fixed, self._equations = fixed, equations
        self._tokens = Tokens(source)
        self._items = self._tokens.items
        self._index = 0
        words = map(str.strip, self._items)
        self._arrows = list(compress(count(), map(_ARROWS.__contains__, words)))
        self._in_list = self._noted = False
        self._lines = LineBreaks(self._tokens, dialect)
        expressions.on_wrapped_product = self._wrapped_product

    def parse(self) -> Item:
        rows: list[list[Item]] = []
        while self._skip_ends() != END:
            first = self._index
            if not rows or not self._lines.starts_cell(first):
                rows.append([])
            self._lines.check_start(first)
            rows[-1].append(self._item(0))
            self._check_end(rows, first)
        if not rows:
            raise self._source.error(0, "the input is empty: it holds no expression")
        if self._lines.tabular:
            return List(tuple(List(tuple(row)) for row in rows))
        items = tuple(row[0] for row in rows)
        # Even one `id` statement is a table of rules.
        is_table = self._dialect.form and isinstance(items[0], Rule) and items[0].operator == "->"
        return List(items) if len(items) > 1 or is_table else items[0]

    def _word(self) -> str:
        return self._items[self._index].strip()

    def _skip_ends(self) -> str:
        while self._word() in (";", ":"):
            self._index += 1
        return self._word()

    def _check_end(self, rows: list[list[Item]], first: int) -> None:
        """A statement that began at the token `first` has been read: look at what follows."""
        index, word, item = self._index, self._word(), rows[-1][-1]
        new_line = "\n" in parts(self._items[index])[0]
        if self._lines.tabular and (new_line or word == END) and len(rows[-1]) != len(rows[0]):
            cause = f"this row has {len(rows[-1])} entries, and the first has {len(rows[0])}"
            raise self._tokens.error(first, cause)
        if word == END and self._dialect.form:
            raise self._tokens.error(index, "the last statement has no ';': the input is cut off")
        if word == "," and (isinstance(item, Rule) or self._equations):
            self._index += 1
            if self._word() == END:
                raise self._tokens.unexpected(self._index)
        elif word == ",":
            raise self._tokens.error(index, "unexpected ',': a list needs {...} round it")
        elif word not in (END, ";", ":") and not self._lines.starts_cell(index):
            if not new_line or word[0] in "*/)]},=.^":
                raise self._tokens.unexpected(index)
            if self._dialect.form:
                raise self._tokens.error(index, "an operator or a ';' is missing before this line")
            if not self._lines.tabular and word not in _CLOSING and self._arrow(0) is None:
                self._lines.check_separate(first, index, after_rule=isinstance(item, Rule))

    def _item(self, depth: int) -> Item:
        if depth > MAX_DEPTH:
            cause = f"lists and rules nested deeper than the limit of {MAX_DEPTH}"
            raise self._tokens.error(self._index, cause)
        word = self._word()
        if word in _CLOSING:
            return self._list(depth, self._item)
        if word == "Matrix(":
            return self._matrix(depth)
        arrow = self._arrow(depth) if self._arrows else None
        if arrow is not None:
            return self._rule(arrow, depth)
        if self._dialect.form and not depth:
            raise self._tokens.error(self._index, "this FORM statement defines nothing")
        return self._leaf(depth)

    def _expect(self, word: str) -> None:
        if self._word() != word:
            raise self._tokens.unexpected(self._index)
        self._index += 1

    def _matrix(self, depth: int) -> Item:
        self._index += 1
        sizes = []  # Maple puts them first.
        while self._word().isdecimal() and self._items[self._index + 1].strip() == ",":
            sizes.append(to_integer(self._word()))
            self._index += 2
        is_sparse = sizes and _SPARSE.match(self._source.text, self._tokens.offset(self._index))
        matrix = self._sparse_matrix(sizes, depth) if is_sparse else self._item(depth + 1)
        if self._word() == ",":
            raise self._tokens.error(
                self._index, "this matrix is not read: save it as a list of rows"
            )
        self._expect(")")
        return matrix

    def _sparse_matrix(self, sizes: list[int], depth: int) -> Item:
        """Maple's ``{(1, 2) = x, ...}``, which leaves out the zeros."""
        zero, first = Leaf(ZERO, self._tokens, self._index), len(self.leaves)
        if len(sizes) > 2 or not 0 < prod(sizes) <= _MOST_ENTRIES - first:
            cause = f"only vectors and matrices of 1 to {_MOST_ENTRIES:,} entries are read"
            raise self._tokens.error(self._index, cause)
        entries: dict[tuple[int, ...], Leaf] = {}

        def entry(depth: int) -> Item:
            start, key = (
                self._index,
                _POSITION.match(self._source.text, self._tokens.offset(self._index)),
            )
            position = tuple(map(to_integer, re.findall("[0-9]+", key[0]))) if key else ()
            fits = len(position) == len(sizes) and all(map(le, position, sizes)) and all(position)
            if not fits or position in entries:
                raise self._tokens.error(start, "expected a new position inside the matrix")
            self._index = self._arrows[bisect_left(self._arrows, start)] + 1
            leaf = self._leaf(depth)
            entries[position] = self.leaves.pop()
            return leaf

        self._list(depth, entry)
        positions = product(*(range(1, size + 1) for size in sizes))
        self.leaves += [entries.get(position, zero) for position in positions]
        cells, width = tuple(map(plain, range(first, len(self.leaves)))), sizes[-1]
        rows = tuple(List(cells[start : start + width]) for start in range(0, len(cells), width))
        return List(rows) if len(sizes) == 2 else rows[0]

    def _list(self, depth: int, entry: Callable[[int], Item]) -> List:
        opening, closing = self._index, _CLOSING[self._word()]
        outer, self._in_list = self._in_list, True
        self._index += 1
        items: list[Item] = []
        while self._word() != closing:
            if self._word() in (END, ";"):
                raise self._tokens.error(opening, "this list is never closed: the input is cut off")
            if items:
                self._expect(",")
                if self._word() == closing and isinstance(items[-1], Rule):
                    break  # Scripts that write tables end each rule with a comma.
            items.append(entry(depth + 1))
        self._index += 1
        self._in_list = outer
        blanks, operator, signs, operand = parts(self._items[self._index])
        if operator or (signs and operand[:1] != ">" and "\n" not in blanks):
            raise self._tokens.error(self._index, LIST_IN_ARITHMETIC)
        return List(tuple(items))

    def _arrow(self, depth: int) -> int | None:
        """The token that ends the left side of a rule, if one starts here."""
        first, position = self._index, bisect_left(self._arrows, self._index)
        if position == len(self._arrows):
            return None
        arrow, brackets = self._arrows[position], 0
        if arrow - first > _LONGEST_LEFT_SIDE or arrow == first:
            return None
        if self._items[arrow].strip() == ":" and not self._in_list:
            return None  # Maple's silent end of a statement, not a key in a dictionary of sympy's
        keyword = self._dialect.form and not depth
        for index in range(first, arrow):
            token = self._items[index]
            word = token.rstrip("^").strip()
            ends = word in (";", ")", "]", "}") or (word == "," and not keyword)
            blanks, operator, signs, _ = parts(token)
            goes_on = keyword or (self._in_list and (operator or signs))
            breaks = index > first and "\n" in blanks and not goes_on
            if not brackets and (ends or breaks):
                return None
            brackets += depth_change(token)
        return None if brackets else arrow

    def _rule(self, arrow: int, depth: int) -> Rule:
        start, stop = self._tokens.offset(self._index), self._tokens.offset(arrow)
        text, operator = self._source.text[start:stop], _ARROWS[self._items[arrow].strip()]
        keyword = ""
        if self._dialect.form and (found := re.match(rf"({DEFINITION})[\s,]*", text)):
            keyword = re.sub(r"[\s,]+", ",", found[1])
            text, start = text[found.end() :], start + found.end()
            operator = "=" if keyword[0] in "lLgG" else "->"
        try:
            left = normal_form(text.rstrip(), self._expressions.replacements)
        except Malformed as error:
            raise error.at(self._source, start) from None
        if left[0] in "{+-":
            raise self._source.error(start, "this cannot be the left side of a rule")
        self._index = arrow + 1
        right = self._item(depth + 1)
        # A name that was used before its assignment stays a symbol, as it was there.
        is_name = operator != "->" and not self._in_list and re.fullmatch(NAME, left)
        is_new = left not in self._expressions.atoms and left not in self._fixed
        if is_name and is_new and isinstance(right, Sum):
            self._expressions.define(left, self.leaves[-1].node)
        return Rule(left, operator, right, keyword)

    def _leaf(self, depth: int) -> Sum:
        first = self._index
        terms = self._side(first, depth)
        if self._equations and self._word() == "==":
            self._index += 1
            terms += [(node, -number) for node, number in self._side(first, depth)]
        node = self._expressions.graph.sum(terms)
        self.leaves.append(Leaf(node, self._tokens, first))
        return plain(len(self.leaves) - 1)

    def _side(self, first: int, depth: int) -> list[Value]:
        """An expression, with the lines that go on with it."""
        terms = []
        while True:
            value, self._index = self._expressions.read(self._tokens, self._index, self._in_list)
            terms.append(value)
            if self._in_list or not self._lines.goes_on(first, self._index, in_rule=depth > 0):
                return terms
            # The next line starts with a sign, unless a tab stood in for a space.
            if not parts(self._items[self._index])[2]:
                raise self._tokens.error(self._index, "put '*' in place of this tab, or ';'")

    def _wrapped_product(self, tokens: Tokens, index: int, bracketed: bool) -> None:
        """Only a file that writes products with spaces may wrap one directly inside a list."""
        if self._dialect.form or not (bracketed or self._has_spaced_products):
            raise tokens.error(index, "a ',' or an operator is missing before this")
        if not self._noted:
            self._noted = True
            place = self._source.place(tokens.offset(index))
            self._dialect.notes.append(f"{place}: this is read as a factor of what precedes it")

    @cached_property
    def _has_spaced_products(self) -> bool:
        return bool(re.search(r"[\w)\]] [\w(]", self._source.text))
