"""A whole project: its files, and the substitutions that it implies."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from scalingrec.errors import InputError
from scalingrec.families.project.entries import Entry
from scalingrec.families.project.family import Family, loop_momenta
from scalingrec.families.project.formulas import DIMENSION, Formulas
from scalingrec.families.project.kinematics import Declared, Kinematics
from scalingrec.families.project.tasks import Tasks
from scalingrec.syntax.carried import read_symbol
from scalingrec.syntax.names import NAME


class Project:
    """A folder with ``config/`` and perhaps ``jobs.yaml``, or a job file in such a folder.

    The ``implied`` substitutions hold for all that the table is combined with: the symbol that is
    replaced by one, and ``d = 4 - 2*eps`` if the ``series`` is in an ``eps`` that nothing defines.
    That symbol is kept if it is the series' variable, or among the user's ``variables``.
    """

    def __init__(
        self, path: Path, variables: Sequence[str], substitutions: Sequence[str], series: str | None
    ) -> None:
        if not path.exists():
            raise InputError(f"{path}: there is no such folder")
        folder, jobs = (path, path / "jobs.yaml") if path.is_dir() else (path.parent, path)
        entries = Entry.of(folder / "config/integralfamilies.yaml", "integralfamilies").items()
        declared = Declared(Entry.of(folder / "config/kinematics.yaml", "kinematics"))
        self.name, self.tasks = str(path), Tasks(jobs if jobs.exists() else None)
        self.notes = list(self.tasks.notes)

        given = {read_symbol(text.partition("=")[0]) for text in substitutions}
        self.implied: list[str] = []
        if declared.unit not in (None, series, *variables, *given) and not self.tasks.keeps_mass:
            self.implied.append(f"{declared.unit}=1")
        known = DIMENSION, *declared.invariants, *re.findall(NAME, " ".join(substitutions))
        if series and series not in known and DIMENSION not in given:
            self.implied.append(f"{DIMENSION}=4-2*{series}")
            self.notes.append(f"the dimension is taken as {self.implied[-1]}; --set gives another")

        momenta = [*declared.momenta, *(name for entry in entries for name in loop_momenta(entry))]
        self.formulas = Formulas(momenta, declared.invariants, [*substitutions, *self.implied])
        dimension = self.formulas.dimension
        if dimension.bottom.is_one() and not dimension.symbols():
            self.notes.append(
                "in an integer dimension, the rules hold only if no integral diverges"
            )
        kinematics = Kinematics(declared, self.formulas)
        self.families: dict[str, Family] = {}
        for entry in entries:
            family = Family(entry, kinematics)
            if self.families.setdefault(family.name, family) is not family:
                raise entry.error(f"there is a family {family.name} already")
