"""The final check: a result against the black box, at fresh random points on fresh primes."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from math import ceil, log2

from scalingrec.field.prime_field import Setback
from scalingrec.function import Factored, Polynomial
from scalingrec.methods.track import Quotient, Task, Track, Undefined

_SAFETY_BITS = 60
_MOST_BAD_PRIMES = 3


class Verifier:
    """A wrong result passes with a chance of about 2^-60 at most.

    It could agree at a point that is a root of the difference, or everywhere if the prime divides
    the difference. ``track(k)`` gives random points modulo the ``k``-th of some random primes.
    """

    def __init__(self, track: Callable[[int], Track], prime_bits: int, one_prime: bool) -> None:
        self._track = track
        self._n_primes = 1 if one_prime else ceil(_SAFETY_BITS / prime_bits)
        self._points: dict[tuple[Track, int], list[int]] = {}
        # Outputs share most of their factors. An entry holds its polynomial, so ids stay unique.
        self._values: dict[tuple[Track, int, int], tuple[Polynomial, int]] = {}

    def agrees(self, output: int, function: Factored) -> Task[bool]:
        degree = sum(abs(power) * int(p.total_degree()) for p, power in function.factors)
        passed = 0
        for k in count():
            try:
                if not (yield from self._agrees_on(self._track(k), output, function, degree)):
                    return False
                passed += 1
            except Undefined:
                if k - passed >= _MOST_BAD_PRIMES:
                    raise
            if passed == self._n_primes:
                break
        return True

    def _agrees_on(self, track: Track, output: int, function: Factored, degree: int) -> Task[bool]:
        prime = track.field.prime
        bits_a_point = log2(prime / (2 * degree + 2))
        if bits_a_point < 1:
            raise Setback("the prime is too small to check a function of this degree")
        needed = max(2, ceil(_SAFETY_BITS / self._n_primes / bits_a_point))
        # One corrupt value must not block a right result, if more points speak for it.
        for points, allowed in (needed, 0), (2 * needed + 1, 1):
            [(values, defined)] = yield from Quotient(output, {}).sample([(track, points)])
            misses = sum(
                not self._takes(function, track, j, value)
                for j, value in enumerate(values.tolist())
                if defined[j]
            )
            if misses != 1 or allowed:
                break
        return misses <= allowed

    def _takes(self, function: Factored, track: Track, j: int, value: int) -> bool:
        prime = track.field.prime
        if (track, j) not in self._points:
            self._points[track, j] = track.first_points(j + 1)[j].tolist()
        top, bottom = function.content.as_integer_ratio()
        for polynomial, power in function.factors:
            key = track, j, id(polynomial)
            if key not in self._values:
                self._values[key] = polynomial, int(polynomial(*self._points[track, j]) % prime)
            factor = pow(self._values[key][1], abs(power), prime)
            top, bottom = (top * factor, bottom) if power > 0 else (top, bottom * factor)
        return (top - value * bottom) % prime == 0
