"""One pass from survey to checked results, for all the outputs that are still wanted."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import count

from scalingrec.errors import LimitError
from scalingrec.field.prime_field import Field, Setback
from scalingrec.function import Factored, integer_ring
from scalingrec.methods.factors.sharing import Sharing
from scalingrec.methods.image import Image
from scalingrec.methods.lift.coefficients import Lift, multiplied
from scalingrec.methods.lift.verify import Verifier
from scalingrec.methods.method import Method
from scalingrec.methods.options import Options
from scalingrec.methods.plans import Plan
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.prime_sequence import PrimeSequence
from scalingrec.methods.probing.sampling import INTERPOLATION
from scalingrec.methods.probing.track import MOST_UNDEFINED_PRIMES, Task, Undefined
from scalingrec.methods.survey.profile import Profile
from scalingrec.methods.survey.slices import Survey

Outcome = Factored | Setback | LimitError

# Coefficients seldom need so many. Those of a black box that has changed never settle.
_MANY_PRIMES = 16


class Attempt:
    """Takes the outputs of a survey through factors, interpolation, lift and check."""

    def __init__(
        self, dispatcher: Dispatcher, primes: PrimeSequence, options: Options, method: Method
    ) -> None:
        self._dispatcher, self._primes, self._options = dispatcher, primes, options
        self._method, self._sampling = method, method.sampling
        self._verifier = Verifier(primes.check, options.prime_bits, options.modulus is not None)

    def finish(self, survey: Survey, report: Callable[[int, Outcome], None]) -> None:
        """Report the outcome for each output as soon as there is one."""
        n = self._sampling.n_variables
        highest = [degrees for profile in survey.profiles for degrees in profile.highest]
        radices = [1 + max((degrees[v] for degrees in highest), default=0) for v in range(n)]
        self._primes.narrow([profile.output for profile in survey.profiles], radices)
        plan = self._method.plan(survey.profiles)
        self._dispatcher.expect(INTERPOLATION, plan.probes)
        profiles = sorted(survey.profiles, key=Profile.term_bound)
        sharing = Sharing(self._method.candidates, profiles)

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
        field = self._sampling.field
        yield from sharing.receive(profile)
        image = sharing.give(profile, (yield from plan.first_image(profile, self._sampling)))
        if self._options.modulus:
            function = _as_function(multiplied(image, profile.factors, field), field)
            return (yield from self._checked(profile.output, function))
        lift = Lift(image, profile.factors, field, eager=self._method.shortcuts)
        return (yield from self._settle(lift, profile, plan))

    def _settle(self, lift: Lift, profile: Profile, plan: Plan) -> Task[Factored]:
        """Take prime after prime until the guess is complete and passes the check."""
        refuted: Factored | None = None
        unlucky, undefined = False, 0
        for k in count(1):
            if lift.complete and not (unlucky or undefined):
                function = lift.result(self._sampling.n_variables)
                if function == refuted:
                    break
                if (yield from self._verifier.agrees(profile.output, function)):
                    return function
                refuted = function
                self._dispatcher.observer.doubt()
            if k >= _MANY_PRIMES and k.bit_count() == 1:
                self._dispatcher.observer.doubt()
            sampling = self._primes.sampling(k)
            try:
                images = yield from plan.further_image(lift, profile, sampling)
                lift.include(images, sampling.field)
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
