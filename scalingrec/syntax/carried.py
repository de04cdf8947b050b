"""Text that is carried along and never evaluated: ``G[1, 0]``, ``Log[1-x]``, a rule's left side.

Such a *term* has one spelling, Mathematica's, whatever it was read from: two terms are the same
if their spellings are.
"""

import re
from collections.abc import Iterable, Mapping

from scalingrec.errors import InputError
from scalingrec.syntax.formats.mathematica_names import mathematica_evaluates
from scalingrec.syntax.names import FORM_NAME, NAME, STRING, quoted
from scalingrec.syntax.reading.cleaning import clean_piece
from scalingrec.syntax.source import Source, brief
from scalingrec.syntax.vocabulary import (
    CONSTANTS_FROM_FORM,
    ROOT,
    SPECIAL,
    Constant,
)

MAX_DEPTH = 64

PIECE = re.compile(rf"{NAME}[\[(?]?|[0-9]+|{STRING}|\S")
_INDICES = r"(?:\s*+(?:0|-?[1-9][0-9]*+)\s*+,)*\s*+(?:0|-?[1-9][0-9]*+)\s*+"
_INDEXED = re.compile(rf"({NAME})(?:\[({_INDICES})\]|\(({_INDICES})\))")
_LIST_HEADS = ("List", "Tuple")
_ARITHMETIC_ON_NUMBERS = re.compile(
    r"(?<![\w^])[0-9]++\)*+[*^][(-]*+[0-9]|(?<![\w^*/])[0-9]++[-+][0-9]++(?![*/^])"
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Malformed(Exception):
    """A fault at an offset in a piece of text, or else where a `culprit` next stands in it."""

    def __init__(self, offset: int, cause: str, culprit: str = "") -> None:
        super().__init__(cause)
        self.offset, self.culprit = offset, culprit

    def at(self, source: Source, start: int) -> InputError:
        """The error, given where the piece starts in its source."""
        start += self.offset
        return source.error(max(source.text.find(self.culprit, start), start), str(self))


def normal_form(text: str, replacements: Mapping[str, str] | None = None) -> str:
    """The one spelling of a cleaned text, with `replacements` made inside the brackets of calls.

    >>> normal_form("f(1,-2)"), normal_form('GLI [ "t",{1,2 x} ]', {"x": "1-y"})
    ('f[1, -2]', 'GLI["t", {1, 2*(1-y)}]')
    """
    indexed = _INDEXED.fullmatch(text)
    if indexed and indexed[1] not in _LIST_HEADS:
        return f"{indexed[1]}[{''.join((indexed[2] or indexed[3]).split()).replace(',', ', ')}]"
    pieces: list[str] = []
    # Of each open bracket: what closes it in the text, what closes it here, and its piece.
    brackets: list[tuple[str, str, int]] = []
    after_operand = False

    def substitute(start: int) -> None:
        value = replacements and brackets and replacements.get("".join(pieces[start:]))
        if value:
            pieces[start:] = [value if value.isalnum() else f"({value})"]

    for match in PIECE.finditer(text):
        piece, last = match[0], match[0][-1]
        if piece in ")]}":
            complete = after_operand or (pieces and pieces[-1][-1] in "[{" and pieces[-1] != "][")
            if not complete or not brackets or brackets[-1][0] != piece:
                raise Malformed(match.start(), f"unexpected '{piece}'")
            _, closing, start = brackets.pop()
            pieces.append(closing)
            substitute(start)
            after_operand = True
        elif piece in ("+", "-", "*", "/", "^", ","):
            in_list = brackets and brackets[-1][1] != ")"
            if (piece not in "+-" and not after_operand) or (piece == "," and not in_list):
                raise Malformed(match.start(), f"unexpected '{piece}'")
            pieces.append(", " if piece == "," else piece)
            after_operand = False
        elif piece == "[" and after_operand:
            is_call = pieces[-1] == "]" and pieces[-2][-1] != "["
            if not (is_call or re.fullmatch(NAME, pieces[-1])):
                raise Malformed(match.start(), "unexpected '['")
            pieces[-1] += "["
            brackets.append(("]", "]", len(pieces) - 1))
            after_operand = False
        else:
            if len(piece) == 1 and not re.match(r"[(\[{0-9]|[^\W\d]", piece):
                cause = "a decimal number" if piece == "." else f"'{piece}'"
                raise Malformed(match.start(), f"{cause} cannot be carried into every format")
            if piece == "[" and pieces and pieces[-1][-1] == "[" and text[match.start() - 1] == "[":
                raise Malformed(match.start(), "a part [[...]] of a list is not read")
            if not piece.isprintable():
                raise Malformed(match.start(), "this string has a line break, or is not UTF-8")
            if piece.endswith('\\"'):
                raise Malformed(match.start(), "a string that ends in a backslash is not read")
            if piece.isdecimal():
                piece = piece.lstrip("0") or "0"
            if after_operand:
                pieces.append("*")
            after_operand = last not in _CLOSING
            if after_operand:
                pieces.append(piece[:-1] + "_" if last == "?" else piece)
                substitute(len(pieces) - 1)
            else:
                opening = piece[:-1] + "[" if len(piece) > 1 else piece.replace("[", "{")
                if piece[:-1] in _LIST_HEADS:
                    opening = "{"
                brackets.append((_CLOSING[last], _CLOSING[opening[-1]], len(pieces)))
                pieces.append(opening)
        if len(brackets) > MAX_DEPTH:
            raise Malformed(match.start(), f"arguments nested deeper than the limit of {MAX_DEPTH}")
    if brackets or not after_operand:
        raise Malformed(len(text), "the expression is cut off")
    return "".join(pieces)


def head_of(term: str) -> str:
    """The name of a call, or nothing for a plain symbol."""
    call = re.match(rf"({NAME})\[", term)
    return call[1] if call else ""


def is_root(term: str) -> bool:
    return term.startswith(ROOT + "[")


def arguments_of(term: str) -> list[str]:
    """The arguments of a call.

    >>> arguments_of("f[g[1, 2], {3, 4}]")
    ['g[1, 2]', '{3, 4}']
    """
    return [argument.strip() for argument in _split(term[len(head_of(term)) + 1 : -1])]


def _split(text: str) -> list[str]:
    """Cut a text at the commas that are outside all brackets."""
    parts, depth = [""], 0
    for piece in re.findall(rf"⟦[^⟦⟧]*+⟧|{STRING}|(?s:.)", text):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == "," and not depth:
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def read_symbol(text: str) -> str | None:
    """The normal form of a user's text, if it is one name, string or call."""
    if re.fullmatch(FORM_NAME, text.strip()):
        return quoted(text.strip())
    source = Source(text, "")
    try:
        clean_piece(source, {})
        term = normal_form(source.text.strip())
    except (Malformed, InputError):
        return None
    first, *rest = PIECE.findall(term)
    depth = int(first.endswith("["))
    for piece in rest:
        if not depth and piece != "[":
            return None
        depth += (piece[-1] == "[") - (piece == "]")
    return term if re.match(f'{NAME}|"', first) else None


def term_for(name: str) -> str:
    """Any name at all, as a term."""
    return name if re.fullmatch(NAME, name) else read_symbol(name) or quoted(name)


def inert_term(name: str) -> str:
    """Any name at all, as a term that no program evaluates: if need be, as a string.

    >>> inert_term("G(1,0)"), inert_term("Print[7*6]"), inert_term("Exit")
    ('G[1, 0]', '"Print[7*6]"', '"Exit"')
    """
    term = read_symbol(name) or quoted(name)
    acts = _has_arithmetic(term) or any(
        mathematica_evaluates(piece)
        or re.fullmatch(rf"(?:(?=[A-Z])(?:{SPECIAL})|.*_|.*`.*)\[|⟦\$[A-Z].*", piece)
        for piece in PIECE.findall(term)
    )
    if not acts:
        return term
    return quoted(name) if re.search(r'["⟦\\`$]|[^ -~]', term) else f'"{term}"'


def _has_arithmetic(term: str) -> bool:
    """Whether numbers are added, multiplied or raised in it, as in ``f[7*6]``."""
    return bool(_ARITHMETIC_ON_NUMBERS.search(re.sub(f"⟦.*?⟧|{STRING}", "", term)))


def variable_names(names: Iterable[str]) -> tuple[str, ...]:
    r"""Check the names of variables, and spell them as the reader does.

    >>> variable_names(["x", r"\[Alpha]", "s(1,2)"])
    ('x', 'α', 's[1, 2]')
    """  # noqa: RUF002
    terms: dict[str, None] = {}
    for name in names:
        term = read_symbol(name)
        if term is None:
            raise InputError(f"{brief(name)!r} cannot be the name of a variable")
        if _has_arithmetic(term):
            raise InputError(f"{brief(name)!r} cannot be the name of a variable: it has arithmetic")
        if isinstance(name, Constant) or name.strip() in CONSTANTS_FROM_FORM:
            term = Constant(term)
        if term in terms:
            raise InputError(f"the variable {brief(term)} is named twice")
        terms[term] = None
    return tuple(terms)


def split_variables(text: str) -> tuple[str, ...]:
    """The variables in a list such as ``x,s[1,2],y``."""
    text = text.strip()
    if text.startswith("{") and text.endswith("}"):
        text = text[1:-1]
    return variable_names(_split(text) if text else ())
