"""Work on several cores. Kernels release the GIL, so plain threads do."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Work, in products. Less does not pay for a thread; more would keep Ctrl-C waiting.
_LEAST_WORK, _MOST_WORK = 1 << 17, 1 << 27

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


def share(
    kernel: Callable[..., Any], costs: NDArray[np.int64], threads: int, *arguments: Any
) -> None:
    """Run ``kernel(first, last, *arguments)`` on ranges that cover items of these costs."""
    total = int(costs.sum())
    n_parts = max(total // _MOST_WORK, min(total // _LEAST_WORK, 4 * (threads - 1)))
    if n_parts < 2 or len(costs) < 2:
        kernel(0, len(costs), *arguments)
        return
    inner = np.searchsorted(np.cumsum(costs), np.arange(1, n_parts) * (total // n_parts))
    bounds = sorted({0, *inner.tolist(), len(costs)})
    in_threads(lambda span: kernel(*span, *arguments), list(pairwise(bounds)), threads)
