"""Write results inside a layout, in each format. The same results always give the same bytes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from scalingrec.errors import InputError
from scalingrec.syntax.carried import head_of
from scalingrec.syntax.formats.json_format import write_json
from scalingrec.syntax.formats.kira import INTEGRAL, WEIGHT
from scalingrec.syntax.layout import Item, Layout, List, Rule, Sum
from scalingrec.syntax.names import escaped, unquoted
from scalingrec.syntax.source import FileName
from scalingrec.syntax.writing.printing import FormPrinter, Printer
from scalingrec.syntax.writing.spelling import Form, Mathematica, Sympy

if TYPE_CHECKING:
    from scalingrec.function import Factored

_SUFFIXES = {
    "mathematica": (".m", ".wl", ".wls", ".mma"),
    "form": (".frm", ".form", ".h", ".inc", ".prc"),
    "sympy": (".py", ".sympy"),
    "json": (".json",),
    "kira": (".kira",),
}
FORMATS = tuple(_SUFFIXES)


def format_for(path: FileName) -> str | None:
    """The format that a file's extension stands for."""
    suffix = os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]
    return next((name for name, suffixes in _SUFFIXES.items() if suffix in suffixes), None)


def check_format(layout: Layout, variables: Sequence[str], format: str) -> list[str]:
    """Notes on what `write` will change for this format. InputError if it cannot write it."""
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    for path, leaf in layout.sums() if format == "kira" else ():
        bases = [basis for basis, _ in leaf.terms]
        rule = path[-1] if path else None
        if not isinstance(rule, Rule) or not all(
            len(basis) == 1 and basis[0][1] == 1 and re.fullmatch(INTEGRAL, basis[0][0])
            for basis in [((rule.left, 1),), *bases]
        ):
            raise InputError(
                "Kira's format holds only rules from an integral to a sum of integrals "
                "with coefficients: choose another format"
            )
    return []


def write(
    layout: Layout,
    variables: Sequence[str],
    functions: Sequence[Factored | None],
    format: str,
    expand: bool = False,
) -> Iterator[str]:
    """The pieces of a file that ends with a line break. None stands for an unfinished output."""
    check_format(layout, variables, format)
    if format == "json":
        return write_json(layout, variables, functions, expand)
    partial = any(function is None for function in functions)
    if format == "form":
        return _form(layout, Form(layout, variables, partial), functions, expand)
    spelling = (Sympy if format == "sympy" else Mathematica)(layout, variables, partial)
    writer = {"mathematica": _mathematica, "sympy": _sympy, "kira": _kira}[format]
    return writer(layout, Printer(spelling, functions, expand))


def _mathematica(layout: Layout, printer: Printer) -> Iterator[str]:
    root = layout.root
    statements = root.items if isinstance(root, List) else ()
    if not any(isinstance(item, Rule) and item.operator != "->" for item in statements):
        statements = (root,)
    for statement in statements:
        yield from _nested(statement, printer, 0)
        yield ";\n" if len(statements) > 1 else "\n"


def _sympy(layout: Layout, printer: Printer) -> Iterator[str]:
    yield from _nested(layout.root, printer, 0)
    yield "\n"


def _nested(item: Item, printer: Printer, depth: int, keyed: bool = False) -> Iterator[str]:
    """Mathematica's lists and rules, or Python's lists and dictionaries. `keyed`: inside one."""
    python = isinstance(printer.spelling, Sympy)
    if isinstance(item, Sum):
        # sympify drops line breaks, and Mathematica reads on after an operator.
        yield printer.sum(item, " +\n" + " " * (depth + 2) if depth else " + ")
    elif isinstance(item, Rule):
        opening, closing = "{}" if python and not keyed else ("", "")
        operator = ": " if python else f" {item.operator} "
        yield opening + printer.spelling.left(item.left) + operator
        yield from _nested(item.right, printer, depth)
        yield closing
    else:
        lefts = {entry.left for entry in item.items if isinstance(entry, Rule)}
        keyed = 0 < len(lefts) == len(item.items)
        is_row = depth and all(isinstance(entry, Sum) for entry in item.items)
        opening, closing = "[]" if python and not keyed else "{}"
        yield opening
        for position, entry in enumerate(item.items):
            if position:
                yield ", " if is_row else ",\n" + " " * (depth + 1)
            yield from _nested(entry, printer, depth + 1, keyed)
        yield closing


def _form(
    layout: Layout, spelling: Form, functions: Sequence[Factored | None], expand: bool
) -> Iterator[str]:
    printer = FormPrinter(spelling, functions, expand)
    targets = list(spelling.targets(layout))
    yield from (f"* {remark}\n" for remark in _form_remarks(printer, functions))
    # FORM takes declarations only at the start of a module.
    yield ".sort\n"
    tables = {head_of(rule.left) for rule, _ in targets if rule and rule.keyword.lower() == "fill"}
    yield from spelling.declarations(tables)
    after_rule = False
    for (path, leaf), (rule, name) in zip(layout.sums(), targets, strict=True):
        keyword = next((step.keyword for step in path if isinstance(step, Rule)), "")
        if rule:
            yield f"{keyword or 'id'} {spelling.left(rule.left)} = "
        else:
            yield ".sort\n" * after_rule + f"{keyword or 'Local'} {name} = "
        after_rule = rule is not None
        yield printer.sum(leaf, "\n  + ") + ";\n"


def _form_remarks(printer: FormPrinter, functions: Sequence[Factored | None]) -> Iterator[str]:
    finished = [function for function in functions if function is not None]
    if len(finished) < len(functions):
        yield "A partial result: Missing(Unfinished) stands for what was not finished."
    if finished and finished[0].modulus:
        yield f"The coefficients are residues modulo {finished[0].modulus}."
    for name, spelled in printer.spelling.names.items():
        original = unquoted(name.removesuffix("["))
        if spelled != original and name != "][":
            yield f"{spelled} stands for {escaped(original)}"
    if size := printer.term_size():
        yield f"A denominator is long: start the main program with  #: MaxTermSize {size}"


def _kira(layout: Layout, printer: Printer) -> Iterator[str]:
    def integral(term: str) -> str:
        weight = re.fullmatch(rf"{WEIGHT}\[([0-9]+)\]", term)
        return weight[1] if weight else printer.spelling.term(term).replace(", ", ",")

    for path, leaf in layout.sums():
        assert isinstance(path[-1], Rule)
        yield f"{integral(path[-1].left)}*(-1)\n"
        for basis, coefficient in printer.terms(leaf):
            yield f"{integral(basis[0][0])}*({coefficient.replace(' ', '')})\n"
        yield "\n"
