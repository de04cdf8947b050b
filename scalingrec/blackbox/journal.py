"""The records that a job's history is made of, and their bytes. docs/state.md has the format."""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Replies
from scalingrec.files import storing

_MARK = b"\xa7SRj"
_FRAME = struct.Struct("<4sIQ")  # mark, CRC-32 of the body, length of the body
_BLOCK = struct.Struct("<8sQQIIII")  # tag, source, prime, probes, variables, outputs, columns
_TAG = b"probes\0\0"


@dataclass(slots=True)
class Block:
    """Consecutive answers of one source. Outputs that are zero throughout take no room."""

    source: int
    prime: int
    n_variables: int
    n_outputs: int  # zero if no point is defined
    columns: NDArray[np.uint64]
    table: NDArray[np.uint64]  # per probe: the point, 1 if defined, the values in `columns`

    @classmethod
    def of(cls, source: int, prime: int, points: NDArray[np.uint64], replies: Replies) -> "Block":
        defined = replies.defined[:, None]
        values = replies.values * defined
        columns = np.flatnonzero(values.any(axis=0))
        table = np.concatenate((points, defined, values[:, columns]), axis=1, dtype="<u8")
        n_outputs = values.shape[1] if defined.any() else 0
        return cls(source, prime, points.shape[1], n_outputs, columns.astype("<u8"), table)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def points(self) -> NDArray[np.uint64]:
        return self.table[:, : self.n_variables]

    @property
    def defined(self) -> NDArray[np.uint64]:
        return self.table[:, self.n_variables]

    def replies(self, rows: list[int]) -> Replies:
        table = self.table[rows]
        values = np.zeros((len(rows), self.n_outputs), np.uint64)
        values[:, self.columns] = table[:, self.n_variables + 1 :]
        return Replies(values, table[:, self.n_variables] != 0)


Record = Block | dict[str, Any]


class Journal(Protocol):
    def append(self, record: Record, /) -> None: ...

    def __iter__(self) -> Iterator[Record]: ...


def encode(record: Record) -> bytes:
    if isinstance(record, Block):
        sizes = len(record), record.n_variables, record.n_outputs, len(record.columns)
        head = _BLOCK.pack(_TAG, record.source, record.prime, *sizes)
        body = head + record.columns.tobytes() + record.table.tobytes()
    else:
        body = json.dumps(record, separators=(",", ":")).encode()
    return _FRAME.pack(_MARK, zlib.crc32(body), len(body)) + body


def decode(data: bytes) -> Iterator[Record]:
    """Every record that is whole. After damage, reading goes on at the next mark."""
    start = data.find(_MARK)
    while 0 <= start <= len(data) - _FRAME.size:
        _, checksum, length = _FRAME.unpack_from(data, start)
        body = memoryview(data)[start + _FRAME.size :][:length]
        whole = 0 < length == len(body) and zlib.crc32(body) == checksum
        if whole:
            yield _block(body) if body[: len(_TAG)] == _TAG else json.loads(bytes(body))
        start = data.find(_MARK, start + (_FRAME.size + length if whole else 1))


def _block(body: memoryview) -> Block:
    _, source, prime, count, n_variables, n_outputs, n_columns = _BLOCK.unpack_from(body)
    words = np.frombuffer(body, "<u8", offset=_BLOCK.size)
    table = words[n_columns:].reshape(count, n_variables + 1 + n_columns)
    return Block(source, prime, n_variables, n_outputs, words[:n_columns], table)


class FileJournal:
    """One file for each run, so no file ever has two writers, or is changed once its run ends."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder
        self._file: int | None = None
        self._failure: OSError | None = None

    def paths(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9]" * 6 + ".log"))

    def __iter__(self) -> Iterator[Record]:
        for path in self.paths():
            yield from decode(path.read_bytes())

    def append(self, record: Record) -> None:
        data = memoryview(encode(record))
        if self._file is None:
            self._file = self._create()
        with storing(self._path):
            if self._failure:
                raise self._failure
            while data:
                data = data[os.write(self._file, data) :]

    def sync(self) -> None:
        """Push to the disk, from any thread. A failure is raised by the next `append`."""
        try:
            if self._file is not None:
                os.fsync(self._file)
        except OSError as error:
            self._failure = error

    def close(self) -> None:
        self.sync()
        if self._file is not None:
            file, self._file = self._file, None
            with storing(self._path):
                os.close(file)

    def _create(self) -> int:
        number = max((int(path.stem) for path in self.paths()), default=0) + 1
        self._path = self.folder / f"{number:06}.log"
        with storing(self._path):
            self.folder.mkdir(exist_ok=True)
            return os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
