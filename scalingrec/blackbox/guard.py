"""A small process that ends our evaluators if we are killed before we can.

It reads ``+SESSION`` and ``-SESSION`` lines from a pipe that only we hold open. The kernel closes
that pipe however we die. This file is also its script, and imports nothing of the package.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

GRACE_SECONDS = 0.5


def end_sessions(sessions: Collection[int], reap: Callable[[], object] = lambda: None) -> None:
    """Ask first, so that a launcher such as mpirun can end what it started elsewhere."""
    deadline = time.monotonic() + GRACE_SECONDS
    alive = [group for group in _groups(sessions) if _send(group, signal.SIGTERM)]
    while alive and time.monotonic() < deadline:
        time.sleep(0.002)
        reap()
        alive = [group for group in alive if _send(group, 0)]
    for group in alive:
        _send(group, signal.SIGKILL)


def _groups(sessions: Collection[int]) -> set[int]:
    """Launchers such as timeout make groups of their own, and some sessions. Linux shows them."""
    groups, family = set(sessions), []
    for name in os.listdir("/proc") if sessions and os.path.isdir("/proc") else ():
        with suppress(OSError):
            if name.isdigit() and os.getsid(int(name)) in sessions:
                family.append(int(name))
    for pid in family:  # the list grows
        with suppress(OSError):
            groups.add(os.getpgid(pid))
            for path in Path(f"/proc/{pid}/task").glob("*/children"):
                family += set(map(int, path.read_text().split())).difference(family)
    return groups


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

    def watch(self, session: int) -> None:
        self._tell(b"+%d\n" % session)

    def forget(self, session: int) -> None:
        self._tell(b"-%d\n" % session)

    def dismiss(self) -> None:
        with self._process:
            self._process.kill()

    def _tell(self, line: bytes) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(line)


def _stand_guard() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sessions = set()
    for number in map(int, sys.stdin):
        if number > 0:
            sessions.add(number)
        else:
            sessions.discard(-number)
    end_sessions(sessions)


if __name__ == "__main__":
    _stand_guard()
