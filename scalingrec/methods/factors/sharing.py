"""What the outputs of a table learn from one another on the first prime."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from scalingrec.field.prime_field import Indices
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.candidates import Candidates, irreducible_parts
from scalingrec.methods.factors.splitting import divided, split
from scalingrec.methods.image import Image
from scalingrec.methods.survey.profiles import BOTTOM, LINE, TOP, Profiles


class Sharing:
    """An output waits for easier ones, its leaders, if the line shows that they share a part.

    A shared part of a denominator saves probes: the cheapest output that has it pays for it. A
    numerator that is the same up to a number, as most are in real tables, saves time. Outputs are
    known by their rows, and ``order`` lists them, the easiest first.

    >>> from scalingrec.methods.survey.slices import survey_line, survey_slices
    >>> from scalingrec.methods.toy import Toy
    >>> toy = Toy(lambda x, y: [1 / (x**3 + y), (x + y) / (x**3 + y), 2 * (x + y), x])
    >>> profiles = survey_slices(toy.dispatcher, toy.sampling).profiles
    >>> toy.run(survey_line(toy.sampling, profiles))
    >>> sharing = Sharing(Candidates(toy.sampling, profiles), np.arange(4))
    >>> sharing.free.tolist(), sharing.release([0]).tolist(), sharing.release([1]).tolist()
    ([0, 3], [1], [2])
    """

    def __init__(self, candidates: Candidates, order: Indices) -> None:
        self._candidates, self._profiles = candidates, candidates.profiles
        lined = order if self._profiles.has_lines else order[:0]
        self._below = _denominator_leaders(self._profiles, lined)
        self._above = _numerator_leaders(self._profiles, lined)
        self.owe_denominator = {leader for leaders in self._below.values() for leader in leaders}
        self.owe_numerator = set(self._above.values())
        self.numerators: dict[int, Factor] = {}  # of the leaders, once they are known
        self._followers: dict[int, list[int]] = defaultdict(list)
        for row, leader in self._above.items():
            self._followers[leader].append(row)
        for row, leaders in self._below.items():
            for leader in leaders:
                self._followers[leader].append(row)
        self._awaited = Counter(row for rows in self._followers.values() for row in rows)
        self.free = order[~np.isin(order, list(self._awaited))]

    def give_denominator(self, row: int, image: Image) -> Image:
        """Make factors of a leader's denominator, and return what is left of the image."""
        field = self._profiles.field
        factors = split(image.bottom.to_flint(field), field)
        self._candidates.add(factors)
        self._profiles.factors[row].update({factor: -power for factor, power in factors.items()})
        return Image(image.top, divided(image.bottom, factors, field))

    def release(self, leaders: Iterable[int]) -> Indices:
        """The outputs that have waited only for these, with what they have found divided out."""
        rows = []
        for leader in leaders:
            for row in self._followers.pop(leader, ()):
                self._awaited[row] -= 1
                if not self._awaited[row]:
                    rows.append(row)
        profiles = self._profiles
        self._candidates.apply(np.array([row for row in rows if row in self._below], np.int64))
        same = []
        for row, degree in zip(rows, profiles.total_degrees()[rows, TOP].tolist(), strict=True):
            factor = self.numerators.get(self._above.get(row, -1))
            # A candidate may have been taken from only one of the two since they were matched.
            if factor and factor.total_degree == degree:
                profiles.factors[row][factor] = 1
                same.append(row)
        starts, degrees = profiles.fractions.starts, profiles.fractions.degrees
        starts[same, TOP] += degrees[same, TOP]  # the leading coefficient alone is a number
        degrees[same, TOP] = 0
        return np.array(rows, np.int64)


def _denominator_leaders(profiles: Profiles, order: Indices) -> dict[int, set[int]]:
    """Each irreducible part of a denominator on the line is led by the first output that has it."""
    rows = order[profiles.total_degrees()[order, BOTTOM] > 0]
    parts: dict[bytes, list[bytes]] = {}
    first: dict[bytes, int] = {}
    waits = {}
    signatures = profiles.signatures(rows, BOTTOM) if len(rows) > 1 else []
    for row, signature in zip(rows.tolist(), signatures, strict=False):
        if signature not in parts:
            parts[signature] = irreducible_parts(profiles.polynomial(row, BOTTOM, LINE))
        if leaders := {first.setdefault(part, row) for part in parts[signature]} - {row}:
            waits[row] = leaders
    return waits


def _numerator_leaders(profiles: Profiles, order: Indices) -> dict[int, int]:
    rows = order[profiles.degrees[order, TOP].any(axis=1)]
    first: dict[bytes, int] = {}
    leaders = map(first.setdefault, profiles.signatures(rows, TOP), rows.tolist())
    return {
        row: leader for row, leader in zip(rows.tolist(), leaders, strict=True) if leader != row
    }
