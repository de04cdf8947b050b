"""Choose the seeds for some targets, and keep the equations that reduce them.

The seeds start as the targets' own. A solve at a random point then gives the masters, and each is
tested. One that lies outside the seeds is spurious. So is one that reduces on its sector's maximal
cut, where equations are few, with a dot and a rank more. The seeds grow until neither happens.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count, pairwise
from math import comb
from random import Random
from typing import NamedTuple

import numpy as np

from scalingrec.errors import CapacityError
from scalingrec.families.exact import Exact
from scalingrec.families.generation import Generated, Generator, IntegerSum
from scalingrec.families.integrals import Integrals, distinct, levels
from scalingrec.families.project.family import Family
from scalingrec.families.sectors import Sector, Sectors
from scalingrec.families.seeds import Seeds
from scalingrec.field.primes import random_prime
from scalingrec.field.ragged import starts_of
from scalingrec.memo import Packed
from scalingrec.phrases import counted
from scalingrec.systems.elimination import Elimination
from scalingrec.systems.matrix import Matrix, Positions

MOST_SEEDS = 2_000_000  # each takes some 10 kB while its equations are solved
COUNTS = "seeds", "generated", "widenings"
Level = Sequence[int]  # a family, a sector, dots and a rank


class Selected(NamedTuple):
    """Column ``k + 1`` of the matrix is ``integrals[k]``. They include all that are wanted."""

    matrix: Matrix
    integrals: Integrals
    coefficients: list[IntegerSum]
    counts: Positions  # as `COUNTS` names them

    def packed(self) -> Packed:
        starts = starts_of(np.array(list(map(len, self.coefficients))))
        pairs = np.array([pair for own in self.coefficients for pair in own])
        return [*self.matrix[1:], self.integrals, starts, pairs, self.counts]

    @classmethod
    def unpacked(cls, arrays: Packed) -> Selected:
        *matrix, integrals, starts, pairs, counts = arrays
        sums = [tuple(map(tuple, pairs[a:b].tolist())) for a, b in pairwise(starts.tolist())]
        return cls(Matrix(len(integrals) + 1, *matrix), integrals, sums, counts)


class Selector:
    """All sectors in use lie below the ``tops``. The ``listed`` integrals are the simplest."""

    def __init__(
        self, families: Sequence[Family], tops: Sequence[Sector], listed: Integrals, seed: int
    ) -> None:
        random = Random(f"seeds {seed}")
        self._prime = random_prime(63, random)
        self._point = [random.randrange(self._prime) for _ in families[0].kinematics.formulas.names]
        self._sizes = [family.size for family in families]
        self.sectors = Sectors(families, tops, self._residue, self._prime)
        self._generator = Generator(families, self.sectors, listed)
        self.functions = list(self._generator.functions)

    def select(
        self, wanted: Integrals, further: Sequence[Sector], tell: Callable[[str], None]
    ) -> Selected:
        """The ``further`` sectors get a few seeds too, since they may relate those below them."""
        seeds = Seeds(self.sectors, self._sizes)
        seeds.widen([*distinct(levels(wanted))[0].tolist(), *((*s, 0, 0) for s in further)])
        for widenings in count():
            size, system = len(seeds), self._equations(seeds, wanted)
            solution, order = self._solved(system)
            columns = np.union1d(solution.columns, system.wanted[~solution.pivots[system.wanted]])
            masters = system.integrals[columns - 1]
            unlisted = masters[columns > system.n_listed]
            wider = [level for level in levels(unlisted).tolist() if not seeds.covers(level)]
            n_spurious, wider = (len(wider), wider) if wider else self._on_cuts(unlisted, masters)
            if not seeds.widen(wider):
                counts = np.array([size, system.matrix.n_rows, widenings])
                return self._compacted(system, order[solution.needed_equations()], counts)
            tell(
                f"{n_spurious:,} of {counted(len(masters), 'master')} seemed spurious, so the "
                f"seeds are widened from {size:,} to {len(seeds):,}"
            )
            del system, solution
        raise AssertionError

    def _on_cuts(self, doubted: Integrals, masters: Integrals) -> tuple[int, list[Level]]:
        """How many doubted masters reduce on the cuts, and the seeds that it takes."""
        seeds, found = Seeds(self.sectors, self._sizes), levels(masters).tolist()
        first = {(k, bits): self.sectors.equivalence((k, bits))[0] for k, bits, *_ in found}
        numbers = Counter(first[k, bits] for k, bits, *_ in found)
        tested = {first[k, bits] for k, bits, *_ in levels(doubted).tolist()}
        for k, bits, dots, rank in found:
            if (common := first[k, bits]) in tested:
                # Symmetries relate integrals with no numerator, which must outnumber the masters.
                enough = next(
                    n for n in count(1) if comb(bits.bit_count() + n, n) > 2 * numbers[common]
                )
                for sector in (k, bits), common:
                    seeds.add(sector, dots + 1, rank + 1)
                    seeds.add(sector, dots, dots + rank + 1)  # dots give way to numerators
                    seeds.add(sector, enough, 1)
        system = self._equations(seeds, doubted, on_cut=True)
        solution, order = self._solved(system)
        needed = system.seeds[order[solution.needed_equations()]]
        return int(solution.pivots[system.wanted].sum()), distinct(levels(needed))[0].tolist()

    def _equations(self, seeds: Seeds, wanted: Integrals, on_cut: bool = False) -> Generated:
        if (size := len(seeds)) > MOST_SEEDS:
            raise CapacityError(f"the targets need {size:,} seeds, and the limit is {MOST_SEEDS:,}")
        return self._generator.equations(seeds.integrals(), wanted, on_cut)

    def _solved(self, system: Generated) -> tuple[Elimination, Positions]:
        """The elimination, and the order in which it took the equations."""
        residues = list(map(self._residue, self.functions))
        sums = (sum(residues[f] * n for f, n in own) for own in self._generator.coefficients)
        numbers = np.array([total % self._prime for total in sums], np.uint64)
        order = system.matrix.easiest_first()
        return Elimination(system.matrix.take(order), system.wanted, self._prime, numbers), order

    def _compacted(self, system: Generated, rows: Positions, counts: Positions) -> Selected:
        matrix, known = system.matrix.take(rows), list(self._generator.coefficients)
        kept = np.union1d(matrix.columns, system.wanted)
        used, coefficients = np.unique(matrix.coefficients, return_inverse=True)
        columns = np.searchsorted(kept, matrix.columns) + 1
        matrix = Matrix(len(kept) + 1, matrix.starts, columns, coefficients)
        return Selected(matrix, system.integrals[kept - 1], [known[k] for k in used], counts)

    def _residue(self, function: Exact) -> int:
        return function.residue(self._point, self._prime)
