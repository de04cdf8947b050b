"""What every black box offers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

# Of a value in a table: its target and its master, which is "" if there is none. With None for the
# master it says only that the table has this target, and its value is then 1.
Label = tuple[str, str | None]
Outputs = NDArray[np.int64] | None  # their numbers in rising order, or None for all
Places = list[int] | NDArray[np.intp]  # of a batch


class Replies(NamedTuple):
    """The answers to a batch: ``values[point, output]``, reduced, where ``defined[point]``.

    Other rows hold anything. A box that has yet to see a defined point may not know how many
    outputs it has, and then returns no columns. Only a prober's replies may have ``labels``, one
    for each column; the methods see them in the columns of the job's table.
    """

    values: NDArray[np.uint64]
    defined: NDArray[np.bool_]
    labels: tuple[Label, ...] = ()

    @classmethod
    def of(cls, rows: Sequence[Sequence[int] | None]) -> "Replies":
        """From one row of residues per point, or None where the function is undefined."""
        blank = [0] * next((len(row) for row in rows if row is not None), 0)
        values = np.array([blank if row is None else row for row in rows], np.uint64)
        defined = np.array([row is not None for row in rows], np.bool_)
        return cls(values.reshape(len(rows), len(blank)), defined)

    def only(self, outputs: Outputs) -> "Replies":
        """With the columns of these outputs alone."""
        if outputs is None or self.values.shape[1] in (0, len(outputs)):
            return self
        return Replies(self.values.take(outputs, axis=1), self.defined)


def assembled(parts: Iterable[tuple[Places, Replies]], n_points: int) -> Replies:
    """The replies to a batch, from those to some of its rows.

    >>> assembled([([1], Replies.of([None])), ([2, 0], Replies.of([[7], [5]]))], 3).values.tolist()
    [[5], [0], [7]]
    """
    values, defined = np.zeros((n_points, 0), np.uint64), np.zeros(n_points, np.bool_)
    for rows, replies in parts:
        defined[rows] = replies.defined
        if len(rows) == n_points and (np.diff(rows) > 0).all():  # all in order, and so no copy
            values = np.require(replies.values, np.uint64, ["C", "W", "O"])
        elif width := replies.values.shape[1]:
            if width > values.shape[1]:  # the first defined point
                values = np.zeros((n_points, width), np.uint64)
            values[rows] = replies.values
    return Replies(values, defined)


class BlackBox(Protocol):
    """A function from points to one value per output, modulo any odd prime below 2^64."""

    @property
    def n_variables(self) -> int: ...

    def evaluate(self, prime: int, points: NDArray[np.uint64], outputs: Outputs = None) -> Replies:
        """Answer one round: ``points[point, variable]`` is C-contiguous and reduced.

        Only the values of the ``outputs`` are wanted.
        """
        ...
