"""A function modulo one prime."""

from __future__ import annotations

from typing import NamedTuple

from scalingrec.field.prime_field import Setback
from scalingrec.field.terms import Terms
from scalingrec.field.vectors import multiply
from scalingrec.methods.probing.track import Quotient, Task, Track


class Image(NamedTuple):
    top: Terms
    bottom: Terms

    def test(self, quotient: Quotient, track: Track) -> Task[None]:
        """Spend a probe on a track of random points, and raise a setback if it disagrees."""
        field = track.field
        [(values, defined)] = yield from quotient.sample([(track, field.confirmations)])
        points = track.points()[: len(values)]
        expected = multiply(values, self.bottom.at(points, field), field.m)
        if (self.top.at(points, field) != expected)[defined].any():
            raise Setback("the interpolated function missed a spare probe")
