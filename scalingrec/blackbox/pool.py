"""Several copies of an evaluator, kept busy, watched and restarted from one thread."""

import selectors
import shlex
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from time import monotonic, sleep

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.command import Command, Process, allow_processes
from scalingrec.blackbox.guard import Guard, end_sessions
from scalingrec.blackbox.prober import (
    ATTEMPTS,
    Answers,
    Doubted,
    Event,
    Prober,
    Remark,
    Sealed,
    Stalled,
)
from scalingrec.blackbox.protocol import format_requests, is_reply, parse_replies, quote, width_of
from scalingrec.errors import EvaluatorError

_TICK_SECONDS = 0.1
_QUEUE_SECONDS = 0.05  # the most work that waits in one process's pipe, beyond one request
_WIDEST_WINDOW, _UNCAPPED = 1 << 14, 1 << 62
# A kill loses the requests in flight. With fewer than these, the pipe would be too slow.
_AT_RISK, _SHARE_AT_RISK = 48, 0.0025
_SILENCE_SECONDS = 5.0
_FLUSH_HINT = (
    "it must flush its output after each reply; if it answers only at the end of its input, "
    "use --per-batch"
)
_HANG_HINT = "it hangs, or has left a reply out or unflushed; --timeout would restart it"


@dataclass
class _Round:
    prime: int = 0
    points: NDArray[np.uint64] = field(default_factory=lambda: np.empty((0, 0), np.uint64))
    n_outputs: int | None = None
    waiting: deque[int] = field(default_factory=deque)
    failures: Counter[int] = field(default_factory=Counter)
    cap: int = _UNCAPPED  # on a batch, after one was lost whole
    error: EvaluatorError | None = None


class Pool(Prober):
    """``stored`` says that answers outlast the run, which makes it worth losing few of them."""

    def __init__(self, command: Command, jobs: int = 1, stored: bool = False) -> None:
        self._command, self._jobs, self._stored = command, jobs, stored
        allow_processes(jobs)
        self._selector = selectors.DefaultSelector()
        self._guard: Guard | None = None
        self._processes: list[Process] = []
        self._round = _Round()
        self._answered = self._faults = 0
        self._hints: set[str] = set()  # each is given once
        self._ticked = self._lingered = monotonic()

    def answer(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None
    ) -> Iterator[Event]:
        self._round = _Round(prime, points, n_outputs)
        yield from self._listen(0)  # what came between rounds answers nothing
        self._round.waiting.extend(range(len(points)))
        yield from self._run()
        yield from self._linger()
        if self._round.error:
            for process in [process for process in self._processes if process.rows]:
                yield from self._retire(process)
            raise self._round.error

    def answer_apart(self, prime: int, points: NDArray[np.uint64]) -> Iterator[Event]:
        with closing(Pool(replace(self._command, per_batch=True))) as pool:
            yield from pool.answer(prime, points, None)

    def finish(self) -> Iterator[Event]:
        self._round = _Round()
        for process in self._processes:
            process.dismiss()
        yield from self._run()

    def close(self) -> None:
        self._end(self._processes)
        for process in self._processes:
            process.release()
        self._processes = []
        if self._guard:
            self._guard.dismiss()
            self._guard = None
        self._selector.close()

    def _run(self) -> Iterator[Event]:
        while True:
            self._dispatch()
            busy = [process for process in self._processes if process.rows or process.dismissed]
            if not busy or (self._round.error and not self._stored):
                return
            # Letting quick replies gather, while all have work in hand, saves a wake-up for each.
            slack = min(process.pace * (len(process.rows) - 1) for process in busy) / 4
            if slack > 2e-4 and max(process.pace for process in busy) < 1e-3:
                sleep(min(slack, 0.005))
            yield from self._listen(_TICK_SECONDS)

    def _dispatch(self) -> None:
        waiting = self._round.waiting
        if self._round.error:
            waiting.clear()
        for process in self._processes:
            if waiting and not process.dismissed:
                self._feed(process)
        while waiting and len(self._processes) < self._jobs:
            self._guard = self._guard or Guard()
            process = Process(self._command, self._selector)
            self._processes.append(process)
            self._guard.watch(process.child.pid)
            self._feed(process)

    def _feed(self, process: Process) -> None:
        batch, window = self._round, self._window(process)
        if 2 * len(process.rows) > window:
            return
        count = min(window - len(process.rows), len(batch.waiting))
        rows = [batch.waiting.popleft() for _ in range(count)]
        process.send(rows, format_requests(batch.prime, batch.points[rows]))
        if self._command.per_batch:
            process.dismiss()

    def _window(self, process: Process) -> int:
        """How many unanswered requests a process may hold."""
        batch = self._round
        if self._command.per_batch:
            share = -(-len(batch.points) // self._jobs)
            return min(share, batch.cap, self._command.batch_size or share)
        if self._jobs == 1 and not batch.failures:
            window = _WIDEST_WINDOW
        else:  # starting from one, so that a fault is pinned on the request that causes it
            window = min(process.window, len(batch.waiting) // (2 * self._jobs) + 1)
        if self._stored:
            at_risk = max(_AT_RISK, int(_SHARE_AT_RISK * self._answered))
            window = min(window, max(at_risk // self._jobs, _AT_RISK // 3))
        return min(window, self._command.batch_size or window)

    def _listen(self, seconds: float) -> Iterator[Event]:
        for key, _ in self._selector.select(seconds):
            process = key.data
            if process.stdout.closed:
                continue
            if key.fileobj is process.stdout:
                yield from self._receive(process)
            elif key.fileobj is process.stdin:
                process.flush()
            elif text := process.read_errors():
                yield Remark(text, relayed=True)
        if monotonic() - self._ticked >= _TICK_SECONDS:
            self._ticked = monotonic()
            for process in list(self._processes):
                yield from self._receive(process)
                if not process.stdout.closed:
                    yield from self._check_silence(process)
            yield None

    def _linger(self) -> Iterator[Event]:
        """Give a process that a stray line has put one reply behind the time to show it.

        This is done after a round, when no reply is due, and takes at most 2% of the time.
        """
        pause = 1.5 * max((process.pace for process in self._processes), default=0)
        if pause and monotonic() - self._lingered > 60 * pause and not self._round.error:
            self._lingered = monotonic() + pause
            while (left := self._lingered - monotonic()) > 1e-3:
                yield from self._listen(min(left, _TICK_SECONDS))

    def _receive(self, process: Process) -> Iterator[Event]:
        batch, lines = self._round, process.read_lines()
        due, surplus = lines[: len(process.rows)], lines[len(process.rows) :]
        problem = None
        if due:
            replies, problem = parse_replies(due, batch.prime, batch.n_outputs)
            batch.n_outputs = width_of(replies) or batch.n_outputs
            if count := len(replies.defined):
                yield Answers(process.source, self._take_rows(process, count), replies)
        if surplus and not problem:
            if any(map(is_reply, surplus)):
                problem = "printed more lines than it had requests"
            elif not process.dismissed:  # a farewell shifts nothing
                problem = f"printed {quote(surplus[0])}, which is not a reply"
        if problem:
            yield from self._fail(process, problem, doubt=True)
        elif process.ended and process.rows:
            # One that read all its input and is content has skipped a reply somewhere.
            skipped = process.dismissed and process.status() == 0
            problem = f"{process.fate()} before it answered"
            if skipped:
                asked = process.answered + len(process.rows)
                problem = f"ended after answering {process.answered} of {asked} requests"
            yield from self._fail(process, problem, doubt=skipped)
        elif process.ended:
            batch.cap = min(batch.cap + batch.cap // 2 + 1, _UNCAPPED)
            yield Sealed(process.source)
            yield from self._retire(process)

    def _take_rows(self, process: Process, count: int) -> NDArray[np.intp]:
        rows = np.array(process.rows[:count])
        del process.rows[:count]
        self._answered += count
        process.answered += count
        process.stalled = False
        now = monotonic()
        pace = max(now - process.heard, 1e-7) / count
        process.pace, process.heard = (process.pace + pace) / 2 if process.pace else pace, now
        fitting = int(_QUEUE_SECONDS / process.pace)
        process.window = max(1, min(process.window + count, fitting, _WIDEST_WINDOW))
        return rows

    def _check_silence(self, process: Process) -> Iterator[Event]:
        silence, timeout = monotonic() - process.heard, self._command.timeout
        if not process.rows:
            if process.dismissed and silence > _SILENCE_SECONDS + 2 * process.pace:
                yield from self._retire(process)
        elif timeout and silence > timeout:
            hint = "" if process.answered or process.dismissed else f" ({_FLUSH_HINT})"
            problem = f"gave no reply within the timeout of {timeout:g} s{hint}"
            yield from self._fail(process, problem, doubt=True)  # it may have skipped a reply
        elif silence > _SILENCE_SECONDS + 50 * process.pace and not (
            process.dismissed or process.stalled
        ):
            process.stalled = True
            if process.answered:
                yield Stalled(process.source)
            hint = _HANG_HINT if process.answered else _FLUSH_HINT
            if hint not in self._hints and not (process.answered and timeout):
                self._hints.add(hint)
                yield Remark(
                    f"no reply for {silence:.0f} s. Unless the evaluator is at work, {hint}"
                )

    def _fail(self, process: Process, problem: str, doubt: bool = False) -> Iterator[Event]:
        """End a process and put its requests back, unless it is time to give up."""
        batch, problem = self._round, f"the evaluator {problem}"
        if doubt:
            yield Doubted(process.source, problem)
        yield from self._retire(process)
        self._faults += 1
        batch.waiting.extendleft(reversed(process.rows))
        if process.dismissed and not process.answered and len(process.rows) > 1:
            # Any of its requests may be to blame. Smaller batches save the others, and find it.
            batch.cap = -(-len(process.rows) // 4)
        else:
            batch.failures.update(process.rows[:1])
        stuck = process.rows and batch.failures[process.rows[0]] >= ATTEMPTS
        # One that fails after each reply may be printing a number as its banner, and nothing else.
        hopeless = self._faults >= max(ATTEMPTS * self._jobs, self._answered - self._jobs + 1)
        if stuck or hopeless:
            batch.error = batch.error or EvaluatorError(self._report(process, problem))
        elif self._faults.bit_count() == 1:  # ever more rarely
            yield Remark(f"{problem}; starting it again (fault {self._faults})")

    def _report(self, process: Process, problem: str) -> str:
        lines = [f"{problem}; giving up after {self._faults} faults"]
        lines.append(f"  command: {shlex.join(self._command.words)}")
        if process.rows:
            request = format_requests(self._round.prime, self._round.points[process.rows[:1]])
            lines.append(f"  first unanswered request: {request.decode().strip()}")
        if tail := process.tail():
            lines += ["  the end of its standard error:", *(f"    {line}" for line in tail)]
        return "\n".join(lines)

    def _retire(self, process: Process) -> Iterator[Event]:
        if process.ended:
            process.status()  # time to write its own files
        self._end([process])
        text = process.read_errors(last=True)
        process.release()
        self._processes.remove(process)
        if text:
            yield Remark(text, relayed=True)

    def _end(self, processes: list[Process]) -> None:
        sessions = [process.child.pid for process in processes]
        end_sessions(sessions, reap=lambda: [process.child.poll() for process in processes])
        if self._guard:
            for session in sessions:
                self._guard.forget(session)
