"""Write results inside a layout, in each format. The same results always give the same bytes."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from scalingrec.errors import InputError
from scalingrec.syntax.carried import head_of, is_root
from scalingrec.syntax.formats.json_format import write_json
from scalingrec.syntax.formats.kira import INTEGRAL, WEIGHT
from scalingrec.syntax.layout import Basis, Item, Layout, List, Rule, Sum, path_label
from scalingrec.syntax.names import escaped, unquoted
from scalingrec.syntax.source import FileName, brief
from scalingrec.syntax.vocabulary import IMAGINARY
from scalingrec.syntax.writing.form_spelling import Form
from scalingrec.syntax.writing.printing import FormPrinter, Printer, Results
from scalingrec.syntax.writing.spelling import (
    PATTERN,
    Kira,
    Mathematica,
    Spelling,
    Sympy,
    is_definition,
)
from scalingrec.syntax.writing.translation import translated

if TYPE_CHECKING:
    from scalingrec.function import Apart, Factored

_SUFFIXES = {
    "mathematica": (".m", ".wl", ".wls", ".mma"),
    "form": (".frm", ".form", ".h", ".inc", ".prc"),
    "sympy": (".py", ".sympy"),
    "json": (".json",),
    "kira": (".kira",),
}
FORMATS = tuple(_SUFFIXES)
_TITLES = {"mathematica": "Mathematica", "form": "FORM", "sympy": "sympy", "kira": "Kira"}
_SPELLINGS = {"mathematica": Mathematica, "form": Form, "sympy": Sympy, "kira": Kira}
# For n rules that act together FORM needs about 8 n^2 bytes. We ask for twice that.
_FORM_WORKSPACE, _FORM_BYTES_A_PAIR = 40_000_000, 16


def format_for(path: FileName) -> str | None:
    """The format that a file's extension stands for."""
    suffix = os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]
    return next((name for name, suffixes in _SUFFIXES.items() if suffix in suffixes), None)


def check_format(layout: Layout, variables: Sequence[str], format: str) -> list[str]:
    """Notes on what `write` will change for this format. InputError if it cannot write it."""
    check_writable(layout, format)
    notes = [] if format == "form" else list(layout.origin.losses)
    if format == "json":
        return notes
    spelling = _SPELLINGS[format](layout, variables)
    if changes := ", ".join(f"{old} as {new}" for old, new in spelling.changes()):
        notes.append(f"names that {_TITLES[format]} cannot keep are changed: it gets {changes}")
    if format == "mathematica" and isinstance(spelling, Mathematica) and spelling.evaluated():
        names = ", ".join(name.replace("[", "[...]") for name in spelling.evaluated())
        notes.append(
            f"written as given, though Mathematica has a meaning of its own for it: {names}"
        )
    if format == "form" and (names := ", ".join(dict.fromkeys(_in_several_lists(layout)))):
        notes.append(
            "FORM gets all lists of rules as one series of id statements, so a later list's rule "
            f"for these never acts: {brief(names)}"
        )
    arrays = (r.left for r in layout.rules() if is_definition(r) and isinstance(r.right, List))
    if format != "mathematica" and (names := ", ".join(sorted(set(arrays) & set(variables)))):
        notes.append(f"outside its own definition, the name of a list is a plain symbol: {names}")
    if format == "sympy" and PATTERN in spelling.pieces:
        notes.append("sympy's dictionaries have no patterns: x_ in a key is a plain symbol")
    if format != "form" and (names := ", ".join(_with_properties(spelling))):
        notes.append(f"only FORM's format keeps what was declared of {brief(names)}")
    return notes


def _with_properties(spelling: Spelling) -> Iterator[str]:
    """The names that FORM sums over as indices, or that have a symmetry."""
    for name in dict.fromkeys(name.removesuffix("[") for name in spelling.names):
        kind, options = spelling.origin.declaration(name) or ("", "")
        if kind == "Indices" or (kind.endswith(("Functions", "Tensors")) and "(" in options):
            yield unquoted(name)


def check_writable(layout: Layout, format: str) -> None:
    """Raise InputError if this format cannot hold the layout with its meaning."""
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    if layout.origin.obstacle and format != "form":
        raise InputError(f"{layout.origin.obstacle}: choose --format form")
    for rule in layout.rules():
        if rule.verbatim and format not in (rule.verbatim, "json"):
            is_shared = not rule.condition and translated(rule.left, rule.verbatim)
            if is_shared and format in ("mathematica", "form"):
                continue
            raise InputError(
                f"the pattern {brief(rule.label)} is {_TITLES[rule.verbatim]}'s own, and is not "
                f"translated for {_TITLES[format]}: choose --format {rule.verbatim}"
            )
    if format == "form":
        _check_definitions(layout)
    for path, leaf in layout.sums() if format == "kira" else ():
        last = path[-1] if path else None
        if not isinstance(last, Rule) or not all(
            len(basis) == 1 and basis[0][1] == 1 and re.fullmatch(INTEGRAL, basis[0][0])
            for basis in [
                ((last.left, 1),),
                *(_without_roots(basis, layout) for basis, _ in leaf.terms),
            ]
        ):
            raise InputError(
                "Kira's format holds only rules from an integral to a sum of integrals "
                "with coefficients: choose another format"
            )


def _check_definitions(layout: Layout) -> None:
    """Of Mathematica's definitions the most special and the last holds; of FORM's ids the first."""
    earlier: set[str] = set()  # left sides, and the heads of those with a pattern
    for rule in layout.rules():
        head = head_of(rule.left)
        if rule.operator != "->" and head and not rule.keyword:
            if rule.left in earlier or (head in earlier and not rule.has_pattern):
                raise InputError(
                    f"the definition of {brief(rule.left)} overrides an earlier one, which no id "
                    "statement does: put it first, or choose another format"
                )
            earlier |= {rule.left, head} if rule.has_pattern else {rule.left}


def _in_several_lists(layout: Layout) -> Iterator[str]:
    """Left sides, as the solutions ``{{x -> 1}, {x -> 2}}`` of an equation have them."""
    lists: dict[str, str] = {}
    for path, _ in layout.sums():
        if len(path) > 1 and isinstance(rule := path[-1], Rule) and rule.operator == "->":
            place = path_label(path[:-1])
            if lists.setdefault(rule.left, place) != place:
                yield rule.left


def _without_roots(basis: Basis, layout: Layout) -> Basis:
    """And without the powers of a series' variable."""
    others = IMAGINARY, layout.series and layout.series.variable
    return tuple(pair for pair in basis if pair[0] not in others and not is_root(pair[0]))


def write(
    layout: Layout,
    variables: Sequence[str],
    functions: Sequence[Factored | Apart | None],
    format: str,
    expand: bool = False,
    processes: int = 1,
) -> Iterator[str]:
    """The pieces of a file that ends with a line break. None stands for an unfinished output."""
    check_writable(layout, format)
    results = Results(functions, expand, processes)
    if format == "json":
        return write_json(layout, variables, results)
    partial = any(function is None for function in functions)
    spelling = _SPELLINGS[format](layout, variables, partial)
    if isinstance(spelling, Form):
        return _form(layout, spelling, results)
    writer = {"mathematica": _mathematica, "sympy": _sympy, "kira": _kira}[format]
    return writer(layout, Printer(spelling, results))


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
        operator = ": " if python else " :> " if item.delayed else f" {item.operator} "
        yield opening + printer.spelling.left(item) + operator
        yield from _nested(item.right, printer, depth)
        if item.condition and isinstance(printer.spelling, Mathematica):
            yield f" /; {printer.spelling.verbatim(item.condition)}"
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


def _form(layout: Layout, spelling: Form, results: Results) -> Iterator[str]:
    printer = FormPrinter(spelling, results)
    targets = spelling.targets
    yield from (f"* {remark}\n" for remark in _form_remarks(printer, spelling, results.functions))
    # FORM takes declarations only at the start of a module.
    yield ".sort\n"
    tables = {head_of(rule.left) for rule, _ in targets if rule and rule.keyword.lower() == "fill"}
    yield from spelling.declarations(tables)
    after_rule = False
    for (path, leaf), (rule, name) in zip(layout.sums(), targets, strict=True):
        if rule:
            keyword = rule.keyword if after_rule or rule.keyword != "al" else ""
            yield f"{keyword or 'id'} {spelling.left(rule)} = "
        else:
            keyword = next((step.keyword for step in path if isinstance(step, Rule)), "")
            yield ".sort\n" * after_rule + f"{keyword or 'Local'} {name} = "
        after_rule = rule is not None
        yield printer.sum(leaf, "\n  + ") + ";\n"


def _form_remarks(
    printer: FormPrinter, spelling: Form, functions: Sequence[Factored | Apart | None]
) -> Iterator[str]:
    finished = [function for function in functions if function is not None]
    if len(finished) < len(functions):
        yield "A partial result: Missing(Unfinished) stands for what was not finished."
    if finished and finished[0].modulus:
        yield f"The coefficients are residues modulo {finished[0].modulus}."
    if series := spelling.layout.series:
        yield f"These are series through {spelling.term(series.variable)}^{series.order}."
    for original, spelled in Spelling.changes(spelling):
        yield f"{spelled} stands for {escaped(original)}"
    runs = groupby(rule.keyword == "al" for rule in spelling.rules)
    together = max((len(list(run)) for is_also, run in runs if is_also), default=0)
    if (size := _FORM_BYTES_A_PAIR * together**2) > _FORM_WORKSPACE:
        yield f"Many rules act at once: start the main program with  #: WorkSpace {size}"
    if words := printer.term_size():
        yield f"A denominator is long: start the main program with  #: MaxTermSize {words}"


def _kira(layout: Layout, printer: Printer) -> Iterator[str]:
    def integral(term: str) -> str:
        weight = re.fullmatch(rf"{WEIGHT}\[([0-9]+)\]", term)
        return weight[1] if weight else printer.spelling.term(term).replace(", ", ",")

    for path, leaf in layout.sums():
        assert isinstance(path[-1], Rule)
        yield f"{integral(path[-1].left)}*(-1)\n"
        # An integral has one line, so roots and a series' powers go back into its coefficient.
        coefficients: dict[str, list[tuple[Basis, int]]] = defaultdict(list)
        for basis, output in leaf.terms:
            [master] = _without_roots(basis, layout)
            coefficients[master[0]].append((tuple(p for p in basis if p != master), output))
        for term, parts in coefficients.items():
            coefficient = printer.sum(Sum(tuple(parts)), "+")
            if coefficient != "0":
                yield f"{integral(term)}*({coefficient.replace(' ', '')})\n"
        yield "\n"
