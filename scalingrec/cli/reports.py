"""The reports of ``degrees`` and ``status``, as text."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from scalingrec.phrases import counted

# What a short report shows, so that it fits a screen or two.
_HARDEST, _FACTORS, _FACTOR_WIDTH = 3, 12, 70


def degrees_lines(facts: dict[str, Any], short: bool) -> Iterator[str]:
    """Each output and then the summary; or, for a table if ``short``, the summary and a few."""
    outputs = [output for output in facts["outputs"] if not output["zero"]]
    if not short or len(outputs) <= _HARDEST:
        for output in outputs:
            yield from _output_lines(output, facts["variables"])
            yield ""
        yield from _summary(facts)
        return
    yield from _summary(facts)
    yield from _shared_factors(outputs)
    yield from ("", f"the {_HARDEST} hardest outputs (--all shows all {len(outputs):,}):")
    for output in sorted(outputs, key=lambda output: -output["monomials"])[:_HARDEST]:
        yield ""
        yield from _output_lines(output, facts["variables"])


def _summary(facts: dict[str, Any]) -> Iterator[str]:
    variables, outputs = facts["variables"], facts["outputs"]
    zeros = sum(output["zero"] for output in outputs)
    powers = _by_name(variables, facts["scaling_powers"])
    method = f"{facts['method']}, in the order {', '.join(facts['order']) or 'of no variable'}"
    yield f"outputs    {len(outputs):,}" + (f", of which {zeros:,} are zero" if zeros else "")
    yield f"survey     {counted(facts['survey_probes'], 'probe')}"
    yield f"scaling    {counted(facts['scaling_probes'], 'probe')} a prime, with powers {powers}"
    apart = facts["partial_fractions"]
    yield f"would run  {method}" + (f", in partial fractions of {apart}" if apart else "")
    probes = counted(facts["estimated_probes"], "more probe")
    yield f"estimate   {'about' if apart else 'up to'} {probes} on the first prime"


def _shared_factors(outputs: list[dict[str, Any]]) -> Iterator[str]:
    counts = Counter(factor["factor"] for output in outputs for factor in output["factors"])
    shared = [(factor, count) for factor, count in counts.most_common() if count > 1]
    if shared:
        yield from ("", "factors that outputs share:")
    for factor, count in shared[:_FACTORS]:
        shown = factor if len(factor) <= _FACTOR_WIDTH else factor[: _FACTOR_WIDTH - 3] + "..."
        yield f"  {count:>7,} have {shown}"
    if len(shared) > _FACTORS:
        yield f"  and {len(shared) - _FACTORS:,} more"


def _output_lines(output: dict[str, Any], variables: Sequence[str]) -> Iterator[str]:
    yield f"output {output['label']}"
    yield from (f"  {line}" for line in _details(output, variables))


def _details(output: dict[str, Any], variables: Sequence[str]) -> Iterator[str]:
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


def status_lines(facts: dict[str, Any]) -> Iterator[str]:
    rows = [("state", facts["state"])]
    if facts["updated"]:
        rows.append(("last seen", "{updated:.19} UTC, process {pid} on {host}".format(**facts)))
    if facts["command"]:
        rows.append(("command", shlex.join(facts["command"])))
    options = dict(facts["options"])
    if facts["listed_primes"]:
        options |= {"prime-bits": None, "primes": f"({facts['listed_primes']} listed)"}
    given = (f"--{name} {value}" for name, value in options.items() if value is not None)
    rows += [("variables", ",".join(facts["variables"])), ("options", " ".join(given))]
    if facts["batch"] and facts["state"] != "finished":
        ahead = f", then about {facts['ahead']:,} more" if facts["ahead"] else ""
        rows.append(("stage", f"{facts['stage']}: a round of {facts['batch']:,}{ahead}"))
    rows.append(("probes", str(facts["probes"])))
    rows += [("", "{probes} modulo {prime}".format(**entry)) for entry in facts["primes"]]
    if facts["outputs"]:
        rows.append(("outputs", "{finished_outputs} of {outputs} finished".format(**facts)))
    if facts["request_files"]:
        rows.append(("requests", "{reply_files} of {request_files} files answered".format(**facts)))
    return (f"{name:<11}{text}" for name, text in rows)
