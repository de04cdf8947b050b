"""Plot the probes in a report of benchmark.py against those of other tools.

\b
    python examples/benchmark.py INPUTS --ratracer PATH --json report.json
    python examples/plot_probes.py report.json -o probes.svg

Inputs with no checked result, or no count from another tool, are left out. Needs matplotlib.
"""

import itertools
import json
import tomllib
from pathlib import Path
from typing import TextIO

import click
import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

OURS = "scalingrec"
Counts = dict[str, dict[str, int]]  # probes by tool, then by input
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def read_counts(report: Path, others: Path) -> Counts:
    """The report's checked runs, on top of the counts that were measured elsewhere."""
    try:
        counts: Counts = {OURS: {}, **tomllib.loads(others.read_text())["probes"]}
    except (ValueError, KeyError) as error:
        raise click.ClickException(f"{others} has no tables of probes: {error}") from error
    try:
        for name, runs in json.loads(report.read_text())["inputs"].items():
            for tool, run in runs.items():
                if "error" not in run:
                    counts.setdefault(tool, {})[name] = run["probes"]
    except (ValueError, KeyError, TypeError) as error:
        raise click.ClickException(f"{report} is not a report of benchmark.py: {error}") from error
    return counts


def draw(counts: Counts) -> Figure:
    """One row per input, on a logarithmic axis, where equal lengths are equal ratios."""
    ours = counts[OURS]
    peers = {tool: probes for tool, probes in counts.items() if tool != OURS}
    best = {
        name: min(rivals)
        for name in ours
        if (rivals := [probes[name] for probes in peers.values() if name in probes])
    }
    if not best:
        raise click.ClickException("no input has probes of both scalingrec and another tool")
    rows = {name: row for row, name in enumerate(sorted(best, key=best.__getitem__))}

    figure = Figure(figsize=(8.5, 1.2 + 0.28 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for name, row in rows.items():
        axes.plot([ours[name], best[name]], [row, row], color="0.75", linewidth=2)
    # Hollow markers of different shapes stay apart where two peers take the same probes.
    looks = itertools.cycle([("s", "#d55e00", "none"), ("x", "0.15", "none"), ("^", "g", "none")])
    for tool, probes in counts.items():
        marker, colour, face = ("o", "#0072b2", "#0072b2") if tool == OURS else next(looks)
        if points := [(probes[name], row) for name, row in rows.items() if name in probes]:
            axes.plot(*zip(*points, strict=True), marker, color=colour, mfc=face, label=tool)

    axes.set(xscale="log", xlabel="probes for the whole reconstruction (fewer is better)")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_yticks(list(rows.values()), list(rows), parse_math=False)
    axes.set_ylim(-0.7, len(rows) - 0.3)
    axes.grid(color="0.92")
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "top", "right"]].set_visible(False)
    margin = axes.secondary_yaxis("right")
    margin.set_yticks(list(rows.values()), [f"{ours[n]:,} ({ours[n] / best[n]:.0%})" for n in rows])
    margin.tick_params(length=0)
    margin.spines[:].set_visible(False)
    axes.text(1.01, 1, f"{OURS}\n(% of best peer)", transform=axes.transAxes, va="bottom")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(counts), frameon=False)
    return figure


@click.command(help=__doc__)
@click.argument("report", type=FILE)
@click.option(
    "--counts",
    type=FILE,
    default=Path(__file__).with_suffix(".toml"),
    help="Probes of tools that the benchmark did not run.  [default: FireFly's, plot_probes.toml]",
)
@click.option("-o", "--output", type=click.File("w", "utf-8"), default="-", help="The SVG file.")
def main(report: Path, counts: Path, output: TextIO) -> None:
    figure = draw(read_counts(report, counts))
    # Text stays text, and neither a date nor random identifiers make equal plots differ.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": OURS}):
        figure.savefig(output, format="svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
