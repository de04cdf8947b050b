"""The course of ``check``."""

from dataclasses import replace

from scalingrec import syntax
from scalingrec.errors import InputError
from scalingrec.job.job import Job
from scalingrec.job.output import check_destinations
from scalingrec.job.problem import Problem, load_problem, read_document
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Input, Settings, Text
from scalingrec.methods.run import check
from scalingrec.tape import TapeBox, compile_graph


def compare(result: Input, settings: Settings, reporter: Reporter) -> tuple[int, list[str]]:
    """The number of outputs, and a line for each difference between a result and a black box."""
    if result == "-" and "-" in settings.sources:
        raise InputError("only one of the two can come from standard input")
    check_destinations(settings)
    problem = load_problem(settings, reporter, witnessed=True)
    layout, claimed = _read(result, problem)
    for text in claimed.notes:
        reporter.note(text)
    other = TapeBox(compile_graph(claimed.graph, claimed.outputs, problem.variables))
    n_outputs = len(claimed.outputs)
    # No reconstruction has a negative seed, so none has seen these points.
    with Job(problem, replace(settings, seed=~settings.seed), reporter) as job:
        try:
            wrong = set(job.run(lambda box, *context: check(box, other, *context)))
        except InputError as error:  # the numbers of outputs differ
            return n_outputs, [str(error)]
    if problem.witness:
        wrong.update(problem.witness.differences(claimed.graph, claimed.outputs))
    return n_outputs, claimed.differences + [f"output {layout.labels[k]}" for k in sorted(wrong)]


def _read(result: Input, problem: Problem) -> tuple[syntax.Layout, syntax.ResultFile]:
    """The result's outputs, lined up with the black box's."""
    layout = problem.layout
    if layout is None and result != "-":
        # Unknown names are our variables as some format spells them, which `read_result` undoes.
        document = read_document(result)
        if not set(document.variables) <= set(problem.variables):
            layout = syntax.flat_layout(len(list(document.layout.sums())))
    if layout is None:
        document = read_document(result, problem.variables)
        claimed = syntax.ResultFile(document.graph, document.outputs, [], document.notes)
        return document.layout, claimed
    if isinstance(result, Text):
        return layout, syntax.parse_result(result.text, layout, problem.variables)
    return layout, syntax.read_result(result, layout, problem.variables)
