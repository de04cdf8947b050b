"""One more variable for a numerator and a denominator that are both unknown.

Column ``j`` is made of point ``j`` of every row, so only the new variable varies along it. There
the function is a fraction in one variable, and the earlier stage fixes its normalisation (the
balanced method of Belitsky, Smirnov and Yakovlev). Each power's coefficients on successive columns
are power sums of its terms. A power drops out once they determine it, and later columns are shorter
by one probe. So it costs one probe for each possible term, or two for each that is present.
"""

from __future__ import annotations

from collections.abc import Callable
from math import ceil

import numpy as np

from scalingrec.field.columns import solve_columns
from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.recurrence import recurrence, roots_among
from scalingrec.field.shares import deduce
from scalingrec.field.vandermonde import Vandermonde, power_sums
from scalingrec.field.vectors import powers, progression
from scalingrec.methods.interpolation.ansatz import MISFIT, Ansatz
from scalingrec.methods.probing.quotients import Quotient
from scalingrec.methods.probing.track import Task, Track, further

_FIRST_COLUMNS = 3  # and so many more in each round: a power with one term shows it in three
_WORTH_A_SEARCH = 1.25  # times the columns so far, that a power would otherwise need


def separate_by_columns(
    quotient: Quotient, row: Callable[[int], Track], ansatz: Ansatz, growth: float
) -> Task[None]:
    """Go on until either side is finished. Each round takes ``growth`` times the columns so far.

    >>> import scalingrec
    >>> scalingrec.reconstruct("(x^3 + x*y^2 + 2)/(x^3*y + y^3 + 5)").stats["stages"]
    {'survey': 14, 'interpolation': 5, 'check': 2}
    """
    columns = _Columns(_Side(ansatz, 2 * quotient.place), _Side(ansatz, 2 * quotient.place + 1))
    while (end := columns.end()) > columns.done:
        stop = min(end, ceil(columns.done * growth) + _FIRST_COLUMNS)
        values, defined = yield from _probe(quotient, row, columns.widths(stop), columns.done)
        while columns.done < min(stop, columns.end()):
            columns.solve(values, defined, stop)
        columns.end_early()


def _probe(
    quotient: Quotient, row: Callable[[int], Track], widths: Indices, first: int
) -> Task[tuple[Vector, Mask]]:
    """Values by row and column, such that each column from ``first`` on has its width in them."""
    heights = widths.copy()
    while True:
        # Row i reaches the last column that is at least i high.
        reach = np.maximum.accumulate(heights[::-1])
        counts = len(widths) - np.searchsorted(reach, np.arange(1, reach[-1] + 1))
        request = [(row(i), first + count) for i, count in enumerate(counts.tolist(), start=1)]
        yield request
        values = np.zeros((len(request) + 1, first + len(widths)), np.uint64)
        defined = np.zeros(values.shape, np.bool_)
        for i, (track, count) in enumerate(request, start=1):
            values[i, :count], defined[i, :count] = quotient.read(track, count)
        missing = widths - defined[:, first:].sum(axis=0)
        if (missing <= 0).all():
            return values, defined
        for j in np.flatnonzero(missing > 0):
            heights[j] = further(reach[-1 - j], missing[j], widths[j])


class _Side:
    """One polynomial of an ansatz, as views of its arrays."""

    def __init__(self, ansatz: Ansatz, k: int) -> None:
        terms, powers = slice(*ansatz.skeleton.starts[k : k + 2]), slice(ansatz.n_powers[k])
        self.field, self.step = ansatz.field, ansatz.step
        self.powers, self.steps = ansatz.powers[k, powers], ansatz.steps[k, powers]
        self.shares, self.unknown = ansatz.shares[terms, powers], ansatz.unknown[terms, powers]
        self.values, self.nodes = ansatz.skeleton.values[terms], ansatz.skeleton.nodes[terms]
        self.rest = ansatz.rest[terms]

    def settle(self, terms: Indices, place: int, shares: Vector) -> None:
        """Record the shares that these terms have in one power."""
        self.shares[terms, place], self.unknown[terms, place] = shares, False
        self.rest[terms] = self.field.difference(self.rest[terms], shares)

    def along(self, values: Vector, count: int) -> Vector:
        """The sum of terms with these values, at the first points of a row."""
        return power_sums(values, self.nodes, count, self.field)


class _Columns:
    """The coefficient of each power, the numerator's first, on each of the ``done`` columns."""

    def __init__(self, top: _Side, bottom: _Side) -> None:
        self._sides, self._field = (top, bottom), top.field
        self._powers = [(side, e) for side in self._sides for e in range(len(side.powers))]
        self._count()
        self.done, self._length = 0, self.end()
        self._coefficients = np.zeros((len(self._powers), self._length), np.uint64)
        self._totals = np.array([s.along(s.values, self._length) for s in self._sides])
        self._predicted = np.zeros(len(self._powers), np.bool_)

    def _count(self) -> None:
        self._by_side = [side.unknown.sum(axis=0) for side in self._sides]
        self._needs = np.concatenate(self._by_side)  # columns, for each power

    def end(self) -> int:
        """The columns after which one side is finished: its last power follows from the others."""
        return min(int(np.sort(np.append(needs, 0))[-2]) for needs in self._by_side)

    def widths(self, stop: int) -> Indices:
        """The probes on each further column. The anchor gives two equations for nothing."""
        return (self._needs > np.arange(self.done, stop)[:, None]).sum(axis=1) - 2

    def solve(self, values: Vector, defined: Mask, stop: int) -> None:
        """Solve columns until some power has all that it needs."""
        top, bottom = self._sides
        m = self._field.m
        for c in np.flatnonzero((self._needs == 0) & ~self._predicted).tolist():
            self._coefficients[c], self._predicted[c] = self._known_part(c, self._length), True
        unknown = np.flatnonzero(self._needs)
        last = min(stop, int(self._needs[unknown].min()))
        exponents = np.concatenate([top.powers, bottom.powers])[unknown]
        stride = int(np.gcd.reduce(exponents))
        chained = np.zeros(len(unknown) + 1, np.bool_)
        chained[1:-1] = (np.diff(exponents) == stride) & (np.diff(unknown < len(top.powers)) == 0)
        steps = np.concatenate([top.steps, bottom.steps])
        table = progression(np.ones(len(steps), np.uint64), steps, len(values), m)
        strides = powers(pow(top.step, stride, self._field.prime), len(values), m)
        if not solve_columns(
            table,
            strides,
            len(top.powers),
            unknown,
            chained,
            values,
            defined,
            self._totals,
            self._coefficients,
            self.done,
            last,
            m,
        ):
            raise Setback("the values on a column fitted no fraction of the expected degrees")
        self.done = last
        self._finish()

    def _known_part(self, c: int, count: int) -> Vector:
        side, e = self._powers[c]
        return side.along(side.shares[:, e].copy(), count)

    def _unknown_part(self, c: int, count: int) -> Vector:
        return self._field.difference(self._coefficients[c, :count], self._known_part(c, count))

    def _finish(self) -> None:
        """Solve for the terms of each power that has as many columns as candidates."""
        while len(ready := np.flatnonzero((self._needs > 0) & (self._needs <= self.done))):
            system = Vandermonde(np.zeros(0, np.uint64), self._field)
            for c in ready.tolist():
                side, e = self._powers[c]
                terms = np.flatnonzero(side.unknown[:, e])
                if not np.array_equal(system.nodes, side.nodes[terms]):
                    system = Vandermonde(side.nodes[terms], self._field)
                side.settle(terms, e, system.solve(self._unknown_part(c, len(terms))))
            self._deduce()

    def _deduce(self) -> None:
        for side in self._sides:
            if deduce(side.shares, side.unknown, side.rest).any():
                raise Setback(MISFIT)
        self._count()

    def end_early(self) -> None:
        """A power with few terms shows them in twice as many columns (Ben-Or and Tiwari)."""
        if self.end() <= self.done:
            return
        for c in np.flatnonzero(self._needs > _WORTH_A_SEARCH * self.done).tolist():
            side, e = self._powers[c]
            polynomial = recurrence(self._unknown_part(c, self.done), self._field)
            if polynomial is not None:
                terms = np.flatnonzero(side.unknown[:, e])
                present = roots_among(polynomial, side.nodes[terms], self._field)
                if present is not None:
                    side.unknown[np.delete(terms, present), e] = False
        self._deduce()
        self._finish()
