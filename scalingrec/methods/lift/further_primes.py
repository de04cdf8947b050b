"""Images modulo further primes. The terms are known, so only unsettled coefficients cost probes."""

from __future__ import annotations

from math import ceil

import numpy as np

from scalingrec.field.prime_field import Field, Setback, Vector
from scalingrec.field.recurrence import recurrence, roots_among
from scalingrec.field.terms import Terms, monomials
from scalingrec.field.vandermonde import Vandermonde, power_sums, solve_linear
from scalingrec.field.vectors import divide, multiply, scale
from scalingrec.methods.image import Image
from scalingrec.methods.interpolation import sparse
from scalingrec.methods.lift.crowd import Crowd, Step
from scalingrec.methods.lift.residues import Lift, Part
from scalingrec.methods.probing.quotients import Quotient
from scalingrec.methods.probing.sampling import LIFT, Sampling
from scalingrec.methods.probing.track import Task, Track
from scalingrec.methods.survey.support import KnownSupports

MOST_DIRECT = 400  # unknowns of a fraction for which a dense linear system is quick
# Spare probes are asked for half as many wrong guesses again as are likely, and for none if a wrong
# guess has a chance of about one in eight or less. Too few cost a round, and too many cost probes.
_CAUTION, _RISK = 1.5, 0.2
_LOCATING = 3  # spare probes that locate one corrupt value


def next_image(
    lift: Lift, output: int, sampling: Sampling, order: tuple[int, ...], crowd: Crowd
) -> Task[dict[int, Vector]]:
    """The coefficients of each part of the lift, modulo one more prime.

    Here one of four coefficients is too long for one prime, so each of the two further primes costs
    one probe for it, and two to test the others.

    >>> import scalingrec
    >>> primes = scalingrec.reconstruct("3^100*x*y + 5*x + 7*y + 1").stats["primes"]
    >>> [entry["probes"] for entry in primes]
    [7, 3, 3, 2]
    """
    spare = sampling.scattered("spare", LIFT)
    if len(lift.parts) == 1:
        [(sign, (exponents, known))] = lift.parts.items()
        guess, unknown = Terms(exponents, known.predicted(sampling.field)), ~known.settled
        count = int(np.count_nonzero(unknown)) + sampling.field.confirmations
        count += 2 * ceil(_CAUTION * known.doubtful - _RISK)
        step = Step(output, lift.factors, sign < 0, guess, unknown, count)
        if (found := (yield from crowd.coefficients(step, sampling, spare))) is None:
            quotient = Quotient.of(output, lift.factors, step.inverted)
            found = yield from _polynomial(step, quotient, sampling)
            one = Terms.constant(1, sampling.n_variables)
            yield from Image(Terms(exponents, found), one).test(quotient, spare)
        return {sign: found}
    quotient = Quotient.of(output, lift.factors)
    top, bottom = lift.parts[1], lift.parts[-1]
    if lift.unsettled <= MOST_DIRECT and bottom.coefficients.settled[0]:
        try:
            image = yield from _fraction(top, bottom, quotient, sampling, spare)
            return {1: image.top.coefficients, -1: image.bottom.coefficients}
        except Setback:  # some coefficient only looked settled
            pass
    supports = KnownSupports([top.exponents, bottom.exponents])
    images = yield from sparse.interpolate(quotient.quotients, sampling, supports, order)
    return lift.align(images.one(0), sampling.field, whole=False)


def _polynomial(step: Step, quotient: Quotient, sampling: Sampling) -> Task[Vector]:
    """One probe for each unsettled coefficient, and a few spare ones.

    If some coefficients only looked settled, the spare probes are power sums of their errors, and
    two for each of them tell which they are.
    """
    field, m = sampling.field, sampling.field.m
    (exponents, guess), unknown = step.guess, step.unknown
    nodes, at_start = (monomials(exponents, x, m) for x in (sampling.ratios, sampling.direction))
    values, spare = multiply(guess, at_start, m), step.count - int(np.count_nonzero(unknown))
    while True:
        system = Vandermonde(nodes[unknown], field)
        [(sums, defined)] = yield from quotient.sample([(sampling.diagonal(), len(system) + spare)])
        predicted = power_sums(values, nodes, len(sums), field)
        if not unknown.any() and (ratio := _common_ratio(sums[defined], predicted[defined], field)):
            return scale(guess, ratio, m)
        sums = system.fill(field.difference(sums, predicted), defined)
        syndromes = system.syndromes(sums)
        if not syndromes.any():
            break
        if (mended := system.corrected(sums)) is not None:
            sums = mended
            break
        if unknown.all() and spare >= _LOCATING:
            raise Setback("a later prime showed terms that the first one lacked")
        if not unknown.all() and (polynomial := recurrence(syndromes, field)) is not None:
            wrong = roots_among(polynomial, nodes, field)
            if wrong is None or unknown[wrong].all():
                raise Setback("a later prime showed terms that the first one lacked")
            unknown[wrong], spare = True, field.confirmations
        elif len(system) + 2 * spare >= len(nodes):
            unknown[:], spare = True, _LOCATING
        else:
            spare = 2 * spare + 1
    negated = scale(system.solve(sums), field.prime - 1, m)
    values[unknown] = field.difference(values[unknown], negated)
    return divide(values, at_start, m)


def _common_ratio(sums: Vector, predicted: Vector, field: Field) -> int | None:
    """A number in front of all terms can look small too: modulo 2^63 - 25, 2^64 is 50."""
    ratios = set(divide(sums, predicted, field.m).tolist())
    confirmed = len(sums) > field.confirmations and predicted.all() and len(ratios) == 1
    return ratios.pop() if confirmed else None


def _fraction(
    top: Part, bottom: Part, quotient: Quotient, sampling: Sampling, spare: Track
) -> Task[Image]:
    """Solve ``top = value * bottom`` at random points, one for each unsettled coefficient."""
    field, m = sampling.field, sampling.field.m
    image = Image(*(Terms(p.exponents, p.coefficients.predicted(field)) for p in (top, bottom)))
    in_top, in_bottom = (np.flatnonzero(~part.coefficients.settled) for part in (top, bottom))
    if size := len(in_top) + len(in_bottom):
        track = sampling.scattered("fraction", LIFT)
        yield [(track, size), (spare, field.confirmations)]  # in one round
        [(values, defined)] = yield from quotient.sample([(track, size)])
        points, values = track.points()[: len(values)][defined], values[defined]
        matrix = np.zeros((size, size), np.uint64)
        for equation, point, value in zip(matrix, points, values.tolist(), strict=True):
            equation[: len(in_top)] = monomials(top.exponents[in_top], point, m)
            below = monomials(bottom.exponents[in_bottom], point, m)
            equation[len(in_top) :] = scale(below, -value % field.prime, m)
        known = multiply(values, image.bottom.at(points, field), m)
        solution = solve_linear(matrix, field.difference(known, image.top.at(points, field)), field)
        image.top.coefficients[in_top] = solution[: len(in_top)]
        image.bottom.coefficients[in_bottom] = solution[len(in_top) :]
    yield from image.test(quotient, spare)
    return image
