"""Which unknowns are eliminated in favour of which."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import compress
from typing import Any

from scalingrec.syntax import Unknown


def simplest_first(
    unknowns: Iterable[Unknown], order: Sequence[Unknown] = (), masters: Sequence[Unknown] = ()
) -> list[Unknown]:
    """The preferred ``masters``, then ``order`` (hardest first) backwards, then the rest."""
    present = set(unknowns)
    listed = dict.fromkeys([*masters, *reversed(dict.fromkeys(order))])
    return [u for u in listed if u in present] + sorted(present.difference(listed), key=_difficulty)


def _difficulty(unknown: Unknown) -> tuple[Any, ...]:
    """The weight, or else Laporta's order: lines, family, sector, dots, numerators, indices."""
    if unknown.weight is not None:
        return 0, unknown.weight
    indices = unknown.indices
    lines = tuple(map((0).__lt__, indices))
    (n_lines, sector), above = _sector(lines), sum(compress(indices, lines))
    return 1, n_lines, unknown.head, sector, above, above - sum(indices), indices, unknown.text


@cache
def _sector(lines: tuple[bool, ...]) -> tuple[int, int]:
    """The number of lines, and the sector's own number."""
    return sum(lines), sum(line << position for position, line in enumerate(lines))
