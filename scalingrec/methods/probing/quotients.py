"""Outputs divided by their known factors: what is left to find, as a black box of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from scalingrec.field.divided import reach, read_quotients
from scalingrec.field.prime_field import Indices, Mask, Vector
from scalingrec.field.terms import Batch, Terms
from scalingrec.methods.probing.track import (
    Progression,
    Request,
    Task,
    Track,
    Undefined,
    is_hopeless,
)
from scalingrec.ragged import counts_in, starts_of

Powers = Mapping[Any, int]  # of factors, which have `exponents` and integer `coefficients`

_FEW_TERMS, _FEW_POINTS = 40, 4  # beyond both, a factor's values are found as power sums


class Samples(NamedTuple):
    """Quotient ``k`` has the values from ``starts[k]`` to ``starts[k + 1]``, at a track's start."""

    starts: Indices
    values: Vector
    defined: Mask


class Order(NamedTuple):
    """So many defined values on a track for each of the chosen quotients, or for one over it."""

    track: Track
    chosen: Indices
    counts: Indices
    inverted: Mask


class Quotients:
    """Several outputs, each over the powers of its own factors. They are known by position.

    >>> from scalingrec.methods.factor import Factor
    >>> from scalingrec.methods.toy import Toy
    >>> toy, x = Toy(lambda x: [7 * x**2, 5 / x]), Factor(np.array([[1]]), np.array([1]), True)
    >>> quotients = Quotients([0, 1], [{x: 2}, {x: -1}])
    >>> order = quotients.order(toy.sampling.diagonal(), np.array([3, 1]))
    >>> [samples], _ = toy.run(quotients.sample([order]))
    >>> samples.values.tolist(), toy.probes
    ([7, 7, 7, 5], 3)
    """

    def __init__(self, outputs: Sequence[int] | Indices, factors: Sequence[Powers]) -> None:
        self.outputs = np.asarray(outputs, np.int64)
        numbers = {factor: k for k, factor in enumerate(dict.fromkeys(chain(*factors)))}
        self._factors = list(numbers)
        self._starts = starts_of(np.fromiter(map(len, factors), np.int64))
        self._numbers = np.fromiter(map(numbers.__getitem__, chain(*factors)), np.int64)
        self._powers = np.fromiter(chain(*(powers.values() for powers in factors)), np.int64)

    def __len__(self) -> int:
        return len(self.outputs)

    def order(self, track: Track, counts: Indices | int, chosen: Indices | None = None) -> Order:
        chosen = np.arange(len(self)) if chosen is None else chosen
        return Order(track, chosen, np.zeros_like(chosen) + counts, np.zeros(len(chosen), np.bool_))

    def read(self, order: Order) -> Samples:
        """The values at the first points, which must have been probed, be they defined or not."""
        track, chosen, counts, inverted = order
        needed = np.zeros(len(self._factors), np.int64)
        reach(chosen, counts, self._starts, self._numbers, needed)
        bases, starts = _factor_values(self._factors, needed, track), starts_of(counts)
        samples = Samples(starts, np.empty(starts[-1], np.uint64), np.empty(starts[-1], np.bool_))
        table = track.values, track.defined, track.columns(self.outputs[chosen], counts), inverted
        divisors = chosen, self._starts, self._numbers, self._powers, starts_of(needed), bases
        costs = counts * (8 + 4 * len(self._numbers) // len(self))
        track.field.share(read_quotients, costs, *table, *divisors, *samples, track.field.m)
        return samples

    def sample(self, orders: Sequence[Order]) -> Task[tuple[list[Samples], set[int]]]:
        """Read each order until it has its defined values, and name the quotients that never do."""
        wanted = [order.counts for order in orders]
        orders = list(orders)
        hopeless: set[int] = set()
        while True:
            yield [(order.track, int(order.counts.max(initial=0))) for order in orders]
            samples, enough = list(map(self.read, orders)), True
            for k, (order, (starts, _, defined)) in enumerate(zip(orders, samples, strict=True)):
                if not defined.all():
                    found = counts_in(defined, starts)
                    lost = (found < wanted[k]) & is_hopeless(order.counts, found)
                    hopeless.update(order.chosen[lost].tolist())
                    missing = (wanted[k] - found) * ~np.isin(order.chosen, list(hopeless))
                    orders[k] = order._replace(counts=order.counts + missing)
                    enough &= not missing.any()
            if enough:
                return samples, hopeless


class Quotient:
    """One of some quotients, or with ``inverted`` one over it, for the steps that take one."""

    def __init__(self, quotients: Quotients, place: int = 0, inverted: bool = False) -> None:
        self.output = int(quotients.outputs[place])
        self.quotients, self.place, self.inverted = quotients, place, inverted

    @classmethod
    def of(cls, output: int, factors: Powers, inverted: bool = False) -> Quotient:
        return cls(Quotients([output], [factors]), 0, inverted)

    def read(self, track: Track, count: int) -> tuple[Vector, Mask]:
        return self.quotients.read(self._order(track, count))[1:]

    def sample(self, request: Request) -> Task[list[tuple[Vector, Mask]]]:
        """Read each track up to the point where that many of its values are defined."""
        samples, hopeless = yield from self.quotients.sample([self._order(*r) for r in request])
        if hopeless:
            raise Undefined
        return [sample[1:] for sample in samples]

    def _order(self, track: Track, count: int) -> Order:
        return Order(track, np.array([self.place]), np.array([count]), np.array([self.inverted]))


def _factor_values(factors: list[Any], needed: Indices, track: Track) -> Vector:
    """Each factor's first values on a track, end to end. The track keeps them for other readers."""
    known, field, none = track.factor_values, track.field, track.values[:0, :0].ravel()
    wanted = [(factors[k], int(needed[k])) for k in needed.nonzero()[0].tolist()]
    lacking: dict[int, list[Any]] = {}  # by the number of points
    for factor, count in wanted:
        if len(known.get(factor, none)) < count:
            lacking.setdefault(min(1 << (count - 1).bit_length(), track.length), []).append(factor)
    for count, group in lacking.items():
        if isinstance(track.first_points, Progression) and count > _FEW_POINTS:
            for factor in group:
                if len(factor.coefficients) > _FEW_TERMS:
                    own = Terms(factor.exponents, field.residues(factor.coefficients))
                    known[factor] = track.first_points.values_of(own, count)
            group = [factor for factor in group if len(factor.coefficients) <= _FEW_TERMS]
        if group:
            batch = Batch.of([(factor.exponents, factor.coefficients) for factor in group])
            batch = batch._replace(coefficients=field.residues(batch.coefficients))
            known.update(zip(group, batch.at(track.points()[:count], field), strict=True))
    return np.concatenate([none, *(known[factor][:count] for factor, count in wanted)])
