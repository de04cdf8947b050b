"""What the outputs of a table learn from one another."""

from __future__ import annotations

from collections.abc import Sequence

from scalingrec.field.prime_field import Field
from scalingrec.methods.factor import Factor, split
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.image import Image
from scalingrec.methods.lift.coefficients import divided
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.profile import Profile, Side


class Sharing:
    """An output waits for earlier ones, its leaders, if the line shows that they share a part.

    A shared part of a denominator saves probes: the cheapest output that has it pays for it. A
    numerator that is the same up to a number, as a third of them are in real tables, saves time.
    """

    def __init__(self, candidates: Candidates, profiles: Sequence[Profile]) -> None:
        self._candidates, self._field = candidates, candidates.sampling.field
        self._below = _denominator_leaders(profiles, self._field)
        self._above = _numerator_leaders(profiles)
        self._owe_denominator = {leader for leaders in self._below.values() for leader in leaders}
        self._owe_numerator = set(self._above.values())
        self._numerators: dict[int, Factor] = {}

    def receive(self, profile: Profile) -> Task[None]:
        """Wait for the output's leaders, and divide out what they have found."""
        below, above = self._below.get(profile.output, []), self._above.get(profile.output, -1)
        while self._owe_denominator.intersection(below) or above in self._owe_numerator:
            yield ()
        if below:
            self._candidates.apply(profile)
        # A candidate may have been taken from only one of the two since they were matched.
        factor = self._numerators.get(above)
        if factor and factor.total_degree == profile.top.total_degree:
            one = self._field.polynomial([1])
            profile.top = Side([one] * len(profile.strides), one)
            profile.factors[factor] = 1

    def give(self, profile: Profile, image: Image) -> Image:
        """Make factors of the parts that others wait for, and return what is left of the image."""
        top, bottom = image
        if profile.output in self._owe_denominator:
            factors = split(bottom.to_flint(self._field), self._field)
            self._candidates.add(factors)
            profile.factors.update({factor: -power for factor, power in factors.items()})
            bottom = divided(bottom, factors, self._field)
        if profile.output in self._owe_numerator and not top.is_constant:
            factor = self._numerators[profile.output] = Factor.lifted(top, self._field)
            profile.factors[factor] = 1
            top = divided(top, {factor: 1}, self._field)
        self.release(profile.output)
        return Image(top, bottom)

    def release(self, output: int) -> None:
        """Let nobody wait for this output any longer."""
        self._owe_denominator.discard(output)
        self._owe_numerator.discard(output)


def _denominator_leaders(profiles: Sequence[Profile], field: Field) -> dict[int, list[int]]:
    leaders: list[Profile] = []
    waits: dict[int, list[int]] = {}
    led = field.polynomial([1])
    for profile in profiles:
        rest = profile.bottom.line
        if rest is None or rest.degree() < 1:
            continue
        # One gcd with all the leaders spares an output that shares nothing one with each.
        for leader in leaders if rest.gcd(led).degree() else ():
            if rest.degree() < 1:
                break
            if rest.gcd(leader.bottom.line).degree():
                waits.setdefault(profile.output, []).append(leader.output)
                while (common := rest.gcd(leader.bottom.line)).degree():
                    rest //= common
        if rest.degree() > 0:
            leaders.append(profile)
            led *= rest
    return waits


def _numerator_leaders(profiles: Sequence[Profile]) -> dict[int, int]:
    first: dict[bytes, int] = {}
    leaders = {
        profile.output: first.setdefault(profile.top.signature(), profile.output)
        for profile in profiles
        if profile.top.line is not None and not profile.top.is_constant
    }
    return {output: leader for output, leader in leaders.items() if leader != output}
