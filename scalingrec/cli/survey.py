"""The course of ``degrees``, and its report."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from scalingrec import syntax
from scalingrec.cli.job import Job
from scalingrec.cli.output import check_destinations
from scalingrec.cli.problem import load_problem
from scalingrec.cli.progress import Progress, counted
from scalingrec.cli.settings import Settings
from scalingrec.function import Polynomial
from scalingrec.methods.report import OutputReport
from scalingrec.methods.run import degrees


def run(settings: Settings) -> dict[str, Any]:
    """The report, as ``--json`` writes it."""
    check_destinations(settings)
    with Progress(settings.quiet) as progress:
        problem = load_problem(settings, progress.note)
        with Job(problem, settings, progress) as job:
            report = job.run(degrees)
    variables, labels = problem.variables, problem.layout_for(len(report.outputs)).labels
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


def lines(facts: dict[str, Any]) -> Iterator[str]:
    variables, outputs = facts["variables"], facts["outputs"]
    for output in outputs:
        if not output["zero"]:
            yield f"output {output['label']}"
            yield from (f"  {line}" for line in _output_lines(output, variables))
            yield ""
    zeros = sum(output["zero"] for output in outputs)
    powers = _by_name(variables, facts["scaling_powers"])
    method = f"{facts['method']}, in the order {', '.join(facts['order']) or 'of no variable'}"
    yield f"outputs    {len(outputs):,}" + (f", of which {zeros:,} are zero" if zeros else "")
    yield f"survey     {counted(facts['survey_probes'], 'probe')}"
    yield f"scaling    {counted(facts['scaling_probes'], 'probe')} a prime, with powers {powers}"
    yield f"would run  {method}"
    yield f"estimate   up to {counted(facts['estimated_probes'], 'more probe')} on the first prime"


def _output_lines(output: dict[str, Any], variables: Sequence[str]) -> Iterator[str]:
    rows = [["", *variables, "total"]]
    for name in "numerator", "denominator":
        side = output[name]
        ranges = map("{}..{}".format, side["lowest"], side["highest"])
        rows.append([name, *ranges, str(side["total"])])
    if any(stride > 1 for stride in output["strides"]):
        rows.append(["in steps of", *map(str, output["strides"]), ""])
    rows.append(["scaling power", *map(str, output["scaling_powers"]), ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
    if output["factors"]:
        yield "factors: " + " ".join(map("({0[factor]})^{0[power]}".format, output["factors"]))
    for homogeneity in output["homogeneities"]:
        weights = _by_name(variables, homogeneity["weights"])
        yield f"the rest is homogeneous of degree {homogeneity['degree']}, with weights {weights}"
    yield (
        f"{counted(output['scaling_probes'], 'probe')} a prime by scaling; "
        f"{counted(output['monomials'], 'monomial')} still possible"
    )


def _by_name(variables: Sequence[str], numbers: Sequence[int]) -> str:
    pairs = zip(variables, numbers, strict=True)
    return ", ".join(f"{name}: {number}" for name, number in pairs if number) or "none"
