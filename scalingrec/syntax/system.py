"""A linear system as it has been read: its unknowns, and its terms in arrays."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalingrec.graph import Graph
from scalingrec.syntax.formats.kira import WEIGHT
from scalingrec.syntax.layout import Basis
from scalingrec.syntax.names import NAME, to_integer
from scalingrec.syntax.origin import Origin

_INTEGERS = "-?[0-9]++(?:, -?[0-9]++)*"
INDEXED = re.compile(rf"({NAME})\[(?:(.*?), )??({_INTEGERS}|\{{{_INTEGERS}\}})\]")
_index = lru_cache(1 << 10)(to_integer)


class Unknown(NamedTuple):
    """An integral, or any other unknown of a system.

    >>> Unknown.of("j[box, 1, -2]")
    Unknown(text='j[box, 1, -2]', head='j[box]', indices=(1, -2), weight=None)
    """

    text: str
    head: str  # with the arguments that are not indices, so that it names the family
    indices: tuple[int, ...]
    weight: int | None

    @classmethod
    def of(cls, text: str) -> Unknown:
        indexed = INDEXED.fullmatch(text)
        if indexed is None:
            return cls(text, text, (), None)
        name, labels, numbers = indexed.groups()
        if name == WEIGHT and not labels and numbers.isdecimal():
            return cls(text, name, (), to_integer(numbers))
        indices = tuple(map(_index, numbers.strip("{}").split(", ")))
        return cls(text, f"{name}[{labels}]" if labels else name, indices, None)

    def __str__(self) -> str:
        return self.text


class FlatRows(NamedTuple):
    """Equations end to end. Unknown ``k`` has column ``k + 1``, and terms with none column 0."""

    lengths: NDArray[Any]
    columns: NDArray[Any]
    nodes: NDArray[Any]  # of the coefficients
    places: NDArray[Any]  # for each equation: the number of its file, its line and its column

    def merged(self, graph: Graph) -> FlatRows:
        """The same with one term for each column of an equation."""
        rows = np.arange(len(self.lengths), dtype=np.int32).repeat(self.lengths)
        keys = rows * (np.int64(self.columns.max()) + 1) + self.columns
        ordered = np.sort(keys)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        if not len(repeated):
            return self
        nodes, kept = self.nodes.copy(), np.ones(len(keys), bool)
        firsts: dict[int, int] = {}
        for term in np.flatnonzero(np.isin(keys, repeated)).tolist():
            if (first := firsts.setdefault(int(keys[term]), term)) != term:
                nodes[first] = graph.sum([(int(nodes[first]), 1), (int(nodes[term]), 1)])
                kept[term] = False
        lengths = np.bincount(rows[kept], minlength=len(self.lengths))
        return FlatRows(lengths, self.columns[kept], nodes[kept], self.places)


@dataclass
class Equations:
    """Each equation says that its terms sum to zero.

    If coefficients hold square roots or ``I``, then `roots` is a basis of the algebra that they
    generate, and starts with 1. For the node of such a coefficient, ``times[node][j]`` is its
    product with ``roots[j]``: pairs of a place in `roots` and a node that is free of them.
    """

    graph: Graph
    variables: tuple[str, ...]
    unknowns: list[Unknown]  # in order of appearance
    terms: FlatRows
    files: list[str]
    notes: list[str]
    origin: Origin
    roots: list[Basis] = field(default_factory=lambda: [()])
    times: dict[int, list[list[tuple[int, int]]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.terms.lengths)

    def place(self, equation: int) -> str:
        file, line, column = self.terms.places[equation].tolist()
        return f"{self.files[file]}:{line}:{column}"

    def rows(self) -> list[list[tuple[Unknown | None, int]]]:
        """The terms of each equation as pairs of an unknown, or None, and a node."""
        unknowns = map([None, *self.unknowns].__getitem__, self.terms.columns.tolist())
        terms = zip(unknowns, self.terms.nodes.tolist(), strict=True)
        return [list(islice(terms, length)) for length in self.terms.lengths.tolist()]
