"""Many short arrays, laid end to end in one long one, so that one call can work on them all.

Array ``k`` is ``flat[starts[k]:starts[k + 1]]``.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def starts_of(lengths: NDArray[Any]) -> NDArray[np.int64]:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def owners(starts: NDArray[Any]) -> NDArray[np.int64]:
    """For each entry, the number of its array.

    >>> owners(np.array([0, 2, 2, 3])).tolist()
    [0, 0, 2]
    """
    return np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])


def ranges(begins: NDArray[Any], ends: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Lay ranges end to end: where each then starts, and the positions that they are made of.

    >>> [part.tolist() for part in ranges(np.array([7, 2]), np.array([9, 5]))]
    [[0, 2, 5], [7, 8, 2, 3, 4]]
    """
    lengths = ends - begins
    starts = starts_of(lengths)
    positions = (begins - starts[:-1]).repeat(lengths)
    positions += np.arange(len(positions))
    return starts, positions


def counts_in(mask: NDArray[np.bool_], starts: NDArray[Any]) -> NDArray[np.int64]:
    """How many entries of each array are true."""
    before = np.searchsorted(mask.nonzero()[0], starts)
    return before[1:] - before[:-1]
