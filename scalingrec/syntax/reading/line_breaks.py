"""What a line break or a tab means outside all brackets."""

import re
from bisect import bisect_left
from collections import Counter
from functools import cached_property
from typing import NamedTuple

from scalingrec.syntax.names import LETTERS
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.reading.tokens import Tokens, depth_change, parts

_AMBIGUOUS = (
    "it is ambiguous whether this line goes on with the expression above: if it does, end that "
    "line with the operator; if not, end it with ';'"
)
_PROSE = re.compile(r"[^\n*^/+=;\[{]{1,300}+(?![^\n])")
_LONG_WORD = re.compile(r"\b[^\W\d_]{4,}+\b")


class _Evidence(NamedTuple):
    """The evidence outside all brackets."""

    ends: list[int]  # the tokens that end a statement
    separate: list[int]  # lines that can only start an expression
    continued: bool  # whether a line can only go on with one
    tabular: bool


class LineBreaks:
    def __init__(self, tokens: Tokens, dialect: Dialect) -> None:
        self._tokens, self._dialect = tokens, dialect
        self._noted = False

    @cached_property
    def tabular(self) -> bool:
        """Whether this is a matrix: a row a line, with tabs between the entries."""
        return self._dialect.tabular or (self._may_be_tabular and self._evidence.tabular)

    @cached_property
    def _may_be_tabular(self) -> bool:
        text = self._tokens.source.text
        return "\t" in text and not re.search("[;=>]", text)

    def starts_cell(self, index: int) -> bool:
        return self.tabular and _after_tab(self._tokens.items[index]) is not None

    def check_start(self, index: int) -> None:
        """Refuse a statement or a cell that follows an empty cell, or is a line of prose."""
        if self.tabular:
            blanks = parts(self._tokens.items[index])[0].rpartition("\n")[2]
            margin = parts(self._tokens.items[0])[0].rpartition("\n")[2].count("\t")
            if blanks.count("\t") != (1 if self.starts_cell(index) else margin):
                cause = "a cell next to this one is empty: write 0 in it, or remove it"
                raise self._tokens.error(index, cause)
            if not index and re.search(r"(?m)\S *\t *$", self._tokens.source.text):
                self._dialect.notes.append("a separator at the end of a row starts no empty cell")
        if not self._dialect.form and not self.starts_cell(index) and self._is_prose(index):
            cause = (
                "this line looks like a title: put '#' before it or, if it is none, (...) round it"
            )
            raise self._tokens.error(index, cause)

    def _is_prose(self, index: int) -> bool:
        """Whether a line among others has no arithmetic, and a long word that is nowhere else."""
        text = self._tokens.source.text
        line = _PROSE.match(text, self._tokens.offset(index))
        if not line or line[0][0] == "(" or line[0].count("(") > line[0].count(")"):
            return False
        words = [word for word in _LONG_WORD.findall(line[0]) if word.title() not in LETTERS]
        reads_as_text = re.search(r"[^\W\d][ \t]+[^\W\d]|\A[A-Z][a-z]{3,}(?![\w(])", line[0])
        if not words or not reads_as_text or re.search(r"->|\w\(", line[0]):
            return False
        return any(self._long_words[word] == 1 for word in words) and self._has_several_lines

    @cached_property
    def _long_words(self) -> Counter[str]:
        return Counter(_LONG_WORD.findall(self._tokens.source.text))

    @cached_property
    def _has_several_lines(self) -> bool:
        return "\n" in self._tokens.source.text.strip()

    def goes_on(self, first: int, index: int, in_rule: bool) -> bool:
        """Whether the token at `index` adds to the expression that began at `first`."""
        blanks, operator, signs, operand = parts(self._tokens.items[index])
        has_gap = "\n" in blanks or "\t" in blanks
        if operator or not has_gap or operand[:1] in ">)]},;:=":
            return False
        if "\n" not in blanks:
            if self.starts_cell(index):
                return False
            if _after_tab(self._tokens.items[index]) and self._may_be_tabular:
                self._note(index, "the tab before this is read as a space, and starts no cell")
            return True
        if self.tabular or not signs:
            return False
        if in_rule or self._is_terminated(index):
            return True
        if signs[0] == "+" or self._is_indented(first, index):
            if self._evidence.separate:
                self._note(index, "this line is read as going on with the expression above")
            return True
        # One expression a line, the second negative? Or one expression, broken before a minus?
        evidence, spaced = self._evidence, len(signs) > 1
        if evidence.separate and not (evidence.continued or spaced):
            self._note(index, "this line is read as an expression of its own")
            return False
        if evidence.separate or not (evidence.continued or spaced):
            raise self._tokens.error(index, _AMBIGUOUS)
        if not evidence.continued:
            self._note(index, "this line is read as going on with the expression above")
        return True

    def check_separate(self, first: int, index: int, after_rule: bool) -> None:
        """A line starts with an operand: refuse it where it could well be a further factor."""
        if after_rule or self._is_indented(first, index) or self._is_terminated(index):
            raise self._tokens.error(index, _AMBIGUOUS)

    def _is_indented(self, first: int, index: int) -> bool:
        source, offset = self._tokens.source, self._tokens.offset
        return source.indentation(offset(index)) > source.indentation(offset(first))

    def _is_terminated(self, index: int) -> bool:
        """Whether a ``;`` is still to come, before any further line that starts afresh."""
        ends, separate = self._evidence.ends, self._evidence.separate
        end, fresh = bisect_left(ends, index), bisect_left(separate, index + 1)
        return end < len(ends) and (fresh == len(separate) or ends[end] < separate[fresh])

    def _note(self, index: int, text: str) -> None:
        if not self._noted:
            self._noted = True
            place = self._tokens.source.place(self._tokens.offset(index))
            self._dialect.notes.append(f"{place}: {text}; end each expression with ';' to be sure")

    @cached_property
    def _evidence(self) -> _Evidence:
        ends, separate = [], []
        depth, continued, tabular, previous = 0, False, False, ";"
        for index, token in enumerate(self._tokens.items):
            word = token.rstrip("^").strip()
            if word in (";", ":"):
                ends.append(index)
            elif not depth and word and previous not in (";", ":", "=", ":=", "->", ","):
                blanks, operator, signs, _ = parts(token)
                tabular |= _after_tab(token) in ("", "-")
                if "\n" in blanks and not (operator or signs):
                    separate.append(index)
                elif "\n" in blanks and signs[:1] != "-":
                    continued = True
            depth += depth_change(token)
            previous = word
        return _Evidence(ends, separate, continued, tabular)


def _after_tab(token: str) -> str | None:
    """The signs of a token that could start a cell; None for any other token."""
    blanks, operator, signs, operand = parts(token)
    is_apart = "\t" in blanks and "\n" not in blanks and "\t" not in signs
    return signs if is_apart and operand and not operator else None
