"""Polynomials on their way from some of their variables to one more, with unknown coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.shares import deduce, spread
from scalingrec.field.sums import sums_on_row
from scalingrec.field.vectors import divide, multiply, powers, weighted_rows
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Failure
from scalingrec.methods.survey.support import Supports
from scalingrec.ragged import counts_in, owners, starts_of

MISFIT = "a term did not fit the bounds on the degrees"


class Skeleton(NamedTuple):
    """Polynomials in the earlier variables, with the others held at the anchor.

    Polynomial ``s`` has the terms from ``starts[s]`` to ``starts[s + 1]``. A term is known by its
    value at the anchor. At point ``j`` of a row it is worth that value times ``node ** j``.
    """

    starts: Indices
    exponents: Indices
    values: Vector
    nodes: Vector

    @classmethod
    def of_numbers(cls, values: Vector, n_variables: int) -> Skeleton:
        """With no variable yet, each fraction is its value at the anchor, over 1."""
        size = 2 * len(values)
        ones, origins = np.ones(size, np.uint64), np.zeros((size, n_variables), np.int64)
        skeleton = cls(np.arange(size + 1), origins, ones.copy(), ones)
        skeleton.values[0::2] = values
        return skeleton


class Ansatz:
    """How the value of each term of a skeleton is shared out among the powers of the next variable.

    ``shares[term, e]`` belongs to the power ``powers[owner[term], e]``. It is final unless
    ``unknown[term, e]``, where it is still zero. ``rest[term]`` is what the unknown shares add up
    to. From one row to the next, a share is multiplied by its entry of ``steps``. An output that
    meets a setback is entered in ``failures``, and loses its terms.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        supports: Supports,
        variable: int,
        remaining: Sequence[int],
        sampling: Sampling,
        failures: dict[int, Failure],
    ) -> None:
        self.skeleton, self.field, self.step = skeleton, sampling.field, sampling.step
        self.failures = failures
        self._variable, self._ratio = variable, int(sampling.ratios[variable])
        self.owner = owner = owners(skeleton.starts)
        self.powers, self.n_powers, on_slice = supports.powers(variable)
        self.steps = self._powers_of(sampling.step)
        self.rest = skeleton.values.copy()
        self.unknown: Mask = np.arange(self.powers.shape[1]) < self.n_powers[:, None]
        self.unknown = self.unknown.take(owner, axis=0)
        self.shares: Vector = np.zeros(self.unknown.shape, np.uint64)
        supports.restrict(self.unknown, skeleton.exponents, owner, self.powers, variable, remaining)
        if on_slice is not None:
            self._copy_slices(on_slice)
        for output in np.unique(owner[deduce(self.shares, self.unknown, self.rest)] // 2).tolist():
            self.fail(output, Setback(MISFIT))

    def fail(self, output: int, failure: Failure) -> None:
        self.failures.setdefault(output, failure)
        terms = slice(*self.skeleton.starts[[2 * output, 2 * output + 2]])
        self.unknown[terms], self.shares[terms] = False, 0

    def counts(self, entries: Mask) -> Indices:
        """For each polynomial, how many of these entries of its ``shares`` are true."""
        return counts_in(entries.ravel(), self.skeleton.starts * entries.shape[1])

    def on_row(self, i: int, chosen: Indices, bounds: Indices) -> Vector:
        """What the known shares of some polynomials add up to at the first points of row ``i``."""
        starts, _, _, nodes = self.skeleton
        return sums_on_row(starts, self.shares, nodes, self.steps, i, chosen, bounds, self.field)

    def grown(self) -> Skeleton:
        """The skeleton with the new variable in it."""
        old, starts = self.skeleton, starts_of(self.counts(self.shares != 0))
        exponents = np.empty((starts[-1], old.exponents.shape[1]), np.int64)
        new = Skeleton(starts, exponents, *(np.empty(starts[-1], np.uint64) for _ in range(2)))
        given = old.starts, old.exponents, old.nodes, self.shares, self._variable, self.powers
        costs = np.diff(old.starts) * 2 * self.powers.shape[1]
        self.field.share(spread, costs, *given, self._powers_of(self._ratio), *new, self.field.m)
        return new

    def _powers_of(self, base: int) -> Vector:
        return powers(base, int(self.powers.max()) + 1, self.field.m)[self.powers]

    def _copy_slices(self, on_slice: Vector) -> None:
        """A polynomial with a single term so far is its own slice, times a number."""
        m, starts, width = self.field.m, self.skeleton.starts, on_slice.shape[1]
        single = np.flatnonzero(starts[1:] - starts[:-1] == 1)
        terms, on_slice = starts[single], on_slice[single]
        totals = weighted_rows(on_slice, np.ones(width, np.uint64), 1, m)
        numbers = divide(self.rest[terms], totals, m).repeat(width)
        self.shares[terms] = multiply(on_slice.ravel(), numbers, m).reshape(-1, width)
        self.unknown[terms], self.rest[terms] = False, 0
