"""Sparse interpolation of fractions, one variable after another (Zippel).

Each stage knows numerators and denominators in the earlier variables, with the others at the
anchor. A monomial that is absent there is absent for good, so the stage pays only for the terms
that it finds. The cost is the number of terms, plus about one probe for each term of an earlier
stage whose powers end below their bounds. It fails if the anchor is a root of a coefficient.

The outputs of a cohort go through the stages together, so that one kernel call serves them all.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from scalingrec.field.prime_field import Indices, Setback
from scalingrec.field.terms import Batch, monomials
from scalingrec.field.vectors import divide
from scalingrec.methods.image import Images, test_images
from scalingrec.methods.interpolation.ansatz import Ansatz, Skeleton
from scalingrec.methods.interpolation.by_columns import separate_by_columns
from scalingrec.methods.interpolation.by_rows import finish_by_rows
from scalingrec.methods.probing.quotients import Quotient, Quotients
from scalingrec.methods.probing.sampling import INTERPOLATION, Sampling
from scalingrec.methods.probing.track import Failure, Task, together
from scalingrec.methods.survey.support import Supports
from scalingrec.ragged import starts_of

# A stage that has found this share of its possible terms is dense, and the next is likely to be.
# Its columns then come in few large rounds, since hardly any power will end early.
_DENSE = 0.7
_GROWTH_IF_SPARSE, _GROWTH_IF_DENSE = 1.25, 4.0
WORTH_A_TEST = 200  # possible terms, from which a stage is tested before the next builds on it


def interpolate(
    quotients: Quotients,
    sampling: Sampling,
    supports: Supports,
    order: tuple[int, ...],
    start: tuple[int, Skeleton] | None = None,
) -> Task[Images]:
    """The images of quotients whose numerators and denominators lie within these supports.

    ``start`` may give a number of variables that are done already, and their skeleton.
    Here the slices leave 16 monomials possible. The 4 that are present cost 3 probes, and a test.

    >>> from scalingrec.methods.survey.slices import survey_slices
    >>> from scalingrec.methods.survey.support import BoundedSupports
    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: 2 * x**3 + 3 * x**2 * y + 5 * x * y**3 + 7 * y**2)
    >>> profiles, row = survey_slices(toy.dispatcher, toy.sampling).profiles, np.array([0])
    >>> supports, before = BoundedSupports(profiles, row), toy.probes
    >>> images = toy.run(interpolate(profiles.quotients(row), toy.sampling, supports, (0, 1)))
    >>> images.one(0).top.to_flint(toy.field), toy.probes - before
    (2*x0^3 + 3*x0^2*x1 + 5*x0*x1^3 + 7*x1^2, 4)
    """
    failures: dict[int, Failure] = {}
    yield from sampling.settle_anchor()
    first, skeleton = start or (0, _at_anchor(quotients, sampling, failures))
    varies = (supports.highest[0::2] + supports.highest[1::2])[:, list(order)] > 0
    stages_left, several = varies[:, first:].sum(axis=1), varies.sum(axis=1) > 1
    growth = np.full(len(quotients), _GROWTH_IF_SPARSE)
    for k in (first + np.flatnonzero(varies[:, first:].any(axis=0))).tolist():
        ansatz = Ansatz(skeleton, supports, order[k], order[k + 1 :], sampling, failures)
        unknowns = ansatz.counts(ansatz.unknown).reshape(-1, 2)
        possible = _by_output(ansatz.counts(ansatz.shares != 0)) + unknowns.sum(axis=1)
        probed = unknowns.any(axis=1)
        if probed.any():
            row = partial(sampling.row, order[:k], order[k])
            both = np.flatnonzero(unknowns.all(axis=1)).tolist()
            tasks = [
                separate_by_columns(Quotient(quotients, o), row, ansatz, growth[o]) for o in both
            ]
            for output, failure in zip(both, (yield from together(tasks)), strict=True):
                if failure:
                    ansatz.fail(output, failure)
            yield from finish_by_rows(quotients, row, ansatz)
        skeleton = ansatz.grown()
        dense = _by_output(np.diff(skeleton.starts)) > _DENSE * possible
        growth[probed] = np.where(dense, _GROWTH_IF_DENSE, _GROWTH_IF_SPARSE)[probed]
        # An output's last stage is tested, unless its image is one slice, which the survey was.
        stages_left -= varies[:, k]
        last = varies[:, k] & (stages_left == 0) & (probed | several)
        tested = last | (probed & (possible > WORTH_A_TEST))
        tested[list(failures)] = False
        if tested.any():
            chosen = tested.nonzero()[0]
            spare = sampling.scattered(("spare", k), INTERPOLATION, order[: k + 1])
            sides = coefficients_from(
                Batch(*skeleton[:3]).take(tested.repeat(2).nonzero()[0]), sampling
            )
            missed = yield from test_images(sides, quotients, chosen, spare)
            skeleton = without(skeleton, list(missed))
            failures |= missed
    return Images(coefficients_from(Batch(*skeleton[:3]), sampling), failures)


def _at_anchor(quotients: Quotients, sampling: Sampling, failures: dict[int, Failure]) -> Skeleton:
    _, values, defined = quotients.read(quotients.order(sampling.anchor_again(), 1))
    for output in np.flatnonzero(~defined | (values == 0)).tolist():
        failures[output] = Setback("the anchor was a root of the function or of a factor")
    return without(Skeleton.of_numbers(values, sampling.n_variables), list(failures))


def without(skeleton: Skeleton, outputs: list[int]) -> Skeleton:
    """The skeleton with no terms for these outputs."""
    if not outputs:
        return skeleton
    sizes = np.diff(skeleton.starts)
    kept = ~np.isin(np.arange(len(sizes)) // 2, outputs)
    starts = starts_of(sizes * kept)
    terms = kept.repeat(sizes)
    return Skeleton(
        starts, skeleton.exponents[terms], skeleton.values[terms], skeleton.nodes[terms]
    )


def _by_output(numbers: Indices) -> Indices:
    return numbers[0::2] + numbers[1::2]


def coefficients_from(terms: Batch, sampling: Sampling) -> Batch:
    """From the values of terms at the anchor to their coefficients."""
    m = sampling.field.m
    at_anchor = monomials(terms.exponents, sampling.anchor, m)
    return terms._replace(coefficients=divide(terms.coefficients, at_anchor, m))
