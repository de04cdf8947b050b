"""Tracks: sequences of points that all outputs share, and the requests for their values.

A step of the method is a generator, called a task. It yields how far it needs some tracks probed,
and is resumed once they are. It never calls the black box.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from scalingrec.errors import LimitError
from scalingrec.field.prime_field import Field, Indices, Mask, Setback, Vector
from scalingrec.field.terms import Terms, monomials
from scalingrec.field.vandermonde import power_sums
from scalingrec.field.vectors import multiply, progression

T = TypeVar("T")
Request = Sequence[tuple["Track", int]]
Task = Generator[Request, None, T]
Failure = Setback | LimitError  # what ends the work on one output, and not on the others

MOST_UNDEFINED_PRIMES = 12  # in a row; a box that needs a square root refuses every other prime

# A track is given up when it has taken so many points for each defined one, and so many more. Up to
# there a box that refuses most points still gets through, and a short run of poles is forgiven.
_POINTS_A_VALUE, _FORGIVEN = 10, 40


class Undefined(Setback):
    def __init__(self) -> None:
        super().__init__("the black box was undefined at nearly every point of a batch")


@dataclass(frozen=True)
class Progression:
    """The points ``start * ratio ** j``, in each variable."""

    start: Vector
    ratio: Vector
    field: Field

    def __call__(self, count: int) -> Vector:
        return progression(self.start, self.ratio, count, self.field.m)

    def values_of(self, terms: Terms, count: int) -> Vector:
        """A polynomial's values at the first points, which are power sums and so are quick."""
        m = self.field.m
        at_start, nodes = (monomials(terms.exponents, x, m) for x in (self.start, self.ratio))
        return power_sums(multiply(terms.coefficients, at_start, m), nodes, count, self.field)


class Wanted:
    """The outputs whose values some tracks keep: all, until a mask says which."""

    def __init__(self) -> None:
        self.mask: Mask | None = None

    def outputs(self) -> Indices | None:
        return None if self.mask is None else self.mask.nonzero()[0]


class Track:
    """An endless sequence of points modulo one prime, of which the first few have been probed.

    ``first_points(count)`` gives them. Tracks of lower ``rank`` are served first. ``values`` has a
    row for each probed point, and a column for each of ``outputs``, or for all if that is None.
    A ``narrow`` track lacks some outputs that are wanted, as they will not read so far.
    """

    def __init__(
        self,
        field: Field,
        stage: str,
        rank: int,
        first_points: Callable[[int], Vector],
        wanted: Wanted,
    ) -> None:
        self.field, self.stage, self.rank = field, stage, rank
        self.first_points, self.wanted = first_points, wanted
        self.length = 0
        self.outputs: Indices | None = None
        self.values: Vector = np.zeros((0, 0), np.uint64)
        self.defined: Mask = np.zeros(0, np.bool_)
        self.factor_values: dict[Any, Vector] = {}  # of each factor, at the first points
        self.narrow = False
        self._points = self.values
        self._heads: list[tuple[Indices, Vector]] = []  # shorter tables, for more outputs

    def extend(self, values: Vector, defined: Mask, outputs: Indices | None) -> None:
        """Append replies, which have a column for each of these outputs, or no column at all."""
        if not defined.any():
            width = self.values.shape[1] if outputs is None else len(outputs)
            values = np.zeros((len(values), width), np.uint64)
        if self.defined.any():
            self._keep(outputs)
            if self.outputs is not None and len(self.outputs) < values.shape[1]:
                own = self.outputs if outputs is None else outputs.searchsorted(self.outputs)
                values = values.take(own, axis=1)
            values, outputs = np.concatenate([self.values, values]), self.outputs
        elif self.length:
            values = np.concatenate([np.zeros((self.length, values.shape[1]), np.uint64), values])
        self.values, self.outputs = np.ascontiguousarray(values), outputs
        self.defined = np.concatenate([self.defined, defined])
        self.length = len(self.defined)

    def keep(self, outputs: Indices | None) -> None:
        """Drop the values of all other outputs."""
        self._keep(outputs)
        if outputs is not None:
            self._heads = [_among(*head, outputs) for head in self._heads]

    def stop(self, others: Indices) -> None:
        """Take no further values but those of these outputs, and keep what there is."""
        self._heads = self.tables()
        self._keep(others)
        self.narrow = True

    def tables(self) -> list[tuple[Indices, Vector]]:
        """Outputs and their values, the shortest table with the most outputs first."""
        outputs = np.arange(self.values.shape[1]) if self.outputs is None else self.outputs
        return [*self._heads, (outputs, self.values)]

    def columns(self, outputs: Indices, counts: Indices) -> Indices:
        """Where some outputs are, of which so many values will be read."""
        if self.outputs is None:
            return outputs
        if self.narrow and not np.isin(outputs[counts > 0], self.outputs).all():
            raise Setback("an output needed far more points than its degree")
        return self.outputs.searchsorted(outputs)

    def borrow(self, other: Track, index: int) -> None:
        """Take the first value from another track, if that has probed the same point."""
        if index < other.length:
            tables = [*other._heads, (other.outputs, other.values)]
            place = next(k for k, (_, values) in enumerate(tables) if index < len(values))
            self.extend(tables[place][1][[index]], other.defined[[index]], tables[place][0])
            self.narrow = place > 0

    def _keep(self, outputs: Indices | None) -> None:
        if outputs is None or not self.length:
            return
        if self.narrow and self.outputs is not None:
            self.outputs, self.values = _among(self.outputs, self.values, outputs)
        elif len(outputs) < self.values.shape[1]:
            columns = outputs if self.outputs is None else self.outputs.searchsorted(outputs)
            self.values, self.outputs = self.values.take(columns, axis=1), outputs

    def enough(self, needed: int) -> Task[None]:
        """Probe until this many points are defined."""
        count = needed
        while True:
            yield [(self, count)]
            if (missing := needed - int(np.count_nonzero(self.defined))) <= 0:
                return
            count = further(count, missing, needed)

    def points(self) -> Vector:
        """Those that have been probed."""
        if len(self._points) != self.length:
            self._points = self.first_points(self.length)
        return self._points


def _among(outputs: Indices, values: Vector, wanted: Indices) -> tuple[Indices, Vector]:
    """The part of a table that is wanted."""
    kept = wanted.searchsorted(outputs, "right") > wanted.searchsorted(outputs)
    return (outputs, values) if kept.all() else (outputs[kept], values.compress(kept, axis=1))


def is_hopeless(count: Any, n_defined: Any) -> Any:
    """Whether so few of a track's first ``count`` points are defined that it is given up."""
    return count > _FORGIVEN + _POINTS_A_VALUE * n_defined


def further(count: int, missing: int, needed: int) -> int:
    """How far to read a track after its first ``count`` points have left some values missing."""
    if is_hopeless(count, needed - missing):
        raise Undefined
    return count + missing


def together(tasks: Sequence[Task[T]]) -> Task[list[T | Failure]]:
    """Run tasks side by side, as one. Each gives its result, or the failure that has ended it."""
    results: dict[int, T | Failure] = {}
    while True:
        merged: list[tuple[Track, int]] = []
        for k, task in enumerate(tasks):
            try:
                while k not in results:
                    request = next(task)
                    if any(track.length < count for track, count in request):
                        merged += request
                        break
            except StopIteration as end:
                results[k] = end.value
            except (Setback, LimitError) as failure:
                results[k] = failure
        if not merged:
            return [results[k] for k in range(len(tasks))]
        yield merged
