"""Linear systems, and lists of their unknowns."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scalingrec.errors import InputError
from scalingrec.graph import VARIABLE, ZERO, Graph
from scalingrec.syntax.algebra import reached
from scalingrec.syntax.cleaning import clean
from scalingrec.syntax.collect import Collector, NotCollectable
from scalingrec.syntax.document import collector_paused, symbol_notes
from scalingrec.syntax.expressions import Expressions
from scalingrec.syntax.kira import WEIGHT, has_kira_suffix, kira_equations, looks_like_kira
from scalingrec.syntax.layout import Layout, Rule, basis_label
from scalingrec.syntax.names import NAME, natural_key, to_integer
from scalingrec.syntax.source import FileName, Source, brief, load
from scalingrec.syntax.statements import Leaf, Statements
from scalingrec.syntax.substitutions import substituting
from scalingrec.syntax.terms import head_of, variable_names

_SAMPLE_BYTES = 1 << 20


class Unknown(NamedTuple):
    """An integral, or any other unknown of a system.

    >>> Unknown.of("j[box, 1, -2]")
    Unknown(text='j[box, 1, -2]', head='j[box]', indices=(1, -2), weight=None)
    """

    text: str
    head: str  # with the arguments that are not indices, so that it names the family
    indices: tuple[int, ...]
    weight: int | None

    @classmethod
    def of(cls, text: str) -> Unknown:
        head = head_of(text)
        arguments = text[len(head) + 1 : -1]
        if head == WEIGHT and re.fullmatch("[0-9]+", arguments):
            return cls(text, head, (), to_integer(arguments))
        # The indices are the last list of integers, or else the integers at the end.
        labels, _, last = arguments.removesuffix("}").rpartition("{")
        words = last.split(", ") if head else []
        count = len(words)
        while count and re.fullmatch("-?[0-9]+", words[count - 1]):
            count -= 1
        if not head or (count and arguments != last):
            return cls(text, text, (), None)
        labels = labels.removesuffix(", ") or ", ".join(words[:count])
        indices = tuple(map(to_integer, words[count:]))
        return cls(text, f"{head}[{labels}]" if labels else head, indices, None)

    def __str__(self) -> str:
        return self.text


@dataclass
class Equations:
    """Equation ``i`` says that ``rows[i]``, plus ``constants[i]`` if there is one, sums to zero."""

    graph: Graph
    variables: tuple[str, ...] = ()
    unknowns: list[Unknown] = field(default_factory=list)  # in order of appearance
    rows: list[list[tuple[Unknown, int]]] = field(default_factory=list)
    constants: dict[int, int] = field(default_factory=dict)
    places: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Unknowns(dict[str, Unknown]):
    def __missing__(self, text: str) -> Unknown:
        unknown = self[text] = Unknown.of(text)
        return unknown


def read_equations(
    paths: Iterable[FileName],
    variables: Sequence[str] | None = None,
    substitutions: Iterable[str] = (),
) -> Equations:
    """Read one system from files and folders, in Kira's format or as expressions and equations.

    The unknowns are whatever is not among the `variables`, which by default are all plain symbols.
    """
    given = None if variables is None else variable_names(variables)
    paths = list(paths)
    with collector_paused():
        expressions = substituting(substitutions)
        system, unknowns = Equations(expressions.graph), _Unknowns()
        leaves: list[Leaf] = []
        rows: list[int] = []  # of the leaves

        def is_variable(term: str) -> bool:
            return term[-1] not in ']"' if given is None else term in given

        for source in map(load, _files(paths)):
            dialect = clean(source, given or ())
            if has_kira_suffix(source.name) or _starts_like_kira(source.text):
                _read_kira(source, expressions, system, unknowns, is_variable)
            elif source.text.strip():
                statements = Statements(source, dialect, expressions, equations=True)
                _refuse_rules(Layout(statements.parse()), statements.leaves)
                for leaf in statements.leaves:
                    leaves.append(leaf)
                    rows.append(len(system.rows))
                    system.rows.append([])
                    system.places.append(source.place(leaf.tokens.offset(leaf.start)))
            system.notes += dialect.notes
        expressions.check_divisions()
        atoms = expressions.atoms
        collector = Collector(system.graph, [atoms[t] for t in atoms if not is_variable(t)])
        for row, leaf in zip(rows, leaves, strict=True):
            _fill_row(system, row, leaf, collector, unknowns)
    if not unknowns:
        names = brief(", ".join(map(str, paths)))
        cause = "no equation has an unknown such as G[1,0]" if system.rows else "no equations"
        raise InputError(f"{names}: {cause}")
    system.unknowns = list(unknowns.values())
    system.variables = given or tuple(sorted(filter(is_variable, atoms), key=natural_key))
    system.notes += symbol_notes(expressions)
    return system


def _files(paths: Iterable[FileName]) -> Iterator[FileName]:
    """Of a folder, its ``.kira`` files; failing those, all its files that are not hidden."""
    for path in paths:
        if not os.path.isdir(path):
            yield path
            continue
        try:
            names = [e.name for e in os.scandir(path) if e.is_file() and e.name[0] != "."]
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        names = list(filter(has_kira_suffix, names)) or names
        yield from (os.path.join(path, name) for name in sorted(names, key=natural_key))


def _starts_like_kira(text: str) -> bool:
    """A first line that is a term alone could be nothing else in a system."""
    line = re.match(rf"\s*+(?:[0-9]+|{NAME}\[[-0-9, ]+\]) *\*[^\[\]{{}},;=\n]*$", text, re.M)
    return bool(line) and not re.search("[{;=]", text)


def _read_kira(
    source: Source,
    expressions: Expressions,
    system: Equations,
    unknowns: _Unknowns,
    is_variable: Callable[[str], bool],
) -> None:
    graph, checked = system.graph, 0
    for offset, terms in kira_equations(source, expressions):
        if len(expressions.atoms) > checked:
            checked = len(expressions.atoms)
            for node in reached(graph, [node for _, node in terms]):
                if graph.kinds[node] == VARIABLE and not is_variable(graph.operands[node]):
                    name = brief(graph.operands[node])
                    cause = (
                        f"a term is not linear: its coefficient has {name}, which is no variable"
                    )
                    raise source.error(offset, f"in this equation {cause} (see --vars)")
        merged = dict(terms)
        if len(merged) < len(terms):
            merged = {text: graph.sum((n, 1) for t, n in terms if t == text) for text in merged}
        system.rows.append([(unknowns[text], node) for text, node in merged.items()])
        system.places.append(source.place(offset))


def _refuse_rules(layout: Layout, leaves: list[Leaf]) -> None:
    for (path, _), leaf in zip(layout.sums(), leaves, strict=True):
        # `system = {...}` only names the list.
        if path and isinstance(path[-1], Rule):
            cause = f"an equation is written with '==', not with '{path[-1].operator}'"
            raise leaf.tokens.error(leaf.start - 1, cause)


def _fill_row(
    system: Equations, row: int, leaf: Leaf, collector: Collector, unknowns: _Unknowns
) -> None:
    try:
        for basis, node in collector.collect(leaf.node):
            if len(basis) == 1 and basis[0][1] == 1:
                system.rows[row].append((unknowns[basis[0][0]], node))
            elif basis:
                raise NotCollectable(f"it has the term {brief(basis_label(basis))}")
            elif node != ZERO:
                system.constants[row] = node
    except NotCollectable as error:
        cause = f"this equation is non-linear in the unknowns: {error} (see --vars)"
        raise leaf.tokens.error(leaf.start, cause) from None


def read_integrals(path: FileName) -> list[Unknown]:
    """Read a list of integrals or weights: in braces, or one a line."""
    source = load(path)
    dialect = clean(source)
    # Kira follows each master with its sector, after a `#`; `clean` took those that stand apart.
    source.blank("#.*")
    source.replace(r"(?m)^[ \t]+", lambda match: "")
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


def is_kira_system(path: FileName) -> bool:
    """Whether this is a folder, a ``.kira`` file, or a file that starts like one."""
    name = os.fspath(path)
    if os.path.isdir(name) or has_kira_suffix(name):
        return True
    if name == "-" or not os.path.isfile(name):
        return False  # A pipe can be read only once.
    try:
        text = load(name, first=_SAMPLE_BYTES).text
    except InputError:
        return False
    return looks_like_kira(text[: text.rfind("\n")] if len(text) > _SAMPLE_BYTES // 4 else text)
