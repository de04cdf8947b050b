"""A file or a system, with all that is inserted in it, as one program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from scalingrec import syntax
from scalingrec.errors import InputError
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Input, Settings, Text
from scalingrec.memo import Memo
from scalingrec.reference import Element, RandomPoint
from scalingrec.syntax.reading.composition import Composition, outside
from scalingrec.syntax.reading.copying import Remainder
from scalingrec.syntax.reading.document import collector_paused
from scalingrec.syntax.reading.inserts import key_of, sources_in
from scalingrec.syntax.source import TEXT, Source, load
from scalingrec.tape.linking import linked
from scalingrec.tape.lowering import Builder
from scalingrec.tape.program import Program
from scalingrec.tape.schedule import ValueNumbers

Reference = Callable[[RandomPoint], list[Element]]  # evaluates an input with no tape


@dataclass(frozen=True)
class Computation:
    """The layout's outputs are these ``values`` of the program."""

    program: Program
    values: ValueNumbers
    variables: tuple[str, ...]
    layout: syntax.Layout
    reference: Reference
    facts: dict[str, Any] = field(default_factory=dict)  # for --stats
    memo: Memo = field(default_factory=Memo)
    remainders: Mapping[str, Remainder] = field(default_factory=dict)


def load_computation(settings: Settings, reporter: Reporter) -> Computation:
    if settings.inputs().count("-") > 1:
        raise InputError("only one file can be standard input")
    notes: list[str] = []
    is_system, inner = _is_system(settings), None
    if not (settings.insert or settings.amplitude or (settings.series and not is_system)):
        if is_system:
            return _system(settings, reporter, reporter.note)
        document = read_document(settings.sources[0], settings.variables, settings.substitutions)
        remainders: Mapping[str, Remainder] = {}
    else:
        with collector_paused():
            main = settings.amplitude if is_system else settings.sources[0]
            reading = settings.variables, settings.substitutions, series_variable(settings)
            whole = Composition(None if main is None else _source(main), *reading)
        if is_system:
            inner = _system(settings, reporter, notes.append, whole.terms() if main else None)
            whole.reduce(inner.layout, inner.variables, is_input=main is None)
        with collector_paused():
            for table in settings.insert:
                whole.insert([_source(table)] if isinstance(table, Text) else sources_in(table))
            document, remainders = (
                whole.document(),
                whole.remainders,
            )
    # A name that --set gives a value need occur in only one of the inputs.
    for text, count in Counter(notes + document.notes).items():
        if not text.startswith("--set:") or count == 1 + bool(inner):
            reporter.note(text)
    return replace(_lowered(document, inner), remainders=remainders)


def read_document(
    source: Input, variables: tuple[str, ...] | None = None, substitutions: tuple[str, ...] = ()
) -> syntax.Document:
    if isinstance(source, Text):
        return syntax.parse_document(source.text, variables, substitutions)
    return syntax.read_document(source, variables, substitutions)


def series_variable(settings: Settings) -> str | None:
    return syntax.variable_names(settings.series[:1])[0] if settings.series else None


def _source(given: Input) -> Source:
    return Source(given.text, TEXT) if isinstance(given, Text) else load(given)


def _lowered(document: syntax.Document, inner: Computation | None) -> Computation:
    graph, outputs, variables = document.graph, document.outputs, document.variables
    if inner is None:
        builder = Builder(variables)
        values = builder.lower(graph, outputs)
        plain = partial(RandomPoint.nodes, graph=graph, outputs=outputs)
        return Computation(builder.program(), values, variables, document.layout, plain)
    names, first = list(map(outside, range(len(inner.values)))), inner.reference
    borrowed = dict(zip(names, inner.values.tolist(), strict=True))
    program, values = linked(inner.program, inner.variables, borrowed, graph, outputs, variables)

    def reference(point: RandomPoint) -> list[Element]:
        return point.nodes(graph, outputs, dict(zip(names, first(point), strict=True)))

    whole = program, values, variables, document.layout, reference
    return Computation(*whole, inner.facts, inner.memo)


def _is_system(settings: Settings) -> bool:
    if settings.system is not None:
        if settings.amplitude and not settings.system:
            raise InputError("--amplitude needs a system; give a table of rules with --insert")
        return settings.system
    first, *others = settings.sources
    named = settings.targets or settings.order or settings.masters or settings.amplitude
    return bool(named or others) or (isinstance(first, str) and syntax.is_kira_system(first))


def _system(
    settings: Settings,
    reporter: Reporter,
    note: Callable[[str], None],
    amplitude: Sequence[str] | None = None,
) -> Computation:
    """The rules for the targets, or for the unknowns among the terms of an ``amplitude``."""
    from scalingrec.systems import reduce_system

    lists = settings.targets, settings.order, settings.masters
    targets, order, masters = (None if given is None else _integrals(given) for given in lists)
    if targets == []:
        raise InputError(f"{settings.targets}: no targets are listed")
    first, reading = settings.sources[0], (settings.variables, settings.substitutions)
    if isinstance(first, Text):
        equations = syntax.parse_equations(first.text, *reading)
    else:
        equations = syntax.read_equations(map(str, settings.sources), *reading)
    for text in equations.notes:
        note(text)
    if amplitude is not None and not (targets := list(_unknowns(amplitude, equations))):
        raise InputError(f"{settings.amplitude}: none of its integrals occurs in the system")
    reporter.begin("eliminating")
    memo = Memo(settings.state)
    reduction = reduce_system(equations, targets, order or (), masters or (), settings.seed, memo)
    for text in reduction.summary():
        reporter.tell(text)
    for text in reduction.notes:
        if amplitude is None or not text.startswith("targets"):  # a note on the whole names those
            note(text)
    layout = syntax.rules_layout(reduction.rules, equations.origin)
    whole = reduction.program, reduction.values, equations.variables, layout, reduction.reference
    return Computation(*whole, {"system": reduction.counts}, memo)


def _unknowns(terms: Sequence[str], equations: syntax.Equations) -> Iterator[syntax.Unknown]:
    """Those of the system that these terms stand for."""
    by_key = {key_of(unknown.text): unknown for unknown in equations.unknowns}
    return filter(None, (by_key.get(key_of(term)) for term in terms))


def _integrals(source: Input) -> list[syntax.Unknown]:
    if isinstance(source, Text):
        return syntax.parse_integrals(source.text)
    return syntax.read_integrals(source)
