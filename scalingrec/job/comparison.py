"""The course of ``check``."""

from dataclasses import replace

from scalingrec import syntax
from scalingrec.errors import InputError
from scalingrec.job.computation import read_document
from scalingrec.job.job import Job
from scalingrec.job.output import check_destinations
from scalingrec.job.problem import load_problem
from scalingrec.job.reconstruction import as_input, reconstruct_whole
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Input, Settings, Text
from scalingrec.methods.run import differences, spot_checks
from scalingrec.tape import TapeBox, compile_graph


def compare(result: Input, settings: Settings, reporter: Reporter) -> tuple[int, list[str]]:
    """The number of outputs, and a line for each difference between a result and a black box."""
    if result == "-" and "-" in settings.sources:
        raise InputError("only one of the two can come from standard input")
    check_destinations(settings)
    if settings.has_two_steps:
        settings = as_input(reconstruct_whole(settings, reporter), settings)
    problem = load_problem(settings, reporter, witnessed=True)
    # A bad result is refused before any probe, unless it could not be read again for a table.
    early = problem.layout or result != "-"
    read = _read(result, problem.layout, problem.variables) if early else None
    # No reconstruction has a negative seed, so none has seen these points.
    with Job(problem, replace(settings, seed=~settings.seed), reporter) as job:
        tracks, labelled = job.run(spot_checks), job.layout if job.box.table else None
    layout, claimed = read if read and not labelled else _read(result, labelled, problem.variables)
    for text in claimed.notes:
        reporter.note(text)
    other = TapeBox(compile_graph(claimed.graph, claimed.outputs, problem.variables))
    try:
        wrong = set(differences(tracks, other))
    except InputError as error:  # the numbers of outputs differ
        return len(claimed.outputs), [str(error)]
    if problem.witness:
        wrong.update(problem.witness.differences(claimed.graph, claimed.outputs))
    lines = claimed.differences + [f"output {layout.labels[k]}" for k in sorted(wrong)]
    return len(claimed.outputs), lines


def _read(
    result: Input, layout: syntax.Layout | None, variables: tuple[str, ...]
) -> tuple[syntax.Layout, syntax.ResultFile]:
    """The result's outputs, lined up with the black box's."""
    if layout is None and result != "-":
        # Unknown names are our variables as some format spells them, which `read_result` undoes.
        document = read_document(result)
        if not set(document.variables) <= set(variables):
            layout = syntax.flat_layout(len(list(document.layout.sums())))
    if layout is None:
        document = read_document(result, variables)
        claimed = syntax.ResultFile(document.graph, document.outputs, [], document.notes)
        return document.layout, claimed
    if isinstance(result, Text):
        return layout, syntax.parse_result(result.text, layout, variables)
    return layout, syntax.read_result(result, layout, variables)
