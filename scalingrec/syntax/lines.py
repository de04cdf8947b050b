"""What a line break or a tab means outside all brackets."""

import re
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

from scalingrec.syntax.cleaning import Dialect
from scalingrec.syntax.tokens import Tokens, depth_change, parts

_AMBIGUOUS = (
    "it is ambiguous whether this line goes on with the expression above: if it does, end that "
    "line with the operator; if not, end it with ';'"
)


class _Survey(NamedTuple):
    """The evidence outside all brackets."""

    ends: list[int]  # the tokens that end a statement
    separate: list[int]  # lines that can only start an expression
    continued: bool  # whether a line can only go on with one
    tabular: bool


class Lines:
    def __init__(self, tokens: Tokens, dialect: Dialect) -> None:
        self._tokens, self._dialect = tokens, dialect
        self._noted = False

    @cached_property
    def tabular(self) -> bool:
        """Whether this is a matrix: a row a line, with tabs between the entries."""
        text = self._tokens.source.text
        return "\t" in text and not re.search("[;=>]", text) and self._survey.tabular

    def starts_cell(self, index: int) -> bool:
        return self.tabular and _is_cell(self._tokens.items[index])

    def goes_on(self, first: int, index: int, in_rule: bool) -> bool:
        """Whether the token at `index` adds to the expression that began at `first`."""
        blanks, operator, signs, operand = parts(self._tokens.items[index])
        has_gap = "\n" in blanks or "\t" in blanks
        if operator or not has_gap or operand[:1] in ">)]},;:=":
            return False
        if "\n" not in blanks:
            return not self.starts_cell(index)
        if self.tabular or not signs:
            return False
        if in_rule or self._is_terminated(index):
            return True
        if signs[0] == "+" or self._is_indented(first, index):
            if self._survey.separate:
                self._note(index, "this line is read as going on with the expression above")
            return True
        # One expression a line, the second negative? Or one expression, broken before a minus?
        survey, spaced = self._survey, len(signs) > 1
        if survey.separate and not (survey.continued or spaced):
            self._note(index, "this line is read as an expression of its own")
            return False
        if survey.separate or not (survey.continued or spaced):
            raise self._tokens.error(index, _AMBIGUOUS)
        if not survey.continued:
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
        ends, separate = self._survey.ends, self._survey.separate
        end, fresh = bisect_left(ends, index), bisect_left(separate, index + 1)
        return end < len(ends) and (fresh == len(separate) or ends[end] < separate[fresh])

    def _note(self, index: int, text: str) -> None:
        if not self._noted:
            self._noted = True
            place = self._tokens.source.place(self._tokens.offset(index))
            self._dialect.notes.append(f"{place}: {text}; end each expression with ';' to be sure")

    @cached_property
    def _survey(self) -> _Survey:
        ends, separate = [], []
        depth, continued, tabular, previous = 0, False, False, ";"
        for index, token in enumerate(self._tokens.items):
            word = token.rstrip("^").strip()
            if word in (";", ":"):
                ends.append(index)
            elif not depth and word and previous not in (";", ":", "=", ":=", "->", ","):
                blanks, operator, signs, _ = parts(token)
                tabular |= _is_cell(token)
                if "\n" in blanks and not (operator or signs):
                    separate.append(index)
                elif "\n" in blanks and signs[:1] != "-":
                    continued = True
            depth += depth_change(token)
            previous = word
        return _Survey(ends, separate, continued, tabular)


def _is_cell(token: str) -> bool:
    blanks, operator, signs, operand = parts(token)
    joined = operator or signs not in ("", "-")
    return "\t" in blanks and "\n" not in blanks and not joined and bool(operand)
