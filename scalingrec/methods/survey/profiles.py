"""What the slices and the line show of the outputs that are not zero."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import comb
from typing import Any

import numpy as np

from scalingrec.field.prime_field import Field, Indices, Univariate, Vector
from scalingrec.field.univariates import Summary, Univariates
from scalingrec.field.vectors import divide
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.quotients import Quotients
from scalingrec.ragged import ranges

DegreePair = Sequence[Sequence[int]]  # in each variable: numerator, denominator

TOP, BOTTOM = 0, 1
LINE = -1  # its place among the tracks, after the slices

_ALL = slice(None)
_HARD = 12  # outputs that set the cost, and so are worth a closer look
_HUGE = 10**300  # terms; more cannot be told apart
_SCATTERED = 3  # a slice that has under one in so many of its powers has few terms for each


class Profiles:
    """A table with a row for each output: ``product(factor ** power) * top / bottom``.

    ``fractions`` has top and bottom, each up to a number, by row, side and track. The line has
    degree -1 until it is probed. ``lowest`` and ``highest`` are the powers of each variable in the
    whole numerator and the whole denominator, and ``strides`` are the steps in which they come.
    """

    def __init__(
        self, outputs: Indices, fractions: Univariates, slices: Summary, field: Field
    ) -> None:
        self.outputs, self.fractions, self.field = outputs, fractions, field
        self.factors: list[dict[Factor, int]] = [{} for _ in range(len(outputs))]
        self.lowest, self.highest = slices.lowest, self.degrees.copy()
        self.strides = np.gcd(slices.stride[:, TOP], slices.stride[:, BOTTOM])
        # Some slice lacks a power between its lowest and its highest.
        self.gapped: Any = (slices.n_terms <= self.highest - self.lowest).any(axis=2)
        self.has_lines = False

    def __len__(self) -> int:
        return len(self.outputs)

    @property
    def degrees(self) -> Indices:
        """Of top and bottom, by row, side and variable."""
        return self.fractions.degrees[:, :, :LINE]

    def total_degrees(self) -> Indices:
        """By row and side: exact if the line was probed, and else a bound."""
        return self.fractions.degrees[:, :, LINE] if self.has_lines else self.degrees.sum(axis=2)

    def quotients(self, rows: Indices) -> Quotients:
        return Quotients(self.outputs[rows], [self.factors[row] for row in rows.tolist()])

    def polynomial(self, row: int, side: int, track: int) -> Univariate:
        return self.field.polynomial(self.fractions.at(row, side, track).coefficients())

    def add_lines(self, lines: Univariates) -> None:
        pool, starts, degrees = self.fractions
        starts[:, :, LINE], degrees[:, :, LINE] = lines.starts + len(pool), lines.degrees
        self.fractions = Univariates(np.concatenate([pool, lines.pool]), starts, degrees)
        self.has_lines = True

    def signatures(self, rows: Indices, side: int) -> list[bytes]:
        """The same for sides that agree on the line, up to a number."""
        pool, begins, degrees = self.fractions.at(rows, side, LINE)
        starts, places = ranges(begins, begins + degrees + 1)
        monic: Vector = divide(
            pool[places], pool[begins + degrees].repeat(degrees + 1), self.field.m
        )
        data, bounds = monic.tobytes(), (monic.itemsize * starts).tolist()
        return list(map(data.__getitem__, map(slice, bounds, bounds[1:])))

    def term_bounds(self, rows: Indices | slice = _ALL) -> np.ndarray:
        """A quick bound on the number of terms, by row and side.

        It is the product of the slices' numbers of terms, or the number of monomials within the
        total degree if that is less.
        """
        counts, gapped = self.degrees[rows] + 1, self.gapped[rows]
        counts[gapped] = self.fractions.at(rows).at(gapped, slice(LINE)).summary(self.field).n_terms
        with np.errstate(over="ignore"):
            box = counts.prod(axis=2, dtype=float)
        totals, present = self.total_degrees()[rows], (self.degrees[rows] > 0).sum(axis=2)
        kinds, places = np.unique(
            totals * (radix := counts.shape[2] + 1) + present, return_inverse=True
        )
        within = np.array([_monomials(*divmod(kind, radix)) for kind in kinds.tolist()])
        return np.minimum(box, within[places].reshape(box.shape))

    def hardest(self, rows: Indices | slice = _ALL) -> Indices:
        """The rows that are likely to have the most terms, the hardest first."""
        order = np.argsort(-self.term_bounds(rows).sum(axis=1), kind="stable")
        return np.arange(len(self))[rows][order[:_HARD]]

    def likely_terms(self, row: int, side: int, bound: float) -> float:
        """Less than the bound if slices lack most powers: few terms then share a power there.

        Runs of neighbouring powers are the mark of a dense factor, which multiplies the terms.
        """
        if not self.gapped[row, side]:
            return bound
        dense, scattered = 1, 0
        for variable, stride in enumerate(self.strides[row].tolist()):
            powers = set(
                self.fractions.at(row, side, variable).coefficients().nonzero()[0].tolist()
            )
            if _SCATTERED * len(powers) * stride < max(powers):
                runs = sum(e - stride not in powers for e in powers)
                dense, scattered = dense * (len(powers) // runs), scattered + runs
            else:
                dense *= len(powers)
        return min(bound, dense * max(1, scattered))


def distinct_degrees(degrees: Indices) -> list[DegreePair]:
    """Of an array by row, side and variable."""
    return [pair.tolist() for pair in {pair.tobytes(): pair for pair in degrees}.values()]


@cache
def _monomials(total_degree: int, n_variables: int) -> float:
    return float(min(comb(total_degree + n_variables, n_variables), _HUGE))
