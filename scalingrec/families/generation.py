"""The equations of some seeds, from templates straight into arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalingrec.families.identities import Affine, Shift, templates
from scalingrec.families.integrals import Integrals, distinct, levels, sector_bits
from scalingrec.families.numerics import IntegerSum
from scalingrec.families.project.family import Family
from scalingrec.families.sectors import Sector, Sectors, lines_of
from scalingrec.memo import Packed
from scalingrec.ragged import starts_of
from scalingrec.systems.matrix import CONSTANT, Matrix, Positions

_ABSENT = -1


class Generated(NamedTuple):
    """Column ``k + 1`` of the matrix is ``integrals[k]``, and the easiest equation comes first."""

    matrix: Matrix
    coefficients: list[IntegerSum]
    integrals: Integrals
    seeds: Integrals  # of each equation
    wanted: Positions  # the columns of the integrals that were asked for
    n_listed: int = 0  # the lowest columns are of integrals that were given a place in the order

    def taken(self, rows: Positions) -> Generated:
        """These equations, less the coefficients and the integrals that are of no more use."""
        matrix = self.matrix.take(rows)
        kept = np.union1d(matrix.columns, self.wanted)
        used, places = np.unique(matrix.coefficients, return_inverse=True)
        columns, wanted = (np.searchsorted(kept, old) + 1 for old in (matrix.columns, self.wanted))
        matrix = Matrix(len(kept) + 1, matrix.starts, columns, places)
        coefficients = [self.coefficients[k] for k in used]
        return Generated(matrix, coefficients, self.integrals[kept - 1], self.seeds[rows], wanted)

    def packed(self) -> Packed:
        starts = starts_of(np.array(list(map(len, self.coefficients)), np.int64))
        pairs = np.array([pair for own in self.coefficients for pair in own], np.int64)
        return [*self.matrix[1:], starts, pairs, self.integrals, self.seeds, self.wanted]

    @classmethod
    def unpacked(cls, arrays: Packed) -> Generated:
        *matrix, starts, pairs, integrals, seeds, wanted = arrays
        sums = [tuple(map(tuple, pairs[a:b].tolist())) for a, b in pairwise(starts.tolist())]
        return cls(Matrix(len(integrals) + 1, *matrix), sums, integrals, seeds, wanted)


class Generator:
    """All coefficients are integer sums of the ``functions``, which have their numbers there."""

    def __init__(self, families: Sequence[Family], sectors: Sectors) -> None:
        self._sectors = sectors
        self._templates = [list(templates(family)) for family in families]
        found = (f for own in self._templates for t in own for w in t.values() for f in w)
        functions = dict.fromkeys([families[0].kinematics.formulas.one, *found])
        self.functions = {function: k for k, function in enumerate(functions)}

    def equations(
        self, seeds: Integrals, wanted: Integrals, listed: Integrals, on_cut: bool
    ) -> Generated:
        """The ``listed`` are the simplest. ``on_cut`` drops the terms of lower sectors."""
        draft = _Draft()
        places = draft.place(wanted), draft.place(listed)
        for number in np.unique(seeds[:, 0]).tolist():
            self._by_parts(draft, number, seeds[seeds[:, 0] == number], on_cut)
        self._symmetries(draft, seeds[(seeds >= 0).all(axis=1)])
        zeros = wanted[self._vanishing(wanted)]
        draft.add(zeros, draft.place(zeros)[:, None], np.zeros((len(zeros), 1), np.int32))

        integrals, found = distinct(np.concatenate(draft.integrals))
        first = np.array(list(dict.fromkeys(found[places[1]].tolist())), np.int64)
        family, bits, dots, rank = levels(integrals).T
        given = np.full(len(integrals), len(first))
        given[first] = np.arange(len(first))
        order = np.lexsort((rank, dots, bits, family, np.bitwise_count(bits), given))
        columns = (np.argsort(order).astype(np.int32) + CONSTANT + 1)[found]
        origins, lengths, positions, coefficients = map(np.concatenate, draft.arrays)
        matrix = Matrix(len(order) + 1, starts_of(lengths), columns[positions], coefficients)
        rows = matrix.easiest_first()
        parts = integrals[order], origins[rows], columns[places[0]], len(first)
        return Generated(matrix.take(rows), list(draft.sums), *parts)

    def _by_parts(self, draft: _Draft, number: int, seeds: Integrals, on_cut: bool) -> None:
        places: dict[Shift, Positions] = {}
        for template in self._templates[number]:
            for shift in (shift for shift in template if shift not in places):
                places[shift] = self._shifted(draft, seeds, shift, on_cut)
            if template:
                coefficients = [self._coefficients(draft, seeds, w) for w in template.values()]
                draft.add(
                    seeds, *map(np.column_stack, ([places[s] for s in template], coefficients))
                )

    def _shifted(self, draft: _Draft, seeds: Integrals, shift: Shift, on_cut: bool) -> Positions:
        kept = np.flatnonzero(seeds[:, 1 + shift[0]]) if shift else np.arange(len(seeds))
        rows = seeds[kept]
        for index, step in zip(shift, (1, -1), strict=False):
            rows[:, 1 + index] += step
        if len(shift) == 2:
            lost = rows[:, 1 + shift[1]] == 0
            if not on_cut:
                lost[lost] = self._vanishing(rows[lost])
            kept, rows = kept[~lost], rows[~lost]
        places = np.full(len(seeds), _ABSENT, np.int32)
        places[kept] = draft.place(rows)
        return places

    def _coefficients(self, draft: _Draft, seeds: Integrals, weights: Affine) -> Positions:
        numbers = [self.functions[function] for function in weights]
        factors = np.zeros((len(seeds), len(weights)), np.int64)
        for k, own in enumerate(weights.values()):
            factors[:, k] = own[-1] + sum(
                own[i] * seeds[:, 1 + i] for i in np.flatnonzero(own[:-1])
            )
        values, places = distinct(factors)
        sums = (
            tuple((f, n) for f, n in zip(numbers, row, strict=True) if n) for row in values.tolist()
        )
        known = draft.sums
        return np.array(
            [known.setdefault(s, len(known)) if s else _ABSENT for s in sums], np.int32
        )[places]

    def _symmetries(self, draft: _Draft, seeds: Integrals) -> None:
        """Each seed, which has no numerator, equals the first of its images."""
        for sector, own in by_sector(seeds):
            first, maps = self._sectors.equivalence(sector)
            images = np.zeros((len(maps), *own.shape), np.int16)
            images[:, :, 0] = first[0]
            for image, lines in zip(images, maps, strict=True):
                image[:, 1 + lines] = own[:, 1 + np.array(lines_of(sector[1]))]
            rows, places = distinct(images.reshape(-1, own.shape[1]))
            least = rows[places.reshape(len(maps), -1).min(axis=0)]
            moved = (least != own).any(axis=1)
            pairs = np.column_stack([draft.place(own[moved]), draft.place(least[moved])])
            draft.add(own[moved], pairs, np.broadcast_to(np.array([0, 1], np.int32), pairs.shape))

    def _vanishing(self, integrals: Integrals) -> NDArray[np.bool_]:
        sectors, places = distinct(np.column_stack([integrals[:, 0], sector_bits(integrals)]))
        zero = [self._sectors.is_zero((number, bits)) for number, bits in sectors.tolist()]
        return np.array(zero, bool)[places]


def by_sector(integrals: Integrals) -> Iterator[tuple[Sector, Integrals]]:
    sectors, places = distinct(levels(integrals)[:, :2])
    parts = np.split(integrals[np.argsort(places, kind="stable")], np.bincount(places).cumsum())
    return zip(map(tuple, sectors.tolist()), parts, strict=False)


class _Draft:
    """Equations in the making. A term has a place in the ``integrals``, laid end to end."""

    def __init__(self) -> None:
        self.integrals: list[Integrals] = []
        self.arrays: list[list[NDArray[Any]]] = [[], [], [], []]
        self.sums: dict[IntegerSum, int] = {((0, 1),): 0, ((0, -1),): 1}  # numbers of coefficients
        self._size = 0

    def place(self, integrals: Integrals) -> Positions:
        self.integrals.append(integrals)
        self._size += len(integrals)
        return np.arange(self._size - len(integrals), self._size, dtype=np.int32)

    def add(self, seeds: Integrals, places: Positions, coefficients: Positions) -> None:
        """A row of terms for each seed, of which some are absent."""
        present = (places != _ABSENT) & (coefficients != _ABSENT)
        parts = seeds, present.sum(axis=1), places[present], coefficients[present]
        for arrays, part in zip(self.arrays, parts, strict=True):
            arrays.append(part)
