"""A worker process: running one task, and ending together with the process that started it."""

import importlib
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from fogkit.compute import cache, constants, store
from fogkit.memory import spend_less_time_on_memory

_ONE_AT_A_TIME = threading.RLock()  # Keras's seeds and the thread limits belong to the process
_LOOK_EVERY_S = 0.5
_occasion = ""


class StartTensorFlow:
    """Unpickling this starts TensorFlow as fogkit does: quietly, and on one thread."""

    def __reduce__(self) -> tuple[Any, ...]:
        return importlib.import_module, ("fogkit.models.engine.backend",)


class Job(NamedTuple):
    """A task with all that a worker needs for it."""

    start: StartTensorFlow | None  # first, as unpickling a task that names Keras would import it
    task: Callable[[], Any]
    key: str
    snapshot: constants.Snapshot
    is_users: bool  # it may read a file, so its key does not settle its result


class Entry(NamedTuple):
    """A task's result, the processor time that it took, and the constants that it ran with."""

    result: Any
    seconds: float
    constant_hashes: constants.Hashes


def entry_path(key: str) -> Path:
    return cache.folder_path("tasks") / key


def stored_entry(job: Job) -> Entry | None:
    """The job's stored result, unless a constant of the core has changed since."""
    entry = store.load(entry_path(job.key), job.key)
    if entry is None or constants.changed_since(entry.constant_hashes, job.snapshot.hashes):
        return None
    return entry


def occasion() -> str:
    """Empty, except in a user's task, where it is new with each step.

    Whatever is kept in memory for later tasks needs this in its key.
    """
    return _occasion


def compute(job: Job, path: Path | None) -> tuple[str, Entry]:
    """Call the task on one thread. With a ``path``, store its result before returning it."""
    global _occasion
    with _ONE_AT_A_TIME, job.snapshot.adopted():
        outer_occasion = _occasion
        _occasion = job.snapshot.id if job.is_users else ""
        try:
            with threadpool_limits(1):
                began = time.process_time()
                result = job.task()
                seconds = time.process_time() - began
        finally:
            _occasion = outer_occasion
        entry = Entry(result, seconds, job.snapshot.hashes_in_use())
    if path is not None:
        store.save(path, job.key, entry)
    return job.key, entry


def work_for(parent: int, marker: str = "") -> None:
    """Set up a process that ``parent`` has started, so that it exits as soon as that is gone.

    A killed parent cannot tell us itself. One that lives on can end this process by deleting the
    file or folder ``marker``.
    """

    def has_parent() -> bool:
        return os.name != "posix" or os.getppid() == parent  # an orphan is given a new parent

    def watch() -> None:
        while has_parent() and (not marker or os.path.exists(marker)):
            time.sleep(_LOOK_EVERY_S)
        os._exit(1)

    if os.getpid() != parent:
        spend_less_time_on_memory()
        threading.Thread(target=watch, daemon=True).start()
