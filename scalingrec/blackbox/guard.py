"""A small process that ends our evaluators if we are killed before we can.

It reads ``+GROUP`` and ``-GROUP`` lines from a pipe that only we hold open. The kernel closes
that pipe however we die. This file is also its script, and imports nothing of the package.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress

GRACE_SECONDS = 0.5


def end_groups(groups: Collection[int], reap: Callable[[], object] = lambda: None) -> None:
    """Ask first, so that a launcher such as mpirun can end what it started elsewhere."""
    deadline = time.monotonic() + GRACE_SECONDS
    alive = [group for group in groups if _send(group, signal.SIGTERM)]
    while alive and time.monotonic() < deadline:
        time.sleep(0.002)
        reap()
        alive = [group for group in alive if _send(group, 0)]
    for group in alive:
        _send(group, signal.SIGKILL)


def _send(group: int, number: int) -> bool:
    try:
        os.killpg(group, number)
    except OSError:
        return False
    return True


class Guard:
    def __init__(self) -> None:
        # In a session of its own, a signal to our whole process group does not take it along.
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def watch(self, group: int) -> None:
        self._tell(b"+%d\n" % group)

    def forget(self, group: int) -> None:
        self._tell(b"-%d\n" % group)

    def dismiss(self) -> None:
        with self._process:
            self._process.kill()

    def _tell(self, line: bytes) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(line)


def _stand_guard() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    groups = set()
    for number in map(int, sys.stdin):
        if number > 0:
            groups.add(number)
        else:
            groups.discard(-number)
    end_groups(groups)


if __name__ == "__main__":
    _stand_guard()
