"""Bring what each tool writes to the one syntax that the parser reads."""

import re
import unicodedata
from collections.abc import Collection, Mapping

from scalingrec.syntax.formats.delimited import commas_to_tabs
from scalingrec.syntax.formats.fermat import clean_fermat
from scalingrec.syntax.formats.form import (
    SPECIAL_ARGUMENT,
    clean_form,
    has_form_constants,
    read_form_constants,
    read_form_names,
    round_brackets,
)
from scalingrec.syntax.formats.patterns import carry_patterns
from scalingrec.syntax.formats.sympy_text import clean_sympy, hide_names, show_names
from scalingrec.syntax.names import LETTER_NAMES, LETTERS, NAME, PLAIN_NAME, STRING, quoted
from scalingrec.syntax.reading.dialect import Dialect, renaming
from scalingrec.syntax.reading.orders import read_series, stated_order
from scalingrec.syntax.reading.round_brackets import mark_products, read_roots_and_powers
from scalingrec.syntax.reading.wrappers import refuse_boxes, refuse_drawings, unwrap
from scalingrec.syntax.source import Source, blanked

_OPERATOR_NAMES = {
    "Rule": "->",
    "Equal": "==",
    "Times": "*",
    "InvisibleTimes": " ",
    "Minus": "-",
    "ImaginaryI": "I",
    "ImaginaryJ": "I",
    "RuleDelayed": ":>",
    "ExponentialE": "E",
    "NonBreakingSpace": " ",
    "IndentingNewLine": "\n",
}
_LETTER_LIKE = r"\\\[(?:Script|Gothic|DoubleStruck|Formal|HBar|Micro|Aleph)[A-Za-z]*\]"
_PASTED = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\udc96\udc97", "-"),
    **dict.fromkeys("\u00d7\u00b7\u22c5\u2217\u2219\u2062", "*"),
    **dict.fromkeys("\u2215\u2044\u00f7", "/"),
    **dict.fromkeys("\u2192\uf522", "->"),
    **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\ufeff", ""),
    **dict.fromkeys("\u2028\u2029\u0085", "\n"),
    **dict.fromkeys("\u02c6\u2303", "^"),
    "\udca0": " ",
    **dict.fromkeys("\u2148\u2149\uf74e\uf74f", "I"),
    **dict.fromkeys("\u2147\uf74d", "E"),
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"


def clean(source: Source, symbols: Collection[str] = ()) -> Dialect:
    """Afterwards the text has no comments, a power is ``^``, and ``name(`` always opens a call.

    `symbols` are names that are known to be neither functions nor constants.
    """
    dialect = Dialect(order=stated_order(source.text))
    hidden = hide_names(source, dialect)
    _remove_comments(source)
    refuse_boxes(source)
    clean_fermat(source, dialect)
    _read_characters(source)
    if ";" in source.text:
        clean_form(source, symbols, dialect)
    if "#" in source.text:  # unless it is the slot of a pure function
        source.blank(r"(?m)(?:^|(?<=[;:\s]))#(?![0-9&^]|.*&\s*+\)).*")
    if not (dialect.form or dialect.wrapped):
        carry_patterns(source, dialect)
    if not dialect.form:
        commas_to_tabs(source, dialect)
        unwrap(source)
        read_series(source)
        refuse_drawings(source)
        if has_form_constants(source.text):
            read_form_names(source, symbols, dialect)
        else:
            clean_sympy(source, symbols, dialect)
    _read_arithmetic(source, symbols, dialect)
    show_names(source, hidden)
    return dialect


def clean_piece(source: Source, renames: Mapping[str, str]) -> None:
    """Clean a name or an expression of the user's, whose names mean what they do in a file."""
    dialect = Dialect()
    hidden = hide_names(source, dialect)
    _remove_comments(source)
    _read_characters(source)
    source.replace(*renaming(renames))
    read_form_constants(source)
    unwrap(source)
    _read_arithmetic(source, (), dialect)
    show_names(source, hidden)


def _read_characters(source: Source) -> None:
    if "\\" in source.text or "`" in source.text:
        # Fermat continues a line with a backquote.
        source.replace(r"[\\`][ \t]*\n[ \t]*", lambda match: "")
        _read_escapes(source)
    if not source.text.isascii():
        _read_unicode(source)


def _read_arithmetic(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    source.text = source.text.replace("**", " ^").rstrip("\x1a")
    # Elsewhere den[1] or den[k+p] is more likely the user's own function.
    if "[" in source.text and (
        dialect.form or re.search(r"rat\[(?<!\wrat\[)[^\[\]]*?\w\s*[-+*^]", source.text)
    ):
        round_brackets(source, dialect)
    if "$" in source.text:
        source.replace(rf"{STRING}|{NAME}|(\$[\w$]++)", lambda m: quoted(m[1]) if m[1] else m[0])
    if any(mark in source.text for mark in ("5_", "6_", "7_", "?" if dialect.form else "_?")):
        odd = rf"{STRING}|⟦[^⟦⟧]*+⟧|({SPECIAL_ARGUMENT})"
        source.replace(odd, lambda match: f"⟦{match[1]}⟧" if match[1] else match[0])
    if "." in source.text:
        _name_dot_products(source, dialect)
    read_roots_and_powers(source)
    if not (dialect.form or dialect.wrapped) and re.search(r"\((?<=[\w$⟧]\()", source.text):
        mark_products(source, symbols, dialect)


def _remove_comments(source: Source) -> None:
    if "(*" not in source.text:
        return
    outside, inside = re.compile(rf"\(\*|{STRING}"), re.compile(r"\(\*|\*\)")
    text, parts, done, position = source.text, [], 0, 0
    while opening := outside.search(text, position):
        position = opening.end()
        if opening[0] != "(*":
            continue
        depth = 1
        while depth:
            mark = inside.search(text, position)
            if mark is None:
                raise source.error(opening.start(), "this comment is never closed")
            depth += 1 if mark[0] == "(*" else -1
            position = mark.end()
        parts += [text[done : opening.start()], blanked(text[opening.start() : position])]
        done = position
    source.text = "".join(parts) + text[done:]


def _read_escapes(source: Source) -> None:
    def named(match: re.Match[str]) -> str:
        if match[2]:
            return chr(int(match[2], 16))
        return LETTERS.get(match[1]) or _OPERATOR_NAMES.get(match[1], match[0])

    source.replace(r"\\\[([A-Za-z]+)\]|\\:(?![dD][89a-fA-F])([0-9a-fA-F]{4})", named)
    if "`" in source.text:
        source.replace(r"(?<![\w$`])(?:Global|System)`", lambda match: "")
    if re.search(_LETTER_LIKE, source.text):
        source.replace(
            rf"{STRING}|⟦[^⟦⟧]*+⟧|(?:[^\W\d]|{_LETTER_LIKE})(?:[\w$`]|{_LETTER_LIKE})*",
            lambda match: match[0] if match[0][0] == '"' else quoted(match[0]),
        )


def _read_unicode(source: Source) -> None:
    def ordinary(match: re.Match[str]) -> str:
        character = match[0]
        if character[0] in _SUPERSCRIPTS:
            return "^" + unicodedata.normalize("NFKC", character).replace("\u2212", "-")
        if character in LETTER_NAMES:
            return character
        return _PASTED.get(character, unicodedata.normalize("NFKC", character))

    source.replace(rf"[{_SUPERSCRIPTS}]+|[^\x00-\x7f⟦⟧]", ordinary)
    if LETTERS["Pi"] in source.text:
        source.replace(*renaming({LETTERS["Pi"]: "Pi"}))


def _name_dot_products(source: Source, dialect: Dialect) -> None:
    """``p.q`` is one variable. In FORM it is ``q.p`` too, and is spelled as it was first met."""
    names: dict[tuple[str, str], str] = {}

    has_square_calls = not dialect.form and re.search(r"\[(?<=\w\[)", source.text)

    def name(match: re.Match[str]) -> str:
        if not match[2]:
            return match[0]
        if not (names or dialect.form):
            place = source.place(match.start())
            dialect.notes.append(f"{place}: a dot product is taken as one variable")
        is_raised = source.text[match.end() : match.end() + 9].lstrip()[:1] == "^"
        if is_raised and (" . " in match[0] or has_square_calls):
            cause = "in Mathematica this power belongs to the second factor: write (p.q)^2"
            raise source.error(match.end(), cause)
        spelled = names.setdefault((match[1], match[2]), quoted(f"{match[1]}.{match[2]}"))
        if dialect.form:
            names[match[2], match[1]] = spelled
        return f" ({spelled})" if is_raised and not dialect.form else spelled

    dot = r"(?:\.(?:\n ++)?| \.\s++)"
    source.replace(rf"{STRING}|({PLAIN_NAME})(?:{dot}({PLAIN_NAME})(?![\[(]))?|{NAME}", name)
