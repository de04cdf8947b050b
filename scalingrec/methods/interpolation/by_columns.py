"""One more variable for a numerator and a denominator that are both unknown.

Column ``j`` is made of point ``j`` of every row, so only the new variable varies along it. There
the function is a fraction in one variable, and the earlier stage fixes its normalisation. Each
power's coefficients on successive columns are power sums of its terms. A power drops out once they
determine it, and later columns are shorter by one probe.
"""

from __future__ import annotations

from collections.abc import Callable
from math import ceil

import numpy as np

from scalingrec.field.columns import solve_columns
from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.recurrence import recurrence, roots_among
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.field.vectors import powers, progression
from scalingrec.methods.interpolation.ansatz import Ansatz
from scalingrec.methods.probing.track import Quotient, Task, Track, further


def separate_by_columns(
    quotient: Quotient, row: Callable[[int], Track], top: Ansatz, bottom: Ansatz, growth: float
) -> Task[None]:
    """Go on until either is finished. Each round takes ``growth`` times the columns so far."""
    columns = _Columns(top, bottom)
    while (end := columns.end()) > columns.done:
        stop = min(end, ceil(columns.done * growth) + 3)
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


class _Columns:
    """The coefficient of each power, the numerator's first, on each of the ``done`` columns."""

    def __init__(self, top: Ansatz, bottom: Ansatz) -> None:
        self._ansaetze, self._field = (top, bottom), top.field
        self._powers = [(ansatz, e) for ansatz in self._ansaetze for e in range(len(ansatz.powers))]
        self._count()
        self.done, self._length = 0, self.end()
        self._coefficients = np.zeros((len(self._powers), self._length), np.uint64)
        self._totals = np.array([s.along(s.skeleton.values, self._length) for s in self._ansaetze])
        self._predicted = np.zeros(len(self._powers), np.bool_)

    def _count(self) -> None:
        self._by_side = [ansatz.unknown.sum(axis=0) for ansatz in self._ansaetze]
        self._needs = np.concatenate(self._by_side)  # columns, for each power

    def end(self) -> int:
        """The columns after which one side is finished: its last power follows from the others."""
        return min(int(np.sort(np.append(needs, 0))[-2]) for needs in self._by_side)

    def widths(self, stop: int) -> Indices:
        """The probes on each further column. The anchor gives two equations for nothing."""
        return (self._needs > np.arange(self.done, stop)[:, None]).sum(axis=1) - 2

    def solve(self, values: Vector, defined: Mask, stop: int) -> None:
        """Solve columns until some power has all that it needs."""
        top, bottom = self._ansaetze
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
        ansatz, e = self._powers[c]
        return ansatz.along(ansatz.shares[:, e].copy(), count)

    def _unknown_part(self, c: int, count: int) -> Vector:
        return self._field.difference(self._coefficients[c, :count], self._known_part(c, count))

    def _finish(self) -> None:
        """Solve for the terms of each power that has as many columns as candidates."""
        while len(ready := np.flatnonzero((self._needs > 0) & (self._needs <= self.done))):
            system = Vandermonde(np.zeros(0, np.uint64), self._field)
            for c in ready.tolist():
                ansatz, e = self._powers[c]
                terms = np.flatnonzero(ansatz.unknown[:, e])
                if not np.array_equal(system.nodes, ansatz.skeleton.nodes[terms]):
                    system = Vandermonde(ansatz.skeleton.nodes[terms], self._field)
                ansatz.settle(terms, e, system.solve(self._unknown_part(c, len(terms))))
            self._deduce()

    def _deduce(self) -> None:
        for ansatz in self._ansaetze:
            ansatz.deduce()
        self._count()

    def end_early(self) -> None:
        """A power with few terms shows them in twice as many columns (Ben-Or and Tiwari)."""
        if self.end() <= self.done:
            return
        for c in np.flatnonzero(self._needs > 1.25 * self.done).tolist():
            ansatz, e = self._powers[c]
            polynomial = recurrence(self._unknown_part(c, self.done), self._field)
            if polynomial is not None:
                terms = np.flatnonzero(ansatz.unknown[:, e])
                present = roots_among(polynomial, ansatz.skeleton.nodes[terms], self._field)
                if present is not None:
                    ansatz.unknown[np.delete(terms, present), e] = False
        self._deduce()
        self._finish()
