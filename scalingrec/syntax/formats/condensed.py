"""Kira's systems of any size: they are read in pieces, and only their vocabulary stays text.

Millions of lines repeat few integrals and fewer coefficients. So the parser gets just the lines
that bring a new one, and arrays say which of these each term repeats. A file with anything but
plain terms and lines of comment is read whole, as any other is.
"""

import re
from codecs import BOM_UTF8
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.syntax.formats.kira import has_kira_suffix, starts_with_term
from scalingrec.syntax.source import Bounded, FileName, Source, chunks, label

_PLAIN = re.compile(
    rb"[ \t]*(?:[0-9]+|[A-Za-z]\w*(?:\[[-0-9, ]+\]|\([-0-9, ]+\)))[ \t]*"
    rb"(?:\*(?!.*(?:\(\*|\*\)))[-+*/^()\[\], \t\w]+)?"
)
_COMMENT = re.compile(rb"(?m)^#(?![0-9&^]).*")
_COMMENT_BETWEEN_TERMS = re.compile(rb"(?m)^[^#\n].*\n(?:#.*\n)+[^#\n]")
_LONGEST_EQUATION = 1 << 26  # bytes


class Condensed(Source):
    """Each line of the text is an equation of one term, and a blank line follows it.

    Term ``k`` of the file has the integral of the term ``integrals[k]`` here, and the coefficient
    of the term ``coefficients[k]``. The file's equations have ``lengths`` and begin in ``lines``.
    """

    def __init__(self, name: str, scanner: "_Scanner") -> None:
        super().__init__(b"\n\n".join(scanner.kept).decode(), name)
        kept, self._numbers, self.lengths, self.lines, *firsts = map(np.concatenate, scanner.arrays)
        position = np.zeros(len(firsts[0]), np.int32)
        position[kept] = np.arange(len(kept))
        self.integrals, self.coefficients = (position[first] for first in firsts)

    def line_number(self, line: int) -> int:
        return int(self._numbers[min(line // 2, len(self._numbers) - 1)])


class _Scanner:
    def __init__(self, name: str) -> None:
        from scalingrec.syntax.formats.repeats import Repeats  # which imports numba

        self.kept: list[bytes] = []
        self.arrays: list[list[NDArray[Any]]] = [[] for _ in range(6)]
        self._lefts, self._rights = Repeats(), Repeats()  # of each term's first star
        self._name, self._rest, self._n_lines, self._n_terms = name, b"", 0, 0

    def feed(self, chunk: bytes) -> bool:
        """Take the equations that end in this chunk, and tell whether they are plain."""
        text = self._rest + chunk if self._rest or self._n_lines else chunk.removeprefix(BOM_UTF8)
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
        if b" \n" in text or b"\t\n" in text:
            *lines, unfinished = text.split(b"\n")
            text = b"\n".join([*(line.rstrip(b" \t") for line in lines), unfinished])
        piece, blank, self._rest = text.rpartition(b"\n\n")
        return len(self._rest) < _LONGEST_EQUATION and self._take(piece + blank)

    def _take(self, piece: bytes) -> bool:
        if b"#" in piece:
            if _COMMENT_BETWEEN_TERMS.search(piece):
                return False
            piece = _COMMENT.sub(b"", piece)
        characters = np.frombuffer(piece, np.uint8)
        breaks = np.flatnonzero(characters == ord("\n"))
        sizes = np.diff(breaks, prepend=-1) - 1
        filled = np.flatnonzero(sizes)
        numbers, ends = filled + self._n_lines + 1, breaks[filled]
        starts = ends - sizes[filled]
        self._n_lines += len(breaks)
        if not len(filled):
            return True
        if not (self._n_terms or has_kira_suffix(self._name)) and not starts_with_term(
            piece[starts[0] : ends[0]].decode("latin-1")
        ):
            return False
        stars = np.append(np.flatnonzero(characters == ord("*")), len(piece))
        stars = np.minimum(stars[stars.searchsorted(starts)], ends)
        left = self._lefts.firsts(piece, starts, stars)
        right = self._rights.firsts(piece, stars, ends)
        new = np.flatnonzero(np.maximum(left, right) == self._n_terms + np.arange(len(filled)))
        lines = [piece[a:b] for a, b in zip(starts[new].tolist(), ends[new].tolist(), strict=True)]
        if not all(map(_PLAIN.fullmatch, lines)):
            return False
        self.kept += [b"\n\n".join(lines)] if lines else []
        begins = np.flatnonzero(np.diff(numbers, prepend=-1) > 1)
        lengths = np.diff(begins, append=len(filled))
        found: list[NDArray[Any]]
        found = [new + self._n_terms, numbers[new], lengths, numbers[begins], left, right]
        for arrays, array in zip(self.arrays, found, strict=True):
            arrays.append(array)
        self._n_terms += len(filled)
        return True


def load_system(path: FileName) -> Source:
    """A file of a system, which is `Condensed` if it can be.

    The chunks are kept as long as they could be read whole, for a pipe cannot be read twice.
    """
    name = label(path)
    scanner, stream, held = _Scanner(name), chunks(path), Bounded(name)
    for chunk in stream:
        held.add(chunk)
        if not scanner.feed(chunk):
            break
    else:
        if scanner.feed(b"\n\n") and scanner.kept:
            del held
            return Condensed(name, scanner)
    return held.source(stream, ", which holds for all but plain lines of Kira's terms")
