"""One more variable for a polynomial whose partner across the fraction bar is known (Zippel).

Each row fixes the new variable, and its probes give every unfinished term's value there. A term
drops out as soon as its values determine its powers, and later rows are shorter by one probe.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from scalingrec.field.early import finish_rows
from scalingrec.field.prime_field import Mask, Setback, Vector
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.field.vectors import multiply
from scalingrec.methods.interpolation.ansatz import Ansatz
from scalingrec.methods.probing.track import Quotient, Task, Track

_GUARDED = 100  # terms from which a row has a spare probe, lest one corrupt value spoil the image


def finish_by_rows(
    quotient: Quotient, row: Callable[[int], Track], ansatz: Ansatz, partner: Ansatz
) -> Task[None]:
    """Finish ``ansatz``, given that the quotient is ``ansatz / partner``."""
    field = ansatz.field

    def unknown_sums(values: Vector, i: int) -> Vector:
        sums = multiply(values, partner.on_row(i, len(values)), field.m)
        return field.difference(sums, ansatz.on_row(i, len(values)))

    terms = _Unfinished(ansatz)
    patience = 8
    while len(terms):
        # More rows in a round save rounds, and waste probes on the terms that end early.
        rows = range(terms.done, min(terms.done + 1 + terms.done // patience, terms.needs.max()))
        lengths = (int(np.count_nonzero(terms.needs > i)) for i in rows)
        samples = yield from quotient.sample(
            [(row(i), n + (n >= _GUARDED)) for i, n in zip(rows, lengths, strict=True)]
        )
        for i, (values, defined) in zip(rows, samples, strict=True):
            if i > rows.start:
                terms.finish(terms.needs <= i)
            system = terms.system
            sums = system.fill(unknown_sums(values, i), defined)
            solution = system.solve(sums)
            if len(system) >= _GUARDED and not system.fits(solution, sums):
                [(values, defined)] = yield from quotient.sample([(row(i), len(values) + 2)])
                sums = system.fill(unknown_sums(values, i), defined)
                solution = system.solve(_corrected(system, sums))
            terms.record(solution)
        expected = np.count_nonzero(terms.needs > terms.done)
        terms.finish(terms.needs > 0)
        patience = 8 if len(terms) == expected else 32


def _corrected(system: Vandermonde, sums: Vector) -> Vector:
    if not system.syndromes(sums)[:1].any():  # it was the spare value that was wrong
        return sums
    if (mended := system.corrected(sums)) is None:
        raise Setback("a row of values missed its spare probes")
    return mended


class _Unfinished:
    """The terms with unknown shares, and what those add up to in each of the ``done`` rows."""

    def __init__(self, ansatz: Ansatz) -> None:
        self._ansatz = ansatz
        self._terms = np.flatnonzero(ansatz.unknown.any(axis=1))
        self._found = np.zeros((len(self._terms), len(ansatz.powers)), np.uint64)
        self.needs = ansatz.unknown[self._terms].sum(axis=1)  # rows, unless it ends early
        self.system = Vandermonde(ansatz.skeleton.nodes[self._terms], ansatz.field)
        self.done = self._next_search = 0  # for terms with a few scattered powers
        self.record(ansatz.rest[self._terms])

    def __len__(self) -> int:
        return len(self._terms)

    def record(self, values: Vector) -> None:
        self._found[:, self.done] = values
        self.done += 1

    def finish(self, chosen: Mask) -> None:
        """Move into the ansatz those of the chosen terms that their values determine."""
        ansatz, field = self._ansatz, self._ansatz.field
        terms = self._terms[chosen]
        if not len(terms):
            return
        unknown = ansatz.unknown[terms]
        few = bool(self._next_search <= self.done < self.needs[chosen].max())
        if few:
            self._next_search = self.done + self.done // 4
        shares = finish_rows(
            self._found[chosen], self.done, ansatz.steps, unknown, field.confirmations, few, field.m
        )
        ansatz.shares[terms] += shares.reshape(unknown.shape)
        ansatz.unknown[terms] = unknown
        still = ansatz.unknown[self._terms].any(axis=1)
        if not still.all():
            self._terms, self._found = self._terms[still], self._found[still]
            self.needs = self.needs[still]
            self.system = Vandermonde(ansatz.skeleton.nodes[self._terms], field)
