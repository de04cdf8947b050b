"""Lists of integrals: the targets, the order or the masters."""

from __future__ import annotations

import re
from contextlib import suppress

from scalingrec.errors import InputError
from scalingrec.graph import VARIABLE
from scalingrec.syntax.formats.kira import WEIGHT
from scalingrec.syntax.names import PLAIN_NAME, to_integer
from scalingrec.syntax.reading.cleaning import clean
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.statements import Statements
from scalingrec.syntax.source import TEXT, FileName, Source, load
from scalingrec.syntax.system import Unknown

_INDEX = "(?:0|-?[1-9][0-9]{0,8})"
_PLAIN_LINE = re.compile(rf"(?m)^([A-Za-z][A-Za-z0-9]*)\[({_INDEX}(?:, ?{_INDEX})+)\]$")


def read_integrals(path: FileName) -> list[Unknown]:
    """Read a list of integrals or weights: in braces, or one a line."""
    return integrals_in(load(path))


def parse_integrals(text: str) -> list[Unknown]:
    """Read a list of integrals from a text. See `read_integrals`."""
    return integrals_in(Source(text, TEXT))


def integrals_in(source: Source, family: str | None = None) -> list[Unknown]:
    """Indices that stand alone in brackets are of this ``family``."""
    return _in_plain_lines(source) or _parsed(source, family)


def _in_plain_lines(source: Source) -> list[Unknown]:
    """Long lists have one integral a line and little else, so one of each family is parsed.

    >>> [unknown.indices for unknown in _in_plain_lines(Source("G[1,0]\\nG[2, -1]", TEXT))]
    [(1, 0), (2, -1)]
    """
    lines = _PLAIN_LINE.findall(source.text)
    if not lines or len(lines) != sum(map(bool, source.text.split("\n"))):
        return []
    integrals = [
        Unknown(f"{head}[{', '.join(indices)}]", head, tuple(map(int, indices)), None)
        for head, numbers in lines
        for indices in [numbers.replace(" ", "").split(",")]
    ]
    samples = list({(u.head, len(u.indices)): u for u in integrals}.values())
    with suppress(InputError):
        if _parsed(Source("\n".join(map(str, samples)), TEXT), None) == samples:
            return integrals
    return []


def _parsed(source: Source, family: str | None) -> list[Unknown]:
    # Kira also takes lines such as `- box[1,0]`, `- [box,1,0]` and `[1,0]`.
    source.blank(rf"(?m)^[ \t]*+-(?=[ \t]*+(?:{PLAIN_NAME})?\[)")
    source.replace(
        rf"(?m)^[ \t]*+\[(?:[ \t]*+({PLAIN_NAME})[ \t]*+,)?(?=[-0-9, \t]++\])",
        lambda match: f"{match[1] or family or ''}[",
    )
    dialect = clean(source)
    # Kira follows each master with its sector, after a `#`; `clean` took those that stand apart.
    source.blank("#.*")
    if dialect.tabular:
        source.text, dialect.tabular = source.text.replace("\t", ","), False
    # FIRE lists an integral as {problem, {indices}}.
    source.replace(r"\{(\s*+[0-9]++,\s*+\{[-0-9,\s]++\}\s*+)\}", lambda match: f"G[{match[1]}]")
    source.blank(r",\s*+\Z")
    if not re.search(r"\A\s*\{|=", source.text):
        source.replace(r"(?<=[\w\])])\s*\n", lambda match: ";\n")
    if not source.text.strip():
        return []
    expressions = Expressions()
    statements = Statements(source, dialect, expressions, equations=True)
    statements.parse()
    graph, integrals = expressions.graph, []
    for node, tokens, start in statements.leaves:
        operands = graph.operands[node]
        if graph.kinds[node] == VARIABLE:
            integrals.append(Unknown.of(operands))
            continue
        weight = re.fullmatch("0*([0-9]+)", tokens.items[start].strip())
        if not weight or node != graph.integer(to_integer(weight[1])):
            raise tokens.error(start, "expected an integral such as G[1,0], or an integer weight")
        integrals.append(Unknown.of(f"{WEIGHT}[{weight[1]}]"))
    return integrals
