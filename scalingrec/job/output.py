"""Results, on standard output or in a file."""

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from scalingrec.files import check_writable, storing, write_atomically
from scalingrec.job.settings import STANDARD_OUTPUT, Settings

_STREAM_NAMES = {STANDARD_OUTPUT, Path("/dev/stdout")}


def check_destinations(settings: Settings) -> None:
    state = settings.state
    unmade = state.absolute() if state and not state.exists() else None
    for path in settings.written():
        if path not in _STREAM_NAMES and path.absolute().parent != unmade:
            check_writable(path)


def format_of(settings: Settings, path: Path) -> str:
    from scalingrec.syntax import format_for

    return settings.format or format_for(path) or "mathematica"


def emit(pieces: Iterable[str], path: Path | None = None) -> None:
    data = (piece.encode() for piece in pieces)
    if path is None or path in _STREAM_NAMES:
        emit_bytes(data)
    elif path.suffix == ".gz":
        write_atomically(path, _packed(data))
    else:
        write_atomically(path, data)


def _packed(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """In gzip's format, with no date, so that the same result gives the same bytes."""
    packer = zlib.compressobj(zlib.Z_BEST_COMPRESSION, wbits=16 + zlib.MAX_WBITS)
    yield from map(packer.compress, pieces)
    yield packer.flush()


def emit_bytes(pieces: Iterable[bytes]) -> None:
    # Python's own stream may be unbuffered, and then drops what a pipe does not take at once.
    with storing("to standard output"), open(1, "wb", closefd=False) as stream:
        stream.writelines(pieces)
