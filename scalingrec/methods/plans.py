"""Plans: how the images of all outputs will be found, once the survey is done."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from scalingrec.field.prime_field import Indices, Vector
from scalingrec.field.terms import Batch, Terms
from scalingrec.methods.image import Image, Images
from scalingrec.methods.interpolation import scaling, sparse
from scalingrec.methods.lift.crowd import Crowd
from scalingrec.methods.lift.further_primes import next_image
from scalingrec.methods.lift.residues import Lift
from scalingrec.methods.probing.quotients import Quotient
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task, together
from scalingrec.methods.survey.profiles import Profiles, distinct_degrees
from scalingrec.methods.survey.support import BoundedSupports, Weights


class Plan(ABC):
    """A way to interpolate. ``probes`` bounds what the first image costs after the survey."""

    name: str  # as `scalingrec degrees` shows it
    probes: int
    order: tuple[int, ...]  # in which it takes the variables
    undecided = False  # whether it waits for the admitted outputs, to learn from them
    apart: int | None = None  # the variable of its partial fractions

    def __init__(self, profiles: Profiles) -> None:
        self.profiles = profiles
        self._weights: list[Weights] = []
        self._crowd = Crowd()
        self._sparse_order = tuple(range(profiles.degrees.shape[2]))

    def admit(self, rows: Indices) -> Indices:
        """Those of some outputs that may start now. The others wait for `decide`."""
        return rows

    def kinds(self, rows: Indices) -> Indices:
        """Outputs of one kind share a cohort, whatever their sizes. Those of kind 0 need not."""
        return np.zeros(len(rows), np.int64)

    def decide(self, sampling: Sampling) -> Task[Indices]:
        """Finish the plan, now that all admitted outputs are known, and give the others."""
        yield from ()
        return np.zeros(0, np.int64)

    @abstractmethod
    def first_images(self, rows: Indices, sampling: Sampling) -> Task[Images]:
        """A cohort's outputs over their known factors, modulo the first prime."""

    def further_image(self, lift: Lift, output: int, sampling: Sampling) -> Task[dict[int, Vector]]:
        """The coefficients of each part of a lift, modulo one more prime."""
        return next_image(lift, output, sampling, self._sparse_order, self._crowd)

    def supports(self, rows: Indices) -> BoundedSupports:
        """The monomials that the plan allows in some outputs."""
        return BoundedSupports(self.profiles, rows, self._weights, self._sparse_order)

    def _interpolate(self, rows: Indices, sampling: Sampling) -> Task[Images]:
        quotients = self.profiles.quotients(rows)
        return sparse.interpolate(quotients, sampling, self.supports(rows), self._sparse_order)


class SparsePlan(Plan):
    """Sparse interpolation. With ``homogeneity``, it looks for weights that save variables."""

    name = "sparse"

    def __init__(self, profiles: Profiles, homogeneity: bool) -> None:
        super().__init__(profiles)
        hard = profiles.hardest()
        plain, sides = self.supports(hard), range(2 * len(hard))
        self._weights = list(
            dict.fromkeys(w for k in sides if homogeneity for w in plain.find_weights(k))
        )
        # The variables with the most powers go last, which keeps the earlier stages small.
        breadth = (plain.summary.n_terms**2).sum(axis=0)
        self.order = self._sparse_order = tuple(np.argsort(breadth, kind="stable").tolist())
        bounded = self.supports(hard)
        self.probes = max((bounded.size(k) + bounded.size(k + 1) for k in sides[::2]), default=0)

    def first_images(self, rows: Indices, sampling: Sampling) -> Task[Images]:
        return self._interpolate(rows, sampling)


class ScalingPlan(Plan):
    """The scaling method for the first prime. Further primes probe only for what is unsettled."""

    name = "scaling"

    def __init__(self, profiles: Profiles) -> None:
        super().__init__(profiles)
        self.degrees = distinct_degrees(profiles.degrees)
        self.scaling = scaling.choose_powers(self.degrees, len(self._sparse_order))
        self.order = self.scaling.order
        self.probes = max((self.scaling.probes(d, profiles.field) for d in self.degrees), default=0)

    def first_images(self, rows: Indices, sampling: Sampling) -> Task[Images]:
        outcomes = yield from together([self._first_image(row, sampling) for row in rows.tolist()])
        one = Terms.constant(1, sampling.n_variables)
        sides = [
            side
            for found in outcomes
            for side in (found if isinstance(found, Image) else (one, one))
        ]
        failures = {k: found for k, found in enumerate(outcomes) if not isinstance(found, Image)}
        return Images(Batch.of(sides), failures)

    def _first_image(self, row: int, sampling: Sampling) -> Task[Image]:
        if self.profiles.degrees[row].any(axis=0).sum() > 1:
            return (yield from self._image(row, sampling))
        # A slice is the whole function, and this reads it off with no probe.
        return (yield from self._interpolate(np.array([row]), sampling)).one(0)

    def _image(self, row: int, sampling: Sampling) -> Task[Image]:
        quotient = Quotient(self.profiles.quotients(np.array([row])))
        degrees = self.profiles.degrees[row].tolist()
        return scaling.reconstruct_image(quotient, sampling, self.scaling, degrees)


class PlainScalingPlan(ScalingPlan):
    """The scaling method for every prime, as in the paper."""

    def further_image(self, lift: Lift, output: int, sampling: Sampling) -> Task[dict[int, Vector]]:
        row = int(self.profiles.outputs.searchsorted(output))
        if not self.profiles.degrees[row].any():
            return (yield from super().further_image(lift, output, sampling))
        return lift.align((yield from self._image(row, sampling)), sampling.field, whole=True)
