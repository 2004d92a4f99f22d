"""Run independent tasks in local processes or on a cluster, each cached as soon as it finishes."""

import contextlib
import functools
import os
import uuid
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, cpu_count, delayed

from fogkit.compute import cache, constants
from fogkit.compute.cluster import run_remotely
from fogkit.compute.keys import HashedArrays, key_of, with_software
from fogkit.compute.progress import Progress, say_reused
from fogkit.compute.worker import (
    Entry,
    Job,
    StartTensorFlow,
    compute,
    entry_path,
    stored_entry,
    work_for,
)
from fogkit.errors import FogkitError

Name = TypeVar("Name", bound=Hashable)
Value = TypeVar("Value")

_MOST_DEFAULT_JOBS = 8  # each worker that trains a network holds its own TensorFlow
_RESUME = ContextVar("resume", default=False)


class Step(NamedTuple):
    """One call of :func:`run_tasks`, with the processor time of its tasks, reused ones included."""

    label: str
    tasks: int
    seconds: float


class _Plan(NamedTuple):
    jobs: dict[Any, Job]  # by the name of the task
    unpicklable: list[str]  # the keys of those that can be neither stored nor sent to a worker
    classes: set[type]  # those that travel whole with the tasks


STEPS: list[Step] = []  # every step that this process has asked for


def run_tasks(
    tasks: Mapping[Name, Callable[[], Value]],
    label: str = "tasks",
    jobs: int | None = None,
    *,
    resume: bool = False,
) -> dict[Name, Value]:
    """Call each task, usually a ``functools.partial``, and return the results by name.

    Each result is stored as soon as it is ready. A later call reuses it, and says so, if the task
    runs only the code of fogkit, its libraries and the book. A task that runs your own code is
    computed afresh, because it may read a file that has changed since. ``resume`` reuses those too.

    A task must take its data as arguments, not as the name of a file, and must seed its own
    randomness. Each runs on one thread, so results do not depend on ``jobs``, which defaults to
    ``FOGKIT_JOBS`` or else the number of cores, up to eight. If ``FOGKIT_SCHEDULER`` holds the
    address of a Dask scheduler, its workers run the tasks instead.
    """
    cache.close_to_others()
    plan = _plan(tasks, label)
    with _keeping_methods(plan.classes):
        done = _finish(plan, label, jobs, resume=resume or _is_resuming())
    STEPS.append(Step(label, len(done), sum(entry.seconds for entry in done.values())))
    return {name: done[job.key].result for name, job in plan.jobs.items()}


def run_task(task: Callable[[], Value], label: str = "task", *, resume: bool = False) -> Value:
    """Run and cache a single task, as :func:`run_tasks` does."""
    return run_tasks({label: task}, label, resume=resume)[label]


@contextlib.contextmanager
def resuming(resume: bool = True) -> Iterator[None]:
    """Within this ``with`` block, reuse the finished tasks that ran your own code too.

    You thereby state that no file which they read has changed.
    """
    token = _RESUME.set(resume or _RESUME.get())
    try:
        yield
    finally:
        _RESUME.reset(token)


def default_jobs() -> int:
    """``FOGKIT_JOBS``, or else the number of cores, up to eight."""
    return int(os.environ.get("FOGKIT_JOBS", min(cpu_count(), _MOST_DEFAULT_JOBS)))


def _is_resuming() -> bool:
    choice = os.environ.get("FOGKIT_RESUME", "")
    if choice not in ("", "0", "1"):
        raise FogkitError(f"FOGKIT_RESUME must be 1 or 0, not {choice!r}")
    return choice == "1" or _RESUME.get()


def _plan(tasks: Mapping[Any, Callable[[], Any]], label: str) -> _Plan:
    snapshot = constants.Snapshot.take()
    core_has_users_code = key_of(snapshot.values).has_users_code
    hashed_arrays: HashedArrays = {}
    plan = _Plan(jobs={}, unpicklable=[], classes=set())
    for name, task in tasks.items():
        try:
            text, has_users_code, classes, packages = key_of(task, hashed_arrays)
        except Exception as error:  # each kind of object refuses in its own way
            message = f"{label}: a task cannot be pickled ({error}), so it runs here, uncached"
            warnings.warn(message, stacklevel=3)
            key, has_users_code, packages = uuid.uuid4().hex, True, frozenset()
            plan.unpicklable.append(key)
        else:
            key = with_software(text)
            plan.classes.update(classes)
        is_users = has_users_code or core_has_users_code or _is_given_a_file(task)
        start = StartTensorFlow() if packages & {"keras", "tensorflow"} else None
        plan.jobs[name] = Job(start, task, key, snapshot, is_users)
    return plan


def _is_given_a_file(task: Callable[[], Any]) -> bool:
    """As in ``partial(load_dataset, "manifest.yml")``, where the key would hold only the name."""
    if not isinstance(task, functools.partial):
        return False
    arguments = [*task.args, *task.keywords.values()]
    paths = [argument for argument in arguments if isinstance(argument, str | os.PathLike)]
    return any(os.path.isfile(path) for path in paths)


@contextlib.contextmanager
def _keeping_methods(classes: set[type]) -> Iterator[None]:
    """Unpickling a result gives its class copies of its methods, with copies of their variables.

    The class would then miss any later change to those variables, so it gets its own back.
    """
    originals = {cls: dict(vars(cls)) for cls in classes}
    try:
        yield
    finally:
        for cls, members in originals.items():
            for name, member in members.items():
                is_method = hasattr(member, "__get__")
                if is_method and vars(cls).get(name) is not member:
                    setattr(cls, name, member)


def _finish(plan: _Plan, label: str, jobs: int | None, *, resume: bool) -> dict[str, Entry]:
    """Each job's entry by its key, from the cache or else computed."""
    wanted = {job.key: job for job in plan.jobs.values()}
    done = _finished_earlier(list(wanted.values()), resume=resume)
    if done:
        say_reused(label, len(done), len(wanted))
    if len(done) == len(wanted):
        return done
    to_send = [job for key, job in wanted.items() if not (key in done or key in plan.unpicklable)]
    with Progress(label, total=len(wanted), done=len(done)) as progress:
        for key, entry in _run(to_send, label, jobs):
            done[key] = entry
            progress.update()
        for key in plan.unpicklable:
            _, done[key] = compute(wanted[key], path=None)
            progress.update()
    return done


def _finished_earlier(wanted: Sequence[Job], *, resume: bool) -> dict[str, Entry]:
    finished = {}
    for job in wanted:
        if job.is_users and not resume:
            # If this run is interrupted and then resumed, it must not pick up an older run's folds.
            with contextlib.suppress(OSError):
                entry_path(job.key).unlink()
        elif entry := stored_entry(job):
            finished[job.key] = entry
    return finished


def _run(waiting: Sequence[Job], label: str, jobs: int | None) -> Iterator[tuple[str, Entry]]:
    if address := os.environ.get("FOGKIT_SCHEDULER"):
        yield from run_remotely(address, waiting, label)
        return
    parallel = Parallel(
        jobs or default_jobs(),
        return_as="generator_unordered",
        batch_size=1,
        mmap_mode="c",
        initializer=work_for,
        initargs=(os.getpid(),),
    )
    with warnings.catch_warnings():
        # joblib replaces a worker whose memory has grown, between tasks. Nothing is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        yield from parallel(delayed(compute)(job, entry_path(job.key)) for job in waiting)
