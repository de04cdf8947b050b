"""An external evaluator: how it is started, and one running copy of it."""

import os
import resource
import selectors
import shlex
import signal
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from time import monotonic

from scalingrec.blackbox.prober import new_source
from scalingrec.errors import EvaluatorError, InputError

_READ_SIZE = 1 << 16
_TAIL_BYTES, _TAIL_LINES = 2000, 10
_DRAIN_SECONDS = 1.0
_LONGEST_LINE = 1 << 28
_SHELL_WORDS = {"|", "||", "&&", "<", ">", ">>", "2>", "2>&1", "2>/dev/null"}


@dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    folder: str | None = None  # where it runs
    per_batch: bool = False
    batch_size: int | None = None
    timeout: float | None = None


def split_command(line: str) -> tuple[str, ...]:
    """The words of a command line, by the shell's rules of quoting but with no shell.

    >>> split_command("./solver --name 'double box'")
    ('./solver', '--name', 'double box')
    """
    try:
        words = tuple(shlex.split(line))
    except ValueError as error:
        raise InputError(f"cannot split the command {line!r}: {str(error).lower()}") from error
    if not words:
        raise InputError("the command is empty")
    if operators := _SHELL_WORDS.intersection(shlex.split(line, posix=False)):
        raise InputError(
            f"the command has the shell's {min(operators)!r}, but no shell runs it: "
            f"write sh -c {shlex.quote(line)}"
        )
    return words


def allow_processes(count: int) -> None:
    """Raise the soft limit on open files, often 1024, to hold the pipes of so many evaluators."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < (needed := 3 * count + 64):
        with suppress(ValueError, OSError):  # starting one too many will then say why it fails
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))


class Process:
    """One evaluator, in a session of its own, behind pipes that never block."""

    def __init__(self, command: Command, selector: selectors.BaseSelector) -> None:
        try:
            self.child = subprocess.Popen(
                command.words,
                cwd=command.folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                bufsize=0,
                start_new_session=True,
            )
        except OSError as error:
            program = command.words[0]
            hint = "; no shell runs it, so use sh -c '...'" if set(program) & set("=~$") else ""
            raise EvaluatorError(
                f"cannot start the evaluator {program!r}: {error.strerror}{hint}"
            ) from error
        assert self.child.stdin and self.child.stdout and self.child.stderr
        self.stdin, self.stdout, self.stderr = (
            self.child.stdin,
            self.child.stdout,
            self.child.stderr,
        )
        self.source = new_source()
        self.rows: list[int] = []  # asked and not yet answered, in order
        self.answered = 0
        self.window = 1  # how many rows it may hold
        self.pace = 0.0  # seconds per reply
        self.heard = monotonic()  # when it last replied, or was woken
        self.stalled = False  # its next reply is long overdue
        self.dismissed = False  # its input ends after what it has been sent
        self.ended = False  # its output has ended
        self._exited = inf  # when it was first seen to have exited
        self._selector = selector
        self._unsent = bytearray()
        self._line, self._error_line, self._tail = bytearray(), b"", b""
        for pipe in self.stdin, self.stdout, self.stderr:
            os.set_blocking(pipe.fileno(), False)
        selector.register(self.stdout, selectors.EVENT_READ, self)
        selector.register(self.stderr, selectors.EVENT_READ, self)
        self._blocked = False

    def send(self, rows: list[int], requests: bytes) -> None:
        if not self.rows:
            self.heard = monotonic()
        self.rows += rows
        self._unsent += requests
        self.flush()

    def dismiss(self) -> None:
        self.dismissed, self.heard = True, monotonic()
        self.flush()

    def flush(self) -> None:
        try:
            if self._unsent:
                del self._unsent[: self.stdin.write(self._unsent) or 0]
        except BrokenPipeError:  # the end of its output will tell why
            self._unsent.clear()
        if self._unsent and not self._blocked:
            self._selector.register(self.stdin, selectors.EVENT_WRITE, self)
        elif self._blocked and not self._unsent:
            self._selector.unregister(self.stdin)
        self._blocked = bool(self._unsent)
        if self.dismissed and not self._unsent:
            self.stdin.close()

    def read_lines(self) -> list[bytes]:
        """The whole lines that have arrived. A last one with no end counts after a clean exit."""
        data = self.stdout.read(_READ_SIZE)
        if not data:
            self.ended = data is not None or self._is_gone()
            if self.ended and self._line and self.status() == 0:
                return [bytes(self._line)]
            return []
        *lines, rest = data.split(b"\n")
        if lines:
            lines[0] = bytes(self._line) + lines[0]
            self._line.clear()
        self._line += rest
        if len(self._line) > _LONGEST_LINE:
            lines.append(b"(a line without end) " + self._line[:100])
        return lines

    def _is_gone(self) -> bool:
        """A child of its own may hold its output open, and may be passing on its last replies."""
        if self.child.poll() is not None:
            self._exited = min(self._exited, monotonic())
        return monotonic() >= self._exited + (_DRAIN_SECONDS if self.rows else 0)

    def read_errors(self, last: bool = False) -> str:
        """The whole lines that have arrived on its standard error."""
        data = None if self.stderr.closed else self.stderr.read(_READ_SIZE)
        self._tail = (self._tail + (data or b""))[-_TAIL_BYTES:]
        text = self._error_line + (data or b"")
        if data == b"":
            self._selector.unregister(self.stderr)
            self.stderr.close()
        if last or data == b"" or len(text) > _READ_SIZE:
            self._error_line = b""
        else:
            text, _, self._error_line = text.rpartition(b"\n")
        return text.decode(errors="replace").removesuffix("\n")

    def tail(self) -> list[str]:
        return self._tail.decode(errors="replace").splitlines()[-_TAIL_LINES:]

    def status(self) -> int | None:
        """Its exit status, which may come a moment after the end of its output."""
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(1)
        return self.child.returncode

    def fate(self) -> str:
        status = self.status()
        if status is None:
            return "closed its output"
        if status < 0:
            return f"died of signal {-status} ({signal.strsignal(-status)})"
        return f"exited with status {status}"

    def release(self) -> None:
        for pipe in self.stdin, self.stdout, self.stderr:
            with suppress(KeyError, ValueError):
                self._selector.unregister(pipe)
            pipe.close()
        self.child.kill()
        self.child.wait()
