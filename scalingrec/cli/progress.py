"""Standard error: a live line in a terminal, a few plain lines in a log."""

from __future__ import annotations

import os
import sys
from collections import deque
from contextlib import suppress
from itertools import pairwise
from time import monotonic
from typing import TYPE_CHECKING, Any

from numba.core import event

from scalingrec.blackbox.collector import Listener
from scalingrec.cli.settings import STARTED

if TYPE_CHECKING:
    from rich.live import Live

_FIRST_LOG_SECONDS, _LONGEST_LOG_SECONDS = 5.0, 1800.0
_RATE_SAMPLES = 50


def duration(seconds: float) -> str:
    """
    >>> [duration(s) for s in (0.25, 75, 7300, 200_000)]
    ['0.2 s', '1 min 15 s', '2 h 1 min', '2 d 7 h']
    """
    units = ("d", 86400), ("h", 3600), ("min", 60), ("s", 1)
    for (large, size), (small, step) in pairwise(units):
        if seconds >= size:
            return f"{seconds // size:.0f} {large} {seconds % size // step:.0f} {small}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Progress(Listener):
    """A context in which all that we say goes through this object."""

    def __init__(self, quiet: bool, live: bool = True) -> None:
        self.stage = "reading"
        self.outputs = ""
        self._quiet, self._may_draw = quiet, live and not quiet
        self._live: Live | None = None
        self._next_log = _FIRST_LOG_SECONDS
        self._samples: deque[tuple[float, int]] = deque(maxlen=_RATE_SAMPLES)
        self._fresh = 0
        self.restart()

    def restart(self) -> None:
        self._primes: dict[int, int] = {}
        self._prime = self._probes = self._stage_start = self._round_start = self._round_end = 0
        self._ahead: int | None = None

    def __enter__(self) -> Progress:
        event.register("numba:compile", _CompilerWatch(self))
        if self._may_draw and os.isatty(2) and os.environ.get("TERM") != "dumb":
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
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Take the live display off the terminal, which standard output may share."""
        if self._live:
            with suppress(OSError):
                self._live.stop()
            self._live = None

    def tell(self, text: str) -> None:
        """What --quiet does without."""
        if not self._quiet:
            self.note(text)

    def note(self, text: str) -> None:
        self.relay(f"scalingrec: {text}")

    def relay(self, text: str) -> None:
        with suppress(OSError):  # a job must outlive its log
            if self._live:
                self._live.console.out(text, highlight=False)
            elif sys.stderr:
                print(text, file=sys.stderr, flush=True)

    def round(self, stage: str, prime: int, probes: int, ahead: int | None) -> None:
        self._prime = self._primes.setdefault(prime, len(self._primes) + 1)
        if stage != self.stage:
            self.stage, self._stage_start = stage, self._probes
        self._round_start, self._round_end = self._probes, self._probes + probes
        self._ahead = ahead

    def answered(self, count: int, fresh: bool) -> None:
        self._probes += count
        now = monotonic()
        if fresh:
            self._fresh += count
            if not self._samples or now - self._samples[-1][0] > 0.2:
                self._samples.append((now, self._fresh))
        if not self._live and now - STARTED > self._next_log:
            elapsed = now - STARTED
            self._next_log = elapsed + min(elapsed, _LONGEST_LOG_SECONDS)
            self.tell(f"after {duration(elapsed)}: {self.stage}, {', '.join(self._figures())}")

    def _figures(self) -> list[str]:
        if not self._prime:
            return []
        figures = [f"prime {self._prime}", counted(self._probes, "probe")]
        if len(self._samples) > 1:
            (start, before), (end, after) = self._samples[0], self._samples[-1]
            rate = (after - before) / (end - start)
            figures.append(f"{rate:,.0f}/s" if rate >= 2 else f"{duration(1 / rate)} each")
            if left := self._round_end + (self._ahead or 0) - self._probes:
                phrase = "{} left in round" if self._ahead is None else "up to {} left in stage"
                figures.append(phrase.format(duration(left / rate)))
        return [*figures, self.outputs] if self.outputs else figures

    def _render(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        # The bar is the stage if its end is known, else the round; between rounds it pulses.
        start = self._round_start if self._ahead is None else self._stage_start
        end = self._round_end + (self._ahead or 0)
        total = end - start if end > self._probes else None
        head = Table.grid(padding=(0, 1))
        head.add_row(
            Text(f"{self.stage:<12}", "bold"),
            ProgressBar(total, self._probes - start, width=30),
            Text(duration(monotonic() - STARTED), "dim"),
        )
        lines = Table.grid()
        lines.add_row(head)
        lines.add_row(Text("  ".join(self._figures())))
        return lines


class _CompilerWatch(event.Listener):
    """numba tells of each real compilation, and of no load from its cache."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._told = progress, False

    def on_start(self, compilation: Any) -> None:
        if not self._told:
            self._told = True
            self._progress.tell("compiling the kernels for this machine; later runs start at once")

    def on_end(self, compilation: Any) -> None:
        pass
