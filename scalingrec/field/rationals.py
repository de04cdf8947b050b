"""From the images of a vector of fractions, prime by prime, to the fractions."""

from __future__ import annotations

from fractions import Fraction
from math import gcd, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.field.lattice import MARGIN, common_denominator, wang
from scalingrec.field.prime_field import Field, Indices, Mask, Setback, Vector
from scalingrec.field.vectors import divide
from scalingrec.polynomial import Integers

_BULK_MARGIN = 10  # the margin where so many are small that few of them can be so by chance
_SAMPLE = 8  # entries from which a common denominator is sought
_THRIFTY = 3  # so many need a fifth more bits, and an eighth of the time
# A search costs the square of the modulus's length, so the next waits until that has grown by this.
SEARCH_GROWTH = 1.1


class Rationals:
    """Residues modulo a product of primes, and a guess for each one that looks settled.

    The fractions are usually integers over one denominator. Once that is found, an entry settles
    when the modulus is a little longer than the integer, where Wang's would need twice that.
    A ``thrifty`` guess makes one search for the denominator, in place of several.

    >>> prime = 2**61 - 1
    >>> guess = Rationals([n * pow(6, -1, prime) % prime for n in (1, -(10**9), 4)], prime)
    >>> guess.complete, guess.over_one_denominator()
    (True, ([1, -1000000000, 4], 6))
    """

    def __init__(self, residues: Integers | list[int], modulus: int, thrifty: bool = False) -> None:
        self.residues: Integers = np.array(residues, object)
        self.modulus = modulus
        self.settled: Mask = np.zeros(len(residues), np.bool_)
        self.doubtful = 0.0  # how many of the latest guesses are likely to be wrong
        self._tops: Integers = np.zeros(len(residues), object)
        self._bottoms: Integers = np.ones(len(residues), object)
        self._denominator = self._n_images = 1
        self._searched_bits = 0
        self._image: tuple[int, Vector] | None = None  # of the guesses, with its prime
        self._guess(thrifty)

    @property
    def complete(self) -> bool:
        return int(np.count_nonzero(self.settled)) == len(self.settled)

    @property
    def certain(self) -> Mask:
        """The guesses that are not only settled, but too short for one of them to be by chance."""
        if not self.doubtful:
            return self.settled
        return self.settled & (np.abs(self._tops) < self.modulus >> MARGIN + _BULK_MARGIN)

    def over_one_denominator(self) -> tuple[list[int], int]:
        denominator = lcm(*set(self._bottoms.tolist()))
        return (self._tops * (denominator // self._bottoms)).tolist(), denominator

    def adopt(self, numerators: Integers, denominator: int) -> None:
        """Take these fractions for the guesses, until a further image refutes some."""
        self.settled[:], self._tops[:], self._bottoms[:] = True, numerators, denominator
        self._denominator, self._image = denominator, None

    def predicted(self, field: Field) -> Vector:
        """The guesses modulo another prime, with zero where there is none."""
        if self._image is None or self._image[0] != field.prime:
            tops, bottoms = field.residues(self._tops), field.residues(self._bottoms)
            if not bottoms.all():
                raise Setback("the prime divides a denominator")
            self._image = field.prime, divide(tops, bottoms, field.m)
        return self._image[1].copy()

    def include(self, image: Vector, field: Field, thrifty: bool = False) -> None:
        """Take in one more image by the Chinese remainder theorem; drop the guesses it refutes."""
        refuted = self.predicted(field) != image
        if refuted.any():
            self.settled[refuted], self._tops[refuted], self._bottoms[refuted] = False, 0, 1
            self._denominator = gcd(self._denominator, lcm(*set(self._bottoms.tolist())))
        step = (image.astype(object) - self.residues) * field.inverse(self.modulus) % field.prime
        self.residues = self.residues + step * self.modulus
        self.modulus *= field.prime
        self._n_images += 1
        self._guess(thrifty)

    def _guess(self, thrifty: bool) -> None:
        self.doubtful, self._image = 0.0, None
        self._take_integers(self._denominator)
        if self.complete or self.modulus.bit_length() < self._searched_bits * SEARCH_GROWTH:
            return
        if not thrifty:
            self._searched_bits = self.modulus.bit_length()
        while not self.complete and (factor := self._further_denominator(thrifty)) > 1:
            if self._take_integers(self._denominator * factor) < 2:
                break
            self._denominator *= factor
            self._shorten()
        for denominator in () if thrifty else dict.fromkeys([1, self._denominator]):
            self._take_fractions(denominator)

    def _take_integers(self, denominator: int) -> int:
        """Settle the entries that are small integers over this denominator, and count them."""
        places = np.flatnonzero(~self.settled)
        half = self.modulus // 2
        tops = self._over(denominator, places)
        sizes = np.abs(tops)
        small = sizes <= half >> _BULK_MARGIN
        n_small = int(np.count_nonzero(small))
        n_large = len(places) - n_small
        by_chance = (n_large + 1) / 2**_BULK_MARGIN
        if n_large and self._all_keep_clear(sizes):
            small[:] = True
        elif n_small < 4 + 8 * by_chance:
            small = sizes <= half >> (MARGIN + len(places).bit_length() - 1)
        elif n_large:
            self.doubtful += by_chance
        places = places[small]
        self.settled[places], self._tops[places] = True, tops[small]
        self._bottoms[places] = denominator
        return len(places)

    def _shorten(self) -> None:
        """Mend the entries that passed for integers before their denominator was known.

        Primes near a power of 2 invite that: modulo 2^63 - 25, 2023/3840 is a 52-bit integer.
        """
        places = np.flatnonzero(self.settled & (self._bottoms != self._denominator))
        tops = self._over(self._denominator, places)
        shorter = np.abs(tops) < np.abs(self._tops[places]) >> _BULK_MARGIN
        self._tops[places[shorter]], self._bottoms[places[shorter]] = (
            tops[shorter],
            self._denominator,
        )

    def _over(self, denominator: int, places: Indices) -> Integers:
        """The shortest numerators that some entries can have over a denominator."""
        half = self.modulus // 2
        return (self.residues[places] * denominator + half) % self.modulus - half

    def _all_keep_clear(self, sizes: Integers) -> bool:
        """Whether the longest entries stay further below the modulus than so many can by chance.

        Shorter ones say nothing: they may be the foot of a slope whose top has wrapped round.
        """
        longest = sizes.max()
        return int(np.count_nonzero(sizes > longest // 4)) * self._margin(longest) >= MARGIN

    def _margin(self, residue: int) -> int:
        """By how many whole bits the residue, or minus it, is shorter than chance makes it."""
        size = min(residue % self.modulus, -residue % self.modulus)
        return (self.modulus // (2 * size + 1)).bit_length() - 1

    def _further_denominator(self, thrifty: bool) -> int:
        """What the common denominator still lacks, by a few unsettled entries; else 1."""
        places = np.flatnonzero(~self.settled)
        # The ends of a polynomial tend to have the shortest coefficients.
        groups = [places[:_SAMPLE], places[-_SAMPLE:], evenly_spaced(places)]
        if thrifty and len(places) > _SAMPLE:
            groups = [places[:_THRIFTY] if self._n_images % 2 else places[-_THRIFTY:]]
        samples = [
            (self.residues[group] * self._denominator % self.modulus).tolist()
            for group in groups[: 3 if len(places) > _SAMPLE else 1]
        ]
        for residue in samples[-1][: 1 if thrifty else None]:
            fraction = wang(residue, self.modulus)
            if fraction and fraction.denominator > 1:
                return fraction.denominator
        for witness, *others in () if thrifty else (samples[-1], samples[-1][::-1]):
            if denominator := self._hinted(witness, others):
                return denominator
        for sample in samples if len(places) > 1 else ():
            denominator = common_denominator(sample, self.modulus) or 1
            if denominator > 1 and gcd(denominator, self.modulus) == 1:
                return denominator
        return 1

    def _hinted(self, witness: int, others: list[int]) -> int | None:
        """An entry that is too long to prove a short denominator may suggest one to the others."""
        hint = wang(witness, self.modulus, margin=2)
        if not hint or hint.denominator == 1 or gcd(witness, self.modulus) > 1:
            return None
        reciprocal, evidence = pow(witness, -1, self.modulus), 0
        for other in others:
            margin = self._margin(other * hint.denominator) - 3
            # A small multiple of the witness would agree with any hint.
            if margin > 0 and wang(other * reciprocal % self.modulus, self.modulus, 4) is None:
                evidence += margin
        return hint.denominator if evidence >= MARGIN else None

    def _take_fractions(self, denominator: int) -> None:
        """Wang's reconstruction of each entry by itself, given up when it keeps failing."""
        failures = 0
        for place in np.flatnonzero(~self.settled).tolist():
            fraction = wang(self.residues[place] * denominator % self.modulus, self.modulus)
            failures = failures + 1 if fraction is None else 0
            if failures == _SAMPLE:
                return
            if fraction is not None:
                fraction = Fraction(fraction, denominator)
                self.settled[place] = True
                self._tops[place], self._bottoms[place] = fraction.as_integer_ratio()


def evenly_spaced(places: NDArray[Any]) -> NDArray[Any]:
    """A sample from end to end."""
    if len(places) <= _SAMPLE:
        return places
    return places[np.arange(_SAMPLE) * (len(places) - 1) // (_SAMPLE - 1)]
