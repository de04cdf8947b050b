"""The final check: results against the black box, at fresh random points on fresh primes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count
from math import ceil

import numpy as np

from scalingrec.field.prime_field import Indices, Setback
from scalingrec.field.vectors import multiply
from scalingrec.function import Factored
from scalingrec.methods.probing.quotients import Quotients
from scalingrec.methods.probing.track import MOST_UNDEFINED_PRIMES, Task, Track, Undefined
from scalingrec.ragged import counts_in, owners

_SAFETY_BITS = 60


class Verifier:
    """A wrong result passes with a chance of about 2^-60 at most.

    It could agree at a point that is a root of the difference, with a chance of the degree over the
    prime (Schwartz and Zippel), or everywhere if the prime divides the difference. ``track(k)``
    gives random points modulo the ``k``-th of some random primes. With 63 bits that costs two
    probes, for all outputs together.

    >>> from fractions import Fraction
    >>> from scalingrec.methods.toy import Toy
    >>> toy, half = Toy(lambda x: [x / (2 * x), x / 2]), Factored(1, Fraction(1, 2))
    >>> toy.run(Verifier(toy.primes.check, 63, False).agree([0, 1], [half, half])), toy.probes
    ([True, False], 2)
    """

    def __init__(self, track: Callable[[int], Track], prime_bits: int, one_prime: bool) -> None:
        self._track = track
        self._n_primes = 1 if one_prime else ceil(_SAFETY_BITS / prime_bits)

    def agree(
        self, outputs: Sequence[int], functions: Sequence[Factored]
    ) -> Task[list[bool | Setback]]:
        """For each output, whether it is its function, or else why that cannot be told."""
        quotients = Quotients(outputs, [dict(function.factors) for function in functions])
        degrees = np.array(
            [sum([abs(k) * p.total_degree for p, k in f.factors]) for f in functions]
        )
        verdicts: list[bool | Setback] = [True] * len(outputs)
        pending, passed = np.arange(len(outputs)), np.zeros(len(outputs), np.int64)
        for k in count():
            if not len(pending):
                break
            track = self._track(k)
            bits_a_point = np.log2(track.field.prime / (2 * degrees[pending] + 2))
            for place in pending[bits_a_point < 1].tolist():
                verdicts[place] = Setback(
                    "the prime is too small to check a function of this degree"
                )
            pending, bits_a_point = pending[bits_a_point >= 1], bits_a_point[bits_a_point >= 1]
            needed = np.maximum(2, np.ceil(_SAFETY_BITS / self._n_primes / bits_a_point)).astype(
                int
            )
            misses = yield from _misses(quotients, functions, track, pending, needed)
            # One corrupt value must not block a right result, if more points speak for it.
            if (once := misses == 1).any():
                more = 2 * needed[once] + 1
                again = yield from _misses(quotients, functions, track, pending[once], more)
                misses[once] = np.where(again == 1, 0, again)
            passed[pending] += misses == 0
            lost = (misses < 0) & (k - passed[pending] >= MOST_UNDEFINED_PRIMES)
            for place in pending[misses > 0].tolist():
                verdicts[place] = False
            for place in pending[lost].tolist():
                verdicts[place] = Undefined()
            pending = pending[(misses <= 0) & ~lost & (passed[pending] < self._n_primes)]
        return verdicts


def _misses(
    quotients: Quotients,
    functions: Sequence[Factored],
    track: Track,
    chosen: Indices,
    counts: Indices,
) -> Task[Indices]:
    """At how many points an output over its factors is not the content; -1 if it has no values."""
    prime = track.field.prime
    order = quotients.order(track, counts, chosen)
    [(starts, values, defined)], hopeless = yield from quotients.sample([order])
    contents = [functions[place].content for place in chosen.tolist()]
    tops = np.array([content.numerator % prime for content in contents], np.uint64)
    bottoms = np.array([content.denominator % prime for content in contents], np.uint64)
    owner = owners(starts)
    wrong = defined & (multiply(values, bottoms[owner], track.field.m) != tops[owner])
    return np.where(np.isin(chosen, list(hopeless)), -1, counts_in(wrong, starts))
