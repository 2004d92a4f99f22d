"""Sharing thousands of short recordings among the cores.

Threads do not help here, since most of the time for a short recording is spent in Python itself.
"""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, Self

from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from fogkit.compute.constants import Snapshot
from fogkit.compute.tasks import default_jobs
from fogkit.compute.worker import work_for

BATCH = 80
FEWEST_TO_SHARE = 500  # with fewer files, starting a process costs about as much as it saves
_MOST_WORKERS = 2  # more would only wait for the files to be read

Task = Callable[[], Any]
Receiver = Callable[[Any], None]


class Batches:
    """Runs tasks a batch at a time: in a worker if one is free, and otherwise here.

    The results reach their receivers in order, by the end of the ``with`` block at the latest.
    """

    def __init__(self, files: int) -> None:
        self._workers = min(default_jobs() - 1, _MOST_WORKERS) if files >= FEWEST_TO_SHARE else 0
        self._pool: ProcessPoolExecutor | None = None
        self._tasks: list[Task] = []
        self._receivers: deque[Receiver] = deque()
        self._batches: deque[Future[list[Any]]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *details: object) -> None:
        try:
            if error is None:
                self._batches.append(self._run_here())
                while self._batches:
                    self._deliver()
        finally:
            if self._pool:
                self._pool.shutdown(kill_workers=True)

    def add(self, task: Task, receiver: Receiver) -> None:
        self._tasks.append(task)
        self._receivers.append(receiver)
        if len(self._tasks) < BATCH:
            return
        # Each worker may have one batch in hand, and one in reserve.
        has_room = sum(not batch.done() for batch in self._batches) < 2 * self._workers
        self._batches.append(self._send() if has_room else self._run_here())
        self._tasks = []
        while self._batches and self._batches[0].done():
            self._deliver()

    def _send(self) -> Future[list[Any]]:
        if self._pool is None:
            parent = (os.getpid(),)
            self._pool = ProcessPoolExecutor(self._workers, initializer=work_for, initargs=parent)
        return self._pool.submit(_run_in_worker, self._tasks, Snapshot.take())

    def _run_here(self) -> Future[list[Any]]:
        batch: Future[list[Any]] = Future()
        batch.set_result([task() for task in self._tasks])
        return batch

    def _deliver(self) -> None:
        """Hand out the results of the oldest batch, and wait for them if need be."""
        for result in self._batches.popleft().result():
            self._receivers.popleft()(result)


def _run_in_worker(tasks: Sequence[Task], constants: Snapshot) -> list[Any]:
    with constants.adopted(), threadpool_limits(1):
        return [task() for task in tasks]
