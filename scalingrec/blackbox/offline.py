"""Probing through files: we write ``NAME.in``, and the user's jobs write ``NAME.out``.

A name is never used for other requests, so a late job cannot answer the wrong ones.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.prober import ATTEMPTS, Event, Prober, new_source
from scalingrec.blackbox.protocol import (
    format_requests,
    is_reply,
    parse_replies,
    parse_requests,
    width_of,
)
from scalingrec.blackbox.store import Store
from scalingrec.errors import AwaitingReplies, EvaluatorError, InputError
from scalingrec.files import storing, write_atomically


def pending_requests(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.in"))


class Offline(Prober):
    """Writes down what it is asked, in ``parts`` files or more, and ends the run."""

    live = False

    def __init__(self, folder: Path, parts: int, batch_size: int | None) -> None:
        self._folder, self._parts, self._batch_size = folder, parts, batch_size

    def answer(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None
    ) -> Iterator[Event]:
        wanted = format_requests(prime, points).splitlines(keepends=True)
        unwritten = set(wanted)
        for path in pending_requests(self._folder):
            lines = path.read_bytes().splitlines(keepends=True)
            if lines and unwritten.issuperset(lines):  # its job may be waiting in the queue
                unwritten.difference_update(lines)
            else:
                path.unlink()
        self._write([line for line in wanted if line in unwritten])
        raise AwaitingReplies(
            f"the next round is in {self._folder} (requests: {len(wanted):,}, files: "
            f"{len(pending_requests(self._folder)):,}). Write the replies to each NAME.in as "
            "NAME.out, then run this command again"
        )

    def _write(self, lines: list[bytes]) -> None:
        with storing(self._folder):
            self._folder.mkdir(exist_ok=True)
        parts = min(len(lines), max(self._parts, -(-len(lines) // (self._batch_size or 1 << 62))))
        issue = os.urandom(4).hex()
        for part in range(parts):
            share = lines[part * len(lines) // parts : (part + 1) * len(lines) // parts]
            write_atomically(self._folder / f"{issue}-{part:05}.in", share)


def take_replies(
    folder: Path,
    store: Store,
    variables: Sequence[str],
    n_outputs: int | None,
    sync: Callable[[], None],
    note: Callable[[str], None],
) -> bool:
    """Move the folder's replies to the store, set bad files aside, and say if there were any."""
    taken, failure = [], None
    for request in pending_requests(folder):
        reply = request.with_suffix(".out")
        if not reply.exists():
            continue
        try:
            shortfall = _take(request, reply, store, variables, n_outputs)
        except (EvaluatorError, InputError) as error:
            attempt = len(list(folder.glob(f"{request.stem}.rejected*"))) + 1
            aside = reply.rename(reply.with_suffix(f".rejected{attempt}"))
            report = f"{aside}: {error}. {request.name} is asked for again"
            if attempt < ATTEMPTS:
                note(report)
            else:
                failure = EvaluatorError(f"{report}, but has now failed {attempt} times")
            continue
        taken.append(request)
        if shortfall:
            note(f"{reply}: {shortfall}. The rest is asked for again")
    sync()  # before the only other copy goes
    for request in taken:
        request.unlink()
        for path in [request.with_suffix(".out"), *folder.glob(f"{request.stem}.rejected*")]:
            path.unlink()
    if failure:
        raise failure
    return bool(taken)


def _take(
    request: Path, reply: Path, store: Store, variables: Sequence[str], n_outputs: int | None
) -> str | None:
    """Store a file's replies up to the first bad line, and say why if some are missing."""
    runs = list(parse_requests(request.read_bytes().splitlines(), variables))
    if len(runs) != 1:
        raise InputError(f"{request.name} has been changed")
    prime, points = runs[0]
    *lines, rest = reply.read_bytes().split(b"\n")  # a line with no end may lack digits
    if not lines:
        raise EvaluatorError("its only line has no newline at its end" if rest else "it is empty")
    if (count := sum(map(is_reply, [*lines, rest]))) > len(points):
        raise EvaluatorError(f"it has {count} replies for {len(points)} requests")
    known = n_outputs or (None if store.lone_source() else store.width)
    replies, problem = parse_replies(lines, prime, known)
    count, width = len(replies.defined), width_of(replies)
    problem = problem and f"in line {count + 1} the evaluator {problem}"
    # With the number of outputs in doubt, the lines before a reply of another length may be wrong.
    if problem and (not count or (not known and is_reply(lines[count]))):
        raise EvaluatorError(problem)
    if width and not known and store.width not in (None, width):  # the lone reply gives way
        store.rewind(0)
    source = new_source()
    store.add(source, prime, points[:count], replies)
    if count == len(points):  # a farewell shifts nothing
        store.seal(source)
        return None
    return problem or f"it is cut off after {count} of {len(points)} lines"
