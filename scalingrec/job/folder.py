"""The course of ``status`` and ``rewind``, which need only a state folder."""

from collections import Counter
from pathlib import Path
from typing import Any

from scalingrec.blackbox.offline import pending_requests
from scalingrec.blackbox.state import StateFolder
from scalingrec.blackbox.store import History, Store


def rewind(path: Path, keep: int) -> tuple[int, int]:
    """Drop all but the first probes, and give how many there are now and were before."""
    folder = StateFolder.existing(path)
    with folder.held():
        store = Store(folder.journal)
        before = store.size
        store.rewind(keep)
        for request in pending_requests(folder.requests) if keep <= before else ():
            request.unlink()  # its replies would come after all that are stored
            request.with_suffix(".out").unlink(missing_ok=True)
        folder.progress["outcome"] = "rewound"
    return store.size, before


def status(path: Path) -> dict[str, Any]:
    """How far a job is, as ``--json`` writes it."""
    folder = StateFolder.existing(path)
    running, job, progress = folder.in_use(), folder.job() or {}, folder.last_progress()
    history = History(folder.journal)
    blocks = history.blocks
    primes: Counter[int] = Counter()
    for block in blocks:
        primes[block.prime] += len(block)
    requests = pending_requests(folder.requests)
    width = max((block.n_outputs for block in blocks), default=0)
    return {
        "format": 1,
        "state": "running" if running else progress.get("outcome") or "killed",
        **{key: progress.get(key) for key in ("host", "pid", "updated", "stage", "batch", "ahead")},
        "command": (job["box"] or {}).get("command"),
        "variables": job["variables"],
        "options": job["options"],
        "listed_primes": len(job["primes"]["list"]) if "primes" in job else None,
        "probes": primes.total(),
        "primes": [{"prime": prime, "probes": count} for prime, count in primes.items()],
        "outputs": len(history.table.labels) if history.table else width or progress.get("outputs"),
        "finished_outputs": len(history.finished),
        "request_files": len(requests),
        "reply_files": sum(request.with_suffix(".out").exists() for request in requests),
    }
