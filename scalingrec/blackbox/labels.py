"""Labelled replies: their entries come in any order, and those that are zero are left out.

A reply is stored as it came, under the labels of its entries that are not zero. Which outputs the
black box has, and which replies are from degenerate points, follows from all replies together.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Label, Replies

Entries = dict[Label, int]

LABELLED = -1  # in place of the number of values that a reply must have


def entries_of(reply: Mapping[Any, Any], residue: Callable[[Any], int]) -> Entries:
    """Of ``{name: value}``, or of ``{target: {master: value}}``.

    >>> entries_of({"a": 3, "G[2]": {"G[1]": 5, "1": 7, "G[0]": 0}, "G[3]": {}}, int)
    {('a', ''): 3, ('G[2]', 'G[1]'): 5, ('G[2]', ''): 7, ('G[3]', None): 1}
    """
    entries: Entries = {}
    for name, terms in reply.items():
        target, before = str(name), len(entries)
        for master, value in terms.items() if isinstance(terms, Mapping) else [("", terms)]:
            if number := residue(value):
                entries[target, "" if str(master) == "1" else str(master)] = number
        if len(entries) == before:
            entries[target, None] = 1
    return entries


def gathered(rows: Sequence[Any]) -> Replies:
    """From plain rows or from `Entries`, with None where the function is undefined."""
    if not any(isinstance(row, dict) for row in rows):
        return Replies.of(rows)
    labels = tuple(dict.fromkeys(chain.from_iterable(filter(None, rows))))
    listed = [[row.get(label, 0) for label in labels] if row else None for row in rows]
    return Replies.of(listed)._replace(labels=labels)


def as_entries(replies: Replies, row: int) -> Entries:
    pairs = zip(replies.labels, replies.values[row].tolist(), strict=True)
    return {label: value for label, value in pairs if value}


class Heading:
    """The labels that some replies have, in a fixed order. A block names it by its ``digest``."""

    def __init__(self, labels: Iterable[Label]) -> None:
        self.labels = tuple(sorted(labels, key=lambda label: (label[0], label[1] or "")))
        self.masters = frozenset(master for _, master in self.labels if master)
        self.digest = _digest(self.labels)


def by_heading(replies: Replies) -> Iterator[tuple[slice, Heading | None, Replies]]:
    """Each run of replies that have the same labels, with just those columns."""
    if not replies.labels:
        yield slice(None), None, replies
        return
    present: Any = (replies.values != 0) & replies.defined[:, None]
    changes = 1 + np.flatnonzero((present[1:] != present[:-1]).any(axis=1))
    for start, stop in pairwise([0, *changes.tolist(), len(present)]):
        heading, columns = _heading(replies.labels, present[start].tobytes())
        rows = slice(start, stop)
        run = Replies(replies.values[rows][:, columns], replies.defined[rows], heading.labels)
        yield rows, heading if heading.labels else None, run


@lru_cache(maxsize=4)
def _heading(labels: tuple[Label, ...], present: bytes) -> tuple[Heading, list[int]]:
    places = {label: place for place, label in enumerate(labels) if present[place]}
    heading = Heading(places)
    return heading, [places[label] for label in heading.labels]


class Table:
    """The outputs of a labelled black box: all entries of the replies that have the usual masters.

    They are in the order of their targets and masters, with numbers compared as numbers.
    A term with no master comes last.
    """

    def __init__(self, headings: frozenset[Heading]) -> None:
        self.headings, self.masters = headings, next(iter(headings)).masters
        labels = set(chain.from_iterable(heading.labels for heading in headings))
        entries = {(target, master) for target, master in labels if master is not None}
        self._targets = sorted({target for target, _ in labels}, key=_in_order)
        entries = entries or {(self._targets[0], "")}  # a black box needs an output
        self.labels = sorted(entries, key=lambda e: (_in_order(e[0]), not e[1], _in_order(e[1])))
        self.digest = _digest([self.labels, self._targets])

    def rules(self) -> list[tuple[str, list[str]]]:
        """Each target, with the masters of its outputs."""
        masters: dict[str, list[str]] = {target: [] for target in self._targets}
        for target, master in self.labels:
            masters[target].append(master)
        return list(masters.items())

    def aligned(self, heading: Heading | None, replies: Replies) -> Replies:
        """With a column for each output. A reply with other masters counts as undefined."""
        values = np.zeros((len(replies.defined), len(self.labels)), np.uint64)
        if heading is None or heading not in self.headings:
            return Replies(values, np.zeros_like(replies.defined))
        theirs, ours = self._columns[heading]
        values[:, ours] = replies.values[:, theirs]
        return Replies(values, replies.defined)

    @cached_property
    def _columns(self) -> dict[Heading, NDArray[np.int64]]:
        places: dict[Label, int] = {label: place for place, label in enumerate(self.labels)}
        return {
            heading: np.array(
                [(k, places[label]) for k, label in enumerate(heading.labels) if label in places],
                np.int64,
            )
            .reshape(-1, 2)
            .T
            for heading in self.headings
        }


def usual(counts: Mapping[tuple[int, Heading], int]) -> frozenset[Heading]:
    """The headings with the masters that prevail, given the replies of each by prime.

    Each prime has one vote, since a prime that divides a coefficient can hide a master from all of
    its replies. A tie goes to the most replies, and then to the earliest.
    """
    by_prime: dict[int, Counter[frozenset[str]]] = defaultdict(Counter)
    replies: Counter[frozenset[str]] = Counter()
    for (prime, heading), count in counts.items():
        by_prime[prime][heading.masters] += count
        replies[heading.masters] += count
    votes = Counter(tally.most_common(1)[0][0] for tally in by_prime.values())
    masters = max(replies, key=lambda masters: (votes[masters], replies[masters]), default=None)
    return frozenset(heading for _, heading in counts if heading.masters == masters)


def _digest(labels: Sequence[Any]) -> int:
    """Never zero, and exact in any JSON reader."""
    return int.from_bytes(hashlib.sha256(json.dumps(labels).encode()).digest()[:6]) + 1


@lru_cache(maxsize=1 << 12)
def _in_order(text: str) -> tuple[list[str | int], str]:
    parts = re.split(r"(-?[0-9]{1,18})", "".join(text.split()))
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], text
