"""Results, on standard output or in a file."""

import gzip
from collections.abc import Iterable
from pathlib import Path

from scalingrec.cli.settings import Settings
from scalingrec.files import check_writable, storing, write_atomically

_STANDARD_OUTPUT = {Path("-"), Path("/dev/stdout")}


def check_destinations(settings: Settings) -> None:
    state = settings.state
    unmade = state.absolute() if state and not state.exists() else None
    for path in settings.written():
        if path not in _STANDARD_OUTPUT and path.absolute().parent != unmade:
            check_writable(path)


def emit(pieces: Iterable[str], path: Path | None = None) -> None:
    data = (piece.encode() for piece in pieces)
    if path is None or path in _STANDARD_OUTPUT:
        emit_bytes(data)
    elif path.suffix == ".gz":
        write_atomically(path, [gzip.compress(b"".join(data), mtime=0)])
    else:
        write_atomically(path, data)


def emit_bytes(pieces: Iterable[bytes]) -> None:
    # Python's own stream may be unbuffered, and then drops what a pipe does not take at once.
    with storing("to standard output"), open(1, "wb", closefd=False) as stream:
        stream.writelines(pieces)
