"""Which unknowns are eliminated in favour of which."""

from collections.abc import Iterable, Sequence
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
    lines = [position for position, index in enumerate(indices) if index > 0]
    sector = sum(1 << position for position in lines)
    dots = sum(indices[position] - 1 for position in lines)
    numerators = dots + len(lines) - sum(indices)
    return 1, len(lines), unknown.head, sector, dots, numerators, indices, unknown.text
