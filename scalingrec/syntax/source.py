"""The text of a file, and the way back from an offset in it to a line and a column."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import cached_property
from itertools import islice

from scalingrec.errors import InputError
from scalingrec.syntax.formats.unread import why_unread
from scalingrec.syntax.names import natural_key

MAX_BYTES = 500_000_000
CHUNK_BYTES = 1 << 20
TEXT = "<text>"  # what messages call a source that is no file

FileName = str | os.PathLike[str]
Edit = tuple[int, int, str]  # where a piece starts and stops, and what takes its place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Source:
    """A text that is tidied by `replace`, and whose errors still point into what the user wrote."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        # Converting CRLF once too often doubles the CR.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        self.original = self.text = text.lstrip("\ufeff")
        # For each pass that moved text: offsets after it, and the same places before it.
        self._moves: list[tuple[list[int], list[int]]] = []

    def edit(self, edits: Iterable[Edit]) -> None:
        """Make changes that come in the order of the text, and do not overlap."""
        after, before, done = [0], [0], 0
        pieces: list[str] = []
        for start, stop, new in edits:
            pieces += self.text[done:start], new
            done = stop
            if len(new) != stop - start:
                after.append(after[-1] + start - before[-1] + len(new))
                before.append(stop)
        self.text = "".join([*pieces, self.text[done:]])
        if len(after) > 1:
            self._moves.append((after, before))

    def replace(self, pattern: str, change: Callable[[re.Match[str]], str]) -> None:
        self.edit((*match.span(), change(match)) for match in re.finditer(pattern, self.text))

    def blank(self, pattern: str) -> None:
        self.replace(pattern, lambda match: blanked(match[0]))

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and the column, both from 0, in the original text."""
        for after, before in reversed(self._moves):
            move = bisect_right(after, offset) - 1
            offset += before[move] - after[move]
        line = bisect_right(self._line_starts, offset) - 1
        return line, offset - self._line_starts[line]

    def line_number(self, line: int) -> int:
        """What the user's editor calls a line of the original text."""
        return line + 1

    def place(self, offset: int) -> str:
        line, column = self.locate(offset)
        return f"{self.name}:{self.line_number(line)}:{column + 1}"

    def line_head(self, offset: int) -> str:
        """How the line that holds this offset starts, as the user wrote it."""
        start = self._line_starts[self.locate(offset)[0]]
        return self.original[start : start + 80].partition("\n")[0]

    def indentation(self, offset: int) -> int:
        head = self.line_head(offset)
        return len(head) - len(head.lstrip(" \t"))

    def error(self, offset: int, cause: str) -> InputError:
        line, column = self.locate(offset)
        start, left = self._line_starts[line], max(column - 40, 0)
        shown = self.original[start + left : start + column + 30].partition("\n")[0]
        shown = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in shown)
        return InputError(
            f"{self.name}: line {self.line_number(line)}, column {column + 1}: {cause}\n"
            f"    {shown}\n    {' ' * (column - left)}^"
        )

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.original))]


def blanked(text: str) -> str:
    """Spaces in place of everything but the line breaks."""
    return "\n".join(" " * len(line) for line in text.split("\n"))


def brief(text: str) -> str:
    """A user's text, cut to fit in a message."""
    return text if len(text) <= 60 else text[:57] + "..."


def load(path: FileName, sample: bool = False) -> Source:
    """Read a file, or standard input for ``-``, packed or not; as a `sample`, only its start."""
    return Bounded(label(path)).source(islice(chunks(path), 1 if sample else None))


def files_in(folder: FileName) -> list[str]:
    """The paths of a folder's files that are not hidden, with numbers in their natural order."""
    try:
        names = [e.name for e in os.scandir(folder) if e.is_file() and e.name[0] != "."]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return [os.path.join(folder, name) for name in sorted(names, key=natural_key)]


def label(path: FileName) -> str:
    return "<standard input>" if os.fspath(path) == "-" else os.fspath(path)


def chunks(path: FileName) -> Iterator[bytes]:
    """The bytes of a file, unpacked."""
    name = label(path)
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            read, chunk = file.read, file.read(CHUNK_BYTES)
            if chunk.startswith(b"\x1f\x8b"):
                read = gzip.GzipFile(fileobj=io.BytesIO(chunk + file.read())).read
                chunk = read(CHUNK_BYTES)
            if cause := why_unread(name, chunk):
                raise InputError(f"{name}: {cause}")
            yield chunk
            while len(chunk) == CHUNK_BYTES:
                yield (chunk := read(CHUNK_BYTES))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


class Bounded:
    """The chunks of a file, which are kept until they pass the limit on one text."""

    def __init__(self, name: str) -> None:
        self._name, self._size, self._data = name, 0, bytearray()

    def add(self, chunk: bytes) -> None:
        self._size += len(chunk)
        self._data += chunk
        if self._size > MAX_BYTES:
            self._data.clear()

    def source(self, rest: Iterator[bytes], remark: str = "") -> Source:
        while self._size <= MAX_BYTES:
            if (chunk := next(rest, None)) is None:
                return Source(decode(self._data), self._name)
            self.add(chunk)
        raise InputError(f"{self._name}: larger than the limit of {MAX_BYTES // 10**6} MB{remark}")


def decode(data: bytes | bytearray) -> str:
    """Bytes that are not UTF-8 become lone surrogates, which do no harm in a comment."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    return data.decode(encoding, "replace") if encoding else data.decode("utf-8", "surrogateescape")
