"""Sequences of points that all outputs share, and how a method asks for their values.

A method is a generator, called a task. It yields how far it needs some tracks probed, and is
resumed once they are. It never calls the black box.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from scalingrec.field.prime_field import Field, Mask, Setback, Vector
from scalingrec.field.terms import Terms, monomials
from scalingrec.field.vandermonde import power_sums
from scalingrec.field.vectors import divide, divide_by_powers, multiply, progression

if TYPE_CHECKING:
    from scalingrec.methods.factor import Factor

T = TypeVar("T")
Request = Sequence[tuple["Track", int]]
Task = Generator[Request, None, T]

MOST_UNDEFINED_PRIMES = 12  # in a row; a box that needs a square root refuses every other prime

_NO_VALUES: Vector = np.zeros(0, np.uint64)
_FEW_TERMS = 40


class Undefined(Setback):
    def __init__(self) -> None:
        super().__init__("the black box was undefined at nearly every point of a batch")


class Sample(NamedTuple):
    """One output's values at a track's first points."""

    values: Vector
    defined: Mask


@dataclass(frozen=True)
class Progression:
    """The points ``start * ratio ** j``."""

    start: Vector
    ratio: Vector
    field: Field

    def __call__(self, count: int) -> Vector:
        return progression(self.start, self.ratio, count, self.field.m)

    def values_of(self, terms: Terms, first: Vector, count: int) -> Vector:
        """A polynomial's values from the point ``first`` on are power sums, which are quick."""
        at_first, nodes = (monomials(terms.exponents, x, self.field.m) for x in (first, self.ratio))
        weights = multiply(terms.coefficients, at_first, self.field.m)
        return power_sums(weights, nodes, count, self.field)


class Track:
    """An endless sequence of points modulo one prime, of which the first few have been probed.

    ``first_points(count)`` gives them. Tracks of lower ``rank`` are served first. Values are kept
    for the outputs that ``columns`` maps to a place, or for all.
    """

    def __init__(
        self,
        field: Field,
        stage: str,
        rank: int,
        first_points: Callable[[int], Vector],
        columns: Mapping[int, int] | None = None,
    ) -> None:
        self.field, self.stage, self.rank = field, stage, rank
        self.first_points = first_points
        self.columns = columns
        self.length = 0
        self.values: Vector = np.zeros((0, 0), np.uint64)
        self.defined: Mask = np.zeros(0, np.bool_)
        self._points = _NO_VALUES
        self._factor_values: dict[Factor, Vector] = {}

    def extend(self, values: Vector, defined: Mask) -> None:
        """Append the black box's replies, which have a column for every output or for none."""
        if self.columns is not None:
            kept = list(self.columns)
            values = values[:, kept] if defined.any() else np.zeros((len(values), len(kept)), "u8")
        self._append(values, defined)

    def _append(self, values: Vector, defined: Mask) -> None:
        grown = np.zeros(
            (self.length + len(values), max(self.values.shape[1], values.shape[1])), "u8"
        )
        grown[: self.length, : self.values.shape[1]] = self.values
        grown[self.length :, : values.shape[1]] = values
        grown[self.length :][~defined] = 0
        self.values, self.defined = grown, np.concatenate([self.defined, defined])
        self.length = len(grown)

    def borrow(self, other: Track, index: int) -> None:
        """Take the first value from another track, if that has probed the same point."""
        if index < other.length:
            take = self.extend if other.columns is None else self._append
            take(other.values[index : index + 1], other.defined[index : index + 1])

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

    def values_of(self, factor: Factor, count: int) -> Vector:
        known = self._factor_values.get(factor, _NO_VALUES)
        if len(known) < count:
            terms, points = factor.modulo(self.field), self.points()[len(known) :]
            if isinstance(self.first_points, Progression) and len(terms.exponents) > _FEW_TERMS:
                more = self.first_points.values_of(terms, points[0], len(points))
            else:
                more = terms.at(points, self.field)
            known = self._factor_values[factor] = np.concatenate([known, more])
        return known[:count]


class Quotient:
    """One output, divided by the powers of its known factors; with ``sign`` -1, one over that."""

    def __init__(self, output: int, factors: Mapping[Factor, int], sign: int = 1) -> None:
        self.output, self._sign = output, sign
        self._factors = dict(factors)
        self._powers = np.array(list(factors.values()), np.int64)

    def read(self, track: Track, count: int) -> Sample:
        column = self.output if track.columns is None else track.columns[self.output]
        values, defined = track.values[:count, column].copy(), track.defined[:count].copy()
        if self._factors:
            bases = np.concatenate([track.values_of(factor, count) for factor in self._factors])
            values = divide_by_powers(values, bases, self._powers, defined, track.field.m)
        if self._sign < 0:
            values = divide(np.ones(count, np.uint64), values, track.field.m, defined)
        return Sample(values, defined)

    def reciprocal(self) -> Quotient:
        return Quotient(self.output, self._factors, -self._sign)

    def sample(self, request: Request) -> Task[list[Sample]]:
        """Read each track up to the point where that many of its values are defined."""
        counts = [needed for _, needed in request]
        while True:
            yield [(track, count) for (track, _), count in zip(request, counts, strict=True)]
            samples, enough = [], True
            for k, (track, needed) in enumerate(request):
                samples.append(self.read(track, counts[k]))
                if missing := needed - np.count_nonzero(samples[-1].defined):
                    counts[k], enough = further(counts[k], int(missing), needed), False
            if enough:
                return samples


def further(count: int, missing: int, needed: int) -> int:
    """How far to read a track after its first ``count`` points have left some values missing."""
    if count > 40 + 10 * (needed - missing):
        raise Undefined
    return count + missing
