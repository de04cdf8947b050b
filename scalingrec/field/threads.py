"""Work on several cores. Kernels release the GIL, so plain threads do."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

# Most calls take a few milliseconds, which is too short for a new thread to find a free core.
_helpers = cache(ThreadPoolExecutor)
os.register_at_fork(after_in_child=_helpers.cache_clear)


def in_threads(work: Callable[[Any], Any], items: Sequence[Any], threads: int) -> list[Any]:
    """The results, in order. An error or an interruption waits only for items that have begun.

    >>> in_threads(abs, range(-3, 0), 2)
    [3, 2, 1]
    """
    if threads == 1 or len(items) < 2:
        return list(map(work, items))
    results: list[Any] = [None] * len(items)
    waiting = iter(range(len(items)))

    def take_turns() -> None:
        try:
            for k in waiting:
                results[k] = work(items[k])
        finally:
            deque(waiting, maxlen=0)

    helpers = [_helpers(threads - 1).submit(take_turns) for _ in items[1:threads]]
    try:
        take_turns()
    finally:
        begun = [helper for helper in helpers if not helper.cancel()]
        wait(begun)
    for helper in begun:
        helper.result()
    return results
