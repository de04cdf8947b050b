"""The first look at all outputs: one slice for each variable, and one line.

A slice varies one variable and holds the others at the anchor, so it shows that variable's powers.
The line varies them all, in a random direction, so it shows the total degrees.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalingrec.field.euclid import euclid
from scalingrec.field.jit import Kernel
from scalingrec.field.prime_field import Setback
from scalingrec.field.univariates import Univariates
from scalingrec.field.vectors import multiply
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.quotients import Quotients
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.profiles import Profiles
from scalingrec.methods.survey.univariate import Fitter


@dataclass
class Survey:
    """Each output is zero, has a profile, or passes the limit on the degree in some variable."""

    n_outputs: int
    zeros: list[int]
    profiles: Profiles
    too_high: dict[int, int]


def survey_slices(
    dispatcher: Dispatcher,
    sampling: Sampling,
    outputs: Sequence[int] | None = None,
    fit: Kernel = euclid,
    max_degree: int = 5000,
) -> Survey:
    """Find each output's degrees, and the powers that occur, in each variable by itself.

    This costs the anchor, and for each variable one probe more than the sum of its two degrees.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: [x**2 * y / (y**2 + 3), x - x])
    >>> survey = survey_slices(toy.dispatcher, toy.sampling)
    >>> survey.profiles.degrees[0].tolist(), survey.zeros, toy.probes
    ([[2, 1], [0, 2]], [1], 8)
    """
    field, n = sampling.field, sampling.n_variables
    at_anchor = dispatcher.run(sampling.settle_anchor())
    asked = np.arange(len(at_anchor)) if outputs is None else np.array(outputs, np.int64)
    # Zero at a random point is zero everywhere, or else the final check will object.
    present = asked[at_anchor[asked] != 0]
    quotients = Quotients(present, [{}] * len(present))
    starts, degrees = np.zeros((2, len(present), 2, n + 1), np.int64)
    pools = [np.zeros(0, np.uint64)]

    def fit_slice(v: int) -> Task[None]:
        track, most = sampling.slice(v), 2 * max_degree + 1
        found = yield from Fitter(sampling, track, fit, quotients, most, 2, max_degree).task()
        starts[:, :, v], degrees[:, :, v] = found.starts + sum(map(len, pools)), found.degrees
        pools.append(found.pool)

    dispatcher.run_together(map(fit_slice, range(n if len(present) else 0)))
    degrees[:, :, n] = -1
    beyond: Any = ((degrees[:, :, :n] < 0) | (degrees[:, :, :n] > max_degree)).any(axis=1)
    fine = ~beyond.any(axis=1)
    too_high = {int(present[k]): int(beyond[k].argmax()) for k in np.flatnonzero(~fine)}
    fractions = Univariates(np.concatenate(pools), starts[fine], degrees[fine])
    summary = fractions.at(..., slice(n)).summary(field)
    expected = multiply(summary.value[:, 1].ravel(), at_anchor[present[fine]].repeat(n), field.m)
    if (summary.value[:, 0].ravel() != expected).any():
        raise Setback("the slices disagreed at their common point")
    profiles = Profiles(present[fine], fractions, summary, field)
    return Survey(len(at_anchor), asked[at_anchor[asked] == 0].tolist(), profiles, too_high)


def line_cost(profiles: Profiles) -> int:
    """The fewest probes that the line can take."""
    return 2 + int(profiles.degrees.max(axis=2, initial=0).sum(axis=1).max())


def survey_line(sampling: Sampling, profiles: Profiles) -> Task[None]:
    """Restrict the outputs to a line in general position: this shows total degrees and factors.

    It costs one probe more than the sum of the two total degrees.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: (x**2 + y**2 + 1) / (x + y))
    >>> profiles = survey_slices(toy.dispatcher, toy.sampling).profiles
    >>> before = profiles.total_degrees().tolist()
    >>> toy.run(survey_line(toy.sampling, profiles))
    >>> before, profiles.total_degrees().tolist()
    ([[4, 2]], [[2, 1]])
    """
    most = 1 + 2 * int(profiles.total_degrees().max())
    quotients = profiles.quotients(np.arange(len(profiles)))
    fitter = Fitter(sampling, sampling.line(), euclid, quotients, most, line_cost(profiles))
    lines = yield from fitter.task()
    if (lines.degrees < 0).any():
        raise Setback("the degree on a line was above what the slices allow")
    profiles.add_lines(lines)
