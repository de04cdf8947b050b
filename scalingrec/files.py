"""Writing files so that a reader finds the old content or the new, and never a part."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from scalingrec.errors import InputError, StorageError


@contextmanager
def storing(path: Path | str) -> Iterator[None]:
    """Name the file in a failure to write it."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror or error}") from error


def check_writable(path: Path) -> None:
    """Refuse now what `write_atomically` would fail on later."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(path):
            with _draft(path) as draft:
                draft.touch()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_atomically(path: Path, pieces: Iterable[bytes]) -> None:
    """Replace a file, keeping its permissions and any link to it."""
    with storing(path):
        if _is_stream(path):
            with path.open("ab") as stream:
                stream.writelines(pieces)
            return
        with _draft(path) as draft:
            with draft.open("wb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(os.path.realpath(path))


def _is_stream(path: Path) -> bool:
    """A device, a pipe or an open descriptor must be written to, not replaced."""
    descriptor = str(path).startswith(("/dev/std", "/dev/fd/"))
    return descriptor or (path.exists() and not path.is_file())


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).with_name(f".scalingrec-{os.urandom(6).hex()}")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
