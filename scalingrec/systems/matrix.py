"""Sparse rows whose entries are yet to be evaluated."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalingrec.ragged import ranges

Positions = NDArray[Any]

CONSTANT = 0  # the column of terms free of unknowns. Higher columns are eliminated first.


class Matrix(NamedTuple):
    """Row ``r`` has the entries from ``starts[r]`` to ``starts[r + 1]``, in distinct columns."""

    n_columns: int
    starts: Positions
    columns: Positions
    coefficients: Positions  # positions in a list of the distinct coefficients

    @property
    def n_rows(self) -> int:
        return len(self.starts) - 1

    def take(self, rows: Positions) -> Matrix:
        starts, entries = ranges(self.starts[rows], self.starts[rows + 1])
        return Matrix(self.n_columns, starts, self.columns[entries], self.coefficients[entries])

    def easiest_first(self) -> Positions:
        """The rows that are not empty, by their two highest columns and then by their length.

        In this order a row meets pivots that are already in terms of few unknowns.
        """
        lengths = np.diff(self.starts)
        rows = np.flatnonzero(lengths)
        highest = np.maximum.reduceat(self.columns, self.starts[rows])
        others = np.where(self.columns == np.repeat(highest, lengths[rows]), -1, self.columns)
        second = np.maximum.reduceat(others, self.starts[rows])
        return rows[np.lexsort((lengths[rows], second, highest))]
