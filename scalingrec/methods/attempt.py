"""One pass from a survey to checked results, for all the outputs that are still wanted.

Outputs of about one size form a *cohort*, which goes through each step in one piece. So the time
spent in Python hardly grows with the number of outputs, and easy ones still finish first.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from scalingrec.errors import LimitError
from scalingrec.field.prime_field import Field, Indices, Setback
from scalingrec.field.short import short_fractions, short_multiples
from scalingrec.field.vectors import divide
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.factors.sharing import Sharing
from scalingrec.methods.factors.splitting import divided, multiplied
from scalingrec.methods.image import Image, Images
from scalingrec.methods.lift.irreducibles import Product
from scalingrec.methods.lift.lifting import Lifting, Outcome
from scalingrec.methods.method import Method
from scalingrec.methods.options import Options
from scalingrec.methods.plans import Plan
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.prime_sequence import PrimeSequence
from scalingrec.methods.probing.sampling import INTERPOLATION
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.slices import Survey
from scalingrec.polynomial import Polynomial

_SIZE_BITS = 3  # the bounds on the terms of a cohort's outputs differ by at most so many bits
_COHORT_WORDS = 1 << 21  # about the most that a cohort's arrays hold, unless it is one output


class _Decided(Exception):
    """Ends a preview."""


class Attempt:
    """Takes the outputs of a survey through factors, interpolation, lift and check."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        primes: PrimeSequence,
        options: Options,
        method: Method,
        survey: Survey,
        report: Callable[[int, Outcome], None],
        planned: tuple[Candidates, Plan] | None = None,
    ) -> None:
        self._dispatcher, self._options, self._method = dispatcher, options, method
        self._zeros, self._profiles = survey.zeros, survey.profiles
        profiles, self._field = survey.profiles, survey.profiles.field
        radices = 1 + profiles.highest.max(axis=(0, 1), initial=0)
        primes.narrow(survey.n_outputs, profiles.outputs, radices.tolist())
        candidates = planned[0] if planned else Candidates(method.sampling, profiles)
        self._plan = planned[1] if planned else method.plan(candidates)
        dispatcher.expect(INTERPOLATION, self._plan.probes)
        self._sizes = profiles.term_bounds().sum(axis=1)
        self._sharing = Sharing(candidates, np.argsort(self._sizes, kind="stable"))
        further_image = self._plan.further_image
        self._lifting = Lifting(
            dispatcher, primes, options, method.shortcuts, further_image, report
        )
        self._running = 0  # cohorts that have yet to find their first images

    def run(self) -> None:
        """Report the outcome for each output as soon as there is one."""
        zero = Factored(self._dispatcher.box.n_variables, Fraction(0), (), self._options.modulus)
        zeros = self._lifting.check_for_good(dict.fromkeys(self._zeros, zero))
        cohorts = self._cohorts(self._sharing.free)
        self._dispatcher.run_together([zeros, *cohorts, self._conduct()])

    def preview(self) -> None:
        """Go only so far that the plan is decided."""

        def stop() -> Task[None]:
            yield from self._decide()
            raise _Decided

        with suppress(_Decided):
            self._dispatcher.run_together([*self._cohorts(self._sharing.free), stop()])

    def _decide(self) -> Task[Indices]:
        while self._running and self._plan.undecided:
            yield ()
        rows = yield from self._plan.decide(self._method.sampling)
        if self._plan.apart is not None:
            self._dispatcher.expect(INTERPOLATION, self._plan.probes)
        return rows

    def _conduct(self) -> Task[None]:
        """Start the outputs that have waited for the plan, and after them the further primes."""
        for task in self._cohorts((yield from self._decide())):
            self._dispatcher.spawn(task)
        while self._running:
            yield ()
        self._lifting.begin()

    def _cohorts(self, rows: Indices) -> list[Task[None]]:
        rows = self._plan.admit(rows)
        degrees = self._profiles.degrees[rows]
        varies: Any = degrees.any(axis=2)
        sizes = np.where(varies.any(axis=1), self._sizes[rows], 1)
        # Where both sides are unknown the rounds are others, so those outputs keep to themselves.
        kinds = 2 * (np.log2(sizes) // _SIZE_BITS) + varies.all(axis=1)
        kinds = np.where(own := self._plan.kinds(rows), -own, kinds)
        words = np.minimum(sizes + degrees.sum(axis=(1, 2)) + 2 * degrees.shape[2], _COHORT_WORDS)
        cohorts = []
        for kind in np.unique(kinds):
            parts = (np.cumsum(words[kinds == kind]) - 1) // _COHORT_WORDS
            cohorts += np.split(rows[kinds == kind], np.flatnonzero(np.diff(parts)) + 1)
        self._running += len(cohorts)
        return list(map(self._solve, cohorts))

    def _solve(self, rows: Indices) -> Task[None]:
        sampling, outputs = self._method.sampling, self._profiles.outputs[rows]
        try:
            images = yield from self._plan.first_images(rows, sampling)
            sampling.release(outputs)
            functions = self._lift(rows.tolist(), outputs.tolist(), images)
            for task in self._cohorts(self._sharing.release(rows.tolist())):
                self._dispatcher.spawn(task)
        finally:
            self._running -= 1
        if self._options.modulus:
            yield from self._lifting.check_for_good(functions)
            return
        for output in (yield from self._lifting.check(functions)):
            k = int(np.flatnonzero(outputs == output)[0])
            row = int(rows[k])
            self._lifting.add(output, self._give(row, images.one(k)), self._profiles.factors[row])

    def _lift(self, rows: list[int], outputs: list[int], images: Images) -> dict[int, Factored]:
        """The functions that one prime plainly suffices for. The others are lifted one by one."""
        field, sharing, sides = self._field, self._sharing, images.sides
        found, integers, units = short_multiples(sides.starts, sides.coefficients, field)
        numbers = zip(
            *short_fractions(divide(units[0::2].copy(), units[1::2].copy(), field.m), field),
            strict=True,
        )
        short = (found[0::2] & found[1::2] & self._method.shortcuts).tolist()
        varies: Any = self._profiles.degrees[rows].any(axis=2).tolist()
        starts, functions = sides.starts.tolist(), {}
        products: dict[int, Product] = {}
        is_long = cache(lambda factor: not factor.is_short(field))
        for k, (row, output, (top, bottom)) in enumerate(zip(rows, outputs, numbers, strict=True)):
            factors = self._profiles.factors[row]
            try:
                if k in images.failures:
                    raise images.failures[k]
                if self._options.modulus:
                    functions[output] = _as_function(
                        multiplied(self._give(row, images.one(k)), factors, field), field
                    )
                elif (
                    short[k]
                    and bottom
                    and row not in sharing.owe_denominator
                    and _plain(list(filter(is_long, factors)))
                ):
                    factors = factors.copy()
                    for side, sign in (0, 1), (1, -1):
                        if varies[k][side]:
                            own = slice(starts[2 * k + side], starts[2 * k + side + 1])
                            factor = Factor(sides.exponents[own], integers[own], exact=True)
                            factors[factor] = sign
                            if sign > 0 and row in sharing.owe_numerator:
                                sharing.numerators[row] = factor
                    products[output] = factors, Fraction(top, bottom)
                else:
                    self._lifting.add(output, self._give(row, images.one(k)), factors)
            except (Setback, LimitError) as failure:
                self._lifting.fail(output, failure)
        return functions | self._lifting.factorer.products(products)

    def _give(self, row: int, image: Image) -> Image:
        """Make factors of the parts that others wait for, and return what is left of the image."""
        sharing, field = self._sharing, self._field
        if row in sharing.owe_denominator:
            image = sharing.give_denominator(row, image)
        if row in sharing.owe_numerator and not image.top.is_constant:
            factor = sharing.numerators[row] = Factor.lifted(image.top, field)
            self._profiles.factors[row][factor] = 1
            image = Image(divided(image.top, {factor: 1}, field), image.bottom)
        return image


def _plain(long: list[Factor]) -> bool:
    """Whether an output's factors that are not short are exact, and cannot be parts of one."""
    return not long or (len(long) == 1 and long[0].exact)


def _as_function(image: Image, field: Field) -> Factored:
    """An image in its fixed form: lowest terms, and a monic denominator."""
    top, bottom = (terms.to_flint(field) for terms in image)
    common = top.gcd(bottom) * int(bottom.leading_coefficient())
    sides = (Polynomial.of(top // common), 1), (Polynomial.of(bottom // common), -1)
    factors = tuple(side for side in sides if not side[0].is_one)
    return Factored(image.top.exponents.shape[1], Fraction(1), factors, field.prime)
