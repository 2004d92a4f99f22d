"""Finished work, kept in the user's cache as pickles. An entry can always be computed again."""

import contextlib
import os
import pickle
import warnings
import zlib
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from fogkit.compute import cache
from fogkit.files import atomic_path


def load(path: Path, key: str) -> Any:
    """The value saved at ``path`` under ``key``; None if it is absent, stale or damaged."""
    try:
        with path.open("rb") as file:
            if not cache.is_mine(os.fstat(file.fileno())):
                return None  # loading someone else's pickle would run their code
            stored_key, checksum, parts = pickle.load(file)
        if stored_key != key or checksum != _checksum(parts):
            return None
        value = pickle.loads(parts[0], buffers=parts[1:])
    except Exception:  # a damaged pickle can raise nearly anything
        return None
    with contextlib.suppress(OSError):  # the cache may be read-only
        os.utime(path)  # so that pruning can tell when the entry was last used
    return value


def save(path: Path, key: str, value: Any) -> None:
    """Save atomically. A cache that cannot be written costs time later, not this result."""
    try:
        # A result may hold a notebook's own function, which only cloudpickle can store.
        # The arrays are kept beside the pickle, so that they are not copied into it and out again.
        arrays: list[pickle.PickleBuffer] = []
        pickled = cloudpickle.dumps(value, protocol=5, buffer_callback=arrays.append)
        parts = [np.frombuffer(pickled, np.uint8), *(np.asarray(array.raw()) for array in arrays)]
        cache.make_folder(path.parent)
        with atomic_path(path) as partial:
            partial.touch(mode=0o600, exist_ok=False)
            with partial.open("wb") as file:
                pickle.dump((key, _checksum(parts), parts), file, protocol=5)
    except (OSError, pickle.PicklingError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        warnings.warn(f"could not cache a result in {path.parent}: {reason}", stacklevel=1)


def _checksum(parts: list[np.ndarray]) -> int:
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part.data, checksum)
    return checksum
