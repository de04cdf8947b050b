"""The evaluator protocol: requests ``P x1 ... xn``, and a row, a table or ``?`` in reply."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby
from typing import Any

import numpy as np
from flint import nmod
from numpy.typing import NDArray

from scalingrec.blackbox.base import Replies
from scalingrec.blackbox.labels import LABELLED, Entries, entries_of, gathered
from scalingrec.errors import InputError
from scalingrec.field.primes import is_modulus

_INTEGER = rb"[+-]?[0-9]+"
_VALUE = rb"%b(?:/%b)?" % (_INTEGER, _INTEGER)
_FRACTION = re.compile(_VALUE)
_REPLY = re.compile(rb"\s*(?:\?|%b(?:\s+%b)*)\s*" % (_VALUE, _VALUE))
_REQUEST = re.compile(rb"\s*%b(?:\s+%b)*\s*" % (_INTEGER, _INTEGER))
_usable = lru_cache(maxsize=256)(is_modulus)  # each request names its prime
_FORMATTED = 1 << 14  # values at a time: on the way to text, each takes some hundred bytes


def format_requests(prime: int, points: NDArray[np.uint64]) -> bytes:
    r"""
    >>> format_requests(7, np.array([[1, 2], [3, 4]], np.uint64))
    b'7 1 2\n7 3 4\n'
    """
    line = b"%d" % prime + b" %d" * points.shape[1] + b"\n"
    return line * len(points) % tuple(points.ravel().tolist())


def format_replies(replies: Replies) -> Iterator[bytes]:
    """Whole lines, a few at a time."""
    width = replies.values.shape[1]
    line, step = b" ".join([b"%d"] * width) + b"\n", 1 + _FORMATTED // (width + 1)
    for first in range(0, len(replies.defined), step):
        values, defined = replies.values[first:][:step], replies.defined[first:][:step]
        template = b"".join([line if flag else b"?\n" for flag in defined.tolist()])
        yield template % tuple(values[defined].ravel().tolist())


def parse_requests(
    lines: Sequence[bytes], variables: Sequence[str], first_line: int = 1
) -> Iterator[tuple[int, NDArray[np.uint64]]]:
    """The prime and the points of each run of lines with one prime, up to a line that is bad."""
    table = _plain_table(lines, len(variables) + 1)
    if table is not None and (table[:, 0] == table[0, 0]).all() and _usable(int(table[0, 0])):
        yield int(table[0, 0]), table[:, 1:] % table[0, 0]
        return
    rows, problem = [], None
    for line in lines:
        row = [_integer(word) for word in line.split()] if _REQUEST.fullmatch(line) else []
        if len(row) != len(variables) + 1:
            problem = f"is not of the form {' '.join(['P', *variables])!r}, in integers"
        elif not _usable(row[0]):
            problem = "does not begin with an odd prime below 2^64"
        if problem:
            break
        rows.append(row)
    for prime, group in groupby(rows, key=lambda row: row[0]):
        yield prime, np.array([[x % prime for x in row[1:]] for row in group], np.uint64)
    if problem:
        raise InputError(f"request {first_line + len(rows)}, {quote(line)}, {problem}")


def parse_replies(
    lines: Sequence[bytes], prime: int, n_outputs: int | None
) -> tuple[Replies, str | None]:
    """The replies before the first line that is none, and what is wrong with that line.

    ``n_outputs`` is what earlier replies have had, which may be `LABELLED`.

    >>> replies, problem = parse_replies([b"1/2 -1", b"?", b"3"], 7, None)
    >>> replies.values[replies.defined].tolist(), problem
    ([[4, 6]], "printed '3', which has 1 of 2 values")
    """
    if (n_outputs or 0) > 0 and (table := _plain_table(lines, n_outputs or 0)) is not None:
        return Replies(table % np.uint64(prime), np.ones(len(table), np.bool_)), None
    rows: list[list[int] | Entries | None] = []
    for line in lines:
        try:
            words = _words(line)
            width = LABELLED if isinstance(words, dict) else len(words)
            if words != [b"?"]:
                _compare_widths(width, n_outputs := n_outputs or width)
        except ValueError as fault:
            return gathered(rows), f"printed {quote(line)}, which {fault}"
        try:
            if isinstance(words, dict):
                rows.append(entries_of(words, partial(_residue, prime=prime)))
            else:
                rows.append(None if words == [b"?"] else [_residue(w, prime) for w in words])
        except ZeroDivisionError:  # the prime divides a denominator
            rows.append(None)
    return gathered(rows), None


def width_of(replies: Replies) -> int:
    """What later replies must have too, or 0 if these do not tell."""
    return LABELLED if replies.labels else replies.values.shape[1]


def is_reply(line: bytes) -> bool:
    try:
        _words(line)
    except ValueError:
        return False
    return True


def _words(line: bytes) -> list[bytes] | dict[str, Any]:
    """A reply's values as text, in a list or under their labels. Else a ValueError says why not."""
    if _REPLY.fullmatch(line):
        return line.split()
    if not line.lstrip().startswith(b"{"):
        raise ValueError("is not a reply")
    try:
        table: dict[str, Any] = json.loads(line, object_pairs_hook=_object, parse_int=str.encode)
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise ValueError(f"is not a reply in JSON ({error})") from None
    for target, terms in table.items():
        if isinstance(terms, dict) and dict in map(type, terms.values()):
            raise ValueError(f"has more than two levels of labels under {target!r}")
    return table


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for label, value in pairs:
        if label in table or not label.strip():
            raise ValueError(
                f"has the label {label!r} twice" if label in table else "lacks a label"
            )
        if isinstance(value, str) and _FRACTION.fullmatch(text := value.encode().strip()):
            value = text
        if not isinstance(value, bytes | dict):
            raise ValueError(f"has no integer or fraction under the label {label!r}")
        table[label] = value
    return table


def _compare_widths(width: int, expected: int) -> None:
    if width == expected:
        return
    if LABELLED in (width, expected):
        raise ValueError(f"has {'no ' * (width != LABELLED)}labels, unlike the replies before it")
    raise ValueError(f"has {width} {'of' if width < expected else 'instead of'} {expected} values")


def quote(line: bytes) -> str:
    text = repr(line[:400].decode(errors="replace").strip())
    return text if len(text) <= 100 else text[:96] + "..." + text[0]


def _plain_table(lines: Sequence[bytes], width: int) -> NDArray[np.uint64] | None:
    """The fast path: lines of ``width`` unsigned numbers that each fit a word."""
    text = b"\n".join(lines)
    line = rb"[0-9]{1,19}+(?: [0-9]{1,19}+){%d} ?\r?" % (width - 1)
    if re.fullmatch(rb"%b(?:\n%b)*" % (line, line), text) is None:
        return None
    return np.fromstring(text, np.uint64, sep=" ").reshape(len(lines), width)


def _residue(word: bytes, prime: int) -> int:
    numerator, _, denominator = word.partition(b"/")
    if not denominator:
        return _integer(numerator) % prime
    return int(nmod(_integer(numerator), prime) / _integer(denominator))  # faster than pow


def _integer(word: bytes) -> int:
    try:
        return int(word)
    except ValueError:  # longer than Python converts
        from gmpy2 import mpz

        return int(mpz(word.decode().lstrip("+")))
