"""From the images of pieces to those of the numerators."""

from __future__ import annotations

from collections import Counter
from functools import cache
from math import prod

from scalingrec.field.prime_field import Field, Setback
from scalingrec.field.ragged import owners
from scalingrec.field.terms import Batch, Terms
from scalingrec.methods.factor import Factor
from scalingrec.methods.partial_fractions.pieces import POWER, Pieces
from scalingrec.poles import Alphabet, FieldPolynomial, Over
from scalingrec.polynomial import from_arrays


def joined(pieces: Pieces, cores: Batch) -> Batch:
    """The numerators whose coefficients of the variable's powers are these cores."""
    exponents = cores.exponents.copy()
    exponents[:, pieces.variable] = pieces.shapes[owners(cores.starts), POWER]
    return Batch(cores.starts[pieces.starts], exponents, cores.coefficients)


class Summation:
    """Adds up partial fractions modulo one prime.

    The gains' denominators are where two poles meet, so they cancel as these are added. They are
    divided out at once, which keeps each partial sum smaller than the whole.
    """

    def __init__(self, n_variables: int, field: Field) -> None:
        self._alphabet, self._field = Alphabet(n_variables, field.prime), field
        self._letter = cache(self._as_letter)

    def numerator(self, pieces: Pieces, cores: Batch, poles: dict[Factor, int]) -> Terms:
        """Of a single output, over the powers of its poles."""
        alphabet, v = self._alphabet, self._alphabet.ring.gen(pieces.variable)
        by_pole: dict[int, dict[int, list[Over]]] = {}
        for p in range(len(pieces)):
            power, pole, order = pieces.shapes[p].tolist()
            top, below = from_arrays(alphabet.ring, *cores.one(p)) * v**power, Counter[int]()
            for factor, times in pieces.gains[p].items():
                number, polynomial = self._letter(factor)
                if times > 0:
                    top *= polynomial**times
                else:
                    top, below[number] = top / polynomial.leading_coefficient() ** -times, -times
            by_pole.setdefault(pole, {}).setdefault(order, []).append(Over(top, below))
        sums = []
        for pole, orders in by_pole.items():
            q = self._letter(pieces.poles[pole - 1])[1] if pole else v**0
            highest = poles[pieces.poles[pole - 1]] if pole else 0
            total = Over(0 * v, Counter())
            for order in range(highest + 1):
                total = total._replace(top=total.top * q)
                for term in orders.get(order, ()):
                    total = alphabet.sum(total, term)
            sums.append((total, [q] * highest))
        sums.sort(key=lambda pair: (not pair[1], -sum(pair[0].below.values())))
        absent = poles.keys() - {pieces.poles[pole - 1] for pole in by_pole if pole}
        total, denominator = sums[0]
        for term, own in sums[1:]:
            # Only a letter that both have to the same power can cancel.
            same = Counter(dict(total.below.items() & term.below.items()))
            top, below = alphabet.sum(_times(total, own), _times(term, denominator))
            top, left = alphabet.cancelled(top, same)
            total, denominator = Over(top, below - same + left), denominator + own
        total = alphabet.cancelled(*total)
        if total.below or absent or total.top.is_zero():
            raise Setback("the partial fractions added up to other denominators")
        return Terms.of(total.top)

    def _as_letter(self, factor: Factor) -> tuple[int, FieldPolynomial]:
        polynomial = factor.modulo(self._field).to_flint(self._field)
        if polynomial.total_degree() < factor.total_degree:
            raise Setback("the prime divides a factor's coefficients")
        return self._alphabet.number(polynomial), polynomial


def _times(term: Over, factors: list[FieldPolynomial]) -> Over:
    return Over(prod(factors, start=term.top), term.below)
