"""The cache's folders: keeping them private, measuring them, and pruning them."""

import contextlib
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fogkit.files import bundle_root, cache_dir

FOLDERS = {"tasks": "finished folds", "parsed": "fast copies of datasets", "data": "downloads"}
# FOGKIT_CACHE may name a folder that has other uses. What fogkit put there is known by its name.
_ENTRY = r"[0-9a-f]{64}|.+\.\w+\.(all|book)"
_UNFINISHED_ENTRY = rf"\.({_ENTRY})\.[0-9a-f]{{8}}\.part"
_OPEN_TO_OTHERS = 0o077
_DAY_S = 24 * 3600


class Usage(NamedTuple):
    files: int
    size_bytes: int


def folder_path(name: str) -> Path:
    """Where one of the ``FOLDERS`` is."""
    chosen = os.environ.get("FOGKIT_TASK_CACHE") if name == "tasks" else None
    return Path(chosen) if chosen else cache_dir() / name


def is_mine(status: os.stat_result) -> bool:
    """Whether this user owns a file. Windows has access lists instead, which a home inherits."""
    return os.name != "posix" or status.st_uid == os.geteuid()


def make_folder(folder: Path) -> None:
    """Make a folder of the cache for its owner alone. One that is someone else's is refused."""
    if not folder.parent.exists():
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.mkdir(mode=0o700, exist_ok=True)
    if not is_mine(folder.stat()):
        raise PermissionError(
            f"{folder} belongs to another user; set FOGKIT_CACHE to a folder of your own"
        )


def close_to_others() -> None:
    """Take away others' access to what the cache holds already, and to nothing else."""
    holds_only_ours = [_close_folder(name) for name in FOLDERS]
    with contextlib.suppress(OSError):  # it is absent, or not ours to read
        has_no_other_use = all(holds_only_ours) and set(os.listdir(cache_dir())) <= set(FOLDERS)
        if has_no_other_use or not os.environ.get("FOGKIT_CACHE"):
            _close(cache_dir())


def download_folder(dataset: str) -> Path:
    """Where a dataset is downloaded to. If it is there already, it is closed to others."""
    close_to_others()
    folder = folder_path("data") / dataset
    if not folder.is_symlink():
        _close(folder)  # the dataset may be a user's, whose name we do not otherwise know
    return folder


def _close_folder(name: str) -> bool:
    """Close what fogkit put in a folder. If that is all that it holds, close it too, and say so."""
    folder = folder_path(name)
    try:
        paths = list(folder.iterdir())
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    ours = [path for path in paths if _is_ours(name, path)]
    if len(ours) == len(paths):
        _close(folder)
        return True
    for path in ours:
        if not path.is_symlink():  # a link may lead to a copy that a whole laboratory shares
            _close(path)
    return False


def _is_ours(folder: str, path: Path) -> bool:
    if folder == "data":
        dataset = path.name.removeprefix(".download-")
        return (bundle_root() / "data_manifests" / f"{dataset}.yml").is_file()
    return re.fullmatch(f"{_ENTRY}|{_UNFINISHED_ENTRY}", path.name) is not None


def _close(path: Path) -> None:
    with contextlib.suppress(OSError):  # the disk may be read-only
        status = path.stat()
        if is_mine(status) and status.st_mode & _OPEN_TO_OTHERS:
            path.chmod(status.st_mode & ~_OPEN_TO_OTHERS)


def usage(folder: str) -> Usage:
    """How much one of the cache's ``FOLDERS`` holds."""
    close_to_others()
    sizes = []
    for path in folder_path(folder).rglob("*"):
        with contextlib.suppress(FileNotFoundError):  # a run may be at work beside us
            if path.is_file():
                sizes.append(path.stat().st_size)
    return Usage(len(sizes), sum(sizes))


def prune(unused_days: float = 0) -> Usage:
    """Remove the entries not used for that long, and return what went. Downloads are spared."""
    sizes = []
    for path in _entries():
        with contextlib.suppress(FileNotFoundError):
            status = path.stat()
            age_days = max(time.time() - status.st_mtime, 0) / _DAY_S
            # A killed run leaves an unfinished entry, but a young one may still be being written.
            least_days = 1 if path.suffix == ".part" else unused_days
            if is_mine(status) and age_days >= least_days:
                path.unlink()
                sizes.append(status.st_size)
    return Usage(len(sizes), sum(sizes))


def _entries() -> Iterator[Path]:
    for folder in ("tasks", "parsed"):
        for path in folder_path(folder).glob("*"):
            if _is_ours(folder, path) and path.is_file():
                yield path
