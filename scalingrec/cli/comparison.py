"""The course of ``check``."""

from dataclasses import replace

from scalingrec import syntax
from scalingrec.cli.job import Job
from scalingrec.cli.problem import Problem, load_problem
from scalingrec.cli.progress import Progress
from scalingrec.cli.settings import Settings
from scalingrec.errors import InputError
from scalingrec.methods.run import check
from scalingrec.tape import TapeBox, compile_graph


def compare(path: str, settings: Settings, progress: Progress) -> tuple[int, list[str]]:
    """The number of outputs, and a line for each difference."""
    problem = load_problem(settings, progress.note)
    layout, result = _read(path, problem)
    for text in result.notes:
        progress.note(text)
    other = TapeBox(compile_graph(result.graph, result.outputs, problem.variables))
    n_outputs = len(result.outputs)
    # No reconstruction has a negative seed, so none has seen these points.
    with Job(problem, replace(settings, seed=~settings.seed), progress) as job:
        try:
            wrong = job.run(lambda box, *context: check(box, other, *context))
        except InputError as error:  # the numbers of outputs differ
            return n_outputs, [str(error)]
    labels = [f"output {layout.labels[output]}" for output in wrong]
    return n_outputs, result.differences + labels


def _read(path: str, problem: Problem) -> tuple[syntax.Layout, syntax.ResultFile]:
    """The result's outputs, lined up with the black box's."""
    layout = problem.layout
    if layout is None and path != "-":
        # Unknown names are our variables as some format spells them, which `read_result` undoes.
        document = syntax.read_document(path)
        if not set(document.variables) <= set(problem.variables):
            layout = syntax.flat_layout(len(list(document.layout.sums())))
    if layout is not None:
        return layout, syntax.read_result(path, layout, problem.variables)
    document = syntax.read_document(path, problem.variables)
    return document.layout, syntax.ResultFile(document.graph, document.outputs, [], document.notes)
