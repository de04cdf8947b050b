"""The integrals that a user names, in any spelling, as rows; and rows as unknowns again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from scalingrec.errors import InputError
from scalingrec.families.integrals import Integrals, count_in_sector, in_sector
from scalingrec.families.project.family import Family
from scalingrec.families.project.tasks import Extent
from scalingrec.families.sectors import Sector
from scalingrec.syntax import Unknown
from scalingrec.syntax.names import to_integer
from scalingrec.syntax.reading.inserts import family_of
from scalingrec.syntax.source import brief

_HIGHEST_INDEX = 10_000  # leaves room in 16 bits
_MOST_TARGETS = 10_000_000


class Notation:
    """Families are numbered by their names, as `solve` orders them."""

    def __init__(self, families: Iterable[Family]) -> None:
        self.families = sorted(families, key=lambda family: family.name)
        self.numbers = {family.name: k for k, family in enumerate(self.families)}
        self._width = 1 + max(family.size for family in self.families)

    def rows(self, terms: Iterable[str], source: object) -> Integrals:
        rows = []
        for term in terms:
            name, text = family_of(term) or ("", "")
            if name not in self.numbers:
                raise InputError(
                    f"{source}: {brief(term)} is no integral of the project, whose families are "
                    f"{brief(', '.join(self.numbers))}"
                )
            indices, size = (
                list(map(to_integer, text.split(", "))),
                self.families[self.numbers[name]].size,
            )
            if len(indices) != size:
                raise InputError(f"{source}: {brief(term)} must have {size} indices")
            if max(map(abs, indices)) > _HIGHEST_INDEX:
                raise InputError(f"{source}: {brief(term)} has an index beyond {_HIGHEST_INDEX:,}")
            rows.append([self.numbers[name], *indices] + [0] * (self._width - 1 - size))
        return np.array(rows, np.int16).reshape(-1, self._width)

    def extent(self, extent: Extent, sectors: Sequence[Sector], source: object) -> Integrals:
        """Its integrals in these sectors."""
        number, size = self.numbers[extent.family.name], extent.family.size
        steps = [
            (bits, dots)
            for _, bits in sectors
            for dots in range(
                min(extent.dots, extent.positive - bits.bit_count(), _HIGHEST_INDEX) + 1
            )
        ]
        total = sum(count_in_sector(bits, size, dots, extent.rank) for bits, dots in steps)
        if total > _MOST_TARGETS or extent.rank > _HIGHEST_INDEX:
            raise InputError(f"{source}: the job selects {total:,} integrals, which is too many")
        parts = [in_sector((number, bits), size, self._width, d, extent.rank) for bits, d in steps]
        return np.concatenate([self.rows((), source), *parts])

    def unknowns(self, integrals: Integrals, model: str) -> list[Unknown]:
        """They are spelt like the ``model``, which is an integral of any family."""
        name, numbers = family_of(model) or ("", "")
        head, _, end = model.rpartition(numbers)
        before, _, after = head.rpartition(name)
        texts = [before + family.name + after for family in self.families]
        heads = [Unknown.of(f"{text}0{end}").head for text in texts]
        return [
            Unknown(texts[k] + ", ".join(map(str, indices)) + end, heads[k], indices, None)
            for k, *row in integrals.tolist()
            for indices in [tuple(row[: self.families[k].size])]
        ]
