"""Numerators whose coefficients are too long for one prime, and that outputs share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scalingrec.field.lattice import wang
from scalingrec.field.prime_field import Field
from scalingrec.field.terms import Terms
from scalingrec.function import Factored
from scalingrec.methods.factor import Factor
from scalingrec.methods.image import Image
from scalingrec.methods.lift.residues import with_factors
from scalingrec.methods.probing.track import Failure, Task
from scalingrec.polynomial import integers


class LongNumerators:
    """Each is lifted once, with the first output that has it: its leader.

    What is left of another output is a number, which is mostly a short multiple of the leader's.

    >>> import scalingrec
    >>> top = "((3^50*x + y + 1)^4 + x)"
    >>> primes = scalingrec.reconstruct(f"{{{top}/(x - y), 5*{top}/(7*x + 14)}}").stats["primes"]
    >>> len(primes) == len(scalingrec.reconstruct(f"{top}/(x - y)").stats["primes"])
    True
    """

    def __init__(self, field: Field) -> None:
        self._field = field
        self._leaders: dict[Factor, tuple[int, Mapping[Factor, int]]] = {}  # and their factors
        self._running: set[int] = set()
        self._outcomes: dict[int, Factored | Failure] = {}
        self._wholes: dict[Factor, list[tuple[int, Mapping[Factor, int]]]] = {}

    def offer(self, output: int, image: Image, factors: Mapping[Factor, int]) -> None:
        """Make an output a leader, if it is the first with its numerator."""
        if (part := self._long_top(image, factors)) and part not in self._leaders:
            self._leaders[part] = output, factors
            self._running.add(output)

    def leads(self, output: int) -> bool:
        return output in self._running

    def end(self, output: int, outcome: Factored | Failure | None = None) -> None:
        """A lift is over. It has no outcome if the probes have run out."""
        if output in self._running:
            self._running.remove(output)
            self._outcomes.update({output: outcome} if outcome else {})

    def part_to_await(
        self, output: int, image: Image, factors: Mapping[Factor, int]
    ) -> Factor | None:
        """The numerator of an output that has nothing else to lift, if another output leads it."""
        part = self._long_top(image, factors)
        alone = all(factor.is_short(self._field) or factor is part for factor in factors)
        return (
            part if alone and part in self._leaders and self._leaders[part][0] != output else None
        )

    def replaced(
        self, part: Factor, image: Image, factors: Mapping[Factor, int]
    ) -> Task[tuple[Image, Mapping[Factor, int]] | None]:
        """Wait for the leader, and give the same function with exact factors only."""
        leader, own = self._leaders[part]
        while leader in self._running:
            yield ()
        outcome = self._outcomes.get(leader)
        if outcome is None:
            return None
        if not isinstance(outcome, Factored):
            raise outcome
        if part not in self._wholes:
            leaders = outcome, replace(outcome, content=Fraction(1))
            self._wholes[part] = [self._whole(part, own, function) for function in leaders]
        field, (top, bottom) = self._field, image
        value = int(top.coefficients[0]) * field.inverse(int(bottom.coefficients[0]))
        # The ratio of two unrelated numbers would be longer than the output's own.
        alike = wang(value * self._wholes[part][0][0] % field.prime, field.prime) is not None
        number, wholes = self._wholes[part][not alike]
        powers = Counter(factors)
        powers.update({part: -1, **wholes})
        one, rest = (
            Terms.constant(n % field.prime, outcome.n_variables) for n in (1, value * number)
        )
        return Image(rest, one), {factor: k for factor, k in powers.items() if k}

    def _whole(
        self, part: Factor, own: Mapping[Factor, int], function: Factored
    ) -> tuple[int, Mapping[Factor, int]]:
        """The part as a residue, times the leader's number and numerator over its other factors."""
        one = Terms.constant(1, function.n_variables)
        wholes = {factor: -power for factor, power in own.items() if power > 0 and factor.exact}
        for number, power in zip(function.content.as_integer_ratio(), (1, -1), strict=True):
            wholes[Factor(np.zeros_like(one.exponents), integers([number]), exact=True)] = power
        wholes |= {Factor.piece(piece): power for piece, power in function.factors if power > 0}
        image, _ = with_factors(Image(one, one), {part: 1}, wholes, self._field)
        return int(image.top.coefficients[0]), wholes

    def _long_top(self, image: Image, factors: Mapping[Factor, int]) -> Factor | None:
        """The factor that is all of the numerator's unknown part, if the others are certain."""
        long = [f for f, power in factors.items() if power > 0 and not f.is_short(self._field)]
        whole = len(long) == 1 and factors[long[0]] == 1 and all(side.is_constant for side in image)
        return long[0] if whole and not long[0].exact else None
