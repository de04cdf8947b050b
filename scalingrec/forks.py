"""Python's own work on several cores, by copies of this process that send back what they compute.

A copy has all our data at no cost, and changes nothing of ours. If it cannot be made, meets an
error or is killed, its work is done here instead. So the outcome never depends on the copies.
"""

import ctypes
import fcntl
import gc
import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import accumulate, groupby
from math import isqrt
from typing import IO, Generic, NoReturn, TypeVar

S = TypeVar("S")
T = TypeVar("T")

# In microseconds: what a copy costs, and the work in a portion, whose results should fit the pipe.
_COPY, _PORTION = 20_000, 5_000
_PIPE_BYTES = 1 << 20
_SIGNAL_AT_PARENTS_END = 1  # Linux's PR_SET_PDEATHSIG


class Fork(Generic[T]):
    """A copy of this process that does these jobs, whose results are then taken in order.

    >>> fork = Fork([os.getpid, os.getpid])
    >>> fork.take() == fork.take() != os.getpid()
    True
    """

    def __init__(self, jobs: Iterable[Callable[[], T]]) -> None:
        self._jobs, self._pid = list(jobs)[::-1], 0
        self._pipe: IO[bytes] | None = None
        # A handler of ours must not run in the copy, so all signals stay blocked there.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            with suppress(OSError):
                self._start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def take(self) -> T:
        """The next job's result. After an interruption it can be asked for again."""
        try:
            result = self._receive()
        except BaseException:
            self.close()
            raise
        self._jobs.pop()
        if not self._jobs:
            self.close()
        return result

    def close(self) -> None:
        if self._pid:
            pid, self._pid = self._pid, 0
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
        if self._pipe:
            self._pipe.close()
            self._pipe = None

    def _receive(self) -> T:
        if self._pipe:
            with suppress(EOFError, pickle.UnpicklingError):
                return pickle.load(self._pipe)
        self.close()
        return self._jobs[-1]()

    def _start(self) -> None:
        parent, (reading, writing) = os.getpid(), os.pipe()
        self._pipe = os.fdopen(reading, "rb")
        try:
            with suppress(OSError, AttributeError):
                fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
            # The warning is of locks that other threads hold, and the jobs take none.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._pid = os.fork()
            if not self._pid:
                self._serve(parent, writing)
        finally:
            os.close(writing)

    def _serve(self, parent: int, writing: int) -> NoReturn:
        """It keeps no file open, so it holds neither a state folder nor a shell's pipeline."""
        try:
            gc.disable()
            ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_END, signal.SIGKILL)
            os.closerange(0, writing)
            os.closerange(writing + 1, max(map(int, os.listdir("/proc/self/fd"))) + 1)
            for _ in range(3):
                os.open(os.devnull, os.O_RDWR)
            with open(writing, "wb") as pipe:
                while self._jobs and os.getppid() == parent:
                    pickle.dump(self._jobs.pop()(), pipe, pickle.HIGHEST_PROTOCOL)
                    pipe.flush()
        finally:
            os._exit(0)


def in_processes(
    work: Callable[[S], T], items: Sequence[S], cost: Callable[[S], int], processes: int
) -> Iterator[T]:
    """The results, in order. No process is more than a portion or two ahead of their use.

    An item's ``cost`` is a rough estimate of its time, in microseconds.

    >>> list(in_processes(abs, range(-3, 0), lambda _: 10**6, 2))
    [3, 2, 1]
    """
    totals = list(accumulate(map(cost, items))) if processes > 1 and items else [0]
    processes = min(processes, isqrt(totals[-1] // _COPY), len(items))  # more would take longer
    if processes < 2:
        yield from map(work, items)
        return

    def portion(places: list[int]) -> list[T]:
        return [work(items[k]) for k in places]

    groups = groupby(range(len(items)), lambda k: totals[k] // _PORTION)
    jobs = [partial(portion, list(places)) for _, places in groups]
    with ExitStack() as stack:
        shares = (jobs[k::processes] for k in range(1, min(processes, len(jobs))))
        forks = [stack.enter_context(closing(Fork(share))) for share in shares]
        for k, job in enumerate(jobs):
            yield from forks[k % processes - 1].take() if k % processes else job()
