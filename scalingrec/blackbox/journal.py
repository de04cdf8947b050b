"""The records that a job's history is made of, and their bytes. docs/state.md has the format."""

import io
import json
import os
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Replies
from scalingrec.blackbox.finished import Finished
from scalingrec.files import storing

Reader = Callable[[int, int], bytes]  # so many bytes from an offset

_MARK = b"\xa7SRj"
_HEADER = struct.Struct("<4sIQ")  # mark, CRC-32 of the body, length of the body
_BLOCK = struct.Struct("<8sQQIIII")  # tag, source, prime, probes, variables, outputs, columns
_TAG, _LABELLED_TAG = b"probes\0\0", b"labelled"
_DIGEST = struct.Struct("<Q")  # of the heading, at the end of a labelled block
_WORD = 8  # bytes
_SEARCH_BYTES = 1 << 20  # read at a time in search of the next mark
_SCRATCH_IN_MEMORY = 1 << 25  # bytes


@dataclass(slots=True)
class Block:
    """Consecutive answers of one source. Outputs that are zero throughout are left out.

    Only the points stay in memory. The values are read from the record when they are wanted.
    """

    source: int
    prime: int
    n_outputs: int  # zero if no point is defined
    n_columns: int  # the outputs that are stored
    head: NDArray[np.uint64]  # per probe: the point, and 1 if it is defined
    read: Reader
    start: int  # the offset of the stored outputs' indices, which the table of probes follows
    heading: int = 0  # the digest of the columns' labels, if they have any

    @classmethod
    def of(cls, source: int, prime: int, points: NDArray[np.uint64], replies: Replies) -> "Block":
        defined = replies.defined[:, None]
        values = replies.values if defined.all() else replies.values * defined
        columns = np.flatnonzero(values.any(axis=0))
        head = np.concatenate((points, defined), axis=1, dtype="<u8")
        stored = values if len(columns) == values.shape[1] else values.take(columns, axis=1)
        table = np.ascontiguousarray(np.concatenate((head, stored), axis=1, dtype="<u8"))
        read = _reader(io.BytesIO(b"".join([columns.astype("<u8").data, table.data])))
        return cls(
            source, prime, values.shape[1] * bool(defined.any()), len(columns), head, read, 0
        )

    def __len__(self) -> int:
        return len(self.head)

    @property
    def n_variables(self) -> int:
        return int(self.head.shape[1]) - 1

    @property
    def points(self) -> NDArray[np.uint64]:
        return self.head[:, :-1]

    @property
    def width(self) -> int:
        """The words of one probe in the record."""
        return self.n_variables + 1 + self.n_columns

    def replies(self, rows: list[int] | None = None) -> Replies:
        """The answers to these probes, or to all."""
        chosen = np.arange(len(self)) if rows is None else np.array(rows)
        first, count = int(chosen.min()), int(np.ptp(chosen)) + 1
        table = self._words(self.n_columns + first * self.width, count * self.width)
        values = table.reshape(count, self.width)[chosen - first, self.n_variables + 1 :]
        if self.n_columns < self.n_outputs:
            stored, values = values, np.zeros((len(chosen), self.n_outputs), np.uint64)
            values[:, self._words(0, self.n_columns)] = stored
        return Replies(values, self.head[chosen, -1] != 0)

    def _words(self, first: int, count: int) -> NDArray[np.uint64]:
        return np.frombuffer(self.read(self.start + _WORD * first, _WORD * count), "<u8")


Record = Block | Finished | dict[str, Any]


class Journal(Protocol):
    def append(self, record: Record, /) -> None: ...

    def __iter__(self) -> Iterator[Record]: ...


def encode(record: Record) -> bytes:
    if isinstance(record, Block):
        sizes = len(record), record.n_variables, record.n_outputs, record.n_columns
        words = record.read(record.start, _WORD * (record.n_columns + len(record) * record.width))
        tag, end = (_LABELLED_TAG, _DIGEST.pack(record.heading)) if record.heading else (_TAG, b"")
        body = b"".join([_BLOCK.pack(tag, record.source, record.prime, *sizes), words, end])
    elif isinstance(record, Finished):
        body = record.body
    else:
        body = json.dumps(record, separators=(",", ":")).encode()
    return _HEADER.pack(_MARK, zlib.crc32(body), len(body)) + body


def decode(file: IO[bytes], read: Reader | None = None) -> Iterator[Record]:
    """Every record that is whole. After damage, reading goes on at the next mark.

    Blocks get their values through ``read``, if the file will not stay open.
    """
    size, now, start = file.seek(0, os.SEEK_END), _reader(file), 0
    while start <= size - _HEADER.size:
        mark, checksum, length = _HEADER.unpack(now(start, _HEADER.size))
        offset = start + _HEADER.size
        body = now(offset, length) if mark == _MARK and length <= size - offset else b""
        if body and zlib.crc32(body) == checksum:
            if body.startswith((_TAG, _LABELLED_TAG)):
                yield _block(body, read or now, offset)
            else:
                yield Finished.found_in(body) or json.loads(body)
            start = offset + length
        else:
            found = now(start + 1, _SEARCH_BYTES + len(_MARK)).find(_MARK)
            start += 1 + (found if found >= 0 else _SEARCH_BYTES)


def _block(body: bytes, read: Reader, offset: int) -> Block:
    tag, source, prime, count, n_variables, n_outputs, n_columns = _BLOCK.unpack_from(body)
    width = n_variables + 1 + n_columns
    words = np.frombuffer(body, "<u8", count * width, _BLOCK.size + _WORD * n_columns)
    head = words.reshape(count, width)[:, : n_variables + 1].copy()
    [heading] = _DIGEST.unpack(body[-_DIGEST.size :]) if tag == _LABELLED_TAG else [0]
    return Block(source, prime, n_outputs, n_columns, head, read, offset + _BLOCK.size, heading)


def _reader(file: IO[bytes]) -> Reader:
    def read(offset: int, size: int) -> bytes:
        file.seek(offset)
        return file.read(size)

    return read


def _read_file(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as file:
        return _reader(file)(offset, size)


def _move(record: Record, read: Reader, offset: int) -> None:
    """Have a block that was written at this offset let go of its values."""
    if isinstance(record, Block):
        record.read, record.start = read, offset + _HEADER.size + _BLOCK.size


class ScratchJournal:
    """The history of a run with no state folder: in memory, or in a nameless file if it is long."""

    def __init__(self) -> None:
        self._file: Any = tempfile.SpooledTemporaryFile(_SCRATCH_IN_MEMORY)  # noqa: SIM115
        self._read = _reader(self._file)

    def __iter__(self) -> Iterator[Record]:
        return decode(self._file)

    def append(self, record: Record) -> None:
        with storing("the evaluator's replies to the temporary folder ($TMPDIR)"):
            data, offset = encode(record), self._file.seek(0, os.SEEK_END)
            self._file.write(data)
            self._file.flush()
        _move(record, self._read, offset)

    def close(self) -> None:
        with storing("to the temporary folder ($TMPDIR)"):
            self._file.close()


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
            with path.open("rb") as file:
                yield from decode(file, partial(_read_file, path))

    def append(self, record: Record) -> None:
        data = memoryview(encode(record))
        if self._file is None:
            self._file, self._size = self._create(), 0
            self._read_own = partial(_read_file, self._path)
        with storing(self._path):
            if self._failure:
                raise self._failure
            offset = self._size
            while data:
                written = os.write(self._file, data)
                data, self._size = data[written:], self._size + written
        _move(record, self._read_own, offset)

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
