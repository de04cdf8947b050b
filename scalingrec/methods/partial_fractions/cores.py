"""Zippel's interpolation of the pieces' cores, with a sheet of fibres in place of each row.

The cost is that of interpolating each core alone: a fibre has one point for each core that is still
unknown on it. A row's first fibre lies on a plane, and costs nothing.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scalingrec.field.prime_field import Mask, Vector
from scalingrec.field.sums import sums_on_row
from scalingrec.field.terms import Batch
from scalingrec.field.vectors import divide, multiply, weighted_rows
from scalingrec.methods.interpolation.ansatz import Ansatz, Skeleton
from scalingrec.methods.interpolation.by_rows import PATIENCE, PATIENCE_IF_EARLY, RowValues
from scalingrec.methods.interpolation.sparse import WORTH_A_TEST, coefficients_from, without
from scalingrec.methods.partial_fractions.pieces import Pieces, Unknowns
from scalingrec.methods.probing.sampling import INTERPOLATION, Sampling
from scalingrec.methods.probing.sheet import probe_sheets
from scalingrec.methods.probing.track import Failure, Task
from scalingrec.methods.survey.support import BoundedSupports
from scalingrec.ragged import starts_of


def interpolate_cores(
    pieces: Pieces,
    at_anchor: Vector,
    supports: BoundedSupports,
    order: tuple[int, ...],
    sampling: Sampling,
) -> Task[tuple[Batch, Mask]]:
    """The cores, from the pieces' values at the anchor, and which outputs have passed the tests.

    As everywhere, a polynomial has a denominator beside it, which is 1 here.
    """
    gains = pieces.gains_on(sampling.anchor_again(), np.arange(len(pieces) + 1))
    skeleton = Skeleton.of_numbers(divide(at_anchor, gains, sampling.field.m), sampling.n_variables)
    sound = np.ones(len(pieces.outputs), np.bool_)
    for k, variable in enumerate(order):
        failures: dict[int, Failure] = {}
        ansatz = Ansatz(skeleton, supports, variable, order[k + 1 :], sampling, failures)
        sound[pieces.owner[list(failures)]] = False
        unknown = np.bincount(pieces.owner, ansatz.counts(ansatz.unknown)[0::2])
        if unknown.any():
            yield from _by_sheets(pieces, ansatz, supports, order[: k + 1], sampling, sound)
        skeleton = ansatz.grown()
        if unknown.max() > WORTH_A_TEST or k + 1 == len(order):
            spare = sampling.scattered(("spare fibre", k), INTERPOLATION, order[: k + 1])
            sound &= yield from pieces.test(_cores(skeleton, sampling), spare, sampling)
        skeleton = without(skeleton, np.flatnonzero(~sound[pieces.owner]).tolist())
        if not sound.any():
            break
    return _cores(skeleton, sampling), sound


def _cores(skeleton: Skeleton, sampling: Sampling) -> Batch:
    tops = Batch(*skeleton[:3]).take(np.arange(0, len(skeleton.starts) - 1, 2))
    return coefficients_from(tops, sampling)


def _by_sheets(
    pieces: Pieces,
    ansatz: Ansatz,
    supports: BoundedSupports,
    variables: tuple[int, ...],
    sampling: Sampling,
    sound: Mask,
) -> Task[None]:
    """One stage, which adds the last of the variables. All cores go through its rows in step."""
    field, tops = sampling.field, np.arange(0, len(ansatz.powers), 2)
    rows, earlier, variable = RowValues(ansatz), variables[:-1], variables[-1]
    on_slice = _on_slice(ansatz, supports, variable)
    done, patience = 1, PATIENCE
    while len(rows.terms):
        numbers = range(done, min(done + 1 + done // patience, int(rows.needs.max())))
        sheets, orders = [], []
        for i in numbers:
            sheets.append(sampling.sheet(sampling.row(earlier, variable, i), pieces.variable))
            lengths = pieces.lengths(rows.counts(rows.needs > i)[tops])
            lengths[0] = 0
            orders.append((sheets[-1], lengths))
        yield from probe_sheets(orders)
        for i, sheet in zip(numbers, sheets, strict=True):
            if i > done:
                rows.finish(rows.needs <= i)
            needs = rows.counts(rows.needs > 0)[tops]
            bounds = pieces.bounds(needs)
            known = np.append(ansatz.on_row(i, tops, bounds), np.uint64(0))
            first = field.difference(next(on_slice), known[bounds[:-1]])
            unknowns = Unknowns(starts_of(needs), ansatz.skeleton.nodes[rows.terms])
            rows.found[rows.terms, i], solved = pieces.solve(sheet, unknowns, known, first)
            rows.done[:] = i + 1
            sound &= solved
        done = numbers.stop
        expected = np.count_nonzero(rows.needs > done)
        rows.finish(rows.needs > 0)
        patience = PATIENCE if len(rows.terms) == expected else PATIENCE_IF_EARLY


def _on_slice(ansatz: Ansatz, supports: BoundedSupports, variable: int) -> Iterator[Vector]:
    """Each core at the start of rows 1, 2 and so on, from its slice and its value at the anchor."""
    field, (starts, _, values, nodes) = ansatz.field, ansatz.skeleton
    tops, on_slice = np.arange(0, len(starts) - 1, 2), supports.powers(variable).on_slice
    assert on_slice is not None
    terms, ones = on_slice[tops], np.ones(on_slice.shape[1], np.uint64)
    whole, places = np.ones((len(starts), 1), np.uint64), np.arange(len(tops) + 1)
    at_anchor = sums_on_row(starts, values.reshape(-1, 1), nodes, whole, 1, tops, places, field)
    numbers = divide(at_anchor, weighted_rows(terms, ones, 1, field.m), field.m)
    while True:
        terms = multiply(terms.ravel(), ansatz.steps[tops].ravel(), field.m).reshape(terms.shape)
        yield multiply(weighted_rows(terms, ones, 1, field.m), numbers, field.m)
