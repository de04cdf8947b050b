"""Numbers and times, as they stand in messages."""

from collections.abc import Sequence
from itertools import pairwise


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "probe"), counted(1200, "probe")
    ('1 probe', '1,200 probes')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """
    >>> [duration(s) for s in (0.25, 75, 7300, 200_000)]
    ['0.2 s', '1 min 15 s', '2 h 1 min', '2 d 7 h']
    """
    units = ("d", 86400), ("h", 3600), ("min", 60), ("s", 1)
    for (large, size), (small, step) in pairwise(units):
        if seconds >= size:
            return f"{seconds // size:.0f} {large} {seconds % size // step:.0f} {small}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"


def listed(subject: str, things: Sequence[object], most: int = 20) -> str:
    """
    >>> listed("masters", "abc", 2)
    'masters (3): a, b, ...'
    """
    names = ", ".join(map(str, things[:most])) or "none"
    return f"{subject} ({len(things):,}): {names}{', ...' if len(things) > most else ''}"
