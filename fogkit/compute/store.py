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
            content = np.memmap(file, mode="r")
        end = len(content) - len(_seal(key, content[:0]))
        # The seal is checked first, since a damaged pickle can ask for any amount of memory.
        if content[end:].tobytes() != _seal(key, content[:end]):
            return None
        value = pickle.loads(content.data)
    except Exception:  # a pickle can raise nearly anything, as when one of its classes is gone
        return None
    with contextlib.suppress(OSError):  # the cache may be read-only
        os.utime(path)  # so that pruning can tell when the entry was last used
    return value


def save(path: Path, key: str, value: Any) -> None:
    """Save atomically. A cache that cannot be written costs time later, not this result."""
    try:
        cache.make_folder(path.parent)
        with atomic_path(path) as partial:
            partial.touch(mode=0o600, exist_ok=False)
            with partial.open("r+b") as file:
                # A result may hold a notebook's own function, which only cloudpickle can store.
                cloudpickle.dump(value, file, protocol=5)
                file.flush()
                file.write(_seal(key, np.memmap(partial, mode="r")))
    except (OSError, pickle.PicklingError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        warnings.warn(f"could not cache a result in {path.parent}: {reason}", stacklevel=1)


def _seal(key: str, pickled: np.ndarray) -> bytes:
    """What follows the pickle in its file."""
    return f"{key} {zlib.crc32(pickled.data):08x}".encode()
