"""A polynomial on its way from some of its variables to one more."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.terms import monomials
from scalingrec.field.vandermonde import power_sums
from scalingrec.field.vectors import multiply, scale, weighted_rows
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.survey.support import Support


class Skeleton(NamedTuple):
    """A polynomial in the earlier variables, with the later ones held at the anchor.

    A term is known by its value at the anchor. At point ``j`` of a row it is worth that value
    times ``node ** j``.
    """

    exponents: Indices
    values: Vector
    nodes: Vector


class Ansatz:
    """How the value of each term is shared out among the powers of the next variable.

    ``shares[term, power]`` is final unless ``unknown[term, power]``, where it is still zero.
    ``rest[term]`` is what the unknown shares add up to.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        support: Support,
        variable: int,
        remaining: Sequence[int],
        sampling: Sampling,
    ) -> None:
        self.skeleton, self.field = skeleton, sampling.field
        self.powers = support.powers[variable]
        self._variable, self.step, self._ratio = (
            variable,
            sampling.step,
            int(sampling.ratios[variable]),
        )
        self.rest = skeleton.values.copy()
        # From one row to the next, each share is multiplied by its step.
        self.steps = self._powers_of(sampling.step)
        on_slice = support.slice(variable)
        if len(self.rest) == 1 and on_slice is not None:
            factor = int(self.rest[0]) * self.field.inverse(sum(on_slice.tolist()))
            self.shares: Vector = scale(on_slice, factor % self.field.prime, self.field.m)[None]
            self.unknown: Mask = np.zeros(self.shares.shape, np.bool_)
            self.rest[0] = 0
        else:
            self.unknown = support.allowed(skeleton.exponents, variable, remaining)
            self.shares = np.zeros(self.unknown.shape, np.uint64)
            self.deduce()

    def _powers_of(self, base: int) -> Vector:
        return monomials(self.powers.reshape(-1, 1), np.array([base], np.uint64), self.field.m)

    @property
    def finished(self) -> bool:
        return not np.count_nonzero(self.unknown)

    def deduce(self) -> None:
        """A term with no value left has no more shares, and a last unknown share takes the rest."""
        self.unknown[self.rest == 0] = False
        counts = self.unknown.sum(axis=1)
        last = np.flatnonzero(counts == 1)
        self.shares[last, self.unknown[last].argmax(axis=1)] = self.rest[last]
        self.unknown[last], self.rest[last] = False, 0
        if self.rest[counts == 0].any():
            raise Setback("a term did not fit the bounds on the degrees")

    def settle(self, terms: Indices, place: int, shares: Vector) -> None:
        """Record the shares that these terms have in one power."""
        self.shares[terms, place], self.unknown[terms, place] = shares, False
        self.rest[terms] = self.field.difference(self.rest[terms], shares)

    def on_row(self, i: int, count: int) -> Vector:
        """What the known shares add up to at the first points of row ``i``."""
        return self.along(weighted_rows(self.shares, self.steps, i, self.field.m), count)

    def along(self, values: Vector, count: int) -> Vector:
        """The sum of terms with these values, at the first points of a row."""
        return power_sums(values, self.skeleton.nodes, count, self.field)

    def grown(self) -> Skeleton:
        terms, places = np.nonzero(self.shares)
        exponents = self.skeleton.exponents[terms]
        exponents[:, self._variable] = self.powers[places]
        gains = self._powers_of(self._ratio)
        nodes = multiply(self.skeleton.nodes[terms], gains[places], self.field.m)
        return Skeleton(exponents, self.shares[terms, places], nodes)
