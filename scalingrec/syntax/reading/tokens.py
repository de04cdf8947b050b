"""Cut cleaned text into tokens that are as large as can be, so that few reach Python.

A token is punctuation, or an operand with the blanks and the operator before it and a ``^`` after
it. An operand may be a whole monomial, or an expanded polynomial in brackets. Tokens cover the
text without gaps, so that their lengths give their places, and the last one is `END`.
"""

from __future__ import annotations

import re
from array import array
from functools import cached_property
from itertools import accumulate

from scalingrec.errors import InputError
from scalingrec.syntax.names import NAME, PLAIN_NAME, STRING
from scalingrec.syntax.source import Source

END = ""
NOT_A_FUNCTION = "an equation is not a function: `solve` takes equations"
LIST_IN_ARITHMETIC = "a list cannot be part of a sum, a product or a power"

# Only single characters are repeated possessively: Python before 3.11.5 mismatches such groups.
# A plain group takes memory for each repetition, so a longer operand becomes several tokens.
_MANY = "{0,20000}"
_WORD = rf"(?:[0-9]++(?![eE][-+]?[0-9])|{PLAIN_NAME})"
_FACTOR = rf"{_WORD}(?:\s*+\^\s*+[0-9]++)?"
# Outside brackets a monomial must stop short of a call, and of a power that needs the parser.
_OPEN_FACTOR = rf"{_FACTOR}(?!\(|\s*+[\[^])"
_MONOMIAL = rf"(?<!\^)\s*+[-+*]?+\s*+{_OPEN_FACTOR}(?:\s*+\*\s*+{_OPEN_FACTOR}){_MANY}"
_POLYNOMIAL = rf"\(\s*+[-+]?+\s*+{_FACTOR}(?:\s*+[-+*]\s*+{_FACTOR}){_MANY}\s*+\)"
_SIMPLE = rf"[0-9]++(?![eE][-+]?[0-9])|{NAME}(?!\(|\s*+\[)"
_OPERATOR = r"\s*+(?:[*/]\s*+)?(?:[-+]\s*+){0,8}"
# The parser looks into these, and carries any other call along as text.
_OPENED = r"(?:Sqrt|SparseArray)\s*+\["
_CALL = rf"(?!{_OPENED}){NAME}\s*+\[(?:[^\[\]\"]++|{STRING})*\](?!\s*+\[)"
_POWER = r"(?:\s*+\^)?"
_TOKEN = re.compile(
    rf"{_MONOMIAL}|{_OPERATOR}(?:(?:{_POLYNOMIAL}|{_SIMPLE}|{_CALL}|{STRING}){_POWER}"
    rf"|\(|{NAME}(?:\(|\s*+\[))|\s*+(?:[)\]]{_POWER}|->|:>|:=|==|[0-9]++[eE][-+]?[0-9]|\S)|\s++\Z"
)
_PARTS = re.compile(r"(\s*+)([*/]?)([-+\s]*+)(.*)", re.DOTALL)


def parts(token: str) -> tuple[str, ...]:
    """The blanks, the ``*`` or ``/``, the signs, and the rest of a token."""
    match = _PARTS.match(token)
    assert match
    return match.groups()


def depth_change(token: str) -> int:
    """1 if the token opens a bracket, -1 if it closes one, and else 0."""
    return token.endswith(("(", "[", "{")) - token.lstrip().startswith((")", "]", "}"))


class Tokens:
    """The tokens of a source's text from `start` to `stop`."""

    def __init__(self, source: Source, start: int = 0, stop: int | None = None) -> None:
        self.source, self.start = source, start
        self.items: list[str] = _TOKEN.findall(source.text[start:stop])
        if self.items and self.items[-1].isspace():
            self.items.pop()
        self.items.append(END)

    @cached_property
    def _ends(self) -> array[int]:
        return array("q", accumulate(map(len, self.items), initial=self.start))

    def offset(self, index: int) -> int:
        """Where a token starts, after its blanks."""
        token = self.items[index]
        return self._ends[index] + len(token) - len(token.lstrip())

    def operand_offset(self, index: int) -> int:
        return self._ends[index + 1] - len(parts(self.items[index])[3])

    def error(self, index: int, cause: str) -> InputError:
        return self.source.error(self.offset(index), cause)

    def operand_error(self, index: int, cause: str) -> InputError:
        return self.source.error(self.operand_offset(index), cause)

    def unexpected(self, index: int) -> InputError:
        """The best account of why this token cannot stand here."""
        text, offset = self.source.text, self.offset(index)
        word = self.items[index].strip()
        if word in ("+", "-", "*", "/"):
            following = self.items[index + 1].strip()
            if text.startswith("*^", offset):
                return self.error(index, "write a power of ten as 10^n, not with '*^'")
            if following and following[0] not in "+-*/^,;)]}=":
                return self._stray(self.offset(index + 1))
            cut = "" if following else ": the input is cut off"
            return self.error(index, f"nothing follows this '{word}'{cut}")
        if word == END:
            return self.source.error(offset, "the input is cut off")
        if word == "==":
            return self.error(index, NOT_A_FUNCTION)
        if word[0] in ")]}":
            return self.error(index, f"unexpected '{word[0]}'")
        if word in ("->", ":>", ":=") or text[offset] in ",;=:^*/":
            return self.error(index, f"unexpected '{word[:2] if word[0] in '-:' else word[0]}'")
        return self._stray(offset)

    def _stray(self, offset: int) -> InputError:
        text = self.source.text
        character = text[offset]
        digits = len(text[:offset]) - len(text[:offset].rstrip("0123456789"))
        if re.match(r"\.[0-9]|[0-9]+[eE]", text[offset:]) or (character == "." and digits):
            cause = "a decimal number is not exact: write a fraction, such as 1/2"
            return self.source.error(offset - digits, cause)
        if character in "{[":
            cause = LIST_IN_ARITHMETIC
        elif character == '"':
            cause = "this string is never closed"
        elif "\udc80" <= character <= "\udcff":
            cause = f"the byte 0x{ord(character) - 0xDC00:02X} is not text: save the file as UTF-8"
        elif named := re.match(r"\\\[\w{1,40}\]", text[offset:]):
            cause = f"{named[0]} is neither a letter nor an arithmetic operator"
        else:
            cause = f"unexpected {character!r}"
        return self.source.error(offset, cause)
