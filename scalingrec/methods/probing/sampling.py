"""The points that are probed modulo one prime. All outputs use the same ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from random import Random

import flint
import numpy as np

from scalingrec.field.prime_field import Field, Indices, Mask, Vector
from scalingrec.field.vectors import powers, progression
from scalingrec.methods.probing.sheet import Sheet
from scalingrec.methods.probing.track import Progression, Task, Track, Undefined, Wanted

SURVEY, FACTORS, INTERPOLATION, LIFT, CHECK = "survey", "factors", "interpolation", "lift", "check"
CHOICE = "choice"  # of the variable for partial fractions

_ANCHOR_TRIES = (1, 2, 4, 8, 16, 32)  # random points, one of which must be defined


class Sampling:
    """The sample points modulo one prime: tracks through one random point, the anchor.

    Along a slice or the line, point ``i`` has the parameter ``t = step ** i``, and the anchor has
    ``t = 1``. ``rank`` counts the primes from 1; ``name`` seeds every random choice.

    >>> sampling = Sampling(Field(101), 2, "example", 1)
    >>> sampling.anchor.tolist(), sampling.step, sampling.ratios.tolist()
    ([90, 12], 89, [98, 72])
    >>> sampling.row((0,), 1, 2).first_points(3).tolist()  # y is times step^2, and x runs on
    [[90, 11], [33, 11], [2, 11]]
    """

    def __init__(self, field: Field, n_variables: int, name: str, rank: int) -> None:
        self.field, self.n_variables, self.rank = field, n_variables, rank
        self._name = name
        self.step = field.random_generator(self.random("step"))
        self.anchor = field.random_vector(n_variables, self.random("anchor"))
        self.direction = field.random_vector(n_variables, self.random("line"))
        self.ratios = field.random_vector(n_variables, self.random("ratios"))
        self._wanted = Wanted()
        self._n_wanted = self._n_kept = 0
        self._tracks: dict[object, Track] = {}
        self._sheets: dict[tuple[Track, int], Sheet] = {}

    def random(self, purpose: object) -> Random:
        return Random(f"{self._name} {purpose}")

    def track(self, key: object, stage: str, first_points: Callable[[int], Vector]) -> Track:
        """The track of this name, made at the first call."""
        if key not in self._tracks:
            stage = stage if self.rank <= 1 else LIFT
            self._tracks[key] = Track(self.field, stage, self.rank, first_points, self._wanted)
        return self._tracks[key]

    def narrow(self, outputs: Mask, radices: Sequence[int], wide: bool) -> None:
        """From now on keep only these outputs, whose powers are below these radices.

        Their partial fractions can have higher powers, for which ``wide`` allows all that it can.
        """
        self._wanted.mask = outputs.copy()
        self._n_wanted = self._n_kept = int(np.count_nonzero(outputs))
        if prod(radices) < self.field.prime:
            if wide and (n := sum(radix > 1 for radix in radices)):
                gain = int(flint.fmpz((self.field.prime - 1) // prod(radices)).root(n))
                radices = [radix * gain if radix > 1 else 1 for radix in radices]
            # As digits of a number, distinct monomials have distinct values: no luck is needed.
            base = self.field.random_generator(self.random("base"))
            places = [prod(radices[:v]) for v in range(self.n_variables)]
            self.ratios = np.array([pow(base, place, self.field.prime) for place in places], "u8")

    def release(self, outputs: Indices) -> None:
        """Keep no further values of these outputs. The old ones go when half are of no use."""
        mask = self._wanted.mask
        if mask is None or not self._n_wanted:
            return
        self._n_wanted -= int(np.count_nonzero(mask[outputs]))
        mask[outputs] = False
        if 2 * self._n_wanted <= self._n_kept:
            self._n_kept, kept = self._n_wanted, self._wanted.outputs()
            for track in self._tracks.values():
                track.keep(kept)
                track.factor_values.clear()

    def wants(self, outputs: Indices) -> bool:
        """Whether any of these outputs may still need values."""
        return self._wanted.mask is None or bool(self._wanted.mask[outputs].any())

    def scattered(self, key: object, stage: str, varying: Sequence[int] | None = None) -> Track:
        """Random points; the variables that are not ``varying`` stay at the anchor."""
        field, anchor, name = self.field, self.anchor, f"{self._name} {key}"
        chosen = list(range(self.n_variables) if varying is None else varying)

        def first_points(count: int) -> Vector:
            points = np.tile(anchor, (count, 1))
            values = field.random_vector(count * len(chosen), Random(name))
            points[:, chosen] = values.reshape(count, len(chosen))
            return points

        return self.track(key, stage, first_points)

    def settle_anchor(self) -> Task[Vector]:
        """Move the anchor to a point where the black box is defined, and give the values there."""
        tries = self.scattered("anchors", SURVEY)
        for count in _ANCHOR_TRIES:
            yield [(tries, count)]
            if tries.defined.any():
                self._found = tries, int(tries.defined.argmax())
                self.anchor = tries.points()[self._found[1]]
                return tries.values[self._found[1]]
        raise Undefined

    def parameters(self, count: int) -> Vector:
        return powers(self.step, count, self.field.m)

    def slice(self, variable: int) -> Track:
        """The anchor with one variable multiplied by ``t``."""
        return self._through_anchor(("slice", variable), SURVEY, self._scaled_by_t([variable]))

    def ray(self) -> Track:
        """The anchor multiplied by ``t``."""
        return self._through_anchor("ray", SURVEY, self._scaled_by_t(range(self.n_variables)))

    def anchor_again(self) -> Track:
        """The anchor over and over."""
        return self._through_anchor("again", SURVEY, self._scaled_by_t([]))

    def line(self) -> Track:
        """``anchor + (t - 1) * direction``."""
        field, direction = self.field, self.direction
        offset = field.difference(direction, self.anchor)
        steps = np.full(self.n_variables, self.step, np.uint64)

        def first_points(count: int) -> Vector:
            return field.difference(progression(direction, steps, count, field.m), offset)

        return self._through_anchor("line", FACTORS, first_points)

    def row(self, earlier: tuple[int, ...], variable: int, i: int) -> Track:
        """Point ``j`` is the slice's point ``i``, with the earlier variables times ``ratios^j``."""
        key = earlier, variable, i
        if key not in self._tracks:
            start, ratio = self.anchor.copy(), np.ones(self.n_variables, np.uint64)
            t = pow(self.step, i, self.field.prime)
            start[variable] = int(start[variable]) * t % self.field.prime
            ratio[list(earlier)] = self.ratios[list(earlier)]
            track = self.track(key, INTERPOLATION, Progression(start, ratio, self.field))
            if ("slice", variable) in self._tracks:
                track.borrow(self._tracks["slice", variable], i)
        return self._tracks[key]

    def diagonal(self) -> Track:
        """Point ``j`` is ``direction * ratios ** j``."""
        points = Progression(self.direction, self.ratios, self.field)
        return self.track("diagonal", INTERPOLATION, points)

    def sheet(self, base: Track, variable: int, stage: str = INTERPOLATION) -> Sheet:
        """A fibre in a variable through each point of a track."""
        if (key := (base, variable)) not in self._sheets:
            sheet = Sheet(base, variable, self.step, partial(self.track, key, stage))
            if base.stage in (SURVEY, FACTORS):  # it starts at the anchor
                sheet.borrow(base, across=True)
                sheet.borrow(self.slice(variable), across=False)
            self._sheets[key] = sheet
        return self._sheets[key]

    def _scaled_by_t(self, variables: Sequence[int]) -> Callable[[int], Vector]:
        ratio = np.ones(self.n_variables, np.uint64)
        ratio[list(variables)] = self.step
        return Progression(self.anchor, ratio, self.field)

    def _through_anchor(self, key: object, stage: str, points: Callable[[int], Vector]) -> Track:
        track = self.track(key, stage, points)
        if not track.length:
            track.borrow(*self._found)
        return track
