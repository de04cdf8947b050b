"""Lists, and the matrices and sparse arrays that stand for nested lists."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise, product
from math import prod
from operator import le
from typing import Any, NamedTuple, TypeVar

from scalingrec.graph import ZERO
from scalingrec.syntax.carried import MAX_DEPTH
from scalingrec.syntax.layout import Item, List, Rule, Sum, plain
from scalingrec.syntax.names import to_integer
from scalingrec.syntax.reading.tokens import END, LIST_IN_ARITHMETIC, Tokens, depth_change, parts

CLOSING = {"{": "}", "[": "]"}

_MOST_ENTRIES = 1_000_000  # Each zero is an output, and takes memory all through a run.
_POSITION = re.compile(r"(?:\([0-9,\s]++\)|[0-9]++)\s*+=(?!=)")
_SPARSE = re.compile(rf"\{{\s*+\}}|[\[{{]\s*+{_POSITION.pattern}")
_EMPTY = re.compile(r"\{\s*+\}")
_ONE_RULE = re.compile(r"[{}0-9,\s]++->")
_NOT_LISTED = "this SparseArray does not list the position of each entry: apply Normal to it"

T = TypeVar("T")
_Position = tuple[int, ...]


class Leaf(NamedTuple):
    """An expression, and the token at which it starts."""

    node: int
    tokens: Tokens
    start: int


class Arrays(ABC):
    """Walks through tokens. Each sum of a structure has one output, the number of its leaf."""

    def __init__(self, tokens: Tokens) -> None:
        self.leaves: list[Leaf] = []
        self._tokens, self._items, self._source = tokens, tokens.items, tokens.source
        self._index = 0
        self._in_list = False

    @abstractmethod
    def _item(self, depth: int) -> Item:
        """Whatever starts here."""

    @abstractmethod
    def _leaf(self, depth: int) -> Sum:
        """The expression that starts here, which is added to the leaves."""

    def _word(self) -> str:
        return self._items[self._index].strip()

    def _take(self, word: str) -> bool:
        is_there = self._word() == word
        self._index += is_there
        return is_there

    def _expect(self, word: str) -> None:
        if not self._take(word):
            raise self._tokens.unexpected(self._index)

    def _sees(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self._source.text, self._tokens.offset(self._index))

    def _entries(self, depth: int, entry: Callable[[int], T]) -> list[T]:
        """The entries of the list that starts here."""
        if self._word() not in CLOSING:
            raise self._tokens.error(self._index, "expected a list")
        opening, closing = self._index, CLOSING[self._word()]
        outer, self._in_list = self._in_list, True
        self._index += 1
        items: list[T] = []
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
        self._check_alone()
        return items

    def _check_alone(self) -> None:
        blanks, operator, signs, operand = parts(self._items[self._index])
        if operator or (signs and operand[:1] != ">" and "\n" not in blanks):
            raise self._tokens.error(self._index, LIST_IN_ARITHMETIC)

    def _cell(self, depth: int) -> Leaf:
        """An expression that is yet to be given its place among the leaves."""
        outer, self._in_list = self._in_list, True
        self._leaf(depth)
        self._in_list = outer
        return self.leaves.pop()

    def _matrix(self, depth: int) -> Item:
        start, self._index = self._index, self._index + 1
        sizes = []  # Maple puts them first.
        while self._word().isdecimal() and self._items[self._index + 1].strip() == ",":
            sizes.append(to_integer(self._word()))
            self._index += 2
        is_sparse = sizes and self._sees(_SPARSE)
        matrix = self._maple_entries(sizes, depth) if is_sparse else self._item(depth + 1)
        if self._word() == ",":
            cause = "this matrix is not read: save it as a list of rows"
            raise self._tokens.error(self._index, cause)
        self._expect(")")
        shape = _shape(matrix)
        if not sizes or shape in (sizes, 2 * sizes):
            return matrix
        if not (isinstance(matrix, List) and shape == [prod(sizes)]):
            raise self._tokens.error(start, "the entries of this matrix do not fit its size")
        return _nested(matrix.items, sizes)  # row by row

    def _maple_entries(self, sizes: list[int], depth: int) -> Item:
        """Maple's ``{(1, 2) = x, ...}``, which leaves out the zeros."""
        first = self._index
        cells: dict[_Position, Leaf] = {}

        def entry(depth: int) -> None:
            key = self._sees(_POSITION)
            position = tuple(map(to_integer, re.findall("[0-9]+", key[0]))) if key else ()
            if not _fits(position, sizes) or position in cells:
                raise self._tokens.error(self._index, "expected a new position inside the matrix")
            while not self._take("="):
                self._index += 1
            cells[position] = self._cell(depth)

        self._entries(depth, entry)
        return self._filled(sizes, cells, Leaf(ZERO, self._tokens, first), depth)

    def _sparse_array(self, depth: int) -> Item:
        """Mathematica's ``SparseArray``, as it is saved or as it is typed."""
        start = self._index
        self._index += 1
        background = Leaf(ZERO, self._tokens, start)
        if self._word() == "<":
            raise self._tokens.error(
                start, "this is only a summary of a SparseArray: save it with Put"
            )
        is_saved = self._take("Automatic")
        if not (is_saved or self._has_arrow() or self._sees(_EMPTY)):
            array = self._item(depth + 1)
        else:
            pairs = [] if is_saved else self._position_rules(depth)
            if pairs and not pairs[-1][0]:
                background = pairs.pop()[1]
            sizes = list(map(max, zip(*(position for position, _ in pairs), strict=False)))
            if self._take(",") and not self._take("Automatic"):
                sizes = list(self._position(self._numbers(depth)))
            if self._take(","):
                background = self._cell(depth)._replace(start=start)
            if is_saved:
                self._expect(",")
                pairs = self._compressed_rows(len(sizes), depth)
            if not all(_fits(position, sizes) for position, _ in pairs):
                raise self._tokens.error(start, "an entry of this array lies outside its size")
            # The first rule for a position holds.
            array = self._filled(sizes, dict(reversed(pairs)), background, depth)
        self._expect("]")
        self._check_alone()
        return array

    def _has_arrow(self) -> bool:
        """Whether a rule stands between here and the bracket that closes the call."""
        index, depth = self._index, 1
        while depth and (word := self._items[index].strip()) not in (END, "->", ":>"):
            depth += depth_change(self._items[index])
            index += 1
        return bool(depth and word)

    def _position_rules(self, depth: int) -> list[tuple[_Position, Leaf]]:
        """``{1, 2} -> x``, a list of such rules, or a rule from a list of positions to a list."""

        def rule(depth: int) -> list[tuple[_Position, Leaf]]:
            start, numbers = self._index, self._numbers(depth)
            if not (self._take("->") or self._take(":>")):
                raise self._tokens.error(start, _NOT_LISTED)
            if self._word() != "{":
                return [(self._position(numbers), self._cell(depth))]
            cells = self._entries(depth, self._cell)
            if not isinstance(numbers, list) or len(numbers) != len(cells):
                raise self._tokens.error(start, "there are not as many values as positions")
            return list(zip(map(self._position, numbers), cells, strict=True))

        left = self._sees(_ONE_RULE)
        if left and left[0].count("{") == left[0].count("}"):
            return rule(depth)
        if self._word() != "{":
            raise self._tokens.error(self._index, _NOT_LISTED)
        return [pair for pairs in self._entries(depth, rule) for pair in pairs]

    def _numbers(self, depth: int) -> Any:
        """An integer, or nested lists of them. ``_`` stands for any, and is None."""
        word = self._word()
        if word == "{" and depth < MAX_DEPTH:
            return self._entries(depth, self._numbers)
        if not (word.isascii() and word.isdecimal()) and word != "_":
            raise self._tokens.error(self._index, _NOT_LISTED)
        self._index += 1
        return None if word == "_" else to_integer(word)

    def _position(self, numbers: Any) -> _Position:
        """The position that was just read; none, if it stands for all."""
        position = tuple(numbers) if isinstance(numbers, list) else (numbers,)
        if all(number is None for number in position):
            return ()
        if not all(isinstance(number, int) for number in position):
            raise self._tokens.error(self._index - 1, _NOT_LISTED)
        return position

    def _compressed_rows(self, rank: int, depth: int) -> list[tuple[_Position, Leaf]]:
        """``{1, {where each row starts, the other indices of each entry}, values}``."""
        first = self._index
        for word in "{1,":
            self._expect(word)
        indices = self._numbers(depth)
        self._expect(",")
        cells = self._entries(depth, self._cell)
        self._expect("}")
        try:
            starts, others = indices
            if starts != sorted(starts) or (starts[0], starts[-1]) != (0, len(cells)):
                raise ValueError
            rows = [row for row, ends in enumerate(pairwise(starts), 1) for _ in range(*ends)]
            # A vector is kept as a single row.
            positions = [
                self._position([row, *other] if rank > 1 else other)
                for row, other in zip(rows, others, strict=True)
            ]
            return list(zip(positions, cells, strict=True))
        except (ValueError, TypeError, IndexError):
            raise self._tokens.error(first, "the parts of this SparseArray do not fit") from None

    def _filled(
        self, sizes: list[int], cells: dict[_Position, Leaf], background: Leaf, depth: int
    ) -> Item:
        first = len(self.leaves)
        if not 0 < len(sizes) <= MAX_DEPTH - depth or not 0 < prod(sizes) <= _MOST_ENTRIES - first:
            cause = f"only arrays of 1 to {_MOST_ENTRIES:,} entries, zeros included, are read"
            raise self._tokens.error(background.start, cause)
        positions = product(*(range(1, size + 1) for size in sizes))
        self.leaves += [cells.get(position, background) for position in positions]
        return _nested(tuple(map(plain, range(first, len(self.leaves)))), sizes)


def _nested(items: tuple[Item, ...], sizes: list[int]) -> Item:
    for size in reversed(sizes):
        items = tuple(List(items[start : start + size]) for start in range(0, len(items), size))
    return items[0]


def _shape(item: Item) -> list[int]:
    """The sizes of nested lists. Where they are ragged, the last is 0."""
    if not isinstance(item, List):
        return []
    first, *others = list(map(_shape, item.items)) or [[]]
    return [len(item.items), *(first if all(own == first for own in others) else [0])]


def _fits(position: _Position, sizes: list[int]) -> bool:
    return len(position) == len(sizes) and all(map(le, position, sizes)) and all(position)
