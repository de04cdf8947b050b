"""Sparse interpolation of a fraction, one variable after another.

Each stage knows numerator and denominator in the earlier variables, with the later ones at the
anchor. A monomial that is absent there is absent for good, so the stage pays only for the terms
that it finds. The cost is the number of terms, plus about one probe for each term of an earlier
stage whose powers end below their bounds. It fails if the anchor is a root of a coefficient.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from scalingrec.field.prime_field import Setback
from scalingrec.field.terms import Terms, monomials
from scalingrec.field.vectors import divide
from scalingrec.methods.image import Image
from scalingrec.methods.interpolation.ansatz import Ansatz, Skeleton
from scalingrec.methods.interpolation.by_columns import separate_by_columns
from scalingrec.methods.interpolation.by_rows import finish_by_rows
from scalingrec.methods.probing.sampling import INTERPOLATION, Sampling
from scalingrec.methods.probing.track import Quotient, Task
from scalingrec.methods.survey.support import Support

_GROWTH_IF_SPARSE, _GROWTH_IF_DENSE = 1.25, 4.0
_WORTH_A_TEST = 200  # terms


def interpolate(
    quotient: Quotient, sampling: Sampling, supports: Sequence[Support], order: tuple[int, ...]
) -> Task[Image]:
    """The image of a quotient whose numerator and denominator lie within these supports."""
    yield from sampling.settle_anchor()
    values, defined = quotient.read(sampling.ray(), 1)
    if not (defined[0] and values[0]):
        raise Setback("the anchor was a root of the function or of a factor")
    one, origin = np.ones(1, np.uint64), np.zeros((1, sampling.n_variables), np.int64)
    sides = [Skeleton(origin, values, one), Skeleton(origin, one, one)]
    stages = [k for k, v in enumerate(order) if any(s.powers[v][-1] for s in supports)]
    growth = _GROWTH_IF_SPARSE
    for k in stages:
        top, bottom = ansaetze = [
            Ansatz(side, support, order[k], order[k + 1 :], sampling)
            for side, support in zip(sides, supports, strict=True)
        ]
        term_bound = sum(np.count_nonzero(s.unknown) + np.count_nonzero(s.shares) for s in ansaetze)
        probed = not (top.finished and bottom.finished)
        if probed:
            row = partial(sampling.row, order[:k], order[k])
            if not (top.finished or bottom.finished):
                yield from separate_by_columns(quotient, row, top, bottom, growth)
            if not top.finished:
                yield from finish_by_rows(quotient, row, top, bottom)
            elif not bottom.finished:
                yield from finish_by_rows(quotient.reciprocal(), row, bottom, top)
        sides = [ansatz.grown() for ansatz in ansaetze]
        if probed:
            dense = sum(len(side.values) for side in sides) > 0.7 * term_bound
            growth = _GROWTH_IF_DENSE if dense else _GROWTH_IF_SPARSE
        # An early test saves the later stages from building on a wrong one. The last is needed
        # unless the image is one slice, which the survey has tested.
        last = k == stages[-1] and (probed or len(stages) > 1)
        if last or (probed and term_bound > _WORTH_A_TEST):
            spare = sampling.scattered(("spare", k), INTERPOLATION, order[: k + 1])
            yield from _image(sides, sampling).test(quotient, spare)
    return _image(sides, sampling)


def _image(sides: list[Skeleton], sampling: Sampling) -> Image:
    m = sampling.field.m
    top, bottom = (
        Terms(side.exponents, divide(side.values, monomials(side.exponents, sampling.anchor, m), m))
        for side in sides
    )
    return Image(top, bottom)
