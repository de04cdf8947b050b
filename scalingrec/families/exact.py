"""Exact rational functions of the kinematics, and small linear systems over them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from scalingrec.graph import Graph
from scalingrec.polynomial import FlintPolynomial


class Exact:
    """A quotient of two of FLINT's integer polynomials, in lowest terms.

    >>> from scalingrec.polynomial import integer_ring
    >>> x = Exact(integer_ring(1).gen(0))
    >>> (x * x - 1) / (x * 2 + 2) == (x - 1) / 2
    True
    """

    def __init__(self, top: FlintPolynomial, bottom: FlintPolynomial | None = None) -> None:
        if bottom is None:
            bottom = top.context().constant(1)
        elif not bottom.is_one():
            if bottom.is_zero():
                raise ZeroDivisionError
            common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exact) and (self.top, self.bottom) == (other.top, other.bottom)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        """In the variables x0, x1, ..."""
        top, bottom = (str(part).replace(" ", "") for part in (self.top, self.bottom))
        if bottom == "1":
            return top
        top = top if len(self.top) == 1 else f"({top})"
        return f"{top}/{bottom}" if bottom.isdecimal() else f"{top}/({bottom})"

    def __neg__(self) -> Exact:
        return self * -1

    def __add__(self, other: Exact | int) -> Exact:
        top, bottom = _parts(other)
        return Exact(self.top * bottom + top * self.bottom, self.bottom * bottom)

    def __sub__(self, other: Exact | int) -> Exact:
        return self + -other

    def __mul__(self, other: Exact | int) -> Exact:
        top, bottom = _parts(other)
        return Exact(self.top * top, self.bottom * bottom)

    def __truediv__(self, other: Exact | int) -> Exact:
        top, bottom = _parts(other)
        return Exact(self.top * bottom, self.bottom * top)

    def __pow__(self, power: int) -> Exact:
        top, bottom = self.top ** abs(power), self.bottom ** abs(power)
        return Exact(bottom, top) if power < 0 else Exact(top, bottom)

    @property
    def is_negative(self) -> bool:
        """Whether it is written with a minus sign in front."""
        return bool(self) and self.top.leading_coefficient() < 0

    def symbols(self) -> set[int]:
        """The numbers of the variables that occur."""
        both = zip(self.top.degrees(), self.bottom.degrees(), strict=True)
        return {k for k, degrees in enumerate(both) if max(degrees) > 0}

    def residue(self, point: Sequence[int], prime: int) -> int:
        top, bottom = (
            sum(
                int(number)
                * prod(pow(x, int(n), prime) for x, n in zip(point, powers, strict=True))
                for powers, number in polynomial.terms()
            )
            for polynomial in (self.top, self.bottom)
        )
        return top * pow(bottom, -1, prime) % prime

    def node(self, graph: Graph, names: Sequence[str]) -> int:
        def monomial(powers: Iterable[int]) -> int:
            pairs = zip(names, powers, strict=True)
            return graph.product((graph.variable(name), int(n)) for name, n in pairs if n)

        top, bottom = (
            graph.sum((monomial(powers), int(number)) for powers, number in polynomial.terms())
            for polynomial in (self.top, self.bottom)
        )
        return top if self.bottom.is_one() else graph.product([(top, 1), (bottom, -1)])


def _parts(value: Exact | int) -> tuple[Any, Any]:
    return (value.top, value.bottom) if isinstance(value, Exact) else (value, 1)


Combination = dict[Any, Exact]  # of some keys, with no coefficient that is zero


def combined(terms: Iterable[tuple[Combination, Exact | int]]) -> Combination:
    """The sum of these combinations, each times its factor."""
    total: Combination = {}
    for combination, factor in terms:
        for key, entry in combination.items() if factor else ():
            total[key] = total[key] + entry * factor if key in total else entry * factor
    return {key: entry for key, entry in total.items() if entry}


class Echelon:
    """Equations "this combination is zero", each solved for one of the ``unknowns`` as it comes."""

    def __init__(self, unknowns: Sequence[Any]) -> None:
        self._unknowns = unknowns
        self.solved: dict[Any, Combination] = {}

    def reduced(self, row: Combination) -> Combination:
        free = {key: entry for key, entry in row.items() if key not in self.solved}
        return combined([(free, 1), *((self.solved[k], row[k]) for k in row if k not in free)])

    def add(self, row: Combination) -> Combination | None:
        """If the equation has no new unknown, give what is left of it."""
        row = self.reduced(row)
        pivot = next((key for key in self._unknowns if key in row), None)
        if pivot is None:
            return row
        factor = -(row.pop(pivot) ** -1)
        self.solved[pivot] = combined([(row, factor)])
        self.solved = {key: self.reduced(other) for key, other in self.solved.items()}
        return None

    def open(self) -> list[Any]:
        """The unknowns that are not solved for."""
        return [key for key in self._unknowns if key not in self.solved]
