"""What a survey has found, for `scalingrec degrees`."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import flint

from scalingrec.field.prime_field import Field
from scalingrec.function import Factored
from scalingrec.methods.factor import recombined
from scalingrec.methods.interpolation.scaling import choose_powers
from scalingrec.methods.plans import Plan, SparsePlan
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.survey.profile import Profile
from scalingrec.methods.survey.slices import Survey
from scalingrec.methods.survey.support import BoundedSupport


@dataclass(frozen=True)
class Degrees:
    """Of a numerator or a denominator. The lists have an entry for each variable."""

    lowest: list[int]
    highest: list[int]
    total: int


@dataclass(frozen=True)
class Homogeneity:
    """Once its factors are divided out, the output has this degree under these weights."""

    weights: list[int]
    degree: int


@dataclass(frozen=True)
class OutputReport:
    """``strides`` are the steps in which each variable's powers come; 0 if it has one power."""

    numerator: Degrees
    denominator: Degrees
    strides: list[int]
    factors: Factored  # the product of those that were found over the integers
    homogeneities: list[Homogeneity]
    scaling_powers: list[int]  # were this output alone; 0 for a variable that it lacks
    scaling_probes: int  # a prime, likewise
    sparse_probes: int  # the monomials that the survey leaves possible


@dataclass(frozen=True)
class Report:
    """``outputs`` has None for an output that is zero. The rest is for all outputs together."""

    outputs: list[OutputReport | None]
    scaling_powers: list[int]
    scaling_probes: int  # a prime, by `--method scaling`
    method: str  # the one that would run: "scaling" or "sparse"
    estimated_probes: int  # about the most that its first prime takes, after the survey
    order: tuple[int, ...]  # in which it takes the variables


def report_on(survey: Survey, plan: Plan | None, sampling: Sampling) -> Report:
    """The report on a survey and its plan, which is None for the plain scaling method."""
    field, profiles = sampling.field, survey.profiles
    bounding = plan or SparsePlan(profiles, sampling, homogeneity=True)
    outputs: list[OutputReport | None] = [None] * survey.n_outputs
    for profile in profiles:
        outputs[profile.output] = _describe(profile, bounding.supports(profile, field), field)
    scaling = choose_powers([profile.highest for profile in profiles], sampling.n_variables)
    probes = max((scaling.probes(profile.highest, field) for profile in profiles), default=0)
    chosen = (plan.name, plan.probes, plan.order) if plan else ("scaling", probes, scaling.order)
    return Report(outputs, list(scaling.powers), probes, *chosen)


def _describe(profile: Profile, supports: list[BoundedSupport], field: Field) -> OutputReport:
    n = len(profile.strides)
    sides = []
    for k, sign in enumerate((1, -1)):
        found = sum(
            sign * power * factor.total_degree
            for factor, power in profile.factors.items()
            if sign * power > 0
        )
        total = found + profile.sides[k].total_degree
        sides.append(Degrees(profile.lowest[k], profile.highest[k], total))
    factors = [
        (polynomial, times * power)
        for factor, power in recombined(profile.factors, field).items()
        if factor.exact
        for polynomial, times in factor.factored.factors
    ]
    scaling = choose_powers([profile.highest], n)
    return OutputReport(
        sides[0],
        sides[1],
        profile.strides,
        Factored.of_pieces(n, Fraction(1), factors),
        _homogeneities(supports),
        list(scaling.powers),
        scaling.probes(profile.highest, field),
        sum(support.size() for support in supports),
    )


def _homogeneities(supports: list[BoundedSupport]) -> list[Homogeneity]:
    """Those that numerator and denominator share, without any that follows from the others."""
    found: list[Homogeneity] = []
    for weights in (bound.weights for support in supports for bound in support.homogeneities):
        top, bottom = (support.degree_under(weights) for support in supports)
        rank = flint.fmpz_mat([*(known.weights for known in found), list(weights)]).rank()
        if top is not None and bottom is not None and rank > len(found):
            found.append(Homogeneity(list(weights), top - bottom))
    return found
