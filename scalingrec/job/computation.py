"""A file or a system, with all that is inserted in it, as one program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from scalingrec import syntax
from scalingrec.errors import InputError
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Input, Settings, Text
from scalingrec.job.solving import is_system, project_of, solved
from scalingrec.memo import Memo
from scalingrec.reference import Element, RandomPoint
from scalingrec.syntax.reading.composition import Composition, outside
from scalingrec.syntax.reading.copying import Remainder
from scalingrec.syntax.reading.document import collector_paused
from scalingrec.syntax.reading.inserts import sources_in
from scalingrec.syntax.source import TEXT, Source, load
from scalingrec.tape.linking import linked
from scalingrec.tape.lowering import Builder
from scalingrec.tape.program import Program
from scalingrec.tape.schedule import ValueNumbers

if TYPE_CHECKING:
    from scalingrec.families.project.loading import Project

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
    implied: tuple[str, ...] = ()  # the substitutions of a Kira project


def load_computation(settings: Settings, reporter: Reporter) -> Computation:
    if settings.inputs().count("-") > 1:
        raise InputError("only one file can be standard input")
    project = project_of(settings, series_variable(settings))
    if project is None:
        return _composed(settings, None, reporter, reporter.note)
    unasked = tuple(f"--set: {text.partition('=')[0]} " for text in project.implied)

    def note(text: str) -> None:
        if not text.startswith(unasked):
            reporter.note(text)

    for text in project.notes:
        note(text)
    substitutions = (*settings.substitutions, *project.implied)
    settings = replace(settings, system=True, substitutions=substitutions)
    return replace(_composed(settings, project, reporter, note), implied=tuple(project.implied))


def _composed(
    settings: Settings, project: Project | None, reporter: Reporter, note: Callable[[str], None]
) -> Computation:
    notes: list[str] = []
    has_system, inner = is_system(settings), None
    if not (settings.insert or settings.amplitude or (settings.series and not has_system)):
        if has_system:
            return _system(settings, project, reporter, note)
        document = read_document(settings.sources[0], settings.variables, settings.substitutions)
        remainders: Mapping[str, Remainder] = {}
    else:
        with collector_paused():
            main = settings.amplitude if has_system else settings.sources[0]
            reading = settings.variables, settings.substitutions, series_variable(settings)
            implied = project.implied if project else ()
            whole = Composition(None if main is None else source_of(main), *reading, implied)
        if has_system:
            terms = whole.terms() if main else None
            inner = _system(settings, project, reporter, notes.append, terms)
            whole.reduce(inner.layout, inner.variables, is_input=main is None)
        with collector_paused():
            for table in settings.insert:
                whole.insert([source_of(table)] if isinstance(table, Text) else sources_in(table))
            document, remainders = whole.document(), whole.remainders
    # A name that --set gives a value need occur in only one of the inputs.
    for text, count in Counter(notes + document.notes).items():
        if not text.startswith("--set:") or count == 1 + bool(inner):
            note(text)
    return replace(_lowered(document, inner), remainders=remainders)


def read_document(
    source: Input, variables: tuple[str, ...] | None = None, substitutions: tuple[str, ...] = ()
) -> syntax.Document:
    if isinstance(source, Text):
        return syntax.parse_document(source.text, variables, substitutions)
    return syntax.read_document(source, variables, substitutions)


def series_variable(settings: Settings) -> str | None:
    return syntax.variable_names(settings.series[:1])[0] if settings.series else None


def source_of(given: Input) -> Source:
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


def _system(
    settings: Settings,
    project: Project | None,
    reporter: Reporter,
    note: Callable[[str], None],
    amplitude: Sequence[str] | None = None,
) -> Computation:
    memo = Memo(settings.state)
    equations, reduction = solved(settings, project, amplitude, memo, reporter, note)
    layout = syntax.rules_layout(reduction.rules, equations.origin)
    whole = reduction.program, reduction.values, equations.variables, layout, reduction.reference
    masters = {"masters": list(map(str, reduction.left[::-1]))} if project else {}
    return Computation(*whole, {"system": reduction.counts, **masters}, memo)
