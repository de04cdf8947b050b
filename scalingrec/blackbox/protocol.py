"""The evaluator protocol: requests ``P x1 ... xn`` and replies ``v1 ... vm`` or ``?``."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np
from flint import nmod
from numpy.typing import NDArray

from scalingrec.blackbox.base import Replies
from scalingrec.errors import InputError
from scalingrec.field.primes import is_modulus

_INTEGER = rb"[+-]?[0-9]+"
_VALUE = rb"%b(?:/%b)?" % (_INTEGER, _INTEGER)
_REPLY = re.compile(rb"\s*(?:\?|%b(?:\s+%b)*)\s*" % (_VALUE, _VALUE))
_REQUEST = re.compile(rb"\s*%b(?:\s+%b)*\s*" % (_INTEGER, _INTEGER))
_usable = lru_cache(maxsize=256)(is_modulus)  # each request names its prime


def format_requests(prime: int, points: NDArray[np.uint64]) -> bytes:
    r"""
    >>> format_requests(7, np.array([[1, 2], [3, 4]], np.uint64))
    b'7 1 2\n7 3 4\n'
    """
    line = b"%d" % prime + b" %d" * points.shape[1] + b"\n"
    return line * len(points) % tuple(points.ravel().tolist())


def format_replies(replies: Replies) -> bytes:
    values, defined = replies
    line = b" ".join([b"%d"] * values.shape[1]) + b"\n"
    template = b"".join([line if flag else b"?\n" for flag in defined.tolist()])
    return template % tuple(values[defined].ravel().tolist())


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
            problem = "does not begin with an odd prime below 2^63"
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

    >>> replies, problem = parse_replies([b"1/2 -1", b"?", b"3"], 7, None)
    >>> replies.values[replies.defined].tolist(), problem
    ([[4, 6]], "printed '3', which has 1 of 2 values")
    """
    if n_outputs and (table := _plain_table(lines, n_outputs)) is not None:
        return Replies(table % np.uint64(prime), np.ones(len(table), np.bool_)), None
    rows: list[list[int] | None] = []
    problem = None
    for line in lines:
        words = line.split()
        if not is_reply(line):
            problem = f"printed {quote(line)}, which is not a reply"
            break
        if words == [b"?"]:
            rows.append(None)
            continue
        n_outputs = n_outputs or len(words)
        if len(words) != n_outputs:
            count = f"{len(words)} of" if len(words) < n_outputs else f"{len(words)} instead of"
            problem = f"printed {quote(line)}, which has {count} {n_outputs} values"
            break
        try:
            rows.append([_residue(word, prime) for word in words])
        except ZeroDivisionError:  # the prime divides a denominator
            rows.append(None)
    return Replies.of(rows), problem


def is_reply(line: bytes) -> bool:
    return _REPLY.fullmatch(line) is not None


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
