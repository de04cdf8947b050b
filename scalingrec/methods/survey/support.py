"""Supports: which monomials a numerator or a denominator can have.

Polynomials are numbered so that ``2 * k`` is the numerator of the ``k``-th output of a cohort, and
``2 * k + 1`` is its denominator.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import log2
from typing import NamedTuple, Protocol

import flint
import numpy as np

from scalingrec.field.lattice import short_combinations
from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.shares import keep_within
from scalingrec.field.univariates import Univariates
from scalingrec.field.vectors import divide, weighted_rows
from scalingrec.methods.survey.profiles import LINE, Profiles
from scalingrec.ragged import counts_in, owners, ranges, starts_of

Weights = tuple[int, ...]

_EVIDENCE_BITS = 16  # by which a prime must exceed the range of a degree that Euler's test gives


class PowerLists(NamedTuple):
    """For each polynomial, the ``counts`` powers of a variable that it may have, rising.

    ``on_slice`` has their coefficients on that variable's slice, up to a number, if known.
    """

    powers: Indices
    counts: Indices
    on_slice: Vector | None


class Supports(Protocol):
    """What sparse interpolation may assume of some polynomials."""

    highest: Indices  # power, by polynomial and variable

    def powers(self, variable: int) -> PowerLists: ...

    def restrict(
        self,
        mask: Mask,
        exponents: Indices,
        owner: Indices,
        powers: Indices,
        variable: int,
        remaining: Sequence[int],
    ) -> None:
        """Clear ``mask[t, e]`` unless monomial ``t``, of polynomial ``owner[t]``, may go with that
        polynomial's power ``e``. The ``remaining`` variables are yet to come.
        """


class Bound(NamedTuple):
    """Where it ``holds``, every term of a polynomial has ``low <= weights . exponents <= high``."""

    weights: Weights
    holds: Mask
    low: Indices
    high: Indices


class BoundedSupports:
    """Supports bounded by the powers on the slices, the total degree and any homogeneity.

    A polynomial N is homogeneous under weights w if ``sum(w * x * dN/dx) / N`` is its degree, by
    Euler's theorem. The slices give each ``x * dN/dx / N`` at the anchor, so this costs no probe.

    >>> from scalingrec.methods.survey.slices import survey_slices
    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda s, m: s**2 + 3 * s * m**2 + 5 * m**4)
    >>> profiles, row = survey_slices(toy.dispatcher, toy.sampling).profiles, np.array([0])
    >>> plain = BoundedSupports(profiles, row)
    >>> plain.size(0), plain.find_weights(0), BoundedSupports(profiles, row, [(2, 1)]).size(0)
    (9, [(2, 1)], 3)
    """

    def __init__(
        self,
        profiles: Profiles,
        rows: Indices,
        weights: Sequence[Weights] = (),
        order: Sequence[int] = (),
    ) -> None:
        self._field, size = profiles.field, (2 * len(rows), profiles.degrees.shape[2])
        pool, starts, degrees = profiles.fractions.at(rows, slice(None), slice(LINE))
        self._slices = Univariates(pool, starts.reshape(size), degrees.reshape(size))
        self.summary = self._slices.summary(self._field)
        self.highest = self._slices.degrees
        self.homogeneities = self._homogeneities(weights, order)
        total = profiles.total_degrees()[rows].ravel()
        within = Bound((1,) * size[1], total < self.highest.sum(axis=1), 0 * total, total)
        self._bounds = [bound for bound in [*self.homogeneities, within] if bound.holds.any()]

    def powers(self, variable: int) -> PowerLists:
        pool, begins, degrees = self._slices.at(slice(None), variable)
        starts, places = ranges(begins, begins + degrees + 1)
        present = pool[places] != 0
        counts = counts_in(present, starts)
        listed = np.arange(counts.max()) < counts[:, None]
        powers, on_slice = np.zeros(listed.shape, np.int64), np.zeros(listed.shape, np.uint64)
        powers[listed] = places[present] - begins[owners(starts_of(counts))]
        on_slice[listed] = pool[places[present]]
        return PowerLists(powers, counts, on_slice)

    def restrict(
        self,
        mask: Mask,
        exponents: Indices,
        owner: Indices,
        powers: Indices,
        variable: int,
        remaining: Sequence[int],
    ) -> None:
        for weights, holds, low, high in self._bounds:
            least, most = self._reach(weights, remaining)
            bound = np.array(weights), weights[variable] * powers, holds, low - most, high - least
            costs = np.broadcast_to(2 * mask.shape[1], len(mask))
            self._field.share(keep_within, costs, mask, exponents, owner, *bound)

    def size(self, k: int) -> int:
        """The number of monomials that the tightest of a polynomial's bounds leaves."""
        n, sizes = self.highest.shape[1], []
        powers = [self._slices.at(k, v).coefficients().nonzero()[0] for v in range(n)]
        bounds = [(b.weights, b.low[k], b.high[k]) for b in self._bounds if b.holds[k]]
        for weights, low, high in bounds or [((0,) * n, 0, 0)]:
            counts, least = np.ones(1), 0
            for weight, own in zip(weights, powers, strict=True):
                least += (lowest := (weight * own).min())
                counts = np.convolve(counts, np.bincount(weight * own - lowest))
            sizes.append(counts[max(0, low - least) : high - least + 1].sum())
        return round(min(1e300, *sizes))

    def degrees_under(self, weights: Weights) -> Bound:
        """The weighted degree of each polynomial in which all terms have the same."""
        least, most = self._reach(weights, range(len(weights)))
        _, holds, degree, _ = self._euler(weights)
        degree = np.where(holds, degree, least)
        return Bound(weights, holds | (least == most), degree, degree)

    def find_weights(self, k: int) -> list[Weights]:
        """The weights under which a polynomial is homogeneous, by lattice reduction."""
        present = np.flatnonzero(self.summary.n_terms[k] > 1).tolist()
        if len(present) < 2:
            return []
        found = []
        for vector in short_combinations(
            self._slopes[k, present, None].tolist(), self._field.prime, 1
        ):
            sign = 1 if vector[-1] >= 0 else -1
            by_variable = dict(zip(present, vector, strict=False))
            weights = tuple(sign * by_variable.get(v, 0) for v in range(self.highest.shape[1]))
            # Among this many small vectors, one may pass the test by chance.
            tried = len(present) * log2(2 * max(map(abs, weights)) + 1) + log2(abs(vector[-1]) + 1)
            if tried < log2(self._field.prime) / 2 and self._euler(weights).holds[k]:
                found.append(weights)
        return found

    def _reach(self, weights: Weights, variables: Sequence[int]) -> tuple[Indices, Indices]:
        """The least and the most that these variables can add to a weighted degree."""
        chosen = list(variables)
        own = np.array(weights, np.int64)[chosen]
        a, b = self.summary.lowest[:, chosen] * own, self.highest[:, chosen] * own
        return np.minimum(a, b).sum(axis=1), np.maximum(a, b).sum(axis=1)

    @cached_property
    def _slopes(self) -> Vector:
        """``x * d(log polynomial)/dx`` at the anchor, for each variable."""
        slope, value = self.summary.slope, self.summary.value
        if not value.all():
            raise Setback("a divisor vanished")
        return divide(slope.ravel(), value.ravel(), self._field.m).reshape(slope.shape)

    def _euler(self, weights: Weights) -> Bound:
        """The weighted slopes add up to the degree if there is one, or to a random residue."""
        prime = self._field.prime
        least, most = self._reach(weights, range(len(weights)))
        own = np.array([weight % prime for weight in weights], np.uint64)
        total = weighted_rows(self._slopes, own, 1, self._field.m)
        above = self._field.difference(total, self._field.residues(least)).view(np.int64)
        holds = (above > 0) & (above < most - least) & (most - least < prime / 2**_EVIDENCE_BITS)
        degree = least + above * holds
        return Bound(weights, holds, degree, degree)

    def _homogeneities(self, candidates: Sequence[Weights], order: Sequence[int]) -> list[Bound]:
        """In echelon form each ends at a variable of its own, whose power it then fixes."""
        found = list(map(self._euler, candidates))
        if len(found) < 2:
            return found
        backwards = list(reversed(order or range(self.highest.shape[1])))
        held = np.array([bound.holds for bound in found]).T
        further: dict[Weights, Mask] = {}
        for pattern in np.unique(held[held.sum(axis=1) > 1], axis=0):
            rows = [[candidates[c][v] for v in backwards] for c in pattern.nonzero()[0]]
            for row in flint.fmpz_mat(rows).hnf().tolist():
                weights = tuple(
                    int(weight) for _, weight in sorted(zip(backwards, row, strict=True))
                )
                further[weights] = further.get(weights, False) | (held == pattern).all(axis=1)
        for weights, where in further.items():
            bound = self._euler(weights)
            found.append(bound._replace(holds=bound.holds & where))
        return found


class KnownSupports:
    """The supports that an earlier prime has shown, as the exponents of each polynomial."""

    def __init__(self, exponents: Sequence[Indices]) -> None:
        self._exponents = exponents
        self.highest = np.array([own.max(axis=0) for own in exponents])

    def powers(self, variable: int) -> PowerLists:
        lists = [np.unique(own[:, variable]) for own in self._exponents]
        counts = np.array(list(map(len, lists)))
        return PowerLists(
            np.array([np.pad(p, (0, counts.max() - len(p))) for p in lists]), counts, None
        )

    def restrict(
        self,
        mask: Mask,
        exponents: Indices,
        owner: Indices,
        powers: Indices,
        variable: int,
        remaining: Sequence[int],
    ) -> None:
        known = np.zeros_like(mask)
        for k, own in enumerate(self._exponents):
            terms, projected = np.flatnonzero(owner == k), own.copy()
            projected[:, [variable, *remaining]] = 0
            rows = locate(projected, exponents[terms])
            columns = np.searchsorted(np.unique(own[:, variable]), own[:, variable])
            known[terms[rows[rows >= 0]], columns[rows >= 0]] = True
        mask &= known


def locate(wanted: Indices, among: Indices) -> Indices:
    """The row of ``among`` that equals each row of ``wanted``, or -1."""
    places = {row.tobytes(): place for place, row in enumerate(among)}
    return np.array([places.get(row.tobytes(), -1) for row in wanted], np.int64)
