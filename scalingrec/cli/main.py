"""The entry point."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

import click

from scalingrec import __version__
from scalingrec.cli import blas, commands, exits


@click.group(
    commands=commands.ALL,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="scalingrec")
def scalingrec() -> None:
    """Recover exact rational functions from black-box evaluations over finite fields."""


def main() -> NoReturn:
    # Imports and readers make many objects and few cycles, so looking for these rarely is enough.
    gc.set_threshold(200_000, 50, 100)
    blas.before_import()
    code = exits.BUG
    # Registered first, this runs last. It skips only the slow teardown of numba's modules.
    atexit.register(lambda: _leave(code))
    try:
        exits.stop_on_signals()
        _plug_closed_streams()
        code = _run()
    except BaseException as error:
        code = _report(exits.cause_of(error))
    sys.exit(code)


def _plug_closed_streams() -> None:
    """Or the next file that we open would take the place of one, and be sent the result."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        if descriptor == 0:
            sys.stdin = os.fdopen(0)
    os.close(descriptor)


def _leave(code: int) -> NoReturn:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(code)


def _run() -> int:
    try:
        with scalingrec.make_context("scalingrec", sys.argv[1:]) as context:
            scalingrec.invoke(context)
    except click.exceptions.Exit as end:
        return end.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    return 0


def _report(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError):
        return exits.SIGNAL + signal.SIGPIPE
    code = exits.status_of(error)
    if code == exits.BUG:
        sys.excepthook(type(error), error, error.__traceback__)
        lines = ["this is a bug in scalingrec"]
    else:
        lines = ["out of memory" if isinstance(error, MemoryError) else str(error)]
    with suppress(OSError):
        for line in lines + getattr(error, "__notes__", []):
            click.echo(f"scalingrec: {line}", err=True)
    return code
