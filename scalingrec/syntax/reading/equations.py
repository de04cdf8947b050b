"""Linear systems, from any format."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

import numpy as np

from scalingrec.errors import InputError
from scalingrec.graph import ONE, ZERO, Graph
from scalingrec.syntax.carried import head_of, is_root, variable_names
from scalingrec.syntax.formats.condensed import Condensed, load_system
from scalingrec.syntax.formats.kira import (
    KiraEquation,
    has_kira_suffix,
    kira_equations,
    looks_like_kira,
    starts_with_term,
    term_blocks,
)
from scalingrec.syntax.formats.reduze import is_reduze_table, reduze_equations
from scalingrec.syntax.layout import Layout, Rule, basis_label
from scalingrec.syntax.origin import Origin
from scalingrec.syntax.reading.cleaning import clean
from scalingrec.syntax.reading.coefficients import (
    Coefficients,
    as_variables,
    candidates,
    order_terms,
    under_roots,
)
from scalingrec.syntax.reading.collect import Collector, NotCollectable, guess_variables
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.reading.document import (
    collector_paused,
    listing,
    plain_symbols,
    renamed,
    symbol_notes,
)
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.roots import NotComputable
from scalingrec.syntax.reading.statements import Statements
from scalingrec.syntax.reading.substitutions import substituting
from scalingrec.syntax.source import CHUNK_BYTES, TEXT, FileName, Source, brief, files_in, load
from scalingrec.syntax.system import INDEXED, Equations, FlatRows, Unknown
from scalingrec.syntax.vocabulary import (
    GREEK_FUNCTIONS,
    OF_SEVERAL_NUMBERS,
    OTHER_ROOTS,
    SPECIAL,
    SYMPY_NUMBERS,
    WORD,
)

_NAME_THEM = "--vars names the variables, and leaves all else unknown"
_MOST_ROOTS = 64  # products of roots; the solver has this many equations for each one

Placed = tuple[int, KiraEquation | int]


def read_equations(
    paths: Iterable[FileName],
    variables: Sequence[str] | None = None,
    substitutions: Iterable[str] = (),
) -> Equations:
    """Read one system from files and folders, in Kira's format or as expressions and equations.

    The unknowns are whatever is not among the `variables`, which by default are guessed.
    """
    paths = list(paths)
    return _system(
        map(load_system, _files(paths)), ", ".join(map(str, paths)), variables, substitutions
    )


def parse_equations(
    text: str, variables: Sequence[str] | None = None, substitutions: Iterable[str] = ()
) -> Equations:
    """Read a system from a text. See `read_equations`.

    >>> list(map(str, parse_equations("{G[2] == x*G[1]}").unknowns))
    ['G[2]', 'G[1]']
    """
    return _system([Source(text, TEXT)], TEXT, variables, substitutions)


def _system(
    sources: Iterable[Source],
    name: str,
    variables: Sequence[str] | None,
    substitutions: Iterable[str],
) -> Equations:
    given = None if variables is None else variable_names(variables)
    with collector_paused():
        cleaned = [(source, clean(source, plain_symbols(given or ()))) for source in sources]
        dialects = [dialect for _, dialect in cleaned]
        renames = {old: new for dialect in dialects for old, new in dialect.renames.items()}
        expressions = substituting(substitutions, renames)
        # Mathematica turns an equation that holds, or cannot, into one of these.
        expressions.define("True", ZERO)
        expressions.define("False", ONE)
        parsed: list[tuple[Source, list[Placed]]] = []
        notes, origin = [], Origin()
        for source, dialect in cleaned:
            expressions.adopt(source, dialect)
            parsed.append((source, list(_equations(source, dialect, expressions))))
            notes += dialect.notes
            origin = dialect.origin
        expressions.check_divisions()
        in_terms = all(isinstance(equation, list) for _, found in parsed for _, equation in found)
        if given is None:
            given = as_variables(_variables(expressions, in_terms, origin), dialects)
            taken = [term for term in given if term[-1] == "]"]
        else:
            given = renamed(given, renames)
            taken = [*_constants(expressions, origin, given, in_terms).difference(given)]
            given += as_variables(taken, dialects)
        _refuse_inexact(name, expressions, taken, given)
        if taken:
            notes.append(f"taken as variables, not as unknowns: {listing(taken)}")
        coefficients = Coefficients(expressions, given)
        columns, files = {"": 0}, [source.name for source, _ in parsed]
        parts = [
            _terms(number, *parsed.pop(0), columns, coefficients.collector, expressions.graph)
            for number in range(len(parsed))
        ]
        unknowns = list(map(Unknown.of, islice(columns, 1, None)))
    if not unknowns:
        cause = (
            f"no equation has an unknown such as G[1,0]; {_NAME_THEM}"
            if any(len(part.lengths) for part in parts)
            else "no equations"
        )
        raise InputError(f"{name}: {cause}")
    terms = FlatRows(*map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]
    if len(terms.lengths) > 1 and terms.columns.all() and terms.lengths.max() == 1:
        notes.append(
            "no equation has two terms, so all unknowns vanish; "
            "if the lines are terms, write each as integral*(coefficient)"
        )
    notes += symbol_notes(expressions)
    system = Equations(expressions.graph, given, unknowns, terms, files, notes, origin)
    if coefficients.roots.atoms:
        try:
            system.roots, system.times = coefficients.roots.multiplication(
                np.unique(terms.nodes).tolist(), _MOST_ROOTS
            )
        except NotComputable as error:
            raise InputError(f"{name}: {error}; --vars can make a root a plain symbol") from None
    return system


def _refuse_inexact(
    name: str, expressions: Expressions, taken: Sequence[str], variables: Sequence[str]
) -> None:
    """Taken for a variable, a cube root would lose the relations that decide the system's rank."""
    for term in order_terms(expressions.atoms).difference(variables):
        raise InputError(f"{name}: {brief(term)} is no one quantity, so the system is not exact")
    for term in (term for term in taken if re.fullmatch(OTHER_ROOTS, head_of(term))):
        raise InputError(
            f"{name}: of roots, only square roots are solved with, and not {brief(term)}; "
            "--vars can make it a plain symbol"
        )


def _variables(expressions: Expressions, in_terms: bool, origin: Origin) -> set[str]:
    """Plain symbols, constants, and calls such as ``sp[p, q]`` that multiply an integral.

    With `in_terms`, as in Kira's format, the atoms are those of the coefficients alone.
    """
    atoms, constants = candidates(expressions), _constants(expressions, origin, None, in_terms)
    unindexed = {term for term in atoms if not INDEXED.fullmatch(term)} | constants
    variables = {term for term in unindexed if in_terms or term[-1] not in ']"'} | constants
    if variables != unindexed and len(unindexed) < len(atoms):
        integrals = atoms.keys() - unindexed
        variables |= unindexed.intersection(guess_variables(expressions.graph, atoms, integrals))
    return variables | unindexed.intersection(under_roots(expressions))


def _constants(
    expressions: Expressions, origin: Origin, others: Container[str] | None, in_terms: bool
) -> set[str]:
    """``Pi``, ``Zeta[3]``, ``Log[x]`` and the like, which no one solves for.

    `others` are the variables, or None if they are the plain symbols.
    """

    def is_constant(term: str) -> bool:
        head = head_of(term)
        if not head:
            return term in ("Pi", "E") or term in SYMPY_NUMBERS
        if not is_function(head):
            return False
        indexed = INDEXED.fullmatch(term)
        if indexed and "," in term:
            return bool(re.fullmatch(OF_SEVERAL_NUMBERS, head))
        is_doubtful = head in ("O", "Order") or re.fullmatch(GREEK_FUNCTIONS, head)
        return not (indexed and is_doubtful) or head in origin.known - {"O"}

    is_function = cache(re.compile(f"{SPECIAL}|{GREEK_FUNCTIONS}").fullmatch)
    atoms = candidates(expressions)
    constants = set(filter(is_constant, atoms))
    # A system in Gamma[1] and Gamma[2] alone can only mean these for its unknowns.
    indexed = set(filter(INDEXED.fullmatch, constants))
    rest = (
        t for t in atoms.keys() - constants if (head_of(t) if others is None else t not in others)
    )
    is_family = len(indexed) > 1 and len(set(map(head_of, indexed))) == 1 and not any(rest)
    return constants - indexed if is_family and not in_terms else constants


def _files(paths: Iterable[FileName]) -> Iterator[FileName]:
    """Of a folder, its ``.kira`` files; failing those, all its files that are not hidden."""
    for path in paths:
        if os.path.isdir(path):
            files = files_in(path)
            yield from list(filter(has_kira_suffix, files)) or files
        else:
            yield path


def _equations(source: Source, dialect: Dialect, expressions: Expressions) -> Iterator[Placed]:
    """The offset of each equation, and its terms or else the node that must vanish."""
    text = source.text
    is_terms = (starts_with_term(text) or term_blocks(text)) and not re.search("[{;=]", text)
    if is_reduze_table(source):
        dialect.without_built_ins()
        yield from reduze_equations(source, expressions)
    elif has_kira_suffix(source.name) or is_terms:
        dialect.without_built_ins()
        yield from kira_equations(source, expressions)
    elif text.strip():
        source.text = text.replace("&&", ", ")
        statements = Statements(source, dialect, expressions, equations=True)
        layout = Layout(statements.parse())
        for (path, _), leaf in zip(layout.sums(), statements.leaves, strict=True):
            node = leaf.node
            # In `system = {...}` the assignment only names the list.
            if any(isinstance(step, Rule) and step.operator == "->" for step in path[:-1]):
                raise leaf.tokens.error(leaf.start, "a rule in a system cannot give a list")
            if path and isinstance(rule := path[-1], Rule):
                if rule.has_pattern:
                    cause = "a rule with a pattern is no equation: write each one out, with '=='"
                    raise leaf.tokens.error(leaf.start - 1, cause)
                if rule.operator != "->" or not INDEXED.fullmatch(rule.left):
                    cause = f"an equation is written with '==', not with '{rule.operator}'"
                    raise leaf.tokens.error(leaf.start - 1, cause)
                node = expressions.graph.sum([(expressions.atom(rule.left), 1), (node, -1)])
            yield leaf.tokens.offset(leaf.start), node


def _terms(
    file: int,
    source: Source,
    equations: list[Placed],
    columns: dict[str, int],
    collector: Collector,
    graph: Graph,
) -> FlatRows:
    """The equations of one file. Unknowns that are new get the next columns."""
    lengths, used = [], []
    nodes: list[int] = []
    for offset, equation in equations:
        try:
            terms = _linear_terms(equation, collector, graph)
        except NotCollectable as error:
            cause = f"this equation is non-linear in the unknowns: {error}; {_NAME_THEM}"
            raise source.error(offset, cause) from None
        if terms.get("") == ZERO:
            del terms[""]
        lengths.append(len(terms))
        used += [columns.setdefault(text, len(columns)) for text in terms]
        nodes += terms.values()
    arrays = np.array(lengths, np.int64), np.array(used, np.int32), np.array(nodes, np.int32)
    if not isinstance(source, Condensed):
        places = np.array([source.locate(offset) for offset, _ in equations], np.int64)
        return FlatRows(*arrays, np.insert(places.reshape(-1, 2) + 1, 0, file, axis=1))
    places = np.column_stack(np.broadcast_arrays(file, source.lines, 1))
    repeats = arrays[1][source.integrals], arrays[2][source.coefficients]
    return FlatRows(source.lengths, *repeats, places).merged(graph)


def _linear_terms(
    equation: KiraEquation | int, collector: Collector, graph: Graph
) -> dict[str, int]:
    """The coefficient of each unknown, and under "" the term that has none."""
    if isinstance(equation, int):
        collected = collector.collect(equation)
        for basis, _ in collected:
            is_linear = [power for _, power in basis] in ([], [1])
            if not is_linear or any(is_root(t) or t.startswith(WORD) for t, _ in basis):
                raise NotCollectable(f"it has the term {brief(basis_label(basis))}")
        return {basis[0][0] if basis else "": node for basis, node in collected}
    terms: dict[str, int] = {}
    for text, node in equation:
        if culprit := collector.culprit(node):
            raise NotCollectable(f"the coefficient of {brief(text)} has {culprit}")
        terms[text] = graph.sum([(terms[text], 1), (node, 1)]) if text in terms else node
    return terms


def is_kira_system(path: FileName) -> bool:
    """Whether this is a folder, a ``.kira`` file, or a file that starts like one."""
    name = os.fspath(path)
    if os.path.isdir(name) or has_kira_suffix(name):
        return True
    if name == "-" or not os.path.isfile(name):
        return False  # A pipe can be read only once.
    try:
        text = load(name, sample=True).text
    except InputError:
        return False
    return looks_like_kira(text[: text.rfind("\n")] if len(text) > CHUNK_BYTES // 4 else text)
