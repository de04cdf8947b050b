"""The lift as a whole: from first images to checked results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import count

import numpy as np

from scalingrec.errors import LimitError
from scalingrec.field.prime_field import Field, Setback, Vector
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.image import Image
from scalingrec.methods.lift.irreducibles import Factorer
from scalingrec.methods.lift.long_factors import LongFactors, long_parts
from scalingrec.methods.lift.long_numerators import LongNumerators
from scalingrec.methods.lift.residues import Lift, rejoined, with_factors
from scalingrec.methods.lift.verify import Verifier
from scalingrec.methods.options import FIRST_REVISION, SECOND_REVISION, THIRD_REVISION, Options
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.prime_sequence import PrimeSequence
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import MOST_UNDEFINED_PRIMES, Failure, Task, Undefined

Outcome = Factored | Failure
FurtherImage = Callable[[Lift, int, Sampling], Task[dict[int, Vector]]]

# Coefficients seldom need so many. Those of a black box that has changed never settle.
_MANY_PRIMES = 16
_CROWD = 100  # outputs that need more than the plain lift, from which their time matters
_TOGETHER = 256  # lifts that are checked at once; more would take much memory


class Lifting:
    """Takes each output through as many primes as it needs, and reports what becomes of it.

    If ``eager``, whatever one prime suffices for is taken as known.
    """

    def __init__(
        self,
        dispatcher: Dispatcher,
        primes: PrimeSequence,
        options: Options,
        eager: bool,
        further_image: FurtherImage,
        report: Callable[[int, Outcome], None],
    ) -> None:
        self._dispatcher, self._primes, self._eager = dispatcher, primes, eager
        self._further_image, self._report = further_image, report
        self._field: Field = primes.sampling(0).field
        self._economical = eager and options.revision > FIRST_REVISION
        self._orderly = options.revision > SECOND_REVISION
        self._in_bulk = options.revision > THIRD_REVISION
        self.factorer = Factorer(dispatcher.box.n_variables, options.threads)
        self._verifier = Verifier(primes.check, options.bits, options.modulus is not None)
        self._shared, self._numerators = LongFactors(self._field), LongNumerators(self._field)
        self._deferred: dict[int, tuple[Image, Mapping[Factor, int]]] = {}
        self._complete: list[tuple[int, Lift]] = []  # those that wait for their check
        self._verdicts: dict[int, Outcome | None] = {}  # None for those that have then passed
        self._begun = False  # all first images are known
        self._n_lifts = 0
        self._longest: Counter[int] = Counter()  # by prime, the most probes that a polynomial asks

    def check(self, functions: Mapping[int, Factored]) -> Task[list[int]]:
        """Report the outputs that are these functions, and give those that are not."""
        verdicts = yield from self._verifier.agree(list(functions), list(functions.values()))
        outcomes = {
            output: function if verdict is True else verdict
            for (output, function), verdict in zip(functions.items(), verdicts, strict=True)
            if verdict is not False
        }
        self._finish(outcomes)
        return [output for output in functions if output not in outcomes]

    def check_for_good(self, functions: Mapping[int, Factored]) -> Task[None]:
        """The same for functions that no further prime could mend."""
        for output in (yield from self.check(functions)):
            self.fail(output, Setback("the result failed the check at fresh points"))

    def fail(self, output: int, failure: Failure) -> None:
        self._finish({output: failure})

    def add(self, output: int, image: Image, factors: Mapping[Factor, int]) -> None:
        """Lift an output by itself: it is the image, modulo the first prime, times the factors."""
        image, factors = rejoined(image, factors, self._field)
        self._n_lifts += 1
        if self._economical and self._orderly:
            self._numerators.offer(output, image, factors)
        crowded = self._n_lifts > _CROWD and not self._begun
        if self._economical and (long_parts(factors) or crowded):
            self._deferred[output] = image, factors
        else:
            self._dispatcher.spawn(self._lift(output, image, factors))

    def begin(self) -> None:
        """Go on to further primes, now that all first images are known."""
        deferred, self._deferred, self._begun = self._deferred, {}, True
        terms = {
            output: sum(len(side.coefficients) for side in image)
            + sum(len(factor.coefficients) for factor in factors if not factor.exact)
            for output, (image, factors) in deferred.items()
        }
        self._shared.choose_leaders({o: factors for o, (_, factors) in deferred.items()}, terms)
        for output in sorted(deferred, key=terms.__getitem__, reverse=True):
            self._dispatcher.spawn(self._lift(output, *deferred[output]))

    def _finish(self, outcomes: Mapping[int, Outcome]) -> None:
        self._primes.release(np.fromiter(outcomes, np.int64))
        for output, outcome in outcomes.items():
            self._numerators.end(output, outcome)
            self._report(output, outcome)

    def _lift(self, output: int, image: Image, factors: Mapping[Factor, int]) -> Task[None]:
        shared = self._shared
        in_crowd = self._orderly and self._begun and self._n_lifts > _CROWD
        waits = self._economical and (in_crowd or long_parts(factors))
        try:
            if waits and output not in shared.leaders:
                while shared.leaders:
                    yield ()
                image, factors = with_factors(image, factors, shared.replaced(factors), self._field)
            polynomial = image.bottom.is_constant and all(factor.exact for factor in factors)
            thrifty = polynomial and self._is_free(1, len(image.top.coefficients))
            samplings = self._primes.sampling
            part = self._numerators.part_to_await(output, image, factors)
            if part and output not in shared.leaders:
                self._primes.release(np.array([output]))
                if not (known := (yield from self._numerators.replaced(part, image, factors))):
                    return
                (image, factors), samplings = known, self._primes.revisited
            lift = Lift(image, factors, self._field, self._eager, thrifty)
            del image, factors
            yield from self._settle(output, lift, samplings)
        except (Setback, LimitError) as failure:
            self.fail(output, failure)
        finally:
            shared.learn(output, ())
            self._numerators.end(output)

    def _settle(self, output: int, lift: Lift, samplings: Callable[[int], Sampling]) -> Task[None]:
        """Take prime after prime until the guess is complete and passes the check."""
        refuted: Factored | None = None
        unlucky, undefined = False, 0
        for k in count(1):
            if self._orderly and lift.unsettled > self._longest[k]:
                lift.catch_up()
            if output in self._shared.leaders and (lift.complete or -1 not in lift.parts):
                self._shared.learn(output, lift.denominator(self.factorer))
            if lift.complete and not (unlucky or undefined):
                if refuted and refuted == lift.result(self.factorer):
                    break
                if not (refuted := (yield from self._conclude(output, lift))):
                    return
                self._dispatcher.observer.doubt()
            if k >= _MANY_PRIMES and k.bit_count() == 1:
                self._dispatcher.observer.doubt()
            # Long rounds wait for the leaders, so that no values are kept for outputs that wait.
            while (self._shared.leaders or not self._begun) and output not in self._shared.leaders:
                yield ()
            sampling = samplings(k)
            if len(lift.parts) == 1:
                self._longest[k] = max(self._longest[k], lift.unsettled)
            try:
                yield from self._include(output, lift, sampling)
                unlucky, undefined = False, 0
            except Undefined:
                if (undefined := undefined + 1) > MOST_UNDEFINED_PRIMES:
                    raise
            except Setback:
                # Once, it may be the prime's fault. Twice, it is the first image's.
                if unlucky:
                    raise
                unlucky = True
            sampling.release(np.array([output]))
        raise Setback("the result failed the check on a fresh prime")

    def _conclude(self, output: int, lift: Lift) -> Task[Factored | None]:
        """Report a complete lift, or give its function if that fails the check.

        In a crowd, all that a round has completed are factored and checked together.
        """
        if not (self._in_bulk and self._n_lifts > _CROWD) or self._numerators.leads(output):
            function = lift.result(self.factorer)
            return function if (yield from self.check({output: function})) else None
        if not self._complete:
            self._dispatcher.spawn(self._check_complete())
        self._complete.append((output, lift))
        while output not in self._verdicts:
            yield ()
        if isinstance(verdict := self._verdicts.pop(output), Failure):
            raise verdict
        return verdict

    def _check_complete(self) -> Task[None]:
        complete, self._complete = self._complete, []
        for first in range(0, len(complete), _TOGETHER):
            lifts = dict(complete[first : first + _TOGETHER])
            try:
                functions = self.factorer.products({o: lift.product() for o, lift in lifts.items()})
                wrong = yield from self.check(functions)
                self._verdicts |= {o: functions[o] if o in wrong else None for o in lifts}
            except (Setback, LimitError) as failure:
                self._verdicts |= dict.fromkeys(lifts, failure)

    def _include(self, output: int, lift: Lift, sampling: Sampling) -> Task[None]:
        """One more prime. If it does not fit, a factor that was taken for exact may be to blame."""
        try:
            images = yield from self._further_image(lift, output, sampling)
        except Setback as setback:
            if isinstance(setback, Undefined) or not (self._economical and lift.doubt(self._field)):
                raise
            images = yield from self._further_image(lift, output, sampling)
        thrifty = len(lift.parts) == 1 and self._is_free(sampling.rank, lift.unsettled)
        lift.include(images, sampling.field, thrifty)

    def _is_free(self, k: int, unsettled: int) -> bool:
        """Whether prime ``k`` is probed far enough anyway, so that saving it would save nothing.

        In a crowd of lifts the searches that might save it take most of the time. The largest
        come first in each round, and ask for what the others need.
        """
        return self._economical and self._n_lifts > _CROWD and unsettled < self._longest[k]
