"""The scaling method, in the four steps of A. Maier's paper.

Along the curve ``x[i] = t ** alpha[i] + shift[i]`` a function of many variables is a function of
``t`` alone, and the powers ``alpha`` are so far apart that the way back is unique. A prime costs
one round, and one probe for each coefficient that the degrees allow, present or not.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scalingrec.errors import CapacityError
from scalingrec.field.halfgcd import as_fraction
from scalingrec.field.prime_field import Field, Setback, Univariate, Vector, coefficients_of
from scalingrec.field.taylor import shift_in_place
from scalingrec.field.terms import Terms
from scalingrec.field.thiele import thiele
from scalingrec.field.vandermonde import Vandermonde
from scalingrec.field.vectors import progression
from scalingrec.methods.image import Image
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.quotients import Quotient
from scalingrec.methods.probing.sampling import INTERPOLATION, Sampling
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.profiles import DegreePair
from scalingrec.methods.survey.slices import Survey, survey_slices

MOST_PROBES = 20_000_000  # a prime; the interpolation would take some 40 GB
# Probes. To save fewer, the variables stay in the user's order, so that small examples have the
# powers that the paper gives.
_WORTH_REORDERING = 16


class Scaling(NamedTuple):
    """``order`` lists the variables that occur, by rising power; ``powers`` is 0 for the others."""

    order: tuple[int, ...]
    powers: tuple[int, ...]

    def degree(self, degrees: Sequence[int]) -> int:
        return sum(d * power for d, power in zip(degrees, self.powers, strict=True))

    def unknowns(self, degrees: DegreePair) -> int:
        """The coefficients of the fraction in ``t``, less one that fixes its normalisation."""
        return self.degree(degrees[0]) + self.degree(degrees[1]) + 1

    def probes(self, degrees: DegreePair, field: Field) -> int:
        """What one prime costs: the unknowns, and a confirmation both on the curve and off it."""
        return self.unknowns(degrees) + 2 * field.confirmations


def scan_degrees(
    dispatcher: Dispatcher, sampling: Sampling, outputs: Sequence[int] | None, max_degree: int
) -> Survey:
    """Step 1: Thiele's interpolation in each variable, with the others at random values.

    A variable costs about twice the higher of its two degrees. The example is the paper's.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x1, x2: (1 + x1 + x1 * x2) / (1 + x1**2 + x2))
    >>> scan_degrees(toy.dispatcher, toy.sampling, None, 100).profiles.degrees[0].tolist()
    [[1, 1], [2, 1]]
    """
    return survey_slices(dispatcher, sampling, outputs, thiele, max_degree)


def choose_powers(outputs: Sequence[DegreePair], n_variables: int) -> Scaling:
    """Step 2: each variable's power is the previous one's times one more than its degree.

    >>> choose_powers([([1, 1], [2, 1])], 2).powers
    (1, 3)
    """
    highest = [max((max(p[v], q[v]) for p, q in outputs), default=0) for v in range(n_variables)]
    weight = [max((p[v] + q[v] for p, q in outputs), default=0) for v in range(n_variables)]

    def in_order(order: list[int]) -> tuple[int, Scaling]:
        powers, power = [0] * n_variables, 1
        for variable in order:
            powers[variable], power = power, power * (highest[variable] + 1)
        scaling = Scaling(tuple(order), tuple(powers))
        return max(map(scaling.unknowns, outputs), default=0), scaling

    present = [variable for variable in range(n_variables) if highest[variable]]
    given = in_order(present)
    # The last variable alone pays for its two degrees separately: let it be the most lopsided.
    best = in_order(sorted(present, key=lambda v: -weight[v] / highest[v]))
    return (best if best[0] + _WORTH_REORDERING < given[0] else given)[1]


def interpolate_on_curve(
    quotient: Quotient, curve: Curve, degrees: DegreePair
) -> Task[tuple[Univariate, Univariate]]:
    """Step 3: the fraction in ``t``, by fast interpolation and a half-gcd.

    It costs one probe for each unknown coefficient, and one to confirm them, all in one round.

    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x1, x2: (1 + x1 + x1 * x2) / (1 + x1**2 + x2))
    >>> curve, degrees = Curve(toy.sampling, Scaling((0, 1), (1, 3))), ([1, 1], [2, 1])
    >>> top, bottom = toy.run(interpolate_on_curve(Quotient.of(0, {}), curve, degrees))
    >>> top.degree(), bottom.degree(), toy.probes
    (4, 3, 11)
    """
    field, scaling = curve.sampling.field, curve.scaling
    needed = scaling.unknowns(degrees) + field.confirmations
    if needed >= min(field.prime, MOST_PROBES):
        raise CapacityError(
            f"the scaling method needs {needed:,} probes a prime, and its limit is "
            f"{min(field.prime, MOST_PROBES) - 1:,} with this prime; try --method auto"
        )
    [(values, defined)] = yield from quotient.sample([(curve.track, needed)])
    system = Vandermonde(curve.parameters(len(values))[defined], field)
    through = system.interpolate(values[defined])
    vanishing = system.annihilator.reverse(needed)
    top, bottom = as_fraction(through, vanishing, scaling.degree(degrees[0]))
    if bottom.degree() > scaling.degree(degrees[1]) or top.is_zero():
        raise Setback("the values on the curve fitted no fraction of the scanned degrees")
    return top, bottom


def decode(polynomial: Univariate, curve: Curve) -> Terms:
    """Step 4: read each power of ``t`` as digits, one for each variable, and undo the shifts.

    Here ``x2`` is ``t^3`` less a shift, so that ``t^4 + (1 - shift) * t`` is ``x1 * x2 + x1``.

    >>> curve = Curve(Sampling(Field(101), 2, "example", 1), Scaling((0, 1), (1, 3)))
    >>> field, shift = curve.sampling.field, int(curve.unshifts[1])
    >>> decode(field.polynomial([0, 1 - shift, 0, 0, 1]), curve).to_flint(field)
    x0*x1 + x0
    """
    order, powers = curve.scaling
    places = [powers[variable] for variable in order]
    length = (polynomial.degree() // places[-1] + 1) * places[-1]
    coefficients = coefficients_of(polynomial, length)
    radices = [high // low for low, high in zip(places, [*places[1:], length], strict=True)]
    for variable, place, radix in list(zip(order, places, radices, strict=True))[1:]:
        axes = coefficients.reshape(-1, radix, place)
        shift_in_place(axes, curve.unshifts[variable : variable + 1], curve.sampling.field.m)
    present = np.flatnonzero(coefficients)
    exponents = np.zeros((len(present), len(powers)), np.int64)
    exponents[:, order] = present[:, None] // places % radices
    return Terms(exponents, coefficients[present])


def reconstruct_image(
    quotient: Quotient, sampling: Sampling, scaling: Scaling, degrees: DegreePair
) -> Task[Image]:
    """Steps 3 and 4 modulo one prime, and a test off the curve."""
    curve = Curve(sampling, scaling)
    top, bottom = yield from interpolate_on_curve(quotient, curve, degrees)
    image = Image(decode(top, curve), decode(bottom, curve))
    # The curve cannot show a degree that the scans missed.
    yield from image.test(quotient, sampling.scattered("spare", INTERPOLATION))
    return image


class Curve:
    """The points ``t ** powers - unshifts``, for ``t`` in geometric progression.

    Without the shifts, ``x2 / x1`` would pass for ``x1``. The first variable needs none.
    """

    def __init__(self, sampling: Sampling, scaling: Scaling) -> None:
        self.sampling, self.scaling = sampling, scaling
        self.unshifts = sampling.field.random_vector(
            sampling.n_variables, sampling.random("shifts")
        )
        self.unshifts[scaling.order[0]] = 0
        self._start = sampling.field.random_vector(1, sampling.random("start"))
        self.track = sampling.track(scaling, INTERPOLATION, self._first_points)

    def parameters(self, count: int) -> Vector:
        step = np.array([self.sampling.step], np.uint64)
        return progression(self._start, step, count, self.sampling.field.m).ravel()

    def _first_points(self, count: int) -> Vector:
        field = self.sampling.field
        start, ratio = (
            np.array([pow(t, power, field.prime) for power in self.scaling.powers], np.uint64)
            for t in (int(self._start[0]), self.sampling.step)
        )
        return field.difference(progression(start, ratio, count, field.m), self.unshifts)
