"""Finished work, kept in the user's cache. An entry can always be computed again."""

import pickle
import warnings
from pathlib import Path
from typing import Any

from fogkit.files import atomic_path


def load(path: Path, key: str) -> Any:
    """The value saved at ``path`` under ``key``; None if it is absent, stale or damaged."""
    try:
        with path.open("rb") as file:
            return pickle.load(file) if file.readline() == f"{key}\n".encode() else None
    except Exception:  # a damaged pickle can raise nearly anything
        return None


def save(path: Path, key: str, value: Any) -> None:
    """Save atomically. A cache that cannot be written costs time later, not this result."""
    try:
        with atomic_path(path) as partial, partial.open("wb") as file:
            file.write(f"{key}\n".encode())
            pickle.dump(value, file, protocol=5)
    except (OSError, pickle.PicklingError, AttributeError) as error:
        warnings.warn(f"could not cache {path.name}: {error}", stacklevel=2)
