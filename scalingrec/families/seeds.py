"""The integrals for which the identities are written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

import numpy as np

from scalingrec.families.integrals import Integrals, count_in_sector, in_sector
from scalingrec.families.sectors import Sector, Sectors


class Seeds:
    """``ranks[sector][dots]`` is the highest rank of that sector's seeds with so many dots."""

    def __init__(self, sectors: Sectors, sizes: Sequence[int]) -> None:
        self._sectors, self._sizes = sectors, sizes
        self.ranks: dict[Sector, list[int]] = defaultdict(list)

    def covers(self, level: Sequence[int]) -> bool:
        number, bits, dots, rank = level
        ranks = self.ranks.get((number, bits), [])
        return dots < len(ranks) and rank <= ranks[dots]

    def add(self, sector: Sector, dots: int, rank: int) -> None:
        """These seeds and the simpler ones, in this sector alone."""
        pairs = zip_longest(self.ranks[sector], [rank] * (dots + 1), fillvalue=0)
        self.ranks[sector] = list(map(max, pairs))

    def widen(self, wanted: Iterable[Sequence[int]]) -> bool:
        """Cover these `levels`, with the sectors that they lead to. Tell if anything is new.

        A line fewer needs a rank less, since the terms of higher rank cancel there. A sector that
        stands for another needs that one's dots.
        """
        waiting = [
            ((number, bits), dots, max(rank, 1))
            for number, bits, dots, rank in {*map(tuple, wanted)}
        ]
        waiting.sort(key=lambda level: (*level[1:], level[0]))
        is_wider = False
        while waiting:
            sector, dots, rank = waiting.pop()
            if not (self.covers((*sector, dots, rank)) or self._sectors.is_zero(sector)):
                self.add(sector, dots, rank)
                is_wider = True
                waiting.append((self._sectors.equivalence(sector)[0], dots, 1))
                waiting += [(s, dots, max(rank - 1, 1)) for s in self._sectors.children(sector)]
        return is_wider

    def __len__(self) -> int:
        return sum(count_in_sector(s[1], self._sizes[s[0]], *level) for s, *level in self._blocks())

    def integrals(self) -> Integrals:
        width = 1 + max(self._sizes)
        parts = [in_sector(s, self._sizes[s[0]], width, *level) for s, *level in self._blocks()]
        return np.concatenate([np.empty((0, width), np.int16), *parts])

    def _blocks(self) -> Iterator[tuple[Sector, int, int]]:
        for sector in sorted(self.ranks):
            yield from ((sector, dots, rank) for dots, rank in enumerate(self.ranks[sector]))
