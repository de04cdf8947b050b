"""The course of ``evaluate``: a file or a system as an evaluator."""

from collections.abc import Iterable, Iterator

from scalingrec.blackbox.protocol import format_replies, parse_requests
from scalingrec.errors import InputError
from scalingrec.job.probers import tape_prober
from scalingrec.job.problem import load_problem
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings
from scalingrec.tape import Tape


class Evaluator:
    def __init__(self, settings: Settings, reporter: Reporter) -> None:
        problem = load_problem(settings, reporter)
        if not isinstance(problem.box, Tape):
            raise InputError(f"{settings.sources[0]} names an evaluator, which you can run itself")
        if not problem.n_outputs:
            raise InputError("there is nothing to evaluate: the input has no outputs")
        self.variables = problem.variables
        self._prober = tape_prober(problem.box, settings.threads)

    def replies(self, arrivals: Iterable[list[bytes]]) -> Iterator[bytes]:
        """The lines that answer each group of requests, as soon as they are known."""
        number = 1
        for lines in arrivals:
            for prime, points in parse_requests(lines, self.variables, number):
                for answers in self._prober.answer(prime, points, None):
                    yield from format_replies(answers.replies)
            number += len(lines)
