"""The final check: a result against the black box, at fresh random points on fresh primes."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from math import ceil, log2

from scalingrec.field.prime_field import Setback
from scalingrec.function import Factored, Polynomial
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.track import MOST_UNDEFINED_PRIMES, Quotient, Task, Track, Undefined

_SAFETY_BITS = 60


class Verifier:
    """A wrong result passes with a chance of about 2^-60 at most.

    It could agree at a point that is a root of the difference, or everywhere if the prime divides
    the difference. ``track(k)`` gives random points modulo the ``k``-th of some random primes.
    """

    def __init__(self, track: Callable[[int], Track], prime_bits: int, one_prime: bool) -> None:
        self._track = track
        self._n_primes = 1 if one_prime else ceil(_SAFETY_BITS / prime_bits)
        # Outputs share most of their factors. An entry holds its polynomial, so ids stay unique.
        self._factors: dict[int, tuple[Polynomial, Factor]] = {}

    def agrees(self, output: int, function: Factored) -> Task[bool]:
        """Whether the output over the function's factors is the function's content."""
        for polynomial, _ in function.factors:
            if id(polynomial) not in self._factors:
                self._factors[id(polynomial)] = polynomial, Factor.of(polynomial)
        quotient = Quotient(output, {self._factors[id(p)][1]: k for p, k in function.factors})
        passed = 0
        for k in count():
            try:
                if not (yield from self._agrees_on(self._track(k), quotient, function)):
                    return False
                passed += 1
            except Undefined:
                if k - passed >= MOST_UNDEFINED_PRIMES:
                    raise
            if passed == self._n_primes:
                break
        return True

    def _agrees_on(self, track: Track, quotient: Quotient, function: Factored) -> Task[bool]:
        prime = track.field.prime
        degree = sum(abs(power) * int(p.total_degree()) for p, power in function.factors)
        bits_a_point = log2(prime / (2 * degree + 2))
        if bits_a_point < 1:
            raise Setback("the prime is too small to check a function of this degree")
        needed = max(2, ceil(_SAFETY_BITS / self._n_primes / bits_a_point))
        top, bottom = function.content.as_integer_ratio()

        def misses(points: int) -> Task[int]:
            [(values, defined)] = yield from quotient.sample([(track, points)])
            return sum((top - value * bottom) % prime != 0 for value in values[defined].tolist())

        if (found := (yield from misses(needed))) == 1:
            # One corrupt value must not block a right result, if more points speak for it.
            return (yield from misses(2 * needed + 1)) == 1
        return found == 0
