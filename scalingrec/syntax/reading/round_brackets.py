"""Round brackets after a name: which are calls, which are products, and which are powers."""

import re
from collections.abc import Collection

from scalingrec.syntax.names import LETTERS, NAME, STRING
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.source import Edit, Source, brief
from scalingrec.syntax.vocabulary import GREEK_FUNCTIONS, ROOT, SPECIAL

# Outside Mathematica these are functions even if a space stands before their bracket.
_SPACED = ("log", "ln", "exp", "sin", "cos", "tan", "pow")
_POW = r"[Pp]ow(?<![\w$`][Pp]ow)\("
# A name of this many letters, and no digits, is more often a function's than a variable's.
_WORD_LIKE = r"[A-Za-z_]{4,}"


def read_roots_and_powers(source: Source) -> None:
    """Leave ``Sqrt`` for each program's square root, and ``^`` for ``pow`` of a number."""
    if " (" in source.text and "[" not in source.text:
        after_name = "|".join(rf"(?<=\b{name} \()" for name in _SPACED)
        source.replace(rf" \((?:{after_name})", lambda match: "(")
    if "qrt" in source.text or "QRT" in source.text:
        root = r"(?<![\w$`])(?:sqrt[ ]*+(?=\()|(?i:sqrt_)(?=[(\[]))"
        source.replace(rf"{STRING}|⟦[^⟦⟧]*+⟧|({root})", lambda m: "Sqrt" if m[1] else m[0])
    if "ow(" not in source.text:
        return
    source.replace(rf"{_POW}\s*+(\w++)\s*+,\s*+([0-9]++)\s*+\)", lambda m: f" ({m[1]}^{m[2]})")
    text = source.text
    edits: list[Edit] = []
    brackets: list[list[int]] = []  # of each open one: where it starts, and its commas
    for mark in re.finditer(rf"{_POW}|[()\[\]{{}},]", text) if re.search(_POW, text) else ():
        if mark[0][-1] in "([{":
            brackets.append([mark.start()])
        elif brackets and mark[0] == ",":
            brackets[-1].append(mark.start())
        elif brackets:
            start, *commas = brackets.pop()
            is_power = text[start] in "Pp" and len(commas) == 1 and mark[0] == ")"
            if is_power and re.fullmatch(r"[-+*/()0-9\s]+", text[commas[0] + 1 : mark.start()]):
                edits += [(start, start + 4, " (("), (commas[0], commas[0] + 1, ")^(")]
                edits.append((*mark.span(), "))"))
    source.edit(sorted(edits))


def mark_products(source: Source, symbols: Collection[str], dialect: Dialect) -> None:
    """Decide, name by name, whether ``a(b+c)`` is a call or an implicit product."""
    text = source.text
    words = set(re.findall(NAME + r"\(?", text))
    heads = {word[:-1] for word in words if word.endswith("(")}
    with_comma = re.findall(rf"({NAME})(?:\((?=((?:[^(),]++|\([^()]*+\))*,)))?", text)
    simple = re.findall(rf"({NAME})(?:\((?=(\s*+-?\w*+\s*+\))))?", text)
    calls = {head for head, evidence in with_comma if evidence} | {ROOT}
    likely = {head for head, evidence in simple if evidence}
    for head in heads:
        is_known = head + "(" in dialect.brackets or re.fullmatch(f"Matrix|{SPECIAL}", head)
        if is_known or dialect.python or ":=" in text:
            likely.add(head)
    doubtful = set(filter(_may_be_a_function, heads - calls - likely - words - set(symbols)))
    factors = heads - calls - doubtful - (likely - words - set(symbols))
    notes: dict[bool, str] = {}

    def mark(match: re.Match[str]) -> str:
        name, is_factor = match[1], match[1] in factors
        if not match[2] or not (is_factor or name in doubtful):
            return match[0]
        if is_factor not in notes:
            notes[is_factor] = (
                f"{source.place(match.start())}: {brief(name)}(...) is read as a "
                + (
                    f"product; if it is a function, write {brief(name)}[...]"
                    if is_factor
                    else f"function; if it is a product, write {brief(name)}*(...)"
                )
            )
        return name + " (" if is_factor else match[0]

    if factors or doubtful:
        source.replace(rf"{STRING}|({NAME})(\()?", mark)
    dialect.notes += notes.values()


def _may_be_a_function(name: str) -> bool:
    is_word = re.fullmatch(_WORD_LIKE, name) and name.title() not in LETTERS
    return bool(is_word or re.fullmatch(GREEK_FUNCTIONS, name))
