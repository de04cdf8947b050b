"""Choose the seeds and the masters for some targets, and keep the equations that reduce them.

The seeds start as the targets' own. A solve at a random point then gives the masters, and each is
tested. One that lies outside the seeds is spurious. So is one that reduces on its sector's maximal
cut, where equations are few, with a dot and a rank more, or by the identities of a larger sector
with dots, which no cut shows. The seeds grow until none of this happens.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count
from math import comb
from typing import NamedTuple

import numpy as np

from scalingrec.errors import CapacityError
from scalingrec.families.basis import CANDIDATES, better_masters, candidates
from scalingrec.families.generation import Generated, Generator, by_sector
from scalingrec.families.integrals import Integrals, levels
from scalingrec.families.numerics import Numerics
from scalingrec.families.project.family import Family
from scalingrec.families.sectors import Sector, Sectors
from scalingrec.families.seeds import Seeds
from scalingrec.memo import Packed
from scalingrec.phrases import counted
from scalingrec.systems.elimination import Elimination
from scalingrec.systems.matrix import Positions

MOST_SEEDS = 2_000_000  # their equations have hundreds of millions of terms
_FEW_SEEDS = 5_000  # take well under a second
COUNTS = "seeds", "generated", "widenings"


class Selected(NamedTuple):
    system: Generated  # just the equations that are needed
    chosen: Integrals  # masters that are better than the simplest ones
    counts: Positions  # as `COUNTS` names them

    def packed(self) -> Packed:
        return [self.chosen, self.counts, *self.system.packed()]

    @classmethod
    def unpacked(cls, arrays: Packed) -> Selected:
        return cls(Generated.unpacked(arrays[2:]), *arrays[:2])


class Selector:
    """All sectors in use lie below the ``tops``."""

    def __init__(self, families: Sequence[Family], tops: Sequence[Sector], seed: int) -> None:
        formulas = families[0].kinematics.formulas
        self._numerics = numerics = Numerics(len(formulas.names), seed)
        self._sizes, self._dimension = [f.size for f in families], formulas.dimension.symbols()
        self.sectors = Sectors(families, tops, numerics.residue, numerics.prime)
        self._generator = Generator(families, self.sectors)
        self.functions = list(self._generator.functions)
        self._residues = dict(enumerate(map(numerics.residue, self.functions)))

    def select(
        self,
        wanted: Integrals,
        listed: Integrals,
        further: Sequence[Sector],
        tell: Callable[[str], None],
    ) -> Selected:
        """The ``listed`` integrals are the simplest, in their order.

        The ``further`` sectors get a few seeds too, since they may relate those below them.
        """
        seeds, chosen, widenings = Seeds(self.sectors, self._sizes), None, 0
        seeds.widen([*levels(wanted).tolist(), *((*sector, 0, 0) for sector in further)])
        while True:
            size, system = len(seeds), self._equations(seeds, wanted, listed)
            solution = self._solved(system)
            columns = np.union1d(solution.columns, system.wanted[~solution.pivots[system.wanted]])
            masters = system.integrals[columns - 1]
            unlisted = masters[columns > system.n_listed]
            counts = np.array([size, system.matrix.n_rows, widenings])
            system = system.taken(solution.needed_equations())
            del solution
            wider = [level for level in levels(unlisted).tolist() if not seeds.covers(level)]
            n_spurious = len(wider)
            if not wider:
                around = self._around(unlisted, masters)
                n_spurious, wider = self._reduced(around, unlisted, masters[:0], on_cut=True)
            if not wider and len(unlisted) and (dotted := self._dotted(seeds, masters)):
                n_spurious, wider = self._reduced(dotted, unlisted, listed)
            if seeds.widen(wider):
                widenings += 1
                tell(
                    f"{n_spurious:,} of {counted(len(masters), 'master')} seemed spurious, so the "
                    f"seeds are widened from {size:,} to {len(seeds):,}"
                )
                continue
            if chosen is None:
                chosen = self._better(unlisted, masters, wanted)
                if len(chosen):
                    tell(
                        "the simplest masters would mix the dimension with the kinematics, so "
                        "others are chosen; --masters fixes a basis"
                    )
                    # The old masters stay wanted, so that the equations serve any order.
                    wanted = np.concatenate([wanted, unlisted, chosen])
                    listed = np.concatenate([listed, chosen])
                    seeds.widen(levels(chosen).tolist())
                    continue
            return Selected(system, chosen, counts)

    def _reduced(
        self, seeds: Seeds, doubted: Integrals, listed: Integrals, on_cut: bool = False
    ) -> tuple[int, list[list[int]]]:
        """How many doubted masters reduce, and the seeds that it takes."""
        system = self._equations(seeds, doubted, listed, on_cut)
        solution = self._solved(system)
        needed = system.seeds[solution.needed_equations()]
        return int(solution.pivots[system.wanted].sum()), levels(needed).tolist()

    def _dotted(self, seeds: Seeds, masters: Integrals) -> Seeds | None:
        """Two dots in every sector if that is cheap, and else one; None if the seeds have them."""
        for dots in 2, 1:
            wanted = [(*sector, dots, 1) for sector in seeds.ranks]
            dotted = Seeds(self.sectors, self._sizes)
            dotted.widen([*wanted, *levels(masters).tolist()])
            if len(dotted) <= _FEW_SEEDS:
                break
        return None if all(map(seeds.covers, wanted)) else dotted

    def _around(self, doubted: Integrals, masters: Integrals) -> Seeds:
        """Ample seeds for the sectors of the doubted masters, and for equal ones with masters."""
        seeds, found = Seeds(self.sectors, self._sizes), levels(masters).tolist()
        first = {(k, bits): self.sectors.equivalence((k, bits))[0] for k, bits, *_ in found}
        numbers = Counter(first[k, bits] for k, bits, *_ in found)
        tested = {first[k, bits] for k, bits, *_ in levels(doubted).tolist()}
        for k, bits, dots, rank in found:
            if (common := first[k, bits]) in tested:
                # Symmetries relate integrals with no numerator, which must outnumber the masters.
                lines = bits.bit_count()
                enough = next(n for n in count(1) if comb(lines + n, n) > 2 * numbers[common])
                for sector in (k, bits), common:
                    seeds.add(sector, dots + 1, rank + 1)
                    seeds.add(sector, dots, dots + rank + 1)  # dots give way to numerators
                    seeds.add(sector, enough, 1)
        return seeds

    def _better(self, unlisted: Integrals, masters: Integrals, targets: Integrals) -> Integrals:
        """Other masters for some of the sectors that have several, none of them listed."""
        first = Counter(
            self.sectors.equivalence((k, b))[0] for k, b, *_ in levels(masters).tolist()
        )
        groups = {
            sector: (own, candidates(sector, self._sizes[sector[0]], own.shape[1]))
            for sector, own in by_sector(unlisted)
            if first[sector] == len(own) > 1
        }
        if not groups:
            return masters[:0]
        seeds = self._around(np.concatenate([own for own, _ in groups.values()]), masters)
        for sector in groups:
            for dots, rank in CANDIDATES:
                seeds.add(sector, dots, max(rank, 1))
        wanted = np.concatenate([rows for pair in groups.values() for rows in pair])
        system = self._equations(seeds, wanted, masters[:0], on_cut=True)
        system = system.taken(self._solved(system).needed_equations())
        sizes = [(len(own), len(others)) for own, others in groups.values()]
        dots, rank = levels(targets)[:, 2:].max(axis=0)
        given = self.functions, self._numerics, self._dimension
        return better_masters(system, sizes, *given, dotted=2 * dots >= max(rank, 1))

    def _equations(
        self, seeds: Seeds, wanted: Integrals, listed: Integrals, on_cut: bool = False
    ) -> Generated:
        if (size := len(seeds)) > MOST_SEEDS:
            raise CapacityError(f"the targets need {size:,} seeds, and the limit is {MOST_SEEDS:,}")
        return self._generator.equations(seeds.integrals(), wanted, listed, on_cut)

    def _solved(self, system: Generated) -> Elimination:
        numbers = self._numerics.sums(system.coefficients, self._residues)
        return Elimination(system.matrix, system.wanted, self._numerics.prime, numbers)
