"""Run independent tasks in local processes or on a cluster, each cached as soon as it finishes."""

import os
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, cpu_count, delayed

from fogkit.compute import store
from fogkit.compute.cluster import run_remotely
from fogkit.compute.digest import Digester
from fogkit.compute.lifeline import end_with
from fogkit.compute.progress import Progress
from fogkit.compute.worker import Entry, compute, entry_path

Name = TypeVar("Name", bound=Hashable)
Value = TypeVar("Value")

_MOST_DEFAULT_JOBS = 8  # each worker that trains a network holds its own TensorFlow


class Step(NamedTuple):
    """One call of :func:`run_tasks`, with the processor time of its tasks, reused ones included."""

    label: str
    tasks: int
    seconds: float


STEPS: list[Step] = []  # every step that this process has asked for
# Each of these is called after a step, with its label, its tasks and their results.
WATCHERS: list[Callable[[str, Mapping[Any, Any], Mapping[Any, Any]], None]] = []


def run_tasks(
    tasks: Mapping[Name, Callable[[], Value]], label: str = "tasks", jobs: int | None = None
) -> dict[Name, Value]:
    """Call each task, usually a ``functools.partial``, and return the results by name.

    A result is stored under a key of the task's arguments and code, so an interrupted run resumes
    and a changed one starts afresh. A task must therefore take its data as arguments, not read
    files, and must seed its own randomness. Each runs on one thread, so results do not depend on
    ``jobs``, which defaults to ``FOGKIT_JOBS`` or else the number of cores, up to eight. If
    ``FOGKIT_SCHEDULER`` holds the address of a Dask scheduler, its workers run the tasks instead.
    """
    digester = Digester()
    keys = {name: digester.key(task) for name, task in tasks.items()}
    wanted = {keys[name]: task for name, task in tasks.items()}
    done = {key: entry for key in wanted if (entry := store.load(entry_path(key), key))}
    if waiting := {key: task for key, task in wanted.items() if key not in done}:
        address = os.environ.get("FOGKIT_SCHEDULER")
        finished = run_remotely(address, waiting) if address else _run_locally(waiting, jobs)
        with Progress(label, total=len(wanted), done=len(done)) as progress:
            for key, entry in finished:
                done[key] = entry
                progress.advance()
    STEPS.append(Step(label, len(done), sum(seconds for _, seconds in done.values())))
    results = {name: done[key][0] for name, key in keys.items()}
    for watcher in WATCHERS:
        watcher(label, tasks, results)
    return results


def run_task(task: Callable[[], Value], label: str = "task") -> Value:
    """Run and cache a single task."""
    return run_tasks({label: task}, label)[label]


def _run_locally(
    tasks: Mapping[str, Callable[[], Any]], jobs: int | None
) -> Iterator[tuple[str, Entry]]:
    jobs = jobs or int(os.environ.get("FOGKIT_JOBS", min(cpu_count(), _MOST_DEFAULT_JOBS)))
    parallel = Parallel(
        jobs,
        return_as="generator_unordered",
        batch_size=1,
        mmap_mode="c",
        initializer=end_with,
        initargs=(os.getpid(),),
    )
    with warnings.catch_warnings():
        # joblib replaces a worker whose memory has grown, between tasks. Nothing is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        yield from parallel(delayed(compute)(t, entry_path(key), key) for key, t in tasks.items())
