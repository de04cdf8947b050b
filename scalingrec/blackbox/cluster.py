"""Probing on the workers of a Dask scheduler.

A job puts one `_Site` on the cluster as the result of a task. Dask copies it to each worker that
needs it, and drops the copies when we disconnect, however we die. That ends their evaluators.
"""

import logging
import threading
import weakref
from asyncio import gather, to_thread
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, NamedTuple

import distributed
import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.prober import ATTEMPTS, Answers, Event, Prober, Remark, new_source
from scalingrec.errors import EvaluatorError, InputError

_TASK_SECONDS = 0.25  # long beside Dask's cost per task, and little to lose with a worker
_CONNECT_SECONDS = 15
_sites: "weakref.WeakSet[_Site]" = weakref.WeakSet()


class _Delivery(NamedTuple):
    events: list[Event]
    error: str | None
    seconds: float


class _Site:
    """A job's probers on one worker, one for each thread that is at work."""

    def __init__(self, job: int, make: Callable[[], Prober]) -> None:
        self.job, self._make = job, make
        self._lock = threading.Lock()
        self.idle: list[Prober] = []
        weakref.finalize(self, _close_all, self.idle)
        _sites.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Site, (self.job, self._make)

    def take(self) -> Prober:
        with self._lock:
            if self.idle:
                return self.idle.pop()
        return self._make()


def _close_all(probers: Iterable[Prober]) -> None:
    for prober in probers:
        prober.close()


def _topic(job: int) -> str:
    return f"scalingrec-{job}"


def _work(site: _Site, method: str, *arguments: Any) -> _Delivery:
    """The task: one call of a prober, cut short if nobody waits for it any more."""
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    prober, events, began = site.take(), [], monotonic()
    try:
        for event in getattr(prober, method)(*arguments):
            if task.state == "cancelled":
                raise EvaluatorError("the task was cancelled")
            if isinstance(event, Remark) and not event.relayed:  # the task may never end
                worker.log_event(_topic(site.job), event.text)
            elif event is not None:
                events.append(event)
    except EvaluatorError as error:
        prober.close()
        return _Delivery(events, f"on {worker.address}, {error}", 0)
    site.idle.append(prober)
    return _Delivery(events, None, monotonic() - began)


async def _finish(job: int) -> list[Event]:
    """Runs in a worker's event loop, which must not wait for the evaluators."""
    probers = [prober for site in list(_sites) if site.job == job for prober in site.idle]
    parts = await gather(*(to_thread(list, prober.finish()) for prober in probers))
    return [event for part in parts for event in part]


class Cluster(Prober):
    """``make`` is sent to the workers, and builds a prober there.

    With ``per_batch`` each task starts a process, so a round is split evenly among the threads.
    """

    def __init__(
        self, address: str, make: Callable[[], Prober], batch_size: int | None, per_batch: bool
    ) -> None:
        for name in "distributed", "distributed.client":  # what matters is raised, too
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            distributed.comm.resolve_address(address)  # a client given a bad one hangs at exit
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self._address, self._job, self._batch_size = address, new_source(), batch_size
        self._site = self._client.submit(_Site, self._job, make, pure=False)
        self._per_batch = per_batch
        self._said: SimpleQueue[str] = SimpleQueue()
        self._heard: set[str] = set()
        self._client.subscribe_topic(_topic(self._job), lambda event: self._said.put(event[1]))
        self._pace = _TASK_SECONDS  # seconds per probe
        self._threads, self._counted = 0, -np.inf

    def answer(
        self, prime: int, points: NDArray[np.uint64], n_outputs: int | None
    ) -> Iterator[Event]:
        return self._distribute(points, lambda part: ("answer", prime, part, n_outputs))

    def answer_apart(self, prime: int, points: NDArray[np.uint64]) -> Iterator[Event]:
        return self._distribute(points, lambda part: ("answer_apart", prime, part))

    def finish(self) -> Iterator[Event]:
        with suppress(OSError):  # the sources stay unsealed, as after a kill
            for events in self._client.run(_finish, self._job, on_error="ignore").values():
                yield from events

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=2)

    def _distribute(
        self, points: NDArray[np.uint64], call: Callable[[NDArray[np.uint64]], tuple[Any, ...]]
    ) -> Iterator[Event]:
        waiting = deque(range(len(points)))
        running: dict[Any, NDArray[np.intp]] = {}
        done: SimpleQueue[Any] = SimpleQueue()
        deaths: Counter[int] = Counter()
        try:
            while waiting or running:
                yield from self._count_threads()
                yield from self._hear()
                # Twice the threads, so that none waits for us between two tasks.
                while waiting and len(running) < 2 * self._threads:
                    rows = np.array(
                        [waiting.popleft() for _ in range(self._size(len(waiting), len(points)))]
                    )
                    future = self._client.submit(_work, self._site, *call(points[rows]), pure=False)
                    running[future] = rows
                    future.add_done_callback(done.put)
                try:
                    future = done.get(timeout=0.5)
                except Empty:
                    continue
                rows = running.pop(future)
                try:
                    delivery = future.result()
                except distributed.KilledWorker as error:
                    deaths[rows[0]] += 1
                    if deaths[rows[0]] >= ATTEMPTS:
                        raise EvaluatorError("one request keeps killing its workers") from error
                    waiting.extendleft(reversed(rows.tolist()))
                else:
                    yield from self._unpack(delivery, rows)
        except ImportError as error:
            raise EvaluatorError(f"a worker lacks this release of scalingrec: {error}") from error
        except Exception as error:
            # What a closed client raises depends on the version, and may be a bare Exception.
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise EvaluatorError(f"lost the scheduler at {self._address}") from error
            raise
        finally:
            for future in running:
                future.release()

    def _unpack(self, delivery: _Delivery, rows: NDArray[np.intp]) -> Iterator[Event]:
        for event in delivery.events:
            yield event._replace(rows=rows[event.rows]) if isinstance(event, Answers) else event
        if delivery.error:
            raise EvaluatorError(delivery.error)
        self._pace = (self._pace + delivery.seconds / len(rows)) / 2

    def _hear(self) -> Iterator[Event]:
        """What the workers' probers have remarked, each text once."""
        while not self._said.empty():
            if (text := self._said.get()) not in self._heard:
                self._heard.add(text)
                yield Remark(text)

    def _size(self, waiting: int, total: int) -> int:
        if self._per_batch:
            return min(waiting, -(-total // self._threads), self._batch_size or total)
        size = self._batch_size or int(_TASK_SECONDS / max(self._pace, 1e-7))
        return max(1, min(size, -(-waiting // self._threads)))

    def _count_threads(self) -> Iterator[Event]:
        if self._client.status != "running":
            raise ConnectionError
        if monotonic() - self._counted > 1:
            threads = sum(self._client.nthreads().values())
            if not threads and (self._threads or self._counted < 0):
                yield Remark(f"waiting for workers to join {self._address}")
            self._threads, self._counted = threads, monotonic()
