"""A system, read from files or generated from a Kira project, and its reduction."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from scalingrec import syntax
from scalingrec.errors import InputError
from scalingrec.job.output import emit
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Input, Settings, Text
from scalingrec.memo import Memo
from scalingrec.phrases import listed
from scalingrec.syntax.reading.inserts import family_of, key_of

if TYPE_CHECKING:
    from scalingrec.families.assembly import Assembly
    from scalingrec.families.project.loading import Project
    from scalingrec.systems import Reduction

Named = list[syntax.Unknown]


def is_system(settings: Settings) -> bool:
    if settings.system is not None:
        if settings.amplitude and not settings.system:
            raise InputError("--amplitude needs a system; give a table of rules with --insert")
        return settings.system
    first, *others = settings.sources
    named = settings.targets or settings.order or settings.masters or settings.amplitude
    return bool(named or others) or (isinstance(first, str) and syntax.is_kira_system(first))


def project_of(settings: Settings, series: str | None) -> Project | None:
    first, *others = settings.sources
    if settings.project and (others or isinstance(first, Text) or settings.system is False):
        raise InputError("a project is one folder, or a job file in it")
    if not settings.project:
        if others or isinstance(first, Text) or not _is_project(Path(first)):
            return None
        if settings.system is not None:
            if not Path(first, "jobs.yaml").exists():  # its other files may be equations
                return None
            raise InputError(f"{first} is a Kira project, which is for `scalingrec reduce`")
    from scalingrec.families.project.loading import Project

    return Project(Path(str(first)), settings.variables or (), settings.substitutions, series)


def _is_project(folder: Path) -> bool:
    """A folder with equations in it stands for those."""
    try:
        return (folder / "config" / "integralfamilies.yaml").is_file() and not any(
            path.is_file() and syntax.is_kira_system(path) for path in folder.iterdir()
        )
    except OSError:
        return False


def solved(
    settings: Settings,
    project: Project | None,
    amplitude: Sequence[str] | None,
    memo: Memo,
    reporter: Reporter,
    note: Callable[[str], None],
) -> tuple[syntax.Equations, Reduction]:
    """The rules for the targets, or for the unknowns among the terms of an ``amplitude``."""
    from scalingrec.systems import reduce_system

    lists = settings.targets, settings.order, settings.masters
    targets, order, masters = (None if given is None else _integrals(given) for given in lists)
    if targets == []:
        raise InputError(f"{settings.targets}: no targets are listed")
    assembly = None
    if project:
        assembly = _assembly(
            settings, project, amplitude, (targets, order, masters), memo, reporter
        )
        targets, order, masters = assembly.targets, assembly.order, assembly.masters
    equations = assembly.equations(settings.variables) if assembly else _read(settings)
    for text in equations.notes:
        note(text)
    if amplitude is not None and not (targets := list(_unknowns(amplitude, equations))):
        raise InputError(f"{settings.amplitude}: none of its integrals occurs in the system")
    reporter.begin("eliminating")
    lists_given = targets, order or (), masters or ()
    chosen = assembly.chosen if assembly else ()
    reduction = reduce_system(equations, *lists_given, settings.seed, memo, chosen)
    reduction.counts.update(assembly.counts if assembly else {})
    reporter.tell(reduction.summary())
    if project:  # a target that stays has passed for a master, and the user needs them all
        reporter.tell(listed("masters", reduction.left, len(reduction.left)))
    else:
        reporter.tell(listed("masters", reduction.masters))
    for text in reduction.notes:
        # For an amplitude, a note on the whole names the targets that stay.
        if not text.startswith("targets") or not (project or amplitude is not None):
            note(text)
    return equations, reduction


def _read(settings: Settings) -> syntax.Equations:
    first, reading = settings.sources[0], (settings.variables, settings.substitutions)
    if isinstance(first, Text):
        return syntax.parse_equations(first.text, *reading)
    return syntax.read_equations(map(str, settings.sources), *reading)


def _assembly(
    settings: Settings,
    project: Project,
    amplitude: Sequence[str] | None,
    given: Sequence[Named | None],
    memo: Memo,
    reporter: Reporter,
) -> Assembly:
    from scalingrec.families.assembly import Assembly
    from scalingrec.families.demand import Demand, Listing

    targets, order, masters = (
        None if own is None else Listing([unknown.text for unknown in own], source)
        for own, source in zip(
            given, (settings.targets, settings.order, settings.masters), strict=True
        )
    )
    if amplitude is not None:
        terms = [term for term in amplitude if (family_of(term) or [""])[0] in project.families]
        if not terms:
            raise InputError(
                f"{settings.amplitude}: none of its integrals is of the project's families"
            )
        targets = Listing(terms, settings.amplitude)
    reporter.begin("generating identities")
    demand = Demand(project, targets, order, masters)
    assembly = Assembly(project, demand, settings.seed, memo, reporter.tell)
    reporter.tell("seeds: {seeds:,}; identities: {generated:,}".format_map(assembly.counts))
    if settings.equations:
        emit(assembly.text(), settings.equations)
    return assembly


def _unknowns(terms: Sequence[str], equations: syntax.Equations) -> Iterator[syntax.Unknown]:
    """Those of the system that these terms stand for."""
    by_key = {key_of(unknown.text): unknown for unknown in equations.unknowns}
    return filter(None, (by_key.get(key_of(term)) for term in terms))


def _integrals(source: Input) -> Named:
    if isinstance(source, Text):
        return syntax.parse_integrals(source.text)
    return syntax.read_integrals(source)
