"""The three things that can be asked of a black box: its functions, its degrees, a comparison."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from scalingrec.blackbox.base import BlackBox
from scalingrec.errors import InputError, LimitError, ReconstructionError
from scalingrec.field.prime_field import Setback
from scalingrec.function import Factored
from scalingrec.methods.attempt import Attempt
from scalingrec.methods.lift.lifting import Outcome
from scalingrec.methods.method import BY_NAME
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.methods.probing.prime_sequence import PrimeSequence
from scalingrec.methods.probing.track import Track, Undefined
from scalingrec.methods.report import Report, report_on

_SUSPICION = "the black box is not a rational function, or it is not deterministic"
_COMPARED_POINTS = 4


def _attempts(options: Options) -> int:
    """Bad luck is common only with small primes."""
    return 6 if options.bits + (not options.modulus) > 28 else 30


def reconstruct(
    box: BlackBox, options: Options, observer: Observer, ledger: Ledger | None = None
) -> list[Factored]:
    """Every output of the box as a rational function, checked at fresh points.

    Outputs that meet a setback are tried again from the start, with other primes and points, and
    from the third attempt on every other time without shortcuts.
    """
    dispatcher = Dispatcher(box, options, observer, ledger)
    primes = PrimeSequence(options, box.n_variables)
    outcomes: dict[int, Outcome] = {}
    wanted: list[int] | None = None  # all; a box need not know how many before it has answered

    def report(output: int, outcome: Outcome) -> None:
        outcomes[output] = outcome
        if isinstance(outcome, Factored):
            observer.finished(output, outcome)

    setback: Setback | None = None
    for number in range(_attempts(options)):
        _announce(dispatcher, wanted, setback)
        primes.begin(number)
        shortcuts = number == 0 or number % 2 == 1
        method = BY_NAME[options.method](dispatcher, primes.sampling(0), options, shortcuts)
        try:
            survey = method.survey(wanted)
            wanted = wanted or list(range(survey.n_outputs))
            for output, variable in survey.too_high.items():
                outcomes[output] = _too_high(options, variable)
            Attempt(dispatcher, primes, options, method, survey, report).run()
        except Setback as error:
            if wanted is None:
                setback = error
                continue
            outcomes |= {o: error for o in wanted if isinstance(outcomes.get(o, error), Setback)}
        setbacks = {o: outcome for o in wanted if isinstance(outcome := outcomes[o], Setback)}
        if not setbacks:
            break
        wanted, setback = list(setbacks), next(iter(setbacks.values()))
    if wanted is None:
        assert setback
        raise _given_up(options, setback)
    return [_result(outcomes, output, options) for output in range(len(outcomes))]


def _announce(dispatcher: Dispatcher, outputs: list[int] | None, setback: Setback | None) -> None:
    """Count an attempt, and tell of it if a setback has made it necessary."""
    dispatcher.ledger.attempts += 1
    if setback:
        n_outputs = None if outputs is None else len(outputs)
        dispatcher.observer.retry(dispatcher.ledger.attempts, n_outputs, str(setback))


def _result(outcomes: dict[int, Outcome], output: int, options: Options) -> Factored:
    outcome = outcomes[output]
    if isinstance(outcome, Factored):
        return outcome
    error = outcome if isinstance(outcome, LimitError) else _given_up(options, outcome)
    if isinstance(outcome, Undefined) and (advice := BY_NAME[options.method].if_undefined):
        error = ReconstructionError(f"{error}; {advice}")
    raise _placed(error, output, len(outcomes))


def _placed(error: ReconstructionError, output: int, n_outputs: int) -> ReconstructionError:
    return error if n_outputs == 1 else type(error)(f"output {output + 1}: {error}")


def _too_high(options: Options, variable: int) -> LimitError:
    name = options.names[variable] if options.names else f"variable {variable + 1}"
    return LimitError(
        f"no rational function in {name} fits the values within the limit of degree "
        f"{options.max_degree} (--max-degree): the degree is higher, or {_SUSPICION}"
    )


def _given_up(options: Options, setback: Setback) -> ReconstructionError:
    advice = "" if isinstance(setback, Undefined) else f": {_SUSPICION}"
    if advice and _attempts(options) > 6:
        advice += ", or the prime is too small for it"
    return ReconstructionError(
        f"no result within the limit of {_attempts(options)} attempts; "
        f"in the last one {setback}{advice}"
    )


def degrees(
    box: BlackBox, options: Options, observer: Observer, ledger: Ledger | None = None
) -> Report:
    """Survey the box. No check follows, so the prime is a random one, which is rarely unlucky."""
    dispatcher = Dispatcher(box, options, observer, ledger)
    primes = PrimeSequence(options, box.n_variables)
    setback: Setback | None = None
    for number in range(1, _attempts(options) + 1):
        _announce(dispatcher, None, setback)
        primes.begin(number)
        method = BY_NAME[options.method](dispatcher, primes.sampling(0), options, True)
        try:
            survey, candidates, plan = method.preview()
            for output, variable in survey.too_high.items():
                raise _placed(_too_high(options, variable), output, survey.n_outputs)
            report = report_on(survey, plan)
            if plan and plan.undecided:
                given = method, survey, lambda *_: None, (candidates, plan)
                Attempt(dispatcher, primes, options, *given).preview()
                report = replace(
                    report, estimated_probes=plan.probes, order=plan.order, apart=plan.apart
                )
            return report
        except Setback as error:
            setback = error
    assert setback
    raise _given_up(options, setback)


def spot_checks(
    box: BlackBox, options: Options, observer: Observer, ledger: Ledger | None = None
) -> list[Track]:
    """The box's values at random points modulo two random primes, for `differences`."""
    dispatcher = Dispatcher(box, options, observer, ledger)
    primes, tracks = PrimeSequence(options, box.n_variables), []
    for k in range(_attempts(options)):
        track = primes.check(k)
        with suppress(Undefined):
            dispatcher.run(track.enough(_COMPARED_POINTS * track.field.confirmations))
            tracks.append(track)
        if len(tracks) == 2 or (tracks and k + 1 == len(options.primes) and not options.modulus):
            return tracks
    raise _given_up(options, Undefined())


def differences(tracks: list[Track], other: BlackBox) -> list[int]:
    """The outputs in which another box differs. Where it has no value, all do."""
    different: set[int] = set()
    for track in tracks:
        values, defined, _ = other.evaluate(track.field.prime, track.points())
        both = defined & track.defined
        if both.any() and values.shape != track.values.shape:
            ours, theirs = values.shape[1], track.values.shape[1]
            raise InputError(f"the result has {ours} outputs, and the black box {theirs}")
        wrong = (values[both] != track.values[both]).any(axis=0) if both.any() else True
        different.update(np.flatnonzero(np.broadcast_to(wrong, track.values.shape[1])).tolist())
    return sorted(different)
