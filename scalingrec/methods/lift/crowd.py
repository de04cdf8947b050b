"""One more prime for many polynomials in a few kernel calls, where nothing goes wrong."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scalingrec.field.prime_field import Mask, Vector
from scalingrec.field.sums import solve_many, sums_on_row
from scalingrec.field.terms import Batch, Terms, monomials
from scalingrec.field.vandermonde import DIRECT
from scalingrec.field.vectors import divide, multiply
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.quotients import Order, Quotients
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task, Track
from scalingrec.ragged import counts_in, starts_of

_TERMS = 1 << 17  # about the most that are solved for together


@dataclass(eq=False)
class Step:
    """An output over its factors, or one over that if ``inverted``, is a polynomial.

    The ``guess`` has zeros for its ``unknown`` coefficients, and ``count`` probes are to tell them.
    """

    output: int
    factors: Mapping[Factor, int]
    inverted: bool
    guess: Terms
    unknown: Mask
    count: int
    found: Vector | None = None


class Crowd:
    """Steps that wait for their probes. The first to go on is solved with others that could.

    So the lifts keep their order, and ask for the points that each would ask for by itself.
    """

    def __init__(self) -> None:
        self._waiting: dict[Sampling, dict[Step, None]] = {}

    def coefficients(self, step: Step, sampling: Sampling, spare: Track) -> Task[Vector | None]:
        """None if they are very many, or any probe is undefined or disagrees with them."""
        waiting, diagonal = self._waiting.setdefault(sampling, {}), sampling.diagonal()
        if step.count <= DIRECT:
            waiting[step] = None
        try:
            yield [(diagonal, step.count), (spare, sampling.field.confirmations)]
        finally:
            is_due = step in waiting
            waiting.pop(step, None)
        if is_due:
            steps, size = [step], len(step.unknown)
            for other in waiting:
                if size > _TERMS:
                    break
                if other.count <= diagonal.length:
                    steps.append(other)
                    size += len(other.unknown)
            for other in steps[1:]:
                del waiting[other]
            _solve(steps, sampling, spare)
        return step.found


def _solve(steps: Sequence[Step], sampling: Sampling, spare: Track) -> None:
    field, m, every = sampling.field, sampling.field.m, np.arange(len(steps))
    quotients = Quotients([step.output for step in steps], [step.factors for step in steps])
    counts = np.array([step.count for step in steps])
    inverted = np.array([step.inverted for step in steps])
    bounds, sums, defined = quotients.read(Order(sampling.diagonal(), every, counts, inverted))
    solved = counts_in(~defined, bounds) == 0

    starts, exponents, coefficients = batch = Batch.of([step.guess for step in steps])
    unknown = np.concatenate([step.unknown for step in steps])
    nodes, at_start = (monomials(exponents, x, m) for x in (sampling.ratios, sampling.direction))
    shares, ones = multiply(coefficients, at_start, m), np.ones((len(steps), 1), np.uint64)
    known = sums_on_row(starts, shares.reshape(-1, 1), nodes, ones, 1, every, bounds, field)
    system = starts_of(counts_in(unknown, starts)), nodes[unknown]
    found = solve_many(*system, bounds, field.difference(sums, known), solved, field)
    coefficients[unknown] = divide(found, at_start[unknown], m)

    # On the diagonal, a term above the first prime's degrees can pass for a known one.
    tests = np.full(len(steps), field.confirmations)
    bounds, values, defined = quotients.read(Order(spare, every, tests, inverted))
    expected = batch.at(spare.points()[: field.confirmations], field).ravel()
    solved &= counts_in(~defined | (values != expected), bounds) == 0
    for k in solved.nonzero()[0].tolist():
        steps[k].found = coefficients[starts[k] : starts[k + 1]]
