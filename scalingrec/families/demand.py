"""What is wanted of a project: by its job, unless the user says otherwise."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from scalingrec.errors import InputError
from scalingrec.families.integrals import Integrals, distinct, levels
from scalingrec.families.notation import Notation
from scalingrec.families.project.family import Family
from scalingrec.families.project.loading import Project
from scalingrec.families.project.tasks import Extent, ListFile
from scalingrec.families.sectors import Sector, Sectors
from scalingrec.syntax.reading.integral_lists import integrals_in
from scalingrec.syntax.source import load


class Listing(NamedTuple):
    """Some integrals, and where they were named."""

    terms: Sequence[str]
    source: object


class Demand:
    """``seeded`` are the job's sectors, and ``tops`` all that a master may lie in or below."""

    def __init__(
        self,
        project: Project,
        targets: Listing | None,
        order: Listing | None,
        masters: Listing | None,
    ) -> None:
        self.notation = notation = Notation(project.families.values())
        tasks, self._name = project.tasks, project.name
        self.model = targets.terms[0] if targets else "G[1]"  # how the result spells integrals
        self._parts = [
            part if isinstance(part, Extent) else self._rows([part])
            for part in ([targets] if targets else tasks.targets(project.families))
        ]
        if not self._parts:
            raise InputError(
                f"{self._name}: no job says what to reduce: give --targets or --amplitude"
            )
        self.masters = self._rows([masters] if masters else tasks.masters())
        self.order = self._rows([order] if order else [])
        self.seeded = self._numbered(tasks.sectors(project.families))
        declared = [(family, bits) for family in notation.families for bits in family.top_sectors]
        declared += [part[:2] for part in self._parts if isinstance(part, Extent)]
        named = [self.masters, *(part for part in self._parts if not isinstance(part, Extent))]
        own = map(tuple, distinct(levels(np.concatenate(named))[:, :2])[0].tolist())
        self.tops: list[Sector] = sorted({*self.seeded, *self._numbered(declared), *own})

    def targets(self, sectors: Sectors) -> Integrals:
        """An extent of the job leaves out the sectors that vanish."""
        parts = [
            self.notation.extent(
                part, sorted(sectors.below(self._numbered([part[:2]]))), self._name
            )
            if isinstance(part, Extent)
            else part
            for part in self._parts
        ]
        if not len(targets := np.concatenate(parts)):
            raise InputError(f"{self._name}: the job selects no integral")
        return targets

    def _rows(self, lists: Iterable[Listing | ListFile]) -> Integrals:
        listings = [_read(own) if isinstance(own, ListFile) else own for own in lists]
        return np.concatenate([self.notation.rows(*own) for own in [*listings, Listing((), "")]])

    def _numbered(self, sectors: Iterable[tuple[Family, int]]) -> list[Sector]:
        return [(self.notation.numbers[family.name], bits) for family, bits in sectors]


def _read(file: ListFile) -> Listing:
    source = load(file.path)
    source.blank("#.*")
    if "*" in source.text:
        cause = "a linear combination is not supported here: list single integrals"
        raise source.error(source.text.index("*"), cause)
    return Listing([unknown.text for unknown in integrals_in(source, file.family)], file.path)
