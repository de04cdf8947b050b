"""Progress on standard error: a live display in a terminal, and plain lines in a log."""

from __future__ import annotations

import os
import sys
import threading
from collections import deque
from contextlib import suppress
from time import monotonic
from typing import TYPE_CHECKING, Any

from scalingrec.field import jit
from scalingrec.job.reporter import Reporter
from scalingrec.phrases import counted, duration

if TYPE_CHECKING:
    from rich.live import Live

_FIRST_LOG_SECONDS, _LONGEST_LOG_SECONDS = 5.0, 60.0  # the gap between lines doubles
_RATE_SECONDS = 30.0  # the rate is that of so long, or of the last few replies if they are slower
_RATE_REPLIES = 20
_STALE_SECONDS = 2.0  # after a round's last reply, when only our own work is going on
# The end of a round is foretold only once its own replies have come for so long, and so often.
_EVIDENCE_SECONDS, _EVIDENCE_REPLIES = 2.0, 4


class Progress(Reporter):
    """A context in which all that we say goes through this object.

    While ``serving`` requests there is no progress to show, only notes.
    """

    def __init__(self, quiet: bool, serving: bool = False) -> None:
        super().__init__()
        self._quiet, self._showing = quiet, not (quiet or serving)
        self._live: Live | None = None
        self._closed = threading.Event()
        self._compiling = False
        self._stage, self._outputs = "reading", ""
        self._fresh = 0
        self._marks: deque[tuple[float, int]] = deque()  # times, and the fresh probes by then
        self.restart()

    def restart(self) -> None:
        self._primes: dict[int, int] = {}
        self._prime = self._probes = self._round_start = self._round_end = 0
        self._round_began, self._round_fresh, self._round_replies = monotonic(), 0, 0
        self._pace = 0.0  # seconds a probe, in this round
        self._last_reply = 0.0

    def __enter__(self) -> Progress:
        jit.compile_listeners.append(self._on_compile)
        if self._showing and os.isatty(2) and os.environ.get("TERM") != "dumb":
            from rich.console import Console
            from rich.live import Live

            self._live = Live(
                console=Console(stderr=True),
                get_renderable=self._render,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
            self._live.console.show_cursor(True)  # nothing could bring it back after a kill
        elif self._showing:
            threading.Thread(target=self._log, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        jit.compile_listeners.remove(self._on_compile)
        self._closed.set()
        self.close()

    def close(self) -> None:
        self._stage = "writing"
        if self._live:
            with suppress(OSError):
                self._live.stop()
            self._live = None

    def tell(self, text: str) -> None:
        if not self._quiet:
            self.relay(f"scalingrec: {text}")

    def note(self, text: str) -> None:
        self.relay(f"scalingrec: {text}")

    def relay(self, text: str) -> None:
        with suppress(OSError):  # a job must outlive its log
            if self._live:
                self._live.console.out(text, highlight=False)
            elif sys.stderr:
                sys.stderr.write(f"{text}\n")
                sys.stderr.flush()

    def begin(self, stage: str) -> None:
        self._stage = stage

    def round(self, stage: str, prime: int, probes: int, ahead: int | None) -> None:
        self._stage, self._prime = stage, self._primes.setdefault(prime, len(self._primes) + 1)
        self._round_start, self._round_end = self._probes, self._probes + probes
        self._round_began, self._round_fresh, self._round_replies = monotonic(), 0, 0
        if not self._marks:
            self._marks.append((self._round_began, 0))

    def answered(self, count: int, fresh: bool) -> None:
        self._probes += count
        if not fresh:
            return
        now, marks = monotonic(), self._marks
        self._last_reply = now
        self._fresh += count
        self._round_fresh += count
        self._round_replies += 1
        self._pace = (now - self._round_began) / self._round_fresh
        if not marks or now - marks[-1][0] > _RATE_SECONDS / 100:
            marks.append((now, self._fresh))
        if len(marks) > _RATE_REPLIES and now - marks[1][0] > _RATE_SECONDS:
            marks.popleft()

    def finished(self, done: int, n_outputs: int) -> None:
        if n_outputs > 1:
            self._outputs = f"{done:,} of {n_outputs:,} outputs done"

    def figures(self) -> list[str]:
        """What is known. Later rounds depend on the values, so only this one's end is foretold."""
        if not self._prime:
            return []
        figures = [self._outputs, f"prime {self._prime}", counted(self._probes, "probe")]
        left, timed = self._round_end - self._probes, self._pace * self._round_fresh
        if len(self._marks) > 1 and (left > 0 or monotonic() - self._last_reply < _STALE_SECONDS):
            (start, before), (end, after) = self._marks[0], self._marks[-1]
            rate = (after - before) / (end - start)
            figures.append(f"{rate:,.0f}/s" if rate >= 2 else f"{duration(1 / rate)} each")
        if left > 0 and timed >= _EVIDENCE_SECONDS and self._round_replies >= _EVIDENCE_REPLIES:
            figures.append(f"about {duration(left * self._pace)} left in this round")
        return list(filter(None, figures))

    def _on_compile(self) -> None:
        if not self._compiling:
            self._compiling = True
            self.tell("compiling the kernels for this machine; later runs start at once")

    def _log(self) -> None:
        gap = _FIRST_LOG_SECONDS
        while not self._closed.wait(gap):
            elapsed = monotonic() - self.started
            self.tell(f"after {duration(elapsed)}: {', '.join([self._stage, *self.figures()])}")
            gap = min(elapsed, _LONGEST_LOG_SECONDS)

    def _render(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        # The bar is the round. Between rounds it pulses.
        total = self._round_end - self._round_start if self._round_end > self._probes else None
        head = Table.grid(padding=(0, 1))
        head.add_row(
            Text(f"{self._stage:<13}", "bold"),
            ProgressBar(total, self._probes - self._round_start, width=30),
            Text(duration(monotonic() - self.started), "dim"),
        )
        lines = Table.grid()
        lines.add_row(head)
        lines.add_row(Text(", ".join(self.figures())))
        return lines
