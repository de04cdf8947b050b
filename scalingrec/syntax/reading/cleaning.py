"""Bring what each tool writes to the one syntax that the parser reads."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field

from scalingrec.syntax.formats.form import clean_form, round_brackets
from scalingrec.syntax.names import (
    FUNCTIONS,
    LETTER_NAMES,
    LETTERS,
    NAME,
    PLAIN_NAME,
    STRING,
    quoted,
)
from scalingrec.syntax.reading.wrappers import refuse_boxes, refuse_drawings, unwrap
from scalingrec.syntax.source import Source, blanked, brief

_OPERATOR_NAMES = {
    "Rule": "->",
    "Equal": "==",
    "Times": "*",
    "InvisibleTimes": " ",
    "Minus": "-",
    "ImaginaryI": "I",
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
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"


@dataclass
class Dialect:
    """What the text shows of the tool that wrote it."""

    form: bool = False  # statements end at `;` alone, and start with keywords
    notes: list[str] = field(default_factory=list)


def clean(source: Source, symbols: Collection[str] = ()) -> Dialect:
    """Afterwards the text has no comments, a power is ``^``, and ``name(`` always opens a call.

    `symbols` are names that are known not to be functions.
    """
    dialect = Dialect()
    from_sympy = "Symbol('" in source.text or "Function('" in source.text
    if from_sympy:
        source.replace(r"\b(?:Symbol|Function)\('((?:[^'\\\n]|\\.)*)'\)", _sympy_name)
    _remove_comments(source)
    refuse_boxes(source)
    if "\\" in source.text or "`" in source.text:
        # Fermat continues a line with a backquote.
        source.replace(r"[\\`][ \t]*\n[ \t]*", lambda match: "")
        _read_escapes(source)
    if not source.text.isascii():
        _read_unicode(source)
    if ";" in source.text:
        dialect.form = clean_form(source)
    if "#" in source.text:
        source.blank(r"(?m)(?:^|(?<=[;:\s]))#(?![0-9&^]).*")
    source.text = source.text.replace("**", " ^").rstrip("\x1a")
    if not dialect.form:
        unwrap(source)
        refuse_drawings(source)
    # Elsewhere den[1] or den[k+p] is more likely the user's own function.
    if "[" in source.text and (
        dialect.form or re.search(r"rat\[(?<!\wrat\[)[^\[\]]*?\w\s*[-+*^]", source.text)
    ):
        round_brackets(source)
    if "$" in source.text:
        source.replace(rf"{STRING}|{NAME}|(\$[\w$]++)", lambda m: quoted(m[1]) if m[1] else m[0])
    if "." in source.text:
        _name_dot_products(source, dialect)
    if not (dialect.form or from_sympy) and re.search(r"\((?<=[\w$⟧]\()", source.text):
        _mark_products(source, symbols, dialect)
    return dialect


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

    source.replace(rf"[{_SUPERSCRIPTS}]+|[^\x00-\x7f]", ordinary)


def _name_dot_products(source: Source, dialect: Dialect) -> None:
    """``p.q`` is one variable. In FORM it is ``q.p`` too, and is spelled as it was first met."""
    names: dict[tuple[str, str], str] = {}

    def name(match: re.Match[str]) -> str:
        if not match[2]:
            return match[0]
        if not (names or dialect.form):
            place = source.place(match.start())
            dialect.notes.append(f"{place}: a dot product is taken as one variable")
        spelled = names.setdefault((match[1], match[2]), quoted(f"{match[1]}.{match[2]}"))
        if dialect.form:
            names[match[2], match[1]] = spelled
        return spelled

    dot = r"(?:\.(?:\n ++)?| \.\s++)"
    source.replace(rf"{STRING}|({PLAIN_NAME})(?:{dot}({PLAIN_NAME})(?![\[(]))?|{NAME}", name)


def _sympy_name(match: re.Match[str]) -> str:
    name = re.sub(
        r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4})|U(000[0-9a-f]{5})|(.))",
        lambda escape: escape[4] or chr(int(escape[1] or escape[2] or escape[3], 16)),
        match[1],
    )
    return name if re.fullmatch(STRING, name) else quoted(name)


def _mark_products(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    """Decide, name by name, whether ``a(b+c)`` is a call or an implicit product."""
    text = source.text
    words = set(re.findall(NAME + r"\(?", text))
    heads = {word[:-1] for word in words if word.endswith("(")}
    with_comma = re.findall(rf"({NAME})(?:\((?=((?:[^(),]++|\([^()]*+\))*,)))?", text)
    simple = re.findall(rf"({NAME})(?:\((?=(\s*+-?\w*+\s*+\))))?", text)
    calls = {head for head, evidence in with_comma if evidence}
    likely = set(heads) if ":=" in text else {head for head, evidence in simple if evidence}
    likely |= {head for head in heads if re.fullmatch(f"num|den|rat|Matrix|{FUNCTIONS}", head)}
    factors = heads - calls - (likely - words - set(symbols))
    earlier_notes = len(dialect.notes)

    def mark(match: re.Match[str]) -> str:
        if not match[2] or match[1] not in factors:
            return match[0]
        if len(dialect.notes) == earlier_notes:
            dialect.notes.append(
                f"{source.place(match.start())}: {brief(match[1])}(...) is read as a product; "
                f"if it is a function, write {brief(match[1])}[...]"
            )
        return match[1] + " ("

    if factors:
        source.replace(rf"{STRING}|({NAME})(\()?", mark)
