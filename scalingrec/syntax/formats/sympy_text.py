"""Text that sympy printed, or that is meant for it."""

import re
from collections.abc import Collection
from dataclasses import replace

from scalingrec.syntax.names import PLAIN_NAME, STRING, quoted
from scalingrec.syntax.origin import NON_COMMUTING, SYMPY
from scalingrec.syntax.reading.dialect import Dialect, renaming
from scalingrec.syntax.source import Source
from scalingrec.syntax.vocabulary import (
    CONSTANTS_FROM_FORM,
    FORM_CONSTANTS,
    GREEK_FUNCTIONS,
    SPECIAL,
    SYMPY_NUMBERS,
)

_WRAPPED = r"\b(Symbol|Function)\('((?:[^'\\\n]|\\.)*)'(, *+commutative=False)?\)"
_HIDDEN = r"⟦name ([0-9]++)⟧"
# Bare, these would mean something to the reader.
_TAKEN = {
    "Symbol": {*FORM_CONSTANTS, *CONSTANTS_FROM_FORM, "True", "False"},
    "Function": {"num", "den", "rat", "Matrix", "List", "Tuple", "Eq"},
}
_OTHER_SYNTAX = r"\^|\[(?<=\w\[)|->|:=|\bPi\b|\A\s*+\{[^:]*+\Z"
_OTHER_SUFFIXES = (".m", ".wl", ".wls", ".mma", ".mpl", ".kira", ".tables", ".rules", ".red")


def wrapped_name(maker: str, name: str) -> str:
    """What the reader calls ``Symbol(name)`` or ``Function(name)``."""
    if name in _TAKEN[maker]:
        return f"⟦{name}⟧"
    return name if re.fullmatch(STRING, name) else quoted(name)


def hide_names(source: Source, dialect: Dialect) -> list[str]:
    """Put numbered names in the place of ``Symbol('...')``, whose text no cleaning must touch."""
    if "Symbol('" not in source.text and "Function('" not in source.text:
        return []
    numbers: dict[str, int] = {}
    declared = {}

    def hidden(match: re.Match[str]) -> str:
        bare = re.sub(
            r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4})|U(000[0-9a-f]{5})|(.))",
            lambda escape: escape[4] or chr(int(escape[1] or escape[2] or escape[3], 16)),
            match[2],
        )
        name = wrapped_name(match[1], bare)
        if match[3]:
            declared[bare] = NON_COMMUTING
        if match[1] == "Symbol" and bare in (*FORM_CONSTANTS, "pi"):
            dialect.renames[bare] = name
        return f"⟦name {numbers.setdefault(name, len(numbers))}⟧"

    source.replace(_WRAPPED, hidden)
    dialect.python = True
    dialect.origin = replace(dialect.origin, program=SYMPY, declared=declared)
    return list(numbers)


def show_names(source: Source, names: list[str]) -> None:
    """Undo `hide_names`."""
    if names:
        source.replace(_HIDDEN, lambda m: names[int(m[1])] if int(m[1]) < len(names) else m[0])


def clean_sympy(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    """Read ``pi`` and the like as sympy does, unless the text shows that it is another's."""
    name = source.name.lower().removesuffix(".gz")
    dialect.python |= name.endswith((".py", ".sympy")) or "**" in source.text
    dialect.python |= "Eq(" in source.text and not re.search(r"\w\[", source.text)
    has_pi = "pi" in source.text and "pi" not in symbols
    pi = re.search(r"pi(?<![\w$`]pi)(?![\w$`(\[])", source.text) if has_pi else None
    if not dialect.python and (
        name.endswith(_OTHER_SUFFIXES) or re.search(_OTHER_SYNTAX, source.text)
    ):
        if pi:
            dialect.notes.append("pi is a plain symbol in this syntax; the constant is Pi")
        return
    if "pi" not in symbols:
        dialect.renames.setdefault("pi", "Pi")
    if pi:
        source.replace(*renaming({"pi": "Pi"}))
    heads = set(re.findall(rf"({PLAIN_NAME})\(|\w++", source.text)) - {""}
    if dialect.python:
        _read_numbers(source, heads)
    else:
        heads = {head for head in heads if re.fullmatch(f"{SPECIAL}|{GREEK_FUNCTIONS}", head)}
    numbers = {number for number in SYMPY_NUMBERS if number in source.text}
    dialect.origin = replace(dialect.origin, known=frozenset(heads | numbers.difference(symbols)))


def _read_numbers(source: Source, heads: Collection[str]) -> None:
    if "Add" in heads or "Mul" in heads:
        found = re.search(r"\b(?:Add|Mul)\(", source.text)
        raise source.error(found.start() if found else 0, "this is sympy's srepr: save str(...)")
    if "oo" in source.text or "nan" in source.text:
        found = re.search(r"\b(?:z?oo|nan)\b(?![(\[])", source.text)
        if found:
            raise source.error(found.start(), f"{found[0]} is not a rational function")
    if "S" in heads or "Integer" in heads:
        source.replace(r"\bInteger(?=\(-?[0-9]++\))|\bS(?=\(-?[0-9]++\)/[0-9])", lambda match: " ")
