"""What a survey has found, for `scalingrec degrees`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import flint
import numpy as np

from scalingrec.function import Factored
from scalingrec.methods.factors.splitting import recombined
from scalingrec.methods.interpolation.scaling import choose_powers
from scalingrec.methods.lift.irreducibles import Factorer
from scalingrec.methods.plans import Plan, SparsePlan
from scalingrec.methods.survey.profiles import distinct_degrees
from scalingrec.methods.survey.slices import Survey
from scalingrec.methods.survey.support import Bound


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
    apart: int | None = None  # the variable of its partial fractions


def report_on(survey: Survey, plan: Plan | None) -> Report:
    """The report on a survey and its plan, which is None for the plain scaling method."""
    profiles = survey.profiles
    field, n = profiles.field, profiles.degrees.shape[2]
    supports = (plan or SparsePlan(profiles, homogeneity=True)).supports(np.arange(len(profiles)))
    degrees = [(bound, supports.degrees_under(bound.weights)) for bound in supports.homogeneities]
    outputs: list[OutputReport | None] = [None] * survey.n_outputs
    factorer, totals = Factorer(n), profiles.total_degrees().tolist()
    for row, output in enumerate(profiles.outputs.tolist()):
        factors, highest = profiles.factors[row], profiles.highest[row].tolist()
        sides = []
        for side, sign in enumerate((1, -1)):
            found = sum(
                sign * k * factor.total_degree for factor, k in factors.items() if sign * k > 0
            )
            lowest = profiles.lowest[row, side].tolist()
            sides.append(Degrees(lowest, highest[side], found + totals[row][side]))
        exact = {factor: k for factor, k in recombined(factors, field).items() if factor.exact}
        alone = choose_powers([highest], n)
        outputs[output] = OutputReport(
            sides[0],
            sides[1],
            profiles.strides[row].tolist(),
            replace(factorer.product(exact, Fraction(1)), content=Fraction(1)),
            _homogeneities(degrees, row),
            list(alone.powers),
            alone.probes(highest, field),
            supports.size(2 * row) + supports.size(2 * row + 1),
        )
    pairs = distinct_degrees(profiles.highest)
    scaling = choose_powers(pairs, n)
    probes = max((scaling.probes(pair, field) for pair in pairs), default=0)
    chosen = (plan.name, plan.probes, plan.order) if plan else ("scaling", probes, scaling.order)
    return Report(outputs, list(scaling.powers), probes, *chosen)


def _homogeneities(degrees: list[tuple[Bound, Bound]], row: int) -> list[Homogeneity]:
    """Those that numerator and denominator share, without any that follows from the others."""
    found: list[Homogeneity] = []
    top, bottom = 2 * row, 2 * row + 1
    for weights, holds, degree, _ in (d for k in (top, bottom) for b, d in degrees if b.holds[k]):
        rank = flint.fmpz_mat([*(known.weights for known in found), list(weights)]).rank()
        if holds[top] and holds[bottom] and rank > len(found):
            found.append(Homogeneity(list(weights), int(degree[top] - degree[bottom])))
    return found
