"""Read a file of any supported kind as outputs over variables, inside a layout."""

from __future__ import annotations

import gc
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain

from scalingrec.graph import ZERO, Graph
from scalingrec.syntax.carried import head_of, term_for, variable_names
from scalingrec.syntax.formats.fire import is_fire_table, read_fire_table
from scalingrec.syntax.formats.json_format import is_json, json_to_text
from scalingrec.syntax.formats.kira import (
    as_rules,
    has_kira_suffix,
    is_kira_solution,
    kira_equations,
)
from scalingrec.syntax.formats.reduze import is_reduze_table, reduze_equations
from scalingrec.syntax.layout import Item, Layout, List, Rule, Sum
from scalingrec.syntax.names import natural_key, unquoted
from scalingrec.syntax.reading.arrays import Leaf
from scalingrec.syntax.reading.cleaning import clean
from scalingrec.syntax.reading.coefficients import (
    Coefficients,
    as_variables,
    candidates,
    under_roots,
)
from scalingrec.syntax.reading.collect import NotCollectable, guess_variables
from scalingrec.syntax.reading.dialect import Dialect, renaming
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.indices import check_indices
from scalingrec.syntax.reading.roots import NotComputable
from scalingrec.syntax.reading.sequence import sequenced
from scalingrec.syntax.reading.statements import Statements
from scalingrec.syntax.reading.substitutions import substituting
from scalingrec.syntax.source import TEXT, FileName, Source, brief, load
from scalingrec.syntax.vocabulary import SPECIAL, WORD, Constant

_RARELY_VARIABLES = {"Null", "True", "False", "nan", "oo", "zoo", "undefined", "infinity"}


@dataclass(frozen=True)
class Document:
    """The graph may also hold nodes, even variables, that no output depends on."""

    graph: Graph
    outputs: list[int]
    variables: tuple[str, ...]
    layout: Layout
    notes: list[str]  # what was guessed, for the user to see


@dataclass(frozen=True)
class Parsed:
    """A document before its variables are chosen: each sum of the layout is one leaf."""

    expressions: Expressions
    layout: Layout
    leaves: list[Leaf]
    dialect: Dialect
    variables: tuple[str, ...] | None = None  # if the file lists them


def read_document(
    path: FileName, variables: Sequence[str] | None = None, substitutions: Iterable[str] = ()
) -> Document:
    """Read a file, or standard input for ``-``. See `parse_document`."""
    return _document(load(path), variables, substitutions)


def parse_document(
    text: str,
    variables: Sequence[str] | None = None,
    substitutions: Iterable[str] = (),
    source: str = TEXT,
) -> Document:
    """Read a text. Whatever is not among the `variables` is collected; by default they are guessed.

    >>> document = parse_document("{G[2] -> x10*G[1] + G[0]/x2}")
    >>> document.variables, document.layout.labels
    (('x2', 'x10'), ('G[2]: G[1]', 'G[2]: G[0]'))
    """
    return _document(Source(text, source), variables, substitutions)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles: looking for some would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():  # this makes all objects old, without a look at any
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def parse(source: Source, variables: Sequence[str], substitutions: Iterable[str] = ()) -> Parsed:
    listed = None
    if is_json(source):
        source, dialect, listed = json_to_text(source)
    else:
        dialect = clean(source, plain_symbols(variables))
    expressions = substituting(substitutions, dialect.renames)
    expressions.adopt(source, dialect)
    root: Item
    if is_fire_table(source):
        dialect.without_built_ins()
        root, leaves = read_fire_table(source, expressions)
    elif is_reduze_table(source):
        dialect.without_built_ins()
        root, leaves = as_rules(reduze_equations(source, expressions), source, expressions)
    elif has_kira_suffix(source.name) or is_kira_solution(source.text):
        dialect.without_built_ins()
        root, leaves = as_rules(kira_equations(source, expressions), source, expressions)
    else:
        fixed = [*renamed(variables, dialect.renames), *expressions.replacements]
        statements = Statements(source, dialect, expressions, fixed)
        root, leaves = statements.parse(), statements.leaves
    if dialect.order:
        variable, power = dialect.order
        rest = expressions.term(f"O[{term_for(variable)}]^({power})"), 1
        leaves = [
            leaf._replace(node=expressions.graph.sum([(leaf.node, 1), rest])) for leaf in leaves
        ]
    expressions.check_divisions()
    check_indices(expressions, dialect.origin, leaves)
    return Parsed(expressions, Layout(root, dialect.origin), leaves, dialect, listed)


def plain_symbols(variables: Iterable[str]) -> list[str]:
    return [name for name in variables if not isinstance(name, Constant)]


def renamed(variables: Iterable[str], renames: Mapping[str, str]) -> tuple[str, ...]:
    """The variables that the user gave, under the names that they have in the cleaned text."""
    changes = renaming(renames)
    return tuple(v if isinstance(v, Constant) else re.sub(*changes, v) for v in variables)


def collect(parsed: Parsed, coefficients: Coefficients) -> tuple[Layout, list[int]]:
    """The layout and the outputs, when each sum is split into its terms."""
    if not (coefficients.collected or coefficients.roots.atoms):
        return parsed.layout, [leaf.node for leaf in parsed.leaves]
    outputs: list[int] = []
    is_table = any(leaf.node != ZERO for leaf in parsed.leaves)

    def rebuilt(item: Item) -> Item:
        if isinstance(item, List):
            return List(tuple(map(rebuilt, item.items)))
        if isinstance(item, Rule):
            # An integral that vanishes is an empty sum of masters, and needs no output.
            right = item.right
            vanishes = isinstance(right, Sum) and parsed.leaves[right.terms[0][1]].node == ZERO
            return item.giving(Sum(()) if vanishes and is_table else rebuilt(right))
        leaf = parsed.leaves[item.terms[0][1]]
        try:
            terms = coefficients.terms(leaf.node)
        except NotCollectable as error:
            cause = f"in this expression {error} (see --vars)"
            raise leaf.tokens.error(leaf.start, cause) from None
        except NotComputable as error:
            raise leaf.tokens.error(leaf.start, str(error)) from None
        first = len(outputs)
        outputs.extend(node for _, node in terms)
        return Sum(tuple((basis, first + i) for i, (basis, _) in enumerate(terms)))

    return replace(parsed.layout, root=rebuilt(parsed.layout.root)), outputs


def symbol_notes(expressions: Expressions) -> list[str]:
    notes = [
        f"--set: {brief(name)} does not occur in any coefficient"
        for name in expressions.replacements
        if name not in expressions.defined_and_used
    ]
    if "⟦I⟧" in expressions.atoms:
        notes.append("I is a plain symbol in this file, so I^2 is not replaced by -1")
    if odd := expressions.atoms.keys() & _RARELY_VARIABLES:
        notes.append(f"carried as symbols, with no special meaning: {listing(odd)}")
    return notes


def _unsimplified(atoms: Iterable[str]) -> set[str]:
    """The heads of calls that hold arithmetic, which the user may expect to be worked out."""
    heads = {head_of(term) for term in atoms if re.search(r"\w[-+*/^]", term)}
    return {head for head in heads if head and not re.fullmatch(f"{SPECIAL}|{WORD}", head)}


def listing(names: Iterable[str]) -> str:
    return brief(", ".join(sorted(names, key=natural_key)))


def _document(
    source: Source, given: Sequence[str] | None, substitutions: Iterable[str]
) -> Document:
    with collector_paused():
        parsed = parse(source, variable_names(given or ()), substitutions)
        if not parsed.leaves:
            raise source.error(0, "the input is empty: its lists hold no expression")
        return finished(parsed, given)


def finished(
    parsed: Parsed,
    given: Sequence[str] | None,
    further: Sequence[str] = (),
    integrals: Iterable[str] = (),
    collected: Container[str] = (),
) -> Document:
    """Choose the variables, and collect all else.

    The ``further`` ones are variables in any case, and the ``collected`` terms never are. The heads
    of the ``integrals`` are taken for those of integrals.
    """
    expressions = parsed.expressions
    notes = parsed.dialect.notes + symbol_notes(expressions)
    if given is not None:
        variables = renamed(variable_names(given), parsed.dialect.renames)
    elif parsed.variables is not None and not expressions.replacements:
        variables = parsed.variables
    else:
        lefts = chain((rule.left for rule in parsed.layout.rules()), integrals)
        atoms = {t: node for t, node in candidates(expressions).items() if t not in collected}
        guessed = [*guess_variables(expressions.graph, atoms, lefts), *under_roots(expressions)]
        variables = as_variables([*guessed, *further], [parsed.dialect])
        if calls := list(filter(head_of, dict.fromkeys(guessed))):
            notes.append(f"taken as variables, since they enter non-linearly: {listing(calls)}")
    variables += tuple(name for name in further if name not in variables)
    parsed = replace(parsed, layout=sequenced(parsed.layout, parsed.leaves, expressions))
    layout, outputs = collect(parsed, Coefficients(expressions, variables))
    if given is not None:
        notes += _left_out(layout, expressions)
    if heads := _unsimplified(term for term in expressions.atoms if term not in collected):
        notes.append(f"the arguments of these are carried along as text: {listing(heads)}")
    return Document(expressions.graph, outputs, variables, layout, notes)


def _left_out(layout: Layout, expressions: Expressions) -> list[str]:
    """A note on the symbols that would have been variables, had the user named none."""
    terms = {term for _, leaf in layout.sums() for basis, _ in leaf.terms for term, _ in basis}
    symbols = {term for term in terms.intersection(candidates(expressions)) if term[-1] not in ']"'}
    names = listing(map(unquoted, symbols))
    return [f"not among the variables, and so collected: {names}"] if symbols else []
