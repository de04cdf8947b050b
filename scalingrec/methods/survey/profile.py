"""What the slices and the line show of one output."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import comb, prod
from typing import NamedTuple

from scalingrec.field.prime_field import Univariate, coefficients_of
from scalingrec.methods.factor import Factor
from scalingrec.methods.probing.track import Quotient

DegreePair = tuple[Sequence[int], Sequence[int]]  # in each variable: numerator, denominator

_HARD = 12  # outputs that set the cost, and so are worth a closer look


class Trace(NamedTuple):
    """A factor on the line, and on the slice of each variable that it has."""

    line: Univariate
    slices: dict[int, Univariate]


@dataclass
class Side:
    """A numerator or a denominator, up to a number, on each slice and (if probed) on the line."""

    slices: list[Univariate]
    line: Univariate = None
    gapped: bool = False  # some slice lacks a power below its highest

    @property
    def degrees(self) -> list[int]:
        return [polynomial.degree() for polynomial in self.slices]

    @property
    def total_degree(self) -> int:
        """Exact if the line was probed, and else a bound."""
        return sum(self.degrees) if self.line is None else self.line.degree()

    @property
    def is_constant(self) -> bool:
        return not any(self.degrees)

    def signature(self) -> bytes:
        """The same for sides that agree on the line, up to a number."""
        return coefficients_of(self.line * (1 / self.line.leading_coefficient())).tobytes()

    def term_bound(self) -> int:
        """A quick bound on the number of terms, to rank outputs by."""
        degrees = [degree for degree in self.degrees if degree]
        box = prod(map(_count_terms, self.slices) if self.gapped else (d + 1 for d in degrees))
        return min(box, comb(self.total_degree + len(degrees), len(degrees)))

    def likely_terms(self, strides: list[int]) -> int:
        """Less than the bound if slices lack most powers: few terms then share a power there.

        Runs of neighbouring powers are the mark of a dense factor, which multiplies the terms.
        """
        if not self.gapped:
            return self.term_bound()
        dense, scattered = 1, 0
        for polynomial, stride in zip(self.slices, strides, strict=True):
            powers = {e for e, c in enumerate(polynomial.coeffs()) if c}
            if 3 * len(powers) * stride < polynomial.degree():
                runs = sum(e - stride not in powers for e in powers)
                dense, scattered = dense * (len(powers) // runs), scattered + runs
            else:
                dense *= len(powers)
        return min(self.term_bound(), dense * max(1, scattered))

    def divide(self, trace: Trace) -> bool:
        """Divide by a factor, if it goes in everywhere and that is likely to save terms."""
        line = self.line
        if line is not None:
            line, remainder = divmod(line, trace.line)
            if not remainder.is_zero():
                return False
        slices = {}
        for variable, divisor in trace.slices.items():
            slices[variable], remainder = divmod(self.slices[variable], divisor)
            if not remainder.is_zero():
                return False
        if self.gapped:  # x^9 - y^9 is cheaper than its quotient by x - y
            before = prod(_count_terms(self.slices[variable]) for variable in slices)
            if prod(map(_count_terms, slices.values())) > before:
                return False
        self.line = line
        for variable, polynomial in slices.items():
            self.slices[variable] = polynomial
        return True


def _count_terms(polynomial: Univariate) -> int:
    return sum(map(bool, polynomial.coeffs()))


@dataclass
class Profile:
    """An output that is not zero: ``product(factor ** power) * top / bottom``.

    ``lowest`` and ``highest`` are the powers of each variable in the whole numerator and in the
    whole denominator, and ``strides`` are the steps in which they come.
    """

    output: int
    top: Side
    bottom: Side
    lowest: tuple[list[int], list[int]]
    highest: tuple[list[int], list[int]]
    strides: list[int]
    factors: dict[Factor, int] = field(default_factory=dict)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.top, self.bottom

    @property
    def degrees(self) -> DegreePair:
        return self.top.degrees, self.bottom.degrees

    def quotient(self) -> Quotient:
        return Quotient(self.output, self.factors)

    def term_bound(self) -> int:
        return self.top.term_bound() + self.bottom.term_bound()

    def variables(self) -> list[int]:
        """The variables of ``top / bottom``."""
        pairs = zip(self.top.degrees, self.bottom.degrees, strict=True)
        return [variable for variable, degrees in enumerate(pairs) if any(degrees)]

    def divide(self, factor: Factor, trace: Trace) -> None:
        """Move a factor out of ``top`` or ``bottom`` as often as it goes in."""
        for side, sign in (self.bottom, -1), (self.top, 1):
            while side.divide(trace):
                self.factors[factor] = self.factors.get(factor, 0) + sign
            if factor in self.factors:
                return


def hardest(profiles: Sequence[Profile]) -> list[Profile]:
    return sorted(profiles, key=Profile.term_bound, reverse=True)[:_HARD]
