"""Work on several cores. Kernels release the GIL, so plain threads do."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def in_threads(work: Callable[[Any], Any], items: Sequence[Any], threads: int) -> list[Any]:
    """The results, in order. An interruption waits only for the items that have begun."""
    if threads == 1 or len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(min(threads, len(items))) as pool:
        return list(pool.map(work, items))
