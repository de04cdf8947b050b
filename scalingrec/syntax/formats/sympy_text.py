"""Text that sympy printed, or that is meant for it."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import cache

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
_ORDINARY = (
    r"(?!(?:pi|sqrt|[Pp]ow|S|Integer|Rational|Add|Mul|z?oo|nan|\w*(?:atrix|ector|rray))\Z)"
    r"[A-Za-z](?:[A-Za-z0-9_]*[A-Za-z0-9])?"
)
# Bare, these would mean something to the reader.
_TAKEN = {
    "Symbol": {*FORM_CONSTANTS, *CONSTANTS_FROM_FORM, "True", "False"},
    "Function": {"num", "den", "rat", "Matrix", "List", "Tuple", "Eq"},
}
_OTHER_SYNTAX = r"\^|\[(?<=\w\[)|->|:=|\bPi\b|\bpi\s*+=(?!=)|\A\s*+\{[^:]*+\Z"
_OTHER_SUFFIXES = (".m", ".wl", ".wls", ".mma", ".mpl", ".kira", ".tables", ".rules", ".red")


def wrapped_name(maker: str, name: str) -> str:
    """What the reader calls ``Symbol(name)`` or ``Function(name)``."""
    if name in _TAKEN[maker]:
        return f"⟦{name}⟧"
    return name if re.fullmatch(STRING, name) else quoted(name)


def hide_names(source: Source, dialect: Dialect) -> list[str]:
    """Unwrap each ``Symbol(...)``. A name that cleaning would change is hidden behind a number."""
    if "Symbol('" not in source.text and "Function('" not in source.text:
        return []
    hidden: list[str] = []
    declared = {}

    @cache
    def unwrapped(maker: str, escaped: str, does_not_commute: str | None) -> str:
        bare = re.sub(
            r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4})|U(000[0-9a-f]{5})|(.))",
            lambda escape: escape[4] or chr(int(escape[1] or escape[2] or escape[3], 16)),
            escaped,
        )
        name = wrapped_name(maker, bare)
        dialect.wrapped.add(bare + "(" * (maker == "Function"))
        if does_not_commute:
            declared[bare] = NON_COMMUTING
        if maker == "Symbol" and bare in (*FORM_CONSTANTS, "pi"):
            dialect.renames[bare] = name
        if re.fullmatch(_ORDINARY, name):
            return name
        hidden.append(name)
        return f"⟦name {len(hidden) - 1}⟧"

    for number in (number for number in SYMPY_NUMBERS if f"Symbol('{number}'" in source.text):
        if found := re.search(rf"(?<![\w']){number}\b", source.text):
            raise source.error(found.start(), f"two different things are named {number}")
    source.replace(_WRAPPED, lambda match: unwrapped(*match.groups()))
    dialect.python = True
    dialect.origin = replace(dialect.origin, program=SYMPY, declared=declared)
    return hidden


def show_names(source: Source, names: list[str]) -> None:
    """Undo `hide_names`."""
    if names:
        source.replace(_HIDDEN, lambda m: names[int(m[1])] if int(m[1]) < len(names) else m[0])


def clean_sympy(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    """Read ``pi`` and the like as sympy does, unless the text shows that it is another's."""
    name = source.name.lower().removesuffix(".gz")
    dialect.has_e &= not name.endswith(".mpl")  # Maple's constant is exp(1)
    dialect.python |= name.endswith((".py", ".sympy")) or "**" in source.text
    dialect.python |= "Eq(" in source.text and not re.search(r"\w\[", source.text)
    has_pi = "pi" in source.text and ("pi" not in symbols or "pi" in dialect.wrapped)
    pi = re.search(r"pi(?<![\w$`]pi)(?![\w$`(\[])", source.text) if has_pi else None
    if not dialect.python and (
        name.endswith(_OTHER_SUFFIXES) or re.search(_OTHER_SYNTAX, source.text)
    ):
        if pi:
            dialect.notes.append("pi is a plain symbol in this syntax; the constant is Pi")
        return
    if "pi" not in symbols:
        dialect.renames.setdefault("pi", "Pi")
    if pi and not dialect.python:
        dialect.notes.append(
            "pi is taken for the constant, as in sympy; --vars can make it a symbol"
        )
    if pi:
        source.replace(*renaming({"pi": "Pi"}))
    heads = set(re.findall(rf"\b({PLAIN_NAME})\(", source.text)) if "(" in source.text else set()
    if dialect.python:
        _read_numbers(source, heads)
    else:
        heads = {head for head in heads if re.fullmatch(f"{SPECIAL}|{GREEK_FUNCTIONS}", head)}
    numbers = {number for number in SYMPY_NUMBERS if number in source.text}
    known = {head for head in heads if head + "(" not in dialect.wrapped}
    known |= numbers.difference(symbols, dialect.wrapped)
    dialect.origin = replace(dialect.origin, known=frozenset(known))


def _read_numbers(source: Source, heads: Collection[str]) -> None:
    if "Add" in heads or "Mul" in heads:
        found = re.search(r"\b(?:Add|Mul)\(", source.text)
        raise source.error(found.start() if found else 0, "this is sympy's srepr: save str(...)")
    if found := re.search(r"(?<![\w⟦])(?:0[xob][0-9a-fA-F]++\b|[0-9]++_[0-9])", source.text):
        raise source.error(found.start(), "write this integer in plain decimal digits")
    if "oo" in source.text or "nan" in source.text:
        found = re.search(r"\b(?:z?oo|nan)\b(?![(\[])", source.text)
        if found:
            raise source.error(found.start(), f"{found[0]} is not a rational function")
    if "S" in heads or "Integer" in heads:
        source.replace(r"\bInteger(?=\(-?[0-9]++\))|\bS(?=\(-?[0-9]++\)/[0-9])", lambda match: " ")
