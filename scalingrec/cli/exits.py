"""How a run ends. docs/commands.md lists the statuses."""

import os
import signal
import sys
import threading
from time import monotonic
from typing import Any, NoReturn

from scalingrec import errors
from scalingrec.errors import Stopped

STARTED = monotonic()  # before the heavy imports
DIFFERENT, BUG, SIGNAL = 1, 70, 128

# A class stands before its base.
STATUSES: dict[type[BaseException], int] = {
    errors.InputError: 2,
    errors.LimitError: 4,
    errors.ReconstructionError: 3,
    errors.EvaluatorError: 5,
    errors.BusyError: 7,
    errors.StateError: 6,
    errors.StorageError: 8,
    OSError: 8,
    MemoryError: 9,
    errors.AwaitingReplies: 75,
}


def stop_on_signals() -> None:
    """Unwind on a signal, so that evaluators are ended and the state folder is closed."""
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    sys.unraisablehook = _stop_again


def _stop(number: int, frame: Any) -> NoReturn:
    raise Stopped(number)


def _stop_again(lost: Any) -> None:
    """Python drops what is raised in a finaliser or a callback, so send that signal once more."""
    if isinstance(lost.exc_value, Stopped):
        threading.Timer(0.01, os.kill, (os.getpid(), lost.exc_value.number)).start()
    else:
        sys.__unraisablehook__(lost)


def cause_of(error: BaseException) -> BaseException:
    """A signal that lands in compiled code comes out wrapped in another error."""
    link: BaseException | None = error
    while link and not isinstance(link, Stopped):
        link = link.__cause__ or link.__context__
    return link or error


def status_of(error: BaseException) -> int:
    if isinstance(error, Stopped):
        return SIGNAL + error.number
    return next((status for kind, status in STATUSES.items() if isinstance(error, kind)), BUG)
