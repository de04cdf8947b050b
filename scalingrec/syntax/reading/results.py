"""Read a result back, and line its coefficients up with the outputs that it should equal."""

from __future__ import annotations

import re
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from scalingrec.graph import ONE, ZERO, Graph
from scalingrec.syntax.carried import is_root, term_for
from scalingrec.syntax.layout import Basis, Layout, Path, Rule, Sum, basis_label, path_label
from scalingrec.syntax.reading.algebra import vanishing
from scalingrec.syntax.reading.coefficients import Coefficients
from scalingrec.syntax.reading.document import Parsed, collect, collector_paused, parse
from scalingrec.syntax.reading.orders import order_of
from scalingrec.syntax.source import TEXT, FileName, Source, brief, load
from scalingrec.syntax.vocabulary import FORM_CONSTANTS, IMAGINARY
from scalingrec.syntax.writing.form_spelling import Form
from scalingrec.syntax.writing.spelling import Json, Kira, Mathematica, Spelling, Sympy


@dataclass(frozen=True)
class ResultFile:
    graph: Graph
    outputs: list[int]  # one for each output of the layout; ZERO where the file has none
    differences: list[str]  # what the file has or lacks beyond that
    notes: list[str]


def read_result(path: FileName, layout: Layout, variables: Sequence[str]) -> ResultFile:
    """Read a file, in any format, that claims to hold the outputs of this layout.

    Rules are matched by their left sides and terms by their integrals, in any order.
    """
    return _result(load(path), layout, variables)


def parse_result(text: str, layout: Layout, variables: Sequence[str]) -> ResultFile:
    """Read a result from a text. See `read_result`."""
    return _result(Source(text, TEXT), layout, variables)


def _result(source: Source, layout: Layout, variables: Sequence[str]) -> ResultFile:
    with collector_paused():
        symbols = [v if v in FORM_CONSTANTS else term_for(v) for v in variables]
        bases = (basis for _, leaf in layout.sums() for basis, _ in leaf.terms)
        symbols += {term for basis in bases for term, _ in basis if term == "pi"}
        parsed = parse(source, symbols)
        spelling, keys = _best_spelling(parsed, layout, variables)
        names = dict(zip(map(spelling.read_back, spelling.variables), variables, strict=True))
        roots = {
            term: parsed.expressions.term(spelling.read_back(term))
            for term in spelling.terms[len(names) :]
            if is_root(term) or term == IMAGINARY
        }
        coefficients = Coefficients(parsed.expressions, list(names))
        found, nodes = collect(parsed, coefficients)
    graph = parsed.expressions.graph

    @cache
    def in_the_file(basis: Basis) -> tuple[frozenset[tuple[str, int]], int]:
        """The file may write the same roots otherwise, as a number times those that it has."""
        product = graph.product((roots[term], power) for term, power in basis if term in roots)
        coefficients.collector.catch_up()
        (theirs, number), *_ = coefficients.terms(product)
        others = ((spelling.read_back(term), power) for term, power in basis if term not in roots)
        return frozenset([*theirs, *others]), number

    outputs = [ZERO] * len(layout.labels)
    pairs, differences = _paired(list(layout.sums()), keys, list(found.sums()))
    surplus: list[tuple[int, str]] = []
    for where, wanted, offered in pairs:
        terms = {frozenset(basis): (basis, nodes[output]) for basis, output in offered.terms}
        for basis, output in wanted.terms:
            key, number = in_the_file(basis)
            _, node = terms.pop(key, ((), ZERO))
            outputs[output] = node if number == ONE else graph.product([(node, 1), (number, -1)])
        for basis, node in terms.values():
            if layout.series and _is_beyond(
                basis, spelling.read_back(layout.series.variable), layout.series.order
            ):
                continue
            term = f"a term in {brief(basis_label(basis))}" if basis else "a term with no integral"
            surplus.append((node, f"{where}the result has {term}, and the black box has none"))
    zeros = set(vanishing(graph, {node for node, _ in surplus}))
    differences += [sentence for node, sentence in surplus if node not in zeros]
    graph.rename(names)
    return ResultFile(graph, outputs, differences, parsed.dialect.notes)


def _is_beyond(basis: Basis, variable: str, order: int) -> bool:
    """Whether this is the order term of a series through that order."""
    lowest = order_of(basis[0][0], variable) if len(basis) == 1 else None
    return lowest is not None and lowest * basis[0][1] == order + 1


def _key(label: str) -> str:
    """The spaces in a pattern are the user's, and make no difference."""
    return re.sub(r"(?<!\w) | (?!\w)", "", label) if " " in label else label


def _best_spelling(
    parsed: Parsed, layout: Layout, variables: Sequence[str]
) -> tuple[Spelling, list[str]]:
    """The spelling that accounts for most of the file's names, with its label for each sum."""
    labels = Counter(_key(path_label(path)) for path, _ in parsed.layout.sums())
    atoms = parsed.expressions.atoms.keys()
    candidates = []
    for kind in (Spelling, Form, Mathematica, Sympy, Kira, Json):
        spelling = kind(layout, variables)
        keys = list(map(_key, spelling.keys()))
        unknown = len(atoms - set(map(spelling.read_back, spelling.terms)))
        candidates.append((unknown + (Counter(keys) - labels).total(), spelling, keys))
        if not candidates[-1][0]:
            break
    _, spelling, keys = min(candidates, key=lambda candidate: candidate[0])
    return spelling, keys


def _paired(
    wanted: list[tuple[Path, Sum]], keys: list[str], offered: list[tuple[Path, Sum]]
) -> tuple[list[tuple[str, Sum, Sum]], list[str]]:
    """Sums that belong together, each after the start of a message; and what has no partner."""
    shown = {_key(label): label for label in (path_label(path) for path, _ in offered)}
    labels = [_key(path_label(path)) for path, _ in offered]
    named = [
        any(isinstance(step, Rule) for path, _ in sums for step in path)
        for sums in (wanted, offered)
    ]
    if not all(named) and Counter(keys) != Counter(labels):
        if len(wanted) != len(offered):
            return [], [f"the result has {len(offered)} entries, and the black box {len(wanted)}"]
        keys = labels
    by_label: dict[str, deque[Sum]] = defaultdict(deque)
    for label, (_, leaf) in zip(labels, offered, strict=True):
        by_label[label].append(leaf)
    pairs, differences = [], []
    for key, (path, leaf) in zip(keys, wanted, strict=True):
        label = brief(path_label(path))
        if by_label[key]:
            pairs.append((label and f"{label}: ", leaf, by_label[key].popleft()))
        else:
            differences.append(f"the result has no entry {label}")
    extra = [brief(shown[label]) for label, leaves in by_label.items() if leaves]
    return pairs, differences + [f"the black box has no entry {label}" for label in extra]
