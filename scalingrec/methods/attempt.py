"""One pass from survey to checked results, for all the outputs that are still wanted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import count

from scalingrec.errors import LimitError
from scalingrec.field.euclid import euclid
from scalingrec.field.prime_field import Field, Setback
from scalingrec.function import Factored, integer_ring
from scalingrec.methods import scaling, sparse
from scalingrec.methods.dispatcher import Dispatcher
from scalingrec.methods.frame import INTERPOLATION, Frame
from scalingrec.methods.image import Image
from scalingrec.methods.later import next_image
from scalingrec.methods.lift import Lift, multiplied
from scalingrec.methods.options import Options
from scalingrec.methods.plan import (
    Plan,
    choose,
    degrees_of,
    find_factors,
    plan_scaling,
    plan_sparse,
)
from scalingrec.methods.pool import FactorPool
from scalingrec.methods.primes import Primes
from scalingrec.methods.profile import Profile
from scalingrec.methods.sharing import Sharing
from scalingrec.methods.survey import Survey, survey_slices
from scalingrec.methods.track import MOST_UNDEFINED_PRIMES, Task, Undefined
from scalingrec.methods.verify import Verifier

Outcome = Factored | Setback | LimitError


class Attempt:
    """Without ``shortcuts`` it guesses no factors and no homogeneity."""

    def __init__(
        self, dispatcher: Dispatcher, primes: Primes, options: Options, shortcuts: bool
    ) -> None:
        self._dispatcher, self._primes, self._options = dispatcher, primes, options
        self._shortcuts = shortcuts and options.method != "scaling"
        self._frame = primes.frame(0)
        self._pool = FactorPool(self._frame)
        self._verifier = Verifier(primes.check, options.prime_bits, options.modulus is not None)

    def survey(self, outputs: Sequence[int] | None) -> Survey:
        arguments = self._dispatcher, self._frame, outputs
        if self._options.method == "scaling":
            return scaling.scan_degrees(*arguments, self._options.max_degree)
        return survey_slices(*arguments, euclid, self._options.max_degree)

    def plan(self, profiles: Sequence[Profile], insist_on_line: bool = False) -> Plan:
        frame, options = self._frame, self._options
        if options.method == "scaling":
            return plan_scaling(profiles, frame.n_variables)
        if self._shortcuts:
            find_factors(self._dispatcher, self._pool, profiles, options.factors, insist_on_line)
        plan = plan_sparse(frame, profiles, self._shortcuts)
        if options.method == "auto" and self._shortcuts:
            return choose(self._dispatcher, frame, profiles, plan)
        return plan

    def finish(self, survey: Survey, report: Callable[[int, Outcome], None]) -> None:
        """Report the outcome for each output as soon as there is one."""
        n = self._frame.n_variables
        highest = [degrees for profile in survey.profiles for degrees in profile.highest]
        radices = [1 + max((degrees[v] for degrees in highest), default=0) for v in range(n)]
        self._primes.narrow([profile.output for profile in survey.profiles], radices)
        plan = self.plan(survey.profiles)
        self._dispatcher.expect(INTERPOLATION, plan.probes)
        profiles = sorted(survey.profiles, key=Profile.room)
        sharing = Sharing(self._pool, profiles)

        def guarded(output: int, task: Task[Factored]) -> Task[None]:
            try:
                outcome: Outcome = yield from task
            except (Setback, LimitError) as error:
                outcome = error
            finally:
                sharing.release(output)
            report(output, outcome)

        zero = Factored(n, Fraction(0), (), self._options.modulus)
        tasks = [guarded(output, self._checked(output, zero)) for output in survey.zeros]
        tasks += [guarded(p.output, self._solve(p, plan, sharing)) for p in profiles]
        self._dispatcher.run_together(tasks)

    def _solve(self, profile: Profile, plan: Plan, sharing: Sharing) -> Task[Factored]:
        field = self._frame.field
        yield from sharing.receive(profile)
        image = sharing.give(profile, (yield from self._first_image(profile, plan)))
        if self._options.modulus:
            function = _as_function(multiplied(image, profile.factors, field), field)
            return (yield from self._checked(profile.output, function))
        lift = Lift(image, profile.factors, field, eager=self._shortcuts)
        return (yield from self._settle(lift, profile, plan))

    def _first_image(self, profile: Profile, plan: Plan) -> Task[Image]:
        quotient, frame = profile.quotient(), self._frame
        if plan.scaling and len(profile.variables()) > 1:  # else a slice is the whole function
            return scaling.reconstruct_image(quotient, frame, plan.scaling, degrees_of(profile))
        return sparse.interpolate(quotient, frame, plan.shapes(profile, frame.field), plan.order)

    def _settle(self, lift: Lift, profile: Profile, plan: Plan) -> Task[Factored]:
        """Take prime after prime until the guess is complete and passes the check."""
        refuted: Factored | None = None
        unlucky, undefined = False, 0
        for k in count(1):
            if lift.complete and not (unlucky or undefined):
                function = lift.result(self._frame.n_variables)
                if function == refuted:
                    break
                if (yield from self._verifier.agrees(profile.output, function)):
                    return function
                refuted = function
            frame = self._primes.frame(k)
            try:
                yield from self._extend(lift, profile, plan, frame)
                unlucky, undefined = False, 0
            except Undefined:
                if (undefined := undefined + 1) > MOST_UNDEFINED_PRIMES:
                    raise
            except Setback:
                # Once, it may be the prime's fault. Twice, it is the first image's.
                if unlucky:
                    raise
                unlucky = True
        raise Setback("the result failed the check on a fresh prime")

    def _extend(self, lift: Lift, profile: Profile, plan: Plan, frame: Frame) -> Task[None]:
        if self._options.method == "scaling" and plan.scaling and profile.variables():
            quotient, degrees = profile.quotient(), degrees_of(profile)
            image = yield from scaling.reconstruct_image(quotient, frame, plan.scaling, degrees)
            images = lift.align(image, frame.field, whole=True)
        else:
            images = yield from next_image(lift, profile.output, frame, plan.order)
        lift.include(images, frame.field)

    def _checked(self, output: int, function: Factored) -> Task[Factored]:
        if not (yield from self._verifier.agrees(output, function)):
            raise Setback("the result failed the check at fresh points")
        return function


def _as_function(image: Image, field: Field) -> Factored:
    """An image in its fixed form: lowest terms, and a monic denominator."""
    n = image.top.exponents.shape[1]
    top, bottom = (terms.to_flint(field) for terms in image)
    common = top.gcd(bottom) * int(bottom.leading_coefficient())
    sides = [
        (integer_ring(n).from_dict({m: int(c) for m, c in (side // common).terms()}), sign)
        for side, sign in ((top, 1), (bottom, -1))
    ]
    return Factored(n, Fraction(1), tuple(s for s in sides if not s[0].is_one()), field.prime)
