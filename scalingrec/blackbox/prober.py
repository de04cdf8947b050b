"""Probers: black boxes that hand over their answers as they arrive, and say where they came from.

A reply does not name its request, so a stray line shifts all that its process prints afterwards,
and this shows only when the lines are counted. Each answer therefore carries its *source*, one
life of one process, and a prober reports what it learns about each source.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import BlackBox, Outputs, Replies

IN_PROCESS = 0  # the source of answers that passed through no pipe
ATTEMPTS = 3


class Answers(NamedTuple):
    """A source's next replies, to these rows of the round."""

    source: int
    rows: NDArray[np.intp]
    replies: Replies


class Sealed(NamedTuple):
    """A source has ended, with one reply for each request."""

    source: int


class Doubted(NamedTuple):
    """A source has printed something else too, so its replies may be shifted."""

    source: int
    reason: str


class Stalled(NamedTuple):
    """A source's next reply is long overdue. If it never comes, an earlier one may be missing."""

    source: int


class Remark(NamedTuple):
    """Lines for the user: our own, or relayed from an evaluator's standard error."""

    text: str
    relayed: bool = False


# None is the passing of time: it lets whoever waits for a slow probe give up.
Event = Answers | Sealed | Doubted | Stalled | Remark | None


def new_source() -> int:
    """A name that needs no agreement between runs or hosts, and is exact in any JSON reader."""
    return int.from_bytes(os.urandom(6)) + 1


class Prober(ABC):
    live = True  # whether `answer` can be waited for
    looks_ahead = False  # whether `foresee` is of any use

    @abstractmethod
    def answer(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None
    ) -> Iterator[Event]:
        """Answer every row once, in any order."""

    def answer_some(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None, outputs: Outputs
    ) -> Iterator[Event]:
        """The same, but a reply may have the columns of these outputs alone."""
        return self.answer(prime, points, n_outputs)

    def foresee(self, prime: int, points: NDArray[np.uint64], outputs: Outputs, most: int) -> int:
        """Begin the first of some points, and count those. They will be asked for no other outputs.

        At no time may more than ``most`` be begun and not yet answered.
        """
        return 0

    def answer_apart(self, prime: int, points: NDArray[np.uint64]) -> Iterator[Event]:
        """Answer from a source that does nothing else, and has ended when this does."""
        return self.answer(prime, points, None)

    def finish(self) -> Iterator[Event]:
        """Let all sources end in good order. A later `answer` starts new ones."""
        return iter(())

    def close(self) -> None:
        """Stop whatever still runs, at once."""
        return


class Slicer(Prober):
    """Runs a box in this process, in slices short enough to be stored, shown and interrupted."""

    SECONDS = 0.2
    WORDS = 1 << 21  # the most values in a slice, which bounds the memory that it takes

    def __init__(self, box: BlackBox, least: int = 64, most: int | None = None) -> None:
        self._box, self._least, self._most = box, least, most
        self._size = least

    def answer(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None
    ) -> Generator[Answers, None, None]:
        return self.answer_some(prime, points, n_outputs, None)

    def answer_some(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None, outputs: Outputs
    ) -> Generator[Answers, None, None]:
        start = 0
        while start < len(points):
            part, began = points[start : start + self._size], perf_counter()
            replies = self._box.evaluate(prime, part, outputs)
            fitting = int(len(part) * self.SECONDS / max(perf_counter() - began, 1e-9))
            if len(part) == self._size:
                most = self._most or self.WORDS // max(1, replies.values.shape[1])
                self._size = max(self._least, min(fitting, 16 * self._size, most))
            yield Answers(IN_PROCESS, np.arange(start, start + len(part)), replies)
            start += len(part)
