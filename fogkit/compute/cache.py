"""What the cache holds, and removing the part of it that can be computed again."""

import contextlib
import re
import time
from pathlib import Path
from typing import NamedTuple

from fogkit.compute import store
from fogkit.files import cache_dir

FOLDERS = {"tasks": "finished folds", "parsed": "fast copies of datasets", "data": "downloads"}
_PRUNED_FOLDERS = ("tasks", "parsed")
_DAY_S = 24 * 3600


class Usage(NamedTuple):
    files: int
    size_bytes: int


def usage(folder: str) -> Usage:
    """How much one of the cache's ``FOLDERS`` holds."""
    sizes = []
    for path in (cache_dir() / folder).rglob("*"):
        with contextlib.suppress(FileNotFoundError):  # a run may be at work beside us
            if path.is_file():
                sizes.append(path.stat().st_size)
    return Usage(len(sizes), sum(sizes))


def prune(unused_days: float = 0) -> Usage:
    """Remove the entries not used for that long, and return what went. Downloads are spared."""
    sizes = []
    for folder in _PRUNED_FOLDERS:
        for path in (cache_dir() / folder).glob("*"):
            with contextlib.suppress(FileNotFoundError):
                if path.is_file() and _may_go(path, unused_days):
                    size = path.stat().st_size
                    path.unlink()
                    sizes.append(size)
    return Usage(len(sizes), sum(sizes))


def _may_go(path: Path, unused_days: float) -> bool:
    """Only fogkit's own files go, since FOGKIT_CACHE may name a folder that has other uses."""
    age_days = max(time.time() - path.stat().st_mtime, 0) / _DAY_S
    if re.fullmatch(r"\..+\.[0-9a-f]{8}\.part", path.name):
        return age_days >= 1  # a killed run left it; a younger one may still be being written
    return age_days >= unused_days and store.is_entry(path)
