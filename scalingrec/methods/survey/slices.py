"""The first look at all outputs: one slice for each variable, and one line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

from scalingrec.field.euclid import euclid
from scalingrec.field.jit import Kernel
from scalingrec.field.prime_field import Setback
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Quotient, Task
from scalingrec.methods.survey.profile import Profile, Side
from scalingrec.methods.survey.univariate import Fitter, Ratio


@dataclass
class Survey:
    """Each output is zero, has a profile, or passes the limit on the degree in some variable."""

    n_outputs: int
    zeros: list[int]
    profiles: list[Profile]
    too_high: dict[int, int]


def survey_slices(
    dispatcher: Dispatcher,
    sampling: Sampling,
    outputs: Sequence[int] | None,
    fit: Kernel,
    max_degree: int,
) -> Survey:
    """Find each output's degrees, and the powers that occur, in each variable by itself."""
    at_anchor = dispatcher.run(sampling.settle_anchor())
    outputs = range(len(at_anchor)) if outputs is None else outputs
    # Zero at a random point is zero everywhere, or else the final check will object.
    quotients = [Quotient(output, {}) for output in outputs if at_anchor[output]]
    most = 2 * max_degree + 1
    fitters = [
        Fitter(sampling, sampling.slice(v), fit, quotients, most, max_degree=max_degree)
        for v in range(sampling.n_variables if quotients else 0)
    ]
    dispatcher.run_together(fitter.task() for fitter in fitters)

    survey = Survey(len(at_anchor), [o for o in outputs if not at_anchor[o]], [], {})
    for output in (quotient.output for quotient in quotients):
        ratios = []
        for variable, fitter in enumerate(fitters):
            ratio = fitter.ratios.get(output)
            if ratio is None or max(side.degree() for side in ratio) > max_degree:
                survey.too_high[output] = variable
                break
            if ratio[0](1) != ratio[1](1) * int(at_anchor[output]):
                raise Setback("the slices disagreed at their common point")
            ratios.append(ratio)
        else:
            survey.profiles.append(_profile(output, ratios))
    return survey


def _profile(output: int, ratios: list[Ratio]) -> Profile:
    sides = Side([top for top, _ in ratios]), Side([bottom for _, bottom in ratios])
    lowest: tuple[list[int], list[int]] = [], []
    strides = [0] * len(ratios)
    for side, lows in zip(sides, lowest, strict=True):
        for variable, polynomial in enumerate(side.slices):
            powers = [e for e, c in enumerate(polynomial.coeffs()) if c]
            lows.append(powers[0])
            strides[variable] = gcd(strides[variable], *(e - powers[0] for e in powers))
            side.gapped |= len(powers) <= powers[-1] - powers[0]
    return Profile(output, *sides, lowest, (sides[0].degrees, sides[1].degrees), strides)


def line_cost(profiles: Sequence[Profile]) -> int:
    """The fewest probes that the line can take."""
    return 2 + max(sum(max(side.degrees, default=0) for side in p.sides) for p in profiles)


def survey_line(sampling: Sampling, profiles: Sequence[Profile]) -> Task[None]:
    """Restrict the outputs to a line in general position: this shows total degrees and factors."""
    most = 1 + 2 * max(side.total_degree for p in profiles for side in p.sides)
    quotients = [profile.quotient() for profile in profiles]
    fitter = Fitter(sampling, sampling.line(), euclid, quotients, most, line_cost(profiles))
    yield from fitter.task()
    for profile in profiles:
        if profile.output not in fitter.ratios:
            raise Setback("the degree on a line was above what the slices allow")
        profile.top.line, profile.bottom.line = fitter.ratios[profile.output]
