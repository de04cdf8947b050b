"""Further primes on fibres: one probe for each coefficient of a core that is not yet certain."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalingrec.field.prime_field import Field, Mask, Setback, Vector
from scalingrec.field.rationals import Rationals
from scalingrec.field.sums import sums_on_row
from scalingrec.field.terms import Batch, Terms, monomials
from scalingrec.field.vectors import divide, multiply
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.splitting import multiplied
from scalingrec.methods.image import Image
from scalingrec.methods.lift.residues import Lift
from scalingrec.methods.partial_fractions.pieces import Pieces, Unknowns
from scalingrec.methods.partial_fractions.summation import added_up
from scalingrec.methods.probing.sampling import LIFT, Sampling
from scalingrec.methods.probing.sheet import probe_sheets
from scalingrec.methods.probing.track import Task
from scalingrec.poles import exact_quotient
from scalingrec.ragged import counts_in, starts_of


@dataclass
class CoreLift:
    """One output's pieces on their way to the rationals, beside the lift of its numerator.

    Their coefficients are fewer and shorter. Once they are settled, a prime costs only a test.
    """

    pieces: Pieces
    cores: Batch  # modulo the first prime
    factors: Mapping[Factor, int]
    prime: int

    @cached_property
    def _lifts(self) -> list[Rationals]:
        parts = np.split(self.cores.coefficients, self.cores.starts[1:-1])
        return [Rationals(part.tolist(), self.prime) for part in parts]

    @property
    def uncertain(self) -> int:
        return sum(int(np.count_nonzero(~lift.certain)) for lift in self._lifts)

    def next_image(self, lift: Lift, sampling: Sampling) -> Task[dict[int, Vector]]:
        """The coefficients of each part of the numerator's lift, modulo one more prime."""
        field, pieces = sampling.field, self.pieces
        guess = np.concatenate([own.predicted(field) for own in self._lifts])
        certain = np.concatenate([own.certain for own in self._lifts])
        found = yield from _cores(
            pieces, self.cores._replace(coefficients=guess), certain, sampling
        )
        [top] = added_up(pieces, found, [self.factors], field)
        if top is None:
            raise Setback("the partial fractions added up to other denominators")
        for own, part in zip(
            self._lifts, np.split(found.coefficients, found.starts[1:-1]), strict=True
        ):
            own.include(part, field)
        return lift.align(_over(top, self.factors, lift.factors, field), field, whole=False)


def next_numerator(
    lift: Lift, output: int, variable: int, sampling: Sampling
) -> Task[dict[int, Vector]]:
    """The same for an output that is not in partial fractions, but shares the others' fibres."""
    exponents, coefficients = lift.parts[1]
    order = np.argsort(exponents[:, variable], kind="stable")
    counts, rest = np.bincount(exponents[:, variable]), exponents[order]
    rest[:, variable] = 0
    pieces = Pieces.of_powers(variable, np.array([output]), [lift.factors], counts[None] > 0)
    cores = Batch(
        starts_of(counts[counts > 0]), rest, coefficients.predicted(sampling.field)[order]
    )
    found = yield from _cores(pieces, cores, coefficients.certain[order], sampling)
    return {1: found.coefficients[np.argsort(order)]}


def _cores(pieces: Pieces, guess: Batch, certain: Mask, sampling: Sampling) -> Task[Batch]:
    """One output's cores. If they miss their test, no coefficient is taken for certain."""
    field, m, every = sampling.field, sampling.field.m, np.arange(len(pieces))
    sheet = sampling.sheet(sampling.diagonal(), pieces.variable)
    spare = sampling.scattered("spare", LIFT)
    nodes = monomials(guess.exponents, sampling.ratios, m)
    at_start = monomials(guess.exponents, sampling.direction, m)
    tries: Sequence[Mask] = (certain, np.zeros_like(certain)) if certain.any() else (certain,)
    for trusted in tries:
        values = multiply(guess.coefficients * trusted, at_start, m)
        needs = counts_in(~trusted, guess.starts)
        test = sampling.sheet(spare, pieces.variable), np.ones(1, np.int64)  # in the same round
        yield from probe_sheets([(sheet, pieces.lengths(needs)), test])
        steps, bounds = np.ones((len(pieces), 1), np.uint64), pieces.bounds(needs)
        known = sums_on_row(
            guess.starts, values.reshape(-1, 1), nodes, steps, 1, every, bounds, field
        )
        values[~trusted], _ = pieces.solve(
            sheet, Unknowns(starts_of(needs), nodes[~trusted]), known
        )
        found = guess._replace(coefficients=divide(values, at_start, m))
        if (yield from pieces.test(found, spare, sampling)).all():
            return found
    raise Setback("a later prime showed terms that the first one lacked")


def _over(top: Terms, old: Mapping[Factor, int], new: Mapping[Factor, int], field: Field) -> Image:
    """A numerator over other known factors, since its lift may have split some off."""
    change, one = Counter(old), Terms.constant(1, top.exponents.shape[1])
    change.subtract(new)
    above, below = multiplied(Image(top, one), change, field)
    if below is one:
        return Image(above, one)
    quotient = exact_quotient(above.to_flint(field), below.to_flint(field))
    if quotient is None:
        raise Setback("a factor did not divide the numerator modulo a later prime")
    return Image(Terms.of(quotient), one)
