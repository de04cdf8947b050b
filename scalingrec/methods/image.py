"""Images: functions modulo one prime."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scalingrec.field.prime_field import Indices, Setback
from scalingrec.field.terms import Batch, Terms
from scalingrec.field.vectors import multiply
from scalingrec.methods.probing.quotients import Quotient, Quotients
from scalingrec.methods.probing.track import Failure, Task, Track, Undefined
from scalingrec.ragged import owners

_MISSED = "the interpolated function missed a spare probe"


class Image(NamedTuple):
    top: Terms
    bottom: Terms

    def test(self, quotient: Quotient, track: Track) -> Task[None]:
        """Spend a probe on a track of random points, and raise a setback if it disagrees."""
        chosen = np.array([quotient.place])
        failures = yield from test_images(
            Batch.of(self), quotient.quotients, chosen, track, quotient.inverted
        )
        for failure in failures.values():
            raise failure


@dataclass
class Images:
    """Output ``k`` of a cohort is polynomial ``2 * k`` over ``2 * k + 1``, unless it has failed."""

    sides: Batch
    failures: dict[int, Failure]

    def one(self, k: int) -> Image:
        if k in self.failures:
            raise self.failures[k]
        return Image(self.sides.one(2 * k), self.sides.one(2 * k + 1))


def test_images(
    sides: Batch, quotients: Quotients, chosen: Indices, track: Track, inverted: bool = False
) -> Task[dict[int, Failure]]:
    """The chosen quotients that differ from their images at the first points of a track."""
    field = track.field
    order = quotients.order(track, field.confirmations, chosen)
    order.inverted[:] = inverted
    [(starts, values, defined)], hopeless = yield from quotients.sample([order])
    owner = owners(starts)
    point = np.arange(len(values)) - starts[owner]
    found = sides.at(track.points()[: point.max() + 1], field)
    wrong = defined & (
        found[2 * owner, point] != multiply(values, found[2 * owner + 1, point], field.m)
    )
    failures: dict[int, Failure] = {k: Setback(_MISSED) for k in chosen[owner[wrong]].tolist()}
    return failures | {k: Undefined() for k in hopeless}
