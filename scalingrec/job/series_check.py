"""The coefficients of a series at one point, found without the series arithmetic of the tape.

With all other variables fixed, each output is a fraction in the series' variable. That is fitted to
values of the tape that is not expanded, and must agree with a plain evaluation.
FLINT then expands it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scalingrec.errors import ReconstructionError
from scalingrec.field.euclid import euclid_rows
from scalingrec.field.prime_field import Field, Indices, Univariate
from scalingrec.field.vectors import powers
from scalingrec.job.computation import Computation
from scalingrec.reference import Element, RandomPoint, Unchecked
from scalingrec.tape import TapeBox, schedule
from scalingrec.tape.series import Expansion

_FIRST_POINTS, _MOST_POINTS = 32, 1 << 13
_BLOCK_WORDS = 1 << 20  # values that are fitted at once


def plain_coefficients(
    whole: Computation,
    place: int,
    orders: Indices,
    found: Expansion,
    counts: dict[str, int],
    point: RandomPoint,
) -> list[Element]:
    """The values that the expansion's outputs should have. All that it left out must vanish."""
    values, coefficients = whole.reference(point), {}
    at = point.coordinate(whole.variables[place])
    for output, top, bottom in _fractions(whole, place, point, counts):
        if top(at) != values[output] * bottom(at):
            raise ReconstructionError("the compiled input differs from a plain evaluation of it")
        low, high = (next((k for k, c in enumerate(p) if c), 0) for p in (top, bottom))
        if top and (length := int(orders[output]) + 1 - low + high) > 0:
            inverse = bottom.right_shift(high).inverse_series_trunc(length)
            series = (top.right_shift(low) * inverse).truncate(length).coeffs()
            coefficients.update({(output, low - high + k): c for k, c in enumerate(series) if c})
    keys = zip(found.outputs.tolist(), found.powers.tolist(), strict=True)
    listed = [coefficients.pop(key, 0 * point.one) for key in keys]
    if coefficients:
        raise ReconstructionError("the series lacks a term that a plain evaluation has")
    return listed


def _fractions(
    whole: Computation, place: int, point: RandomPoint, counts: dict[str, int]
) -> Iterator[tuple[int, Univariate, Univariate]]:
    """Each output with its numerator and denominator. ``counts`` gets the points that it takes."""
    box, field = TapeBox(schedule(whole.program, whole.values)), Field(point.prime)
    start = np.array([int(point.coordinate(name)) for name in whole.variables], np.uint64)
    pending, count = np.arange(len(whole.values)), _FIRST_POINTS
    while len(pending):
        if count > _MOST_POINTS:
            raise Unchecked(f"its degree in the series' variable is above {_MOST_POINTS // 2:,}")
        points = np.tile(start, (count, 1))
        points[:, place] = powers(field.random_generator(point.random), count + 1, field.m)[1:]
        values, defined, _ = box.evaluate(field.prime, points, pending)
        counts["slice_points"] += count
        if not defined.any():
            raise ZeroDivisionError
        table, fitted = values[defined].T, np.zeros(len(pending), np.bool_)
        for k in np.flatnonzero(~table.any(axis=1)).tolist():
            fitted[k] = True
            yield int(pending[k]), field.polynomial([]), field.polynomial([1])
        rest = np.flatnonzero(~fitted)
        for block in np.array_split(rest, 1 + len(rest) * count // _BLOCK_WORDS):
            sides, degrees = euclid_rows(points[defined, place], table[block], field)
            for k, own, (a, b) in zip(block.tolist(), sides, degrees.tolist(), strict=True):
                if a >= 0:
                    top, bottom = map(field.polynomial, (own[0, : a + 1], own[1, : b + 1]))
                    fitted[k] = True
                    yield int(pending[k]), top, bottom
        pending, count = pending[~fitted], 2 * count
