"""The factor step as a whole: what is looked for, and whether the line is worth its probes."""

from collections.abc import Sequence

from scalingrec.function import Polynomial
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.factors.scan import FactorScan
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.survey.profile import Profile, hardest
from scalingrec.methods.survey.slices import line_cost, survey_line


def find_factors(
    dispatcher: Dispatcher,
    candidates: Candidates,
    profiles: Sequence[Profile],
    given: Sequence[Polynomial],
    insist: bool = False,
) -> None:
    """Divide out monomials, the given factors, and what the line shows if it pays to probe it."""
    # Tracing a candidate of high degree is slow, and in vain if no output is as high.
    highest = max((side.total_degree for p in profiles for side in p.sides), default=0)
    candidates.add(Factor.of(c) for c in given if c.total_degree() <= highest)
    for profile in profiles:
        candidates.take_monomial(profile)
        candidates.apply(profile)
    if not (profiles and (insist or _line_pays(candidates.sampling, profiles))):
        return
    dispatcher.run(survey_line(candidates.sampling, profiles))
    scan = FactorScan(candidates, profiles)
    for profile in sorted(profiles, key=lambda profile: profile.bottom.total_degree):
        scan.search(profile, profile.bottom)
    for profile in hardest(profiles):
        scan.search(profile, profile.top)
    for profile in profiles:
        candidates.apply(profile)


def _line_pays(sampling: Sampling, profiles: Sequence[Profile]) -> bool:
    """It does not for a function with little left to find, or with a few terms of high degree."""
    cost = line_cost(profiles)
    left = max(sum(side.likely_terms(p.strides) for side in p.sides) for p in profiles)
    spent = sum(sampling.slice(variable).length for variable in range(sampling.n_variables))
    return cost < min(left / 2, 4 * spent) and any(len(p.variables()) > 1 for p in profiles)
