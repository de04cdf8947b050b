"""FORM's programs, tables and printed output."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from scalingrec.syntax.formats.declarations import (
    DECLARATION,
    Declarations,
    Undeclarable,
    abbreviations,
)
from scalingrec.syntax.names import FORM_NAME, NAME, quoted
from scalingrec.syntax.origin import FORM, NON_COMMUTING
from scalingrec.syntax.reading.dialect import Dialect, renaming
from scalingrec.syntax.source import Source, blanked
from scalingrec.syntax.vocabulary import (
    CONSTANTS_FROM_FORM,
    FORM_CONSTANTS,
    FORM_INTROSPECTION,
    plain_name,
)

DEFINITION = (
    rf"(?i:(?:idnew|idold|{abbreviations('identify', 2)}|{abbreviations('also', 2)})"
    r"(?:[\s,]+(?:only|once|many|multi|all|disorder)(?=[\s,]))*"
    rf"|{abbreviations('local')}|{abbreviations('global')}|fill)(?=[\s,]+[\w(\[⟦])"
)
_PROGRAM = (
    r"(?:\A|;)\s*+(?:[#*].*+\s*+){0,100}(?:\.(?:sort|end)\b"
    rf"|(?i:repeat[\s,]++)?{DEFINITION}(?:[^=;{{}}]|\{{(?<=[?!]\{{)[^{{}}]*+\}}){{0,400}}=(?!=))"
)
_LOG = r"\A\s*+(?:T|Par)?FORM \d|(?:\A|\n)Time = ++[0-9.]++ sec|sec out of [ 0-9.]++sec\s*+\Z"
# A log indents the program by four, and results by three, but for the first lines of `Format O2`.
_PRINTED = r"(?m:^)(?: {3}(?:\w++(?:\(.*?\))?|\[.*?\]) ?| {4}(?:\w+_|\w+\([0-9]+\)))=(?!=)"
_ECHO = r" {4}(?![ \t]*+[*.#]|.*(?:Terms|Bytes) \w++ )"
_LEFT = rf"(?:\A|(?<=;))(\s*+{DEFINITION}[\s,]*+)((?:[^=;{{]++|\{{[^{{}}]*+\}})*)(?==)"
# All that a left side may have beyond plain wildcards such as n?, which Mathematica has too.
_FORM_ONLY = re.compile(
    r"\?(?!\s*+(?:[,)*/^+-]|\Z))|(?<![A-Za-z0-9])\?|\b(?:I|E|Pi)\?|\b(?!(?:i|pi|ee)_)\w+_\b(?!\()"
)
_MODULE_END = r"(?m:^)[ \t]*+\.(?:sort|store|global)\b.*"
_WORD = rf"\w++|{FORM_NAME}"
_EXPRESSION = (
    rf"(?:(?m:^)|(?<=;))[ \t]*+(?i:{abbreviations('local')}|{abbreviations('global')})[\s,]++"
    rf"({_WORD})\s*+(\([^=;]*+)?=([^;]*+)"
)
_CONSTANT = r"\b(?i:i|pi|ee)_(?![\w(\[])"
# Argument fields, summed indices and the indices of gamma5, 6 and 7.
SPECIAL_ARGUMENT = r"\?(?<![\w\]⟧]\?)[A-Za-z]\w*+|\bN[0-9]++_\?|\b[567]_"


def clean_form(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    """If this is a FORM program or FORM's output, leave only its definitions."""
    # A star that opens a statement cannot be a product.
    source.blank(r"(?:\A|(?<=;))(?:\s*+\*.*)+")
    if re.search(_LOG, source.text):
        _clean_log(source, dialect)
    elif re.search(_PROGRAM, source.text):
        _clean_program(source, dialect)
    elif not _is_printed(source.text):
        # An expression alone may still be given the functions that hold its coefficients.
        if re.match(r"(?i)\s*+polyratfun\b", source.text):
            _declare(source, dialect)
        return
    else:
        _find_order(source, dialect)
    dialect.form, dialect.origin = True, replace(dialect.origin, program=FORM)
    if found := re.search(r"\( ++[0-9]++ terms? \)", source.text):
        raise source.error(found.start(), "Print[] only counts the terms: use Print")
    source.replace(FORM_NAME, lambda match: quoted(match[0]))
    source.replace(r"\n(?<=[\w⟧]\n)\s*+(?=\()", lambda match: "")
    read_form_names(source, symbols, dialect)


def read_form_names(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    """FORM's own names end in ``_``. So its ``I``, ``Pi`` and ``E`` are plain symbols."""
    for name in FORM_CONSTANTS:
        word = rf"{name}(?<!\w{name})(?![\w(\[])"
        if name in symbols or (name in source.text and re.search(word, source.text)):
            dialect.renames[name] = plain_name(name)
    if dialect.renames:
        source.replace(*renaming(dialect.renames))
    if "_" in source.text:
        if found := re.search(rf"\b{FORM_INTROSPECTION}(?!\w)", source.text):
            cause = f"FORM's {found[0]} depends on how its term is written, and cannot be kept"
            raise source.error(found.start(), cause)
        read_form_constants(source)


def read_form_constants(source: Source) -> None:
    source.replace(rf"⟦[^⟦⟧]*+⟧|({_CONSTANT})", _constant)


def has_form_constants(text: str) -> bool:
    """Whether a text that is no program has ``i_`` or the like, and no place for a pattern."""
    is_there = any(name in text for name in CONSTANTS_FROM_FORM) and re.search(_CONSTANT, text)
    return bool(is_there) and not re.search(r"->|:>|:=|\]\s*+=(?!=)", text)


def _constant(match: re.Match[str]) -> str:
    return CONSTANTS_FROM_FORM[match[1].lower()] if match[1] else match[0]


def _clean_log(source: Source, dialect: Dialect) -> None:
    program = []

    def printed(match: re.Match[str]) -> str:
        if match[1] and re.match(_ECHO, match[1]):
            program.append(match[1])
        return blanked(match[0]) if match[1] else match[0]

    source.replace(f"{_PRINTED}[^;]*+;?|(.+)", printed)
    if not source.text.strip():
        raise source.error(0, "this log of FORM's holds no printed expression")
    declarations = Declarations(dialect)
    for statement in re.finditer(DECLARATION, "\n".join(program)):
        # FORM has done what the program says, so here a declaration only describes its names.
        with suppress(Undeclarable):
            declarations.take(statement)
    _find_order(source, dialect)


def _clean_program(source: Source, dialect: Dialect) -> None:
    source.blank(r"(?m)^\*.*|^[ \t]*\.end\b(?s:.*)")
    _check_references(source)
    source.blank(_MODULE_END)
    source.blank(r"(?mi)^[ \t]*#(?:[-+:]|procedure|endprocedure|message).*")
    if found := re.search(r"(?m)^[ \t]*(#\w*)", source.text):
        raise source.error(found.start(1), f"FORM's {found[1]} is not carried out here")
    _declare(source, dialect)
    origin = dialect.origin

    def carried(match: re.Match[str]) -> str:
        left = match[2]
        if re.match(r"(?i)(?:select|if(?:no)?match)\b", left):
            raise source.error(match.start(2), "this option of FORM's id is not carried out here")
        ordered = sum(not origin.commutes(name) for name in re.findall(NAME, left))
        if ordered + ("^" in left) > 1 or _FORM_ONLY.search(left):
            return match[1] + dialect.stand_in(FORM, left)
        return match[0]

    if "?" in source.text or "_" in source.text or origin.declares_an_order:
        source.replace(_LEFT, carried)
    _join_calls(source, dialect)
    if "{" in source.text:
        cause = "FORM's calculator {...} is not carried out here"
        raise source.error(source.text.index("{"), cause)
    indexed = re.findall(r"\b(\w++)\[", source.text) if "[" in source.text else []
    for name in dict.fromkeys(indexed):
        if _is_set_or_expression(name, source, dialect):
            cause = "an element of a set, or a bracket of an expression, is not looked up here"
            raise source.error(source.text.index(name + "["), cause)


def _check_references(source: Source) -> None:
    """A name is read as its latest value, put in as it is. Refuse where FORM does otherwise."""
    stored: set[str] = set()  # the expressions of earlier modules
    defined: set[str] = set()
    changed: dict[str, str] = {}  # each name that may not be used until the module ends, and why
    barred: dict[str, str] = {}  # the same, until it is defined again
    for match in re.finditer(f"{_MODULE_END}|{_EXPRESSION}", source.text):
        name, parameters, right = match.groups()
        if name is None:
            stored |= defined
            defined, changed = set(), {}
            continue
        for used in re.finditer(_WORD, right) if changed or barred else ():
            if cause := changed.get(used[0]) or barred.get(used[0]):
                raise source.error(match.start(3) + used.start(), f"{used[0]} {cause}")
        defined.add(name)
        barred.pop(name, None)
        if name in stored:
            changed[name] = "has its new value only after the next .sort: put one before this"
        if parameters or "replace_" in right:
            barred[name] = "has parameters or a replace_, which are not worked out here"


def _join_calls(source: Source, dialect: Dialect) -> None:
    """To FORM ``f (x)`` is a call. It stays a product only if ``f`` is known to be a symbol."""
    if not re.search(r" \((?<=[\w ] \()", source.text):
        return
    bare = set(re.findall(r"\b(\w++)(?!\s*+\()", source.text))

    def joined(match: re.Match[str]) -> str:
        declared = dialect.origin.declaration(match[1])
        is_symbol = declared.kind == "Symbols" if declared else match[1] in bare
        return match[0] if is_symbol or re.match(DEFINITION, match[0] + "(") else match[1]

    source.replace(r"\b([A-Za-z]\w*+) ++(?=\()", joined)


def _is_set_or_expression(name: str, source: Source, dialect: Dialect) -> bool:
    declaration = dialect.origin.declaration(name)
    if declaration:
        return declaration.kind == "Set"
    return bool(re.search(rf"\b{name}\s*+=", source.text))


def _declare(source: Source, dialect: Dialect) -> None:
    declarations = Declarations(dialect)
    limited: list[tuple[str, bool, int]] = []

    def taken(statement: re.Match[str]) -> str:
        start = statement.end() - len(statement[0].lstrip())
        try:
            limited.extend((*symbol, start) for symbol in declarations.take(statement))
        except Undeclarable as error:
            raise source.error(start, str(error)) from None
        return blanked(statement[0])

    source.replace(DECLARATION, taken)
    for name, is_prefix, start in limited:
        if re.search(rf"(?<!\w){re.escape(name)}" + r"(?!\w)" * (not is_prefix), source.text):
            cause = (
                f"the limit on the powers of {name} drops terms, which is not done here: "
                "remove it, or give what FORM prints"
            )
            raise source.error(start, cause)


def _find_order(source: Source, dialect: Dialect) -> None:
    """FORM prints commuting functions in one fixed order: two that come in both do not commute."""
    call = r"\w++\([^()]*+\)"
    if not re.search(r"\)\*\s*+(?!rat|num|den)\w++\(", source.text):
        return
    pairs = set(re.findall(rf"\b({call})\*(?=({call}))", "".join(source.text.split())))
    both = {
        left.partition("(")[0] for left, right in pairs if left != right and (right, left) in pairs
    }
    found = {name: NON_COMMUTING for name in sorted(both) if name + "(" not in dialect.brackets}
    dialect.origin = replace(dialect.origin, declared={**found, **dialect.origin.declared})


def _is_printed(text: str) -> bool:
    """Whether this is FORM's bare output, and not just indented assignments."""
    first = re.match(rf"(?:[ \t]*\n)*{_PRINTED}(?: ?(\()\n)?", text)
    if not first or "{" in text:
        return False
    # Only `Format Mathematica` has square brackets, and it puts each expression in round ones.
    return bool(first[1]) or not re.search(r"\[(?<=\w\[)", text)


def round_brackets(source: Source, dialect: Dialect) -> None:
    """Undo what `Format Mathematica` does to ``rat``, ``num``, ``den`` and their like."""
    heads = "|".join(name[:-1] for name in dialect.brackets if name[:4] not in ("(", "Sqrt"))
    arguments = r"((?:[^\[\]]++|\[[^\[\]]*+\])*)"
    source.replace(rf"\b({heads})\[{arguments}\]", lambda match: f"{match[1]}({match[2]})")
