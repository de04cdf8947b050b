"""``scalingrec status`` and ``scalingrec rewind``, which need only a state folder."""

import json
import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from scalingrec.cli import options


@click.command()
@click.argument("path", metavar="DIR", type=options.PATH)
@options.as_json
def status(path: Path, as_json: bool) -> None:
    """Show how far the job in a state folder is. It may be running."""
    from scalingrec.cli.output import emit

    facts = _facts(path)
    emit([json.dumps(facts, indent=2), "\n"] if as_json else _lines(facts))


@click.command()
@click.argument("path", metavar="DIR", type=options.PATH)
@options.count("--keep", least=0, required=True, help="The number of probes to keep.")
def rewind(path: Path, keep: int) -> None:
    """Drop all but the first probes of a state folder.

    This is the way on after an evaluator has given many wrong values. The job's command then
    asks for the dropped probes again.
    """
    from scalingrec.blackbox.state import StateFolder
    from scalingrec.blackbox.store import Store

    folder = StateFolder.existing(path)
    with folder.held():
        store = Store(folder.journal)
        before = store.size
        store.rewind(keep)
        folder.progress["outcome"] = "rewound"
    click.echo(f"scalingrec: kept {store.size:,} of {before:,} probes", err=True)


def _facts(path: Path) -> dict[str, Any]:
    from scalingrec.blackbox.offline import pending_requests
    from scalingrec.blackbox.state import StateFolder
    from scalingrec.blackbox.store import History

    folder = StateFolder.existing(path)
    running, job, progress = folder.in_use(), folder.job() or {}, folder.last_progress()
    history = History(folder.journal)
    blocks = history.blocks
    primes: Counter[int] = Counter()
    for block in blocks:
        primes[block.prime] += len(block)
    requests = pending_requests(folder.requests)
    return {
        "format": 1,
        "state": "running" if running else progress.get("outcome") or "killed",
        **{key: progress.get(key) for key in ("host", "pid", "updated", "stage", "batch", "ahead")},
        "command": (job["box"] or {}).get("command"),
        "variables": job["variables"],
        "options": job["options"],
        "probes": primes.total(),
        "primes": [{"prime": prime, "probes": count} for prime, count in primes.items()],
        "outputs": max((block.n_outputs for block in blocks), default=0) or progress.get("outputs"),
        "finished_outputs": len(history.finished),
        "request_files": len(requests),
        "reply_files": sum(request.with_suffix(".out").exists() for request in requests),
    }


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    rows = [("state", facts["state"])]
    if facts["updated"]:
        rows.append(("last seen", "{updated:.19} UTC, process {pid} on {host}".format(**facts)))
    if facts["command"]:
        rows.append(("command", shlex.join(facts["command"])))
    given = (f"--{name} {value}" for name, value in facts["options"].items() if value is not None)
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
    return (f"{name:<11}{text}\n" for name, text in rows)
