"""The state folder: its manifest, its lock and its signs of life. docs/state.md has the format."""

import errno
import fcntl
import json
import os
import socket
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scalingrec.blackbox.journal import FileJournal
from scalingrec.errors import BusyError, StateError, StorageError
from scalingrec.files import storing, write_atomically

FORMAT = 1
_BEAT_SECONDS = 2.0
_FIRST_NAMES = {"lock", "progress.json"}  # what a run writes before anything else


class StateFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.journal = FileJournal(path / "probes")
        self.requests = path / "requests"
        self.progress: dict[str, Any] = {}  # published while the folder is held

    @classmethod
    def existing(cls, path: Path) -> "StateFolder":
        folder = cls(path)
        if folder.job() is not None:
            return folder
        if folder.journal.paths():
            raise StateError(f"{path / 'job.json'} is damaged: the job's command will mend it")
        raise StateError(f"{path} is not a state folder: it has no sound job.json")

    def job(self) -> dict[str, Any] | None:
        """What the folder was made for, or None if it is new or that record is damaged."""
        with suppress(FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            manifest = json.loads((self.path / "job.json").read_bytes())
            if manifest["format"] != FORMAT:
                raise StateError(
                    f"{self.path} has state format {manifest['format']}, and this release reads "
                    f"format {FORMAT}: install a newer one"
                )
            if manifest["crc32"] == _checksum(manifest["job"]):
                return dict(manifest["job"])
        return None

    def write_job(self, job: dict[str, Any]) -> None:
        _write_json(self.path / "job.json", {"format": FORMAT, "crc32": _checksum(job), "job": job})

    def last_progress(self) -> dict[str, Any]:
        """What the present or the last run has published. Nothing depends on it."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.path / "progress.json").read_bytes()))
        return {}

    def in_use(self) -> bool:
        with suppress(FileNotFoundError), (self.path / "lock").open("rb") as file:
            return self._is_taken(file.fileno(), fcntl.LOCK_SH)
        return False

    @contextmanager
    def held(self) -> Iterator[None]:
        """Make the folder if need be, and keep other runs out."""
        self._make()
        with storing(self.path / "lock"):
            file = (self.path / "lock").open("a+b")
        with file:
            if self._is_taken(file.fileno(), fcntl.LOCK_EX):
                owner = self.last_progress()
                raise BusyError(
                    f"{self.path} is in use by another run "
                    f"(process {owner.get('pid', '?')} on {owner.get('host', '?')})"
                )
            for draft in self.path.glob(".scalingrec-*"):
                draft.unlink(missing_ok=True)
            self.progress.update(host=socket.gethostname(), pid=os.getpid(), outcome=None)
            self._publish()
            stop = threading.Event()
            heart = threading.Thread(target=self._beat, args=(stop,), daemon=True)
            heart.start()
            try:
                yield
            finally:
                stop.set()
                heart.join()
                self.progress["outcome"] = self.progress["outcome"] or "stopped"
                self._publish()
                self.journal.close()

    def _make(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise StateError(f"{self.path} is not a folder")
        with storing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
        names = {name for name in os.listdir(self.path) if not name.startswith(".")}
        foreign = names - _FIRST_NAMES - {"lost+found"}
        if foreign and self.job() is None and not (names >= _FIRST_NAMES or self.journal.paths()):
            raise StateError(
                f"{self.path} is not a state folder, and holds {min(foreign)}: "
                "name a new or an empty one"
            )

    def _is_taken(self, file: int, kind: int) -> bool:
        """The kernel frees the lock of a dead run. Where it cannot see a run, watch its beat."""
        try:
            if not _lock(file, kind):
                return True
            trusted_host = socket.gethostname()
        except OSError:  # this file system has no locks
            trusted_host = None
        before = self.last_progress()
        if not before or before.get("outcome") or before.get("host") == trusted_host:
            return False
        deadline = time.monotonic() + 3 * _BEAT_SECONDS
        while time.monotonic() < deadline:
            time.sleep(_BEAT_SECONDS / 10)
            if (now := self.last_progress()) != before:
                return not now.get("outcome")
        return False

    def _beat(self, stop: threading.Event) -> None:
        while not stop.wait(_BEAT_SECONDS):
            self.journal.sync()
            self._publish()

    def _publish(self) -> None:
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        with suppress(StorageError):
            _write_json(self.path / "progress.json", {**self.progress, "updated": now})


def _lock(file: int, kind: int) -> bool:
    for _ in range(10):  # `status` holds the lock for an instant
        try:
            fcntl.flock(file, kind | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                raise
            time.sleep(0.02)
        else:
            return True
    return False


def _checksum(job: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(job, sort_keys=True, separators=(",", ":")).encode())


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, [json.dumps(content, indent=2).encode(), b"\n"])
