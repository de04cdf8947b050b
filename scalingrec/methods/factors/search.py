"""The factor step as a whole: what is looked for, and whether the line is worth its probes."""

from collections.abc import Sequence

import numpy as np

from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.factors.scan import FactorScan
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.survey.profiles import BOTTOM, TOP
from scalingrec.methods.survey.slices import line_cost, survey_line
from scalingrec.polynomial import Polynomial

# The line may cost half of the terms that are left to find, and four times what the slices did.
# Beyond that the function has a few terms of high degree, and sparse interpolation is cheap.
_SHARE_OF_TERMS, _TIMES_THE_SLICES = 0.5, 4
_BLOCK = 256  # denominators that are first tested together, after which most need no search


def find_factors(
    dispatcher: Dispatcher,
    candidates: Candidates,
    given: Sequence[Polynomial] = (),
    insist: bool = False,
) -> None:
    """Divide out monomials, the given factors, and what the line shows if it pays to probe it.

    All denominators are searched, those of low degree first, and the hardest outputs' numerators.

    >>> from scalingrec.methods.survey.slices import survey_slices
    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: (x**3 + y**3 + 1) / (y * (x - 2 * y) ** 2 * (x - 4)))
    >>> profiles = survey_slices(toy.dispatcher, toy.sampling).profiles
    >>> find_factors(toy.dispatcher, Candidates(toy.sampling, profiles), insist=True)
    >>> sorted(profiles.factors[0].values()), profiles.total_degrees().tolist()
    ([-2, -1, -1], [[3, 0]])
    """
    profiles, everything = candidates.profiles, np.arange(len(candidates.profiles))
    # Tracing a candidate of high degree is slow, and in vain if no output is as high.
    highest = profiles.total_degrees().max(initial=0)
    candidates.add(Factor.exactly(p) for p in given if p.total_degree <= highest)
    candidates.take_monomials()
    candidates.apply(everything)
    if not (len(profiles) and (insist or _line_pays(candidates))):
        return
    dispatcher.run(survey_line(candidates.sampling, profiles))
    scan = FactorScan(candidates)
    order = np.argsort(profiles.total_degrees()[:, BOTTOM], kind="stable")
    for first in range(0, len(order), _BLOCK):
        rows = order[first : first + _BLOCK]
        candidates.apply(rows)
        for row in rows[profiles.degrees[rows, BOTTOM].any(axis=1)].tolist():
            scan.search(row, BOTTOM)
    for row in profiles.hardest().tolist():
        scan.search(row, TOP)
    candidates.apply(everything)


def _line_pays(candidates: Candidates) -> bool:
    sampling, profiles = candidates.sampling, candidates.profiles
    cost, bounds = line_cost(profiles), profiles.term_bounds()
    spent = sum(sampling.slice(variable).length for variable in range(sampling.n_variables))
    several = (profiles.degrees.any(axis=1).sum(axis=1) > 1).any()
    if not several or cost >= _TIMES_THE_SLICES * spent:
        return False
    return any(
        cost
        < _SHARE_OF_TERMS
        * sum(profiles.likely_terms(row, s, bounds[row, s]) for s in (TOP, BOTTOM))
        for row in np.flatnonzero(cost < _SHARE_OF_TERMS * bounds.sum(axis=1)).tolist()
    )
