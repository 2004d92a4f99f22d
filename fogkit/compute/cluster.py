"""Sending tasks to the workers of a Dask scheduler.

A result is stored twice: by the worker, in case the run dies before it arrives, and by the run, in
case the worker dies or shares no disk with it.
"""

import functools
import importlib.util
import itertools
import pickle
import random
import sys
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle

from fogkit.compute import store
from fogkit.compute.keys import CORE_SOURCE, gpu_wanted
from fogkit.compute.progress import say_reused
from fogkit.compute.worker import Entry, Job, compute, entry_path, stored_entry
from fogkit.errors import FogkitError

_CONNECT_S = 10
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "tensorflow", "keras")
_RESUME = "Finished folds are kept: run the command again, with --resume for code of your own."


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at ``address``, which may also be its scheduler file."""
    from distributed import Client

    try:
        where = {"scheduler_file" if Path(address).is_file() else "address": address}
        client = Client(**where, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:  # the last for TLS without its keys
        raise FogkitError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def run_remotely(address: str, jobs: Sequence[Job], label: str) -> Iterator[tuple[str, Entry]]:
    """Yield each task's key and entry as it finishes. Dask reruns what a lost worker held."""
    from distributed import KilledWorker, as_completed

    waiting = iter(jobs)
    reused = 0
    with connect(address) as client:
        running = as_completed(loop=client.loop)

        def send_more() -> None:
            threads = client.nthreads()  # asked each time, since workers may join late
            if (most_threads := max(threads.values(), default=1)) > 1:
                _warn_of_idle_threads(address, most_threads)
            # The scheduler holds each task's data, so it gets only enough to keep the workers busy.
            room = 2 * len(threads) + 1 - running.count()
            for job in itertools.islice(waiting, max(room, 0)):
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    work = functools.partial(_work, cloudpickle.dumps(job), _software())
                    running.add(client.submit(work, key=f"fogkit-{uuid.uuid4().hex}"))

        try:
            if not client.nthreads():
                print(f"Waiting for a worker to join {address}", file=sys.stderr, flush=True)
            send_more()
            for future in running:
                key, entry, was_stored = pickle.loads(future.result())
                reused += was_stored
                store.save(entry_path(key), key, entry)
                future.release()
                send_more()
                yield key, entry
        except KilledWorker:
            raise FogkitError(
                f"several workers died on the same task; they may need more memory. {_RESUME}"
            ) from None
        except (CancelledError, OSError) as error:
            if client.status == "running" and isinstance(error, OSError):
                raise  # the task's own
            raise FogkitError(f"the scheduler at {address} went away. {_RESUME}") from None
    if reused:
        say_reused(label, reused, len(jobs))


@functools.cache  # so that a chapter with many steps says it once
def _warn_of_idle_threads(address: str, threads: int) -> None:
    warnings.warn(
        f"a Dask worker has {threads} threads, but runs fogkit's tasks one at a time, because "
        "random seeds belong to a whole process. To use every core, start it as: "
        f"dask worker {address} --nworkers {threads} --nthreads 1",
        stacklevel=1,
    )


@functools.cache
def _software() -> dict[str, str]:
    """What must be equal on both sides for a worker's result to stand for a local one."""
    versions = {library: version(library) for library in _LIBRARIES}
    return {
        "Python": ".".join(map(str, sys.version_info[:2])),
        "fogkit source": CORE_SOURCE[:12],
        "FOGKIT_GPU": str(int(gpu_wanted())),
        **versions,
    }


def _give_dask_its_own_random_numbers() -> None:
    """Keep a worker's bookkeeping from using up the random numbers that a task has seeded.

    Keras takes a network's starting weights from Python's one shared generator. Dask draws from it
    too, in another thread and at any moment, so a fold would not repeat.
    """
    spec: Any = random.__spec__
    second_copy = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(second_copy)
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("dask", "distributed", "tornado"):
            names = vars(module)
            if names.get("random") is random:
                names["random"] = second_copy
            if names.get("randint") is random.randint:
                names["randint"] = second_copy.randint


def _work(pickled_job: bytes, expected: Mapping[str, str]) -> bytes:
    """On a worker: the job's key, its entry, and whether that came from the worker's cache."""
    for name, installed in _software().items():
        if installed != expected.get(name):
            raise FogkitError(
                f"a Dask worker has {name} {installed}, but this run has {expected.get(name)}; "
                "start the workers from the same installation, with the same settings"
            )
    _give_dask_its_own_random_numbers()
    job = pickle.loads(pickled_job)
    if not job.is_users and (entry := stored_entry(job)):
        return cloudpickle.dumps((job.key, entry, True))
    _, entry = compute(job, entry_path(job.key))
    return cloudpickle.dumps((job.key, entry, False))
