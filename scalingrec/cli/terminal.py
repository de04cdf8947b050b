"""A job's view of the command line: progress on standard error, and a deadline after a signal.

Python handles a signal between two of its own steps, and one step can be a call into FLINT that
takes hours. So a thread of compiled code, which needs nothing of Python, waits for the signal too,
and ends the process if Python has not done so in time. No probe is lost by that: each was written
to the state folder as it arrived, and the evaluators have a guard of their own.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba import types

from scalingrec.cli import blas, exits
from scalingrec.field.jit import kernel, known_answer
from scalingrec.progress import Progress

_TICKS, _TICK_MICROSECONDS = 12, 100_000  # leaves time to free the memory within two seconds
_MESSAGE = b"\nscalingrec: stopped by a signal in the middle of a long computation\n"
_SIGNAL = exits.SIGNAL

_TRANSFER = types.intp(types.intc, types.uintp, types.uintp)
_read, _write = (types.ExternalFunction(name, _TRANSFER) for name in ("read", "write"))
_sleep = types.ExternalFunction("usleep", types.intc(types.uintc))
_exit = types.ExternalFunction("_exit", types.void(types.intc))


class Terminal(Progress):
    def __init__(self, quiet: bool, serving: bool = False) -> None:
        super().__init__(quiet, serving)
        blas.after_import()
        self.started = exits.STARTED
        self._patient = np.zeros(1, np.uint8)

    def __enter__(self) -> "Terminal":
        super().__enter__()
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        _watch(*_arguments(-1, self._patient))  # loads it here, where a signal can interrupt that
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        threading.Thread(
            target=_watch, args=_arguments(reading, self._patient), daemon=True
        ).start()
        return self

    @contextmanager
    def salvaging(self) -> Iterator[None]:
        self._patient[0] = 1
        try:
            yield
        finally:
            self._patient[0] = 0


def _arguments(pipe: int, patient: Any) -> tuple[Any, ...]:
    return pipe, patient, np.zeros(1, np.uint8), np.array(list(_MESSAGE), np.uint8)


@kernel
def _watch(pipe: int, patient: Any, number: Any, message: Any) -> int:
    """Wait for the number of a signal, and end the process soon after. Gives -1 for no pipe."""
    while _read(pipe, number.ctypes.data, 1) != 1:
        if pipe < 0:
            return -1
    ticks = 0
    while ticks < _TICKS:
        _sleep(_TICK_MICROSECONDS)
        ticks = 0 if patient[0] else ticks + 1
    _write(2, message.ctypes.data, len(message))
    _exit(_SIGNAL + number[0])
    return 0


@known_answer
def _is_right() -> bool:
    return bool(_watch(*_arguments(-1, np.zeros(1, np.uint8))) == -1)
