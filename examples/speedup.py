"""The speed-up that a job's rounds allow, if all probes take equally long.

scalingrec reconstruct FILE --stats stats.json
python examples/speedup.py stats.json --workers 100 10000
"""

import argparse
import json
from pathlib import Path


def speedup(batches: list[int], workers: int) -> float:
    """A round must end before the next begins, and lasts as long as its busiest worker."""
    return sum(batches) / sum(-(-size // workers) for size in batches)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("stats", nargs="+", type=Path, help="files written by --stats")
    parser.add_argument("--workers", nargs="+", type=int, default=[32, 100, 1000, 10_000])
    arguments = parser.parse_args()
    head = ["Job", "Probes", "Rounds", *(f"{workers:,} workers" for workers in arguments.workers)]
    print("|", " | ".join(head), "|")
    print("|---" + "|---:" * (len(head) - 1) + "|")
    for path in arguments.stats:
        batches = json.loads(path.read_text())["batches"]
        figures = [sum(batches), len(batches), *(speedup(batches, n) for n in arguments.workers)]
        print("|", path.stem, "|", " | ".join(f"{figure:,.0f}" for figure in figures), "|")


if __name__ == "__main__":
    main()
