"""Sending tasks to the workers of a Dask scheduler.

A result is stored twice: by the worker, in case the run dies before it arrives, and by the run, in
case the worker dies or shares no disk with it.
"""

import functools
import hashlib
import importlib.util
import itertools
import pickle
import random
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle

from fogkit.compute import store
from fogkit.compute.gpu import gpu_wanted
from fogkit.compute.worker import Entry, compute, entry_path
from fogkit.errors import FogkitError

_CONNECT_S = 10
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "tensorflow", "keras")
_RESUME = "Finished folds are kept: run the same command again."


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at ``address``."""
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FogkitError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def run_remotely(
    address: str, tasks: Mapping[str, Callable[[], Any]]
) -> Iterator[tuple[str, Entry]]:
    """Yield each task's key and entry as it finishes. Dask reruns what a lost worker held."""
    from distributed import KilledWorker, as_completed

    waiting = iter(tasks.items())
    with connect(address) as client:
        running = as_completed(loop=client.loop)

        def send_more() -> None:
            threads = client.nthreads()  # asked each time, since workers may join late
            if (most_threads := max(threads.values(), default=1)) > 1:
                _warn_of_idle_threads(address, most_threads)
            # The scheduler holds each task's data, so it gets only enough to keep the workers busy.
            room = 2 * len(threads) + 1 - running.count()
            for key, task in itertools.islice(waiting, max(room, 0)):
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    work = functools.partial(_work, cloudpickle.dumps(task), key, _software())
                    running.add(client.submit(work, key=f"fogkit-{uuid.uuid4().hex}"))

        try:
            if not client.nthreads():
                print(f"Waiting for a worker to join {address}", file=sys.stderr, flush=True)
            send_more()
            for future in running:
                key, entry = pickle.loads(future.result())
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
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    code = b"".join(path.read_bytes() for path in sources if "bundle" not in path.parts[-4:])
    found = {"Python": ".".join(map(str, sys.version_info[:2]))}
    found["fogkit source"] = hashlib.sha256(code).hexdigest()[:12]
    found["FOGKIT_GPU"] = str(int(gpu_wanted()))
    return found | {library: version(library) for library in _LIBRARIES}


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


def _work(task: bytes, key: str, expected: Mapping[str, str]) -> bytes:
    for name, own in _software().items():
        if own != expected.get(name):
            raise FogkitError(
                f"a Dask worker has {name} {own}, but this run has {expected.get(name)}; "
                "start the workers from the same installation, with the same settings"
            )
    _give_dask_its_own_random_numbers()
    path = entry_path(key)
    entry = store.load(path, key) or compute(pickle.loads(task), path, key)[1]
    return cloudpickle.dumps((key, entry))
