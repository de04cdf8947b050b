"""Factors of denominators whose coefficients are too long for one prime, and that outputs share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from scalingrec.field.prime_field import Field
from scalingrec.methods.factor import Factor
from scalingrec.methods.lift.further_primes import MOST_DIRECT
from scalingrec.polynomial import FlintPolynomial, Polynomial

_MANY = 20  # outputs, from which their dense linear systems would take too long


class LongFactors:
    """Each is lifted once, with the cheapest output that has it: its leader.

    The other outputs then have a known denominator, and a further prime costs them one probe for
    each unsettled coefficient of the numerator, where a fraction would cost all of its terms.

    >>> import numpy as np
    >>> from scalingrec.polynomial import integer_ring
    >>> field, [x] = Field(101), integer_ring(1).gens()
    >>> part = Factor(np.array([[1], [0]]), np.array([1, 3]), exact=False)  # x + 3, modulo 101
    >>> shared = LongFactors(field)
    >>> shared.choose_leaders({7: {part: -1}, 8: {part: -2}}, {7: 1000, 8: 5})
    >>> shared.leaders
    {8: [x0 + 3]}
    >>> shared.learn(8, [Polynomial.of(2 * x + 107)])
    >>> shared.replaced({part: -1})
    {2*x0 + 107: -1}
    """

    def __init__(self, field: Field) -> None:
        self._field = field
        self.leaders: dict[int, list[Factor]] = {}  # and the factors that they have yet to lift
        self._wholes: dict[Factor, tuple[Factor, list[Factor]]] = {}  # by each of their parts

    def choose_leaders(
        self, factors: Mapping[int, Mapping[Factor, int]], terms: Mapping[int, int]
    ) -> None:
        """From each output's factors, and the terms that its lift would have by itself."""
        sharers: dict[Factor, list[int]] = defaultdict(list)
        for output in sorted(terms, key=terms.__getitem__):
            for part in long_parts(factors[output]):
                sharers[part].append(output)
        for part, (leader, *others) in sharers.items():
            # A few small fractions are found together, in fewer probes than one after another.
            if len(others) >= _MANY or (others and terms[others[-1]] > MOST_DIRECT):
                self.leaders.setdefault(leader, []).append(part)

    def learn(self, output: int, polynomials: Iterable[Polynomial]) -> None:
        """Take the irreducible factors of a leader's denominator, or none if it has failed.

        One of them may have split into several parts modulo the first prime.
        """
        parts = {part: self._image(part) for part in self.leaders.pop(output, ())}
        for polynomial in polynomials:
            whole = Factor.piece(polynomial)
            image = self._image(whole)
            own = [part for part, divisor in parts.items() if divmod(image, divisor)[1].is_zero()]
            if (
                own
                and sum(part.total_degree for part in own)
                == image.total_degree()
                == whole.total_degree
            ):
                self._wholes.update(dict.fromkeys(own, (whole, own)))

    def replaced(self, factors: Mapping[Factor, int]) -> dict[Factor, int]:
        """The factors, with those that are now known in place of their parts."""
        found: dict[Factor, int] = {}
        for factor, power in factors.items():
            whole, parts = self._wholes.get(factor, (factor, [factor]))
            found[whole if all(factors.get(part) == power for part in parts) else factor] = power
        return found

    def _image(self, factor: Factor) -> FlintPolynomial:
        return factor.modulo(self._field).to_flint(self._field)


def long_parts(factors: Mapping[Factor, int]) -> list[Factor]:
    """Those of the denominator that are known modulo the first prime only."""
    return [factor for factor, power in factors.items() if power < 0 and not factor.exact]
