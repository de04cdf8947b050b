"""Which monomials a numerator or a denominator can have, by its slices and its line."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import log2
from typing import NamedTuple, Protocol

import flint
import numpy as np

from scalingrec.field.lattice import short_combinations
from scalingrec.field.prime_field import Field, Indices, Mask, Vector, coefficients_of
from scalingrec.methods.survey.profile import Side

Weights = tuple[int, ...]

_EVIDENCE_BITS = 16
_ONE: Vector = np.ones(1, np.uint64)


class Support(Protocol):
    """What sparse interpolation may assume of a polynomial."""

    powers: list[Indices]  # of each variable, rising

    def allowed(self, exponents: Indices, variable: int, remaining: Sequence[int]) -> Mask:
        """For each monomial in the earlier variables, the powers that may go with it."""
        ...

    def slice(self, variable: int) -> Vector | None:
        """The coefficients of those powers on the slice, up to a number, if they are known."""
        ...


class Bound(NamedTuple):
    """Every term has ``low <= weights . exponents <= high``."""

    weights: Weights
    low: int
    high: int


class BoundedSupport:
    """A support bounded by the powers on the slices, the total degree and any homogeneity."""

    def __init__(
        self, side: Side, field: Field, weights: Sequence[Weights] = (), order: Sequence[int] = ()
    ) -> None:
        self._side, self._field = side, field
        dense = [coefficients_of(p) if p.degree() else _ONE for p in side.slices]
        self.powers = [coefficients.nonzero()[0] for coefficients in dense]
        self._slices = [c[powers] for c, powers in zip(dense, self.powers, strict=True)]
        self._ends = [(int(powers[0]), int(powers[-1])) for powers in self.powers]
        self.homogeneities = self._homogeneities(weights, order)
        self.bounds = list(self.homogeneities)
        if side.total_degree < sum(side.degrees):
            self.bounds.append(Bound((1,) * len(dense), 0, side.total_degree))

    def slice(self, variable: int) -> Vector:
        return self._slices[variable]

    def allowed(self, exponents: Indices, variable: int, remaining: Sequence[int]) -> Mask:
        mask = np.ones((len(exponents), len(self.powers[variable])), np.bool_)
        for weights, low, high in self.bounds:
            least, most = self._reach(weights, remaining)
            so_far = (exponents @ weights)[:, None] + weights[variable] * self.powers[variable]
            mask &= (so_far <= high - least) & (so_far >= low - most)
        return mask

    def size(self) -> int:
        """The number of monomials that the tightest of the bounds leaves."""
        sizes = []
        for weights, low, high in self.bounds or [Bound((0,) * len(self.powers), 0, 0)]:
            counts, least = np.ones(1), self._reach(weights, range(len(weights)))[0]
            for weight, powers in zip(weights, self.powers, strict=True):
                counts = np.convolve(counts, np.bincount(weight * powers - (weight * powers).min()))
            sizes.append(counts[max(0, low - least) : high - least + 1].sum())
        return round(min(1e300, *sizes))

    def degree_under(self, weights: Weights) -> int | None:
        """The weighted degree, if all terms have the same."""
        least, most = self._reach(weights, range(len(weights)))
        bound = self._euler(weights)
        return least if least == most else bound.low if bound else None

    def _reach(self, weights: Weights, variables: Sequence[int]) -> tuple[int, int]:
        """The least and the most that these variables can add to a weighted degree."""
        least = most = 0
        for variable in variables:
            a, b = self._ends[variable]
            a, b = a * weights[variable], b * weights[variable]
            least, most = least + min(a, b), most + max(a, b)
        return least, most

    @cached_property
    def _slopes(self) -> list[int]:
        """``x * d(log polynomial)/dx`` at the anchor, for each variable."""
        return [
            int(p.derivative()(1)) * self._field.inverse(int(p(1))) % self._field.prime
            for p in self._side.slices
        ]

    def _euler(self, weights: Weights) -> Bound | None:
        """Euler's theorem: the weighted slopes add up to the degree, if there is one.

        Otherwise their sum is a random residue, so this is a test at a random point.
        """
        least, most = self._reach(weights, range(len(weights)))
        if least == most:
            return None
        total = sum(w * slope for w, slope in zip(weights, self._slopes, strict=True))
        degree = least + (total - least) % self._field.prime
        if least < degree < most and (most - least) << _EVIDENCE_BITS < self._field.prime:
            return Bound(weights, degree, degree)
        return None

    def _homogeneities(self, candidates: Sequence[Weights], order: Sequence[int]) -> list[Bound]:
        found = [bound for weights in candidates if (bound := self._euler(weights))]
        if len(found) > 1:
            # In echelon form each one ends at a variable of its own, whose power it then fixes.
            backwards = list(reversed(order or range(len(self.powers))))
            matrix = flint.fmpz_mat([[bound.weights[v] for v in backwards] for bound in found])
            rows = [dict(zip(backwards, map(int, r), strict=True)) for r in matrix.hnf().tolist()]
            basis = [tuple(row[v] for v in range(len(row))) for row in rows]
            found += [b for weights in basis if (b := self._euler(weights)) and b not in found]
        return found

    def find_weights(self) -> list[Weights]:
        """The weights under which the polynomial is homogeneous, by lattice reduction."""
        present = [variable for variable, powers in enumerate(self.powers) if len(powers) > 1]
        if len(present) < 2:
            return []
        rows = [[self._slopes[variable]] for variable in present]
        found = []
        for vector in short_combinations(rows, self._field.prime, 1):
            sign = 1 if vector[-1] >= 0 else -1
            by_variable = dict(zip(present, vector, strict=False))
            weights = tuple(sign * by_variable.get(v, 0) for v in range(len(self.powers)))
            # Among this many small vectors, one may pass the test by chance.
            tried = len(present) * log2(2 * max(map(abs, weights)) + 1) + log2(abs(vector[-1]) + 1)
            if tried < log2(self._field.prime) / 2 and self._euler(weights):
                found.append(weights)
        return found


class KnownSupport:
    """The support that an earlier prime has shown."""

    def __init__(self, exponents: Indices) -> None:
        self._exponents = exponents
        self.powers = [np.unique(column) for column in exponents.T]

    def slice(self, variable: int) -> None:
        return None

    def allowed(self, exponents: Indices, variable: int, remaining: Sequence[int]) -> Mask:
        projected = self._exponents.copy()
        projected[:, [variable, *remaining]] = 0
        rows = locate(projected, exponents)
        columns = np.searchsorted(self.powers[variable], self._exponents[:, variable])
        mask = np.zeros((len(exponents), len(self.powers[variable])), np.bool_)
        mask[rows[rows >= 0], columns[rows >= 0]] = True
        return mask


def locate(wanted: Indices, among: Indices) -> Indices:
    """The row of ``among`` that equals each row of ``wanted``, or -1."""
    places = {row.tobytes(): place for place, row in enumerate(among)}
    return np.array([places.get(row.tobytes(), -1) for row in wanted], np.int64)
