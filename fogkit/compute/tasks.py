"""Run independent tasks through joblib, each cached as soon as it finishes."""

import os
import time
import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from fogkit.compute import store
from fogkit.compute.digest import Digester
from fogkit.files import cache_dir

Name = TypeVar("Name", bound=Hashable)
Value = TypeVar("Value")

_MOST_DEFAULT_JOBS = 8  # each worker that trains a network holds its own TensorFlow


@dataclass
class Tally:
    """The processor time of every task that this process has asked for, reused ones included."""

    seconds: float = 0.0


TALLY = Tally()


def run_tasks(
    tasks: Mapping[Name, Callable[[], Value]], label: str = "tasks", jobs: int | None = None
) -> dict[Name, Value]:
    """Call each task, usually a ``functools.partial``, and return the results by name.

    A result is stored under a key of the task's arguments and code, so an interrupted run resumes
    and a changed one starts afresh. A task must therefore take its data as arguments, not read
    files, and must seed its own randomness. Each runs on one thread, so results do not depend on
    ``jobs``, which defaults to ``FOGKIT_JOBS`` or else the number of cores.
    """
    digester = Digester()
    keys = {name: digester.key(task) for name, task in tasks.items()}
    paths = {key: cache_dir() / "tasks" / key for key in keys.values()}
    done = {key: entry for key, path in paths.items() if (entry := store.load(path, key))}
    waiting = {keys[name]: task for name, task in tasks.items() if keys[name] not in done}
    if waiting:
        jobs = jobs or int(os.environ.get("FOGKIT_JOBS", min(cpu_count(), _MOST_DEFAULT_JOBS)))
        parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1, mmap_mode="c")
        with warnings.catch_warnings():
            # joblib replaces a worker whose memory has grown, between tasks. Nothing is lost.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
            finished = parallel(delayed(_run)(t, paths[key], key) for key, t in waiting.items())
            done.update(tqdm(finished, label, total=len(paths), initial=len(done), leave=False))
    TALLY.seconds += sum(seconds for _, seconds in done.values())
    return {name: done[key][0] for name, key in keys.items()}


def run_task(task: Callable[[], Value], label: str = "task") -> Value:
    """Run and cache a single task."""
    return run_tasks({label: task}, label)[label]


def _run(task: Callable[[], Any], path: Path, key: str) -> tuple[str, tuple[Any, float]]:
    began = time.process_time()
    with threadpool_limits(1):
        value = task()
    entry = value, time.process_time() - began
    store.save(path, key, entry)
    return key, entry
