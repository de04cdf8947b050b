"""Results, on standard output or in a file."""

import gzip
from collections.abc import Iterable
from pathlib import Path

from scalingrec.files import check_writable, storing, write_atomically


def check_destinations(*paths: Path | None) -> None:
    for path in paths:
        if path and str(path) != "-":
            check_writable(path)


def emit(pieces: Iterable[str], path: Path | None = None) -> None:
    data = (piece.encode() for piece in pieces)
    if path is None or str(path) == "-":
        emit_bytes(data)
    elif path.suffix == ".gz":
        write_atomically(path, [gzip.compress(b"".join(data), mtime=0)])
    else:
        write_atomically(path, data)


def emit_bytes(pieces: Iterable[bytes]) -> None:
    # Python's own stream may be unbuffered, and then drops what a pipe does not take at once.
    with storing("to standard output"), open(1, "wb", closefd=False) as stream:
        stream.writelines(pieces)
