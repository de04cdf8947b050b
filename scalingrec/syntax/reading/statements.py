"""Structure: statements, lines, lists and rules. Its leaves are expressions."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Collection
from functools import cached_property
from itertools import compress, count

from scalingrec.graph import ZERO
from scalingrec.syntax.carried import MAX_DEPTH, Malformed
from scalingrec.syntax.formats.fire import sum_of_pairs
from scalingrec.syntax.formats.form import DEFINITION
from scalingrec.syntax.layout import Item, List, Rule, Sum, plain
from scalingrec.syntax.names import NAME
from scalingrec.syntax.reading.arrays import CLOSING, Arrays, Leaf
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.line_breaks import LineBreaks
from scalingrec.syntax.reading.operands import Value
from scalingrec.syntax.reading.scope import Scope
from scalingrec.syntax.reading.tokens import END, NOT_A_FUNCTION, Tokens, depth_change, parts
from scalingrec.syntax.source import Source

_ARROWS = {"->": "->", ":>": "->", ":": "->", "=": "=", ":=": ":="}
_LONGEST_LEFT_SIDE = 500  # tokens
_INDICES = re.compile(r"Eq\([-0-9,\s]*+\)")  # With these Eq is an integral.


class Statements(Arrays):
    """Parses one source."""

    def __init__(
        self,
        source: Source,
        dialect: Dialect,
        expressions: Expressions,
        fixed: Collection[str] = (),
        equations: bool = False,
    ) -> None:
        """Assignments do not define `fixed` names. With `equations`, ``a == b`` is ``a - b``."""
        super().__init__(Tokens(source))
        self._dialect, self._expressions = dialect, expressions
        self._scope, self._equations = Scope(expressions, fixed), equations
        words = map(str.strip, self._items)
        self._arrows = list(compress(count(), map(_ARROWS.__contains__, words)))
        self._noted = False
        self._has_associations = "<|" in source.original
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
            if not self._lines.tabular and word not in CLOSING and self._arrow(0) is None:
                self._lines.check_separate(first, index, after_rule=isinstance(item, Rule))

    def _item(self, depth: int) -> Item:
        if depth > MAX_DEPTH:
            cause = f"lists and rules nested deeper than the limit of {MAX_DEPTH}"
            raise self._tokens.error(self._index, cause)
        word = self._word()
        if word in CLOSING:
            return self._list(depth)
        if word == "SparseArray[":
            return self._sparse_array(depth)
        if word == "Matrix(":
            return self._matrix(depth)
        arrow = self._arrow(depth) if self._arrows else None
        if arrow is not None:
            return self._rule(arrow, depth)
        if self._dialect.form and not depth:
            raise self._not_carried_out(self._index)
        return self._leaf(depth)

    def _list(self, depth: int) -> List:
        start, items = self._index, tuple(self._entries(depth, self._item))
        if self._has_associations:  # their last rule for a key holds, and a list's first
            lefts = [item.left for item in items if isinstance(item, Rule)]
            if len(set(lefts)) < len(lefts):
                raise self._tokens.error(start, "a key is given twice here: keep only one")
        return List(items)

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

    def _not_carried_out(self, index: int) -> Exception:
        word = re.match(r"\w*", self._source.text[self._tokens.offset(index) :][:60])
        name = f" ({word[0]})" if word and word[0] else ""
        cause = f"this FORM statement{name} defines nothing, and is not carried out here"
        return self._tokens.error(index, cause)

    def _rule(self, arrow: int, depth: int) -> Rule:
        start, stop = self._tokens.offset(self._index), self._tokens.offset(arrow)
        text, written = self._source.text[start:stop].rstrip(), self._items[arrow].strip()
        keyword, operator = "", _ARROWS[written]
        if self._dialect.form and (found := re.match(rf"({DEFINITION})[\s,]*", text)):
            keyword = re.sub(r"[\s,]+", ",", found[1])
            text, start = text[found.end() :], start + found.end()
            operator = "=" if keyword[0] in "lLgG" else "->"
            self._scope.follow_form(is_id=operator == "->")
        elif self._dialect.form and re.match(r"\w++[\s,]++[\w⟦]", text):
            raise self._not_carried_out(self._index)
        try:
            return self._sides(text, arrow, depth, operator, keyword, written == ":>")
        except Malformed as error:
            raise error.at(self._source, start) from None

    def _sides(
        self, text: str, arrow: int, depth: int, operator: str, keyword: str, is_delayed: bool
    ) -> Rule:
        """The rule whose left side is this text. Raises Malformed for a place in that."""
        verbatim, first = self._dialect.verbatim.get(text), len(self.leaves)
        # FORM's own temporaries, such as Z1_, only look like patterns.
        is_name = operator != "->" and not verbatim and re.fullmatch(NAME, text)
        patterns = [] if is_name else self._scope.patterns(text, verbatim)
        if patterns or verbatim:
            with self._expressions.shadowing(patterns):
                left = verbatim.left if verbatim else self._left(text)
                right = self._right(left, operator, arrow, depth)
                nodes = [leaf.node for leaf in self.leaves[first:]]
                self._scope.check_right_side(
                    left, patterns, self._items[arrow : self._index], nodes
                )
            program, _, condition = verbatim or ("", "", "")
            return Rule(left, operator, right, keyword, program, condition, is_delayed)
        left = self._left(text)
        right = self._right(left, operator, arrow, depth)
        if is_name and not self._in_list and isinstance(right, Sum):
            self._scope.assign(
                left, operator, self.leaves[-1].node, self._items[arrow : self._index]
            )
        return Rule(left, operator, right, keyword)

    def _left(self, text: str) -> str:
        left = self._expressions.carried(text)
        if left[0] in "{+-":
            raise Malformed(0, "this cannot be the left side of a rule")
        return left

    def _right(self, left: str, operator: str, arrow: int, depth: int) -> Item:
        self._index = arrow + 1
        right = self._item(depth + 1)
        if isinstance(right, List) and operator == "->":
            place = Leaf(ZERO, self._tokens, arrow + 1)
            return sum_of_pairs(left, right, self.leaves, self._expressions.graph, place)
        return right

    def _leaf(self, depth: int) -> Sum:
        first = self._index
        if self._word() == "Eq(" and not self._sees(_INDICES):
            terms = self._sympy_equation()
        else:
            terms = self._side(first, depth)
            if self._equations and self._take("=="):
                terms += [(node, -number) for node, number in self._side(first, depth)]
        node = self._expressions.graph.sum(terms)
        self.leaves.append(Leaf(node, self._tokens, first))
        return plain(len(self.leaves) - 1)

    def _sympy_equation(self) -> list[Value]:
        if not self._equations:
            raise self._tokens.error(self._index, NOT_A_FUNCTION)
        terms = []
        for sign, before in (1, "Eq("), (-1, ","):
            self._expect(before)
            (node, number), self._index = self._expressions.read(self._tokens, self._index, True)
            terms.append((node, sign * number))
        self._expect(")")
        return terms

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
