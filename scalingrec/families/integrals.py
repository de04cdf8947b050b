"""Integrals as rows of an array: the number of the family, then the indices, filled up with 0."""

from __future__ import annotations

from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.families.sectors import Sector, lines_of

Integrals = NDArray[np.int16]


def sector_bits(integrals: Integrals) -> NDArray[np.int64]:
    bits = np.zeros(len(integrals), np.int64)
    for line, indices in enumerate(integrals.T[1:]):
        bits[indices > 0] += 1 << line
    return bits


def levels(integrals: Integrals) -> NDArray[np.int64]:
    """For each integral its family, its sector, its dots and its rank.

    >>> levels(np.array([[0, 3, -1, 1]])).tolist()
    [[0, 5, 2, 1]]
    """
    indices = integrals[:, 1:]
    dots, rank = np.maximum(indices - 1, 0).sum(axis=1), np.maximum(-indices, 0).sum(axis=1)
    return np.column_stack([integrals[:, 0], sector_bits(integrals), dots, rank])


def in_sector(sector: Sector, size: int, width: int, dots: int, rank: int) -> Integrals:
    """All with just so many dots and up to this rank, in a family of ``size`` propagators.

    >>> in_sector((0, 1), 2, 3, 1, 1).tolist()
    [[0, 2, 0], [0, 2, -1]]
    """
    lines = np.array(lines_of(sector[1]), np.int64)
    others = np.setdiff1d(np.arange(size), lines)
    powers, numerators = _sums(len(lines), dots), _sums(len(others) + 1, rank)[:, 1:]
    rows = np.zeros((len(powers), len(numerators), width), np.int16)
    rows[:, :, 0] = sector[0]
    rows[:, :, 1 + lines], rows[:, :, 1 + others] = 1 + powers[:, None], -numerators
    return rows.reshape(-1, width)


def count_in_sector(bits: int, size: int, dots: int, rank: int) -> int:
    """How many `in_sector` gives."""
    lines = bits.bit_count()
    return comb(lines - 1 + dots, dots) * comb(size - lines + rank, rank)


@cache
def _sums(parts: int, total: int) -> NDArray[np.int16]:
    """All ways to write the total as a sum of so many parts."""
    choices = list(combinations_with_replacement(range(parts), total))
    chosen = np.array(choices, np.int16).reshape(len(choices), total)
    return (chosen[:, :, None] == np.arange(parts)).sum(axis=1, dtype=np.int16)


def distinct(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The different rows in lexical order, and the place of each row among them.

    This is numpy's ``unique``, made fast by packing the columns into one word.

    >>> [part.tolist() for part in distinct(np.array([[2, -1], [0, 5], [2, -1]]))]
    [[[0, 5], [2, -1]], [1, 0, 1]]
    """
    keys, bound = np.zeros(len(rows), np.int64), 1
    for column in rows.T if len(rows) else ():
        lowest = int(column.min())
        span = int(column.max()) - lowest + 1
        if bound * span >> 62:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(rows)
        keys *= span
        keys += column
        keys -= lowest
        bound *= span
    values, places = np.unique(keys, return_inverse=True)
    examples = np.empty(len(values), np.int64)
    examples[places] = np.arange(len(rows))
    return rows[examples], places
