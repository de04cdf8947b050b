"""The choices for all outputs together: what to look for, in what order, and by which method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import log2

import numpy as np

from scalingrec.field.euclid import euclid
from scalingrec.field.prime_field import Field, coefficients_of
from scalingrec.function import Polynomial
from scalingrec.methods.dispatcher import Dispatcher
from scalingrec.methods.factor import Factor
from scalingrec.methods.frame import Frame
from scalingrec.methods.hunt import Hunt
from scalingrec.methods.pool import FactorPool
from scalingrec.methods.profile import Profile
from scalingrec.methods.scaling import Degrees, Scaling, choose_powers
from scalingrec.methods.shape import Shape, Weights
from scalingrec.methods.survey import line_cost, survey_line
from scalingrec.methods.univariate import Fitter

_HARD = 12  # outputs that set the cost, and so are worth a closer look
_PROBES_A_ROUND = 8  # what saving a round is worth
_DENSE_SURCHARGE = 0.02  # the most that saving rounds may cost


@dataclass
class Plan:
    """``scaling`` is set if that method is to run, and ``probes`` bounds the first image's cost."""

    order: tuple[int, ...]
    weights: list[Weights]
    scaling: Scaling | None
    probes: int

    def shapes(self, profile: Profile, field: Field) -> list[Shape]:
        return [Shape(side, field, self.weights, self.order) for side in profile.sides]


def degrees_of(profile: Profile) -> Degrees:
    return profile.top.degrees, profile.bottom.degrees


def hardest(profiles: Sequence[Profile]) -> list[Profile]:
    return sorted(profiles, key=Profile.room, reverse=True)[:_HARD]


def find_factors(
    dispatcher: Dispatcher,
    pool: FactorPool,
    profiles: Sequence[Profile],
    candidates: Sequence[Polynomial],
    insist: bool = False,
) -> None:
    """Divide out monomials, the candidates, and what the line shows if it is worth its probes."""
    # Tracing a candidate of high degree is slow, and in vain if no output has room for it.
    highest = max((side.total_degree for p in profiles for side in p.sides), default=0)
    pool.add(Factor.of(c) for c in candidates if c.total_degree() <= highest)
    for profile in profiles:
        pool.take_monomial(profile)
        pool.apply(profile)
    if not (profiles and (insist or _line_pays(pool.frame, profiles))):
        return
    dispatcher.run(survey_line(pool.frame, profiles))
    hunt = Hunt(pool, profiles)
    for profile in sorted(profiles, key=lambda profile: profile.bottom.total_degree):
        hunt.search(profile, profile.bottom)
    for profile in hardest(profiles):
        hunt.search(profile, profile.top)
    for profile in profiles:
        pool.apply(profile)


def _line_pays(frame: Frame, profiles: Sequence[Profile]) -> bool:
    """It does not for a function with little left to find, or with a few terms of high degree."""
    cost = line_cost(profiles)
    left = max(sum(side.likely_terms(p.strides) for side in p.sides) for p in profiles)
    spent = sum(frame.slice(variable).length for variable in range(frame.n_variables))
    return cost < min(left / 2, 4 * spent) and any(len(p.variables()) > 1 for p in profiles)


def plan_scaling(profiles: Sequence[Profile], n_variables: int) -> Plan:
    degrees = [degrees_of(profile) for profile in profiles]
    scaling = choose_powers(degrees, n_variables)
    return Plan(
        tuple(range(n_variables)), [], scaling, max(map(scaling.probes, degrees), default=0)
    )


def plan_sparse(frame: Frame, profiles: Sequence[Profile], homogeneity: bool) -> Plan:
    hard = hardest(profiles)
    shapes = [Shape(side, frame.field) for profile in hard for side in profile.sides]
    weights = [w for shape in shapes if homogeneity for w in shape.find_weights()]
    plan = Plan(_order(shapes, frame.n_variables), list(dict.fromkeys(weights)), None, 0)
    sizes = (sum(shape.size() for shape in plan.shapes(profile, frame.field)) for profile in hard)
    plan.probes = max(sizes, default=0)
    return plan


def _order(shapes: Sequence[Shape], n_variables: int) -> tuple[int, ...]:
    """The variables with the most powers go last, which keeps the earlier stages small."""

    def breadth(variable: int) -> int:
        return sum(len(shape.powers[variable]) ** 2 for shape in shapes)

    return tuple(sorted(range(n_variables), key=breadth))


def choose(dispatcher: Dispatcher, frame: Frame, profiles: Sequence[Profile], sparse: Plan) -> Plan:
    """Scaling takes one round; it wins where the function is so dense that it wastes nothing."""
    dense = plan_scaling(profiles, frame.n_variables)
    if dense.scaling is None or len(dense.scaling.order) < 2:
        return sparse
    hard = hardest(profiles)[0]
    # Sparse interpolation has a use for the slices, and needs no ray.
    ray = sum(side.total_degree for side in hard.sides)
    surcharge = dense.probes - sparse.probes + 2 * ray
    if hard.top.is_constant or hard.bottom.is_constant:
        rounds = sum(sorted(map(max, *degrees_of(hard)))[1:])
    else:
        rounds = round(len(dense.scaling.order) * log2(sparse.probes) / 4)
    if surcharge > min(_DENSE_SURCHARGE * sparse.probes, _PROBES_A_ROUND * rounds):
        return sparse
    return dense if _is_dense(dispatcher, frame, hard) else sparse


def _is_dense(dispatcher: Dispatcher, frame: Frame, profile: Profile) -> bool:
    """Whether every total degree occurs. The lowest and highest have few terms to choose from."""
    degrees = [side.total_degree for side in profile.sides]
    fitter = Fitter(
        frame, frame.ray(), euclid, [profile.quotient()], sum(degrees) + 1, sum(degrees) + 2
    )
    dispatcher.run(fitter.task())
    ratio = fitter.ratios.get(profile.output, ())
    return [np.count_nonzero(coefficients_of(side)) - 1 for side in ratio] == degrees
