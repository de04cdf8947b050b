"""One more variable for polynomials whose partners across the fraction bar are known (Zippel).

Row ``i`` fixes the new variable at ``anchor * step ** i``. Along it the earlier variables run
through a geometric progression, so the polynomial's values are power sums of its terms, and a
Vandermonde system gives every unfinished term's value on that row. A term drops out as soon as its
values determine its powers, and later rows are shorter by one probe. So a polynomial that fills its
bounds costs one probe for each new term, and any other about one more for each old term.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from scalingrec.field.early import finish_rows
from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.sums import solve_many
from scalingrec.field.vandermonde import DIRECT, Vandermonde
from scalingrec.field.vectors import multiply
from scalingrec.methods.interpolation.ansatz import Ansatz
from scalingrec.methods.probing.quotients import Order, Quotient, Quotients, Samples
from scalingrec.methods.probing.track import Task, Track, Undefined, together
from scalingrec.ragged import counts_in, ranges, starts_of

_GUARDED = 100  # terms from which a row has a spare probe, lest one corrupt value spoil the image
# A round takes one row, and one more for each so many that are done. More rows save rounds, and
# waste probes on the terms that end early, so a polynomial in which some just did takes fewer.
PATIENCE, PATIENCE_IF_EARLY = 8, 32
_SEARCH_GROWTH = 4  # scattered powers are looked for when the rows have grown by one part in this


def finish_by_rows(quotients: Quotients, row: Callable[[int], Track], ansatz: Ansatz) -> Task[None]:
    """Finish every polynomial of an ansatz. No output may have both of its two unfinished."""
    rows = _Rows(quotients, row, ansatz)
    patience = np.full(len(ansatz.powers), PATIENCE)
    while len(rows.terms):
        first = rows.done.copy()
        stop = np.minimum(first + 1 + first // patience, rows.most(rows.needs))
        numbers = np.unique(ranges(first, np.maximum(first, stop))[1]).tolist()
        chosen = [np.flatnonzero((first <= i) & (i < stop)) for i in numbers]
        samples, hopeless = yield from quotients.sample(list(map(rows.order, numbers, chosen)))
        for output in hopeless:
            ansatz.fail(output, Undefined())
        for i, own, sample in zip(numbers, chosen, samples, strict=True):
            if (first[own] < i).any():
                rows.finish((rows.needs <= i) & ((first < i) & (i < stop))[rows.owner])
            yield from rows.solve(i, own, sample)
        expected = rows.counts(rows.needs > rows.done[rows.owner])
        rows.finish(rows.needs > 0)
        patience = np.where(rows.counts(rows.needs > 0) == expected, PATIENCE, PATIENCE_IF_EARLY)


class RowValues:
    """The ``terms`` with unknown shares, and what those add up to in each of the ``done`` rows.

    ``needs`` is the number of rows that each takes, unless it ends early.
    """

    def __init__(self, ansatz: Ansatz) -> None:
        self._ansatz = ansatz
        needs = ansatz.unknown.sum(axis=1)
        self._keep(needs.nonzero()[0], needs[needs > 0])
        self.found = np.zeros(ansatz.shares.shape, np.uint64)
        self.found[:, 0] = ansatz.rest
        self.done = np.ones(len(ansatz.powers), np.int64)
        self._next_search = np.zeros_like(self.done)

    def counts(self, chosen: Mask) -> Indices:
        """Of each polynomial's terms."""
        return counts_in(chosen, self._starts)

    def most(self, numbers: Indices) -> Indices:
        """The highest of each polynomial's terms' numbers."""
        highest = np.zeros_like(self.done)
        present = self._starts[1:] > self._starts[:-1]
        highest[present] = np.maximum.reduceat(numbers, self._starts[:-1][present])
        return highest

    def finish(self, chosen: Mask) -> None:
        """Move into the ansatz those of the chosen terms that their values determine."""
        ansatz, field, counts = self._ansatz, self._ansatz.field, self.counts(chosen)
        groups = counts.nonzero()[0]
        done, sizes = self.done[groups], counts[groups]
        few = (self._next_search[groups] <= done) & (done < self.most(self.needs * chosen)[groups])
        self._next_search[groups[few]] = (done + done // _SEARCH_GROWTH)[few]
        given = groups, starts_of(sizes), self.terms[chosen], self.found, self.done
        powers = ansatz.steps, ansatz.n_powers, ansatz.unknown, ansatz.shares
        costs = 4 * sizes * done * ansatz.n_powers[groups]
        field.share(finish_rows, costs, *given, *powers, field.confirmations, few, field.m)
        still = ansatz.unknown[self.terms].any(axis=1)
        self._keep(self.terms[still], self.needs[still])

    def _keep(self, terms: Indices, needs: Indices) -> None:
        self.terms, self.needs, self.owner = terms, needs, self._ansatz.owner[terms]
        self._starts = terms.searchsorted(self._ansatz.skeleton.starts)


class _Rows(RowValues):
    """The same, with the values read from quotients."""

    def __init__(self, quotients: Quotients, row: Callable[[int], Track], ansatz: Ansatz) -> None:
        super().__init__(ansatz)
        self._quotients, self._row = quotients, row
        self._systems: dict[int, Vandermonde] = {}  # long ones, whose trees serve many rows

    def order(self, i: int, chosen: Indices) -> Order:
        counts = self.counts(self.needs > i)[chosen]
        return Order(self._row(i), chosen // 2, counts + (counts >= _GUARDED), chosen % 2 == 1)

    def solve(self, i: int, chosen: Indices, samples: Samples) -> Task[None]:
        """Record row ``i`` of the chosen polynomials."""
        ansatz, (bounds, values, defined) = self._ansatz, samples
        starts, places = ranges(self._starts[chosen], self._starts[chosen + 1])
        terms, sums = self.terms[places], self._unknown_sums(i, chosen, bounds, values)
        nodes, sizes = ansatz.skeleton.nodes[terms], starts[1:] - starts[:-1]
        solved = (sizes <= DIRECT) & (counts_in(~defined, bounds) == 0)
        if ansatz.failures:
            solved &= ~np.isin(chosen // 2, list(ansatz.failures))
        self.found[terms, i] = solve_many(starts, nodes, bounds, sums, solved, ansatz.field)
        self.done[chosen] += 1
        others, tasks = [], []
        for k in np.flatnonzero(~solved).tolist():
            if chosen[k] // 2 not in ansatz.failures:
                own, sample = slice(*starts[k : k + 2]), slice(*bounds[k : k + 2])
                others.append((int(chosen[k]), terms[own]))
                tasks.append(
                    self._solve_one(i, int(chosen[k]), nodes[own], sums[sample], defined[sample])
                )
        for (polynomial, own_terms), outcome in zip(
            others, (yield from together(tasks)), strict=True
        ):
            if isinstance(outcome, Exception):
                ansatz.fail(polynomial // 2, outcome)
            else:
                self.found[own_terms, i] = outcome

    def _unknown_sums(self, i: int, chosen: Indices, bounds: Indices, values: Vector) -> Vector:
        """A quotient times the partner is the polynomial, whose known shares are then taken off."""
        ansatz, field = self._ansatz, self._ansatz.field
        whole = multiply(values, ansatz.on_row(i, chosen ^ 1, bounds), field.m)
        return field.difference(whole, ansatz.on_row(i, chosen, bounds))

    def _solve_one(
        self, i: int, polynomial: int, nodes: Vector, sums: Vector, defined: Mask
    ) -> Task[Vector]:
        """A row that is long or has holes. If it misses its spare probe, two more find out why."""
        system = self._systems.get(polynomial)
        if system is None or len(system) != len(nodes):
            system = self._systems[polynomial] = Vandermonde(nodes, self._ansatz.field)
        sums = system.fill(sums, defined)
        solution = system.solve(sums)
        if len(system) < _GUARDED or system.fits(solution, sums):
            return solution
        quotient = Quotient(self._quotients, polynomial // 2, inverted=polynomial % 2 == 1)
        [(values, defined)] = yield from quotient.sample([(self._row(i), len(sums) + 2)])
        bounds = np.array([0, len(values)])
        sums = system.fill(self._unknown_sums(i, np.array([polynomial]), bounds, values), defined)
        if not system.syndromes(sums)[:1].any():  # it was the spare value that was wrong
            return solution
        if (mended := system.corrected(sums)) is None:
            raise Setback("a row of values missed its spare probes")
        return system.solve(mended)
