"""Running one task, in whichever process was given it."""

import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from fogkit.compute import store
from fogkit.files import cache_dir

Entry = tuple[Any, float]  # a task's result, and the processor seconds that it took

_ONE_AT_A_TIME = threading.RLock()  # Keras's seeds and the thread limits belong to the process


def entry_path(key: str) -> Path:
    return Path(os.environ.get("FOGKIT_TASK_CACHE") or cache_dir() / "tasks", key)


def compute(task: Callable[[], Any], path: Path, key: str) -> tuple[str, Entry]:
    """Call the task on one thread, and store its result before returning it."""
    with _ONE_AT_A_TIME, threadpool_limits(1):
        began = time.process_time()
        entry = task(), time.process_time() - began
    store.save(path, key, entry)
    return key, entry
