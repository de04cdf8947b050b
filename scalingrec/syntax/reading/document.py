"""Read a file of any supported kind as outputs over variables, inside a layout."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from scalingrec.graph import ZERO, Graph
from scalingrec.syntax.carried import head_of, variable_names
from scalingrec.syntax.formats.fire import is_fire_table, read_fire_table
from scalingrec.syntax.formats.json_format import is_json, json_to_text
from scalingrec.syntax.formats.kira import has_kira_suffix, is_kira_solution, read_kira_rules
from scalingrec.syntax.layout import Item, Layout, List, Rule, Sum
from scalingrec.syntax.names import FUNCTIONS, natural_key
from scalingrec.syntax.reading.cleaning import clean
from scalingrec.syntax.reading.collect import Collector, NotCollectable, guess_variables
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.statements import Leaf, Statements
from scalingrec.syntax.reading.substitutions import substituting
from scalingrec.syntax.source import TEXT, FileName, Source, brief, load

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
    notes: list[str]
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
            gc.enable()


def parse(source: Source, expressions: Expressions, variables: Sequence[str] = ()) -> Parsed:
    listed = None
    if is_json(source):
        source, listed = json_to_text(source)
    dialect = clean(source, variables)
    root: Item
    if is_fire_table(source):
        root, leaves = read_fire_table(source, expressions)
    elif has_kira_suffix(source.name) or is_kira_solution(source.text):
        root, leaves = read_kira_rules(source, expressions)
    else:
        statements = Statements(
            source, dialect, expressions, [*variables, *expressions.replacements]
        )
        root, leaves = statements.parse(), statements.leaves
    expressions.check_divisions()
    return Parsed(expressions, Layout(root), leaves, dialect.notes, listed)


def collect(parsed: Parsed, variables: Sequence[str]) -> tuple[Layout, list[int]]:
    """The layout and the outputs, when every atom but the variables is collected."""
    atoms, kept = parsed.expressions.atoms, set(variables)
    others = [node for term, node in atoms.items() if term not in kept]
    if not others:
        return parsed.layout, [leaf.node for leaf in parsed.leaves]
    collector = Collector(parsed.expressions.graph, others)
    outputs: list[int] = []
    is_table = any(leaf.node != ZERO for leaf in parsed.leaves)

    def rebuilt(item: Item) -> Item:
        if isinstance(item, List):
            return List(tuple(map(rebuilt, item.items)))
        if isinstance(item, Rule):
            # An integral that vanishes is an empty sum of masters, and needs no output.
            right = item.right
            vanishes = isinstance(right, Sum) and parsed.leaves[right.terms[0][1]].node == ZERO
            return replace(item, right=Sum(()) if vanishes and is_table else rebuilt(right))
        leaf = parsed.leaves[item.terms[0][1]]
        try:
            terms = collector.collect(leaf.node)
        except NotCollectable as error:
            cause = f"in this expression {error} (see --vars)"
            raise leaf.tokens.error(leaf.start, cause) from None
        first = len(outputs)
        outputs.extend(node for _, node in terms)
        return Sum(tuple((basis, first + i) for i, (basis, _) in enumerate(terms)))

    return Layout(rebuilt(parsed.layout.root)), outputs


def symbol_notes(expressions: Expressions) -> list[str]:
    notes = [
        f"--set: {brief(name)} does not occur in any coefficient"
        for name in expressions.replacements
        if name not in expressions.defined_and_used
    ]
    for name in ("I", "i_"):
        if name in expressions.atoms:
            notes.append(f"{name} is carried as a symbol: {name}^2 is not replaced by -1")
    if odd := expressions.atoms.keys() & _RARELY_VARIABLES:
        notes.append(f"carried as symbols, with no special meaning: {listing(odd)}")
    return notes


def _unsimplified(atoms: Iterable[str]) -> set[str]:
    """The heads of calls that hold arithmetic, which the user may expect to be worked out."""
    heads = {head_of(term) for term in atoms if re.search(r"\w[-+*/^]", term)}
    return {head for head in heads if head and not re.fullmatch(FUNCTIONS, head)}


def listing(names: Iterable[str]) -> str:
    return brief(", ".join(sorted(names, key=natural_key)))


def _document(
    source: Source, given: Sequence[str] | None, substitutions: Iterable[str]
) -> Document:
    variables = variable_names(given or ())
    with collector_paused():
        expressions = substituting(substitutions)
        parsed = parse(source, expressions, variables)
        notes = parsed.notes + symbol_notes(expressions)
        if not parsed.leaves:
            raise source.error(0, "the input is empty: its lists hold no expression")
        if given is not None:
            left_out = [t for t in expressions.atoms if t not in variables and t[-1] not in ']"']
            if left_out:
                notes.append(f"not among the variables, and so collected: {listing(left_out)}")
        elif parsed.variables is not None and not expressions.replacements:
            variables = parsed.variables
        else:
            paths = (path for path, _ in parsed.layout.sums())
            lefts = (step.left for path in paths for step in path if isinstance(step, Rule))
            guessed = guess_variables(expressions.graph, expressions.atoms, lefts)
            variables = tuple(sorted(guessed, key=natural_key))
            if calls := list(filter(head_of, variables)):
                notes.append(f"taken as variables, since they enter non-linearly: {listing(calls)}")
        if heads := _unsimplified(expressions.atoms):
            notes.append(f"the arguments of these are carried along as text: {listing(heads)}")
        layout, outputs = collect(parsed, variables)
    return Document(expressions.graph, outputs, variables, layout, notes)
