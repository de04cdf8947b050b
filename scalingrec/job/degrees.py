"""The course of ``degrees``."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from scalingrec import syntax
from scalingrec.job.job import Job
from scalingrec.job.output import check_destinations
from scalingrec.job.problem import load_problem
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings
from scalingrec.methods.report import OutputReport
from scalingrec.methods.run import degrees
from scalingrec.polynomial import Polynomial


def survey(settings: Settings, reporter: Reporter) -> dict[str, Any]:
    """The report, as ``--json`` writes it."""
    check_destinations(settings)
    problem = load_problem(settings, reporter)
    with Job(problem, settings, reporter) as job:
        report = job.run(degrees)
    variables, labels = problem.variables, job.layout.labels
    names = list(map(syntax.unquoted, variables))
    return {
        "format": 1,
        "variables": names,
        "outputs": [
            {
                "label": label,
                "zero": output is None,
                **(_facts(output, variables) if output else {}),
            }
            for label, output in zip(labels, report.outputs, strict=True)
        ],
        "scaling_powers": report.scaling_powers,
        "scaling_probes": report.scaling_probes,
        "method": report.method,
        "partial_fractions": None if report.apart is None else names[report.apart],
        "order": [names[variable] for variable in report.order],
        "estimated_probes": report.estimated_probes,
        "survey_probes": job.ledger.probes,
    }


def _facts(output: OutputReport, variables: Sequence[str]) -> dict[str, Any]:
    def text(factor: Polynomial) -> str:
        alone = replace(output.factors, factors=((factor, 1),))
        pieces = syntax.write(syntax.flat_layout(1), variables, [alone], "mathematica")
        return "".join(pieces).strip()

    return {
        "numerator": asdict(output.numerator),
        "denominator": asdict(output.denominator),
        "strides": output.strides,
        "factors": [{"factor": text(f), "power": power} for f, power in output.factors.factors],
        "homogeneities": [asdict(homogeneity) for homogeneity in output.homogeneities],
        "scaling_powers": output.scaling_powers,
        "scaling_probes": output.scaling_probes,
        "monomials": output.sparse_probes,
    }
