"""Plans: how the images of all outputs will be found, once the survey is done."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from scalingrec.field.prime_field import Field, Vector
from scalingrec.methods.image import Image
from scalingrec.methods.interpolation import scaling, sparse
from scalingrec.methods.lift.coefficients import Lift
from scalingrec.methods.lift.further_primes import next_image
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.profile import Profile, hardest
from scalingrec.methods.survey.support import BoundedSupport, Weights


class Plan(ABC):
    """A way to interpolate. ``probes`` bounds what the first image costs after the survey."""

    name: str  # as `scalingrec degrees` shows it
    probes: int
    order: tuple[int, ...]  # in which it takes the variables

    @abstractmethod
    def first_image(self, profile: Profile, sampling: Sampling) -> Task[Image]:
        """An output over its known factors, modulo the first prime."""

    def further_image(
        self, lift: Lift, profile: Profile, sampling: Sampling
    ) -> Task[dict[int, Vector]]:
        """The coefficients of each part of a lift, modulo one more prime."""
        return next_image(lift, profile.output, sampling, tuple(range(sampling.n_variables)))

    def supports(self, profile: Profile, field: Field) -> list[BoundedSupport]:
        """The monomials that the plan allows in a numerator, and in a denominator."""
        return [BoundedSupport(side, field) for side in profile.sides]


class SparsePlan(Plan):
    """Sparse interpolation. With ``homogeneity``, it looks for weights that save variables."""

    name = "sparse"

    def __init__(self, profiles: Sequence[Profile], sampling: Sampling, homogeneity: bool) -> None:
        hard, field = hardest(profiles), sampling.field
        plain = [BoundedSupport(side, field) for profile in hard for side in profile.sides]
        found = (w for support in plain if homogeneity for w in support.find_weights())
        self._weights: list[Weights] = list(dict.fromkeys(found))

        def breadth(variable: int) -> int:
            return sum(len(support.powers[variable]) ** 2 for support in plain)

        # The variables with the most powers go last, which keeps the earlier stages small.
        self.order = tuple(sorted(range(sampling.n_variables), key=breadth))
        sizes = (sum(s.size() for s in self.supports(profile, field)) for profile in hard)
        self.probes = max(sizes, default=0)

    def supports(self, profile: Profile, field: Field) -> list[BoundedSupport]:
        return [BoundedSupport(side, field, self._weights, self.order) for side in profile.sides]

    def first_image(self, profile: Profile, sampling: Sampling) -> Task[Image]:
        supports = self.supports(profile, sampling.field)
        return sparse.interpolate(profile.quotient(), sampling, supports, self.order)

    def further_image(
        self, lift: Lift, profile: Profile, sampling: Sampling
    ) -> Task[dict[int, Vector]]:
        return next_image(lift, profile.output, sampling, self.order)


class ScalingPlan(Plan):
    """The scaling method for the first prime. Further primes probe only for what is unsettled."""

    name = "scaling"

    def __init__(self, profiles: Sequence[Profile], sampling: Sampling) -> None:
        degrees = [profile.degrees for profile in profiles]
        self.scaling = scaling.choose_powers(degrees, sampling.n_variables)
        self.order = self.scaling.order
        self.probes = max((self.scaling.probes(d, sampling.field) for d in degrees), default=0)

    def first_image(self, profile: Profile, sampling: Sampling) -> Task[Image]:
        if len(profile.variables()) > 1:
            return self._image(profile, sampling)
        # A slice is the whole function, and this reads it off with no probe.
        supports, order = self.supports(profile, sampling.field), range(sampling.n_variables)
        return sparse.interpolate(profile.quotient(), sampling, supports, tuple(order))

    def _image(self, profile: Profile, sampling: Sampling) -> Task[Image]:
        quotient = profile.quotient()
        return scaling.reconstruct_image(quotient, sampling, self.scaling, profile.degrees)


class PlainScalingPlan(ScalingPlan):
    """The scaling method for every prime, as in the paper."""

    def further_image(
        self, lift: Lift, profile: Profile, sampling: Sampling
    ) -> Task[dict[int, Vector]]:
        if not profile.variables():
            return (yield from super().further_image(lift, profile, sampling))
        image = yield from self._image(profile, sampling)
        return lift.align(image, sampling.field, whole=True)
