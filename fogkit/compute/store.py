"""Finished work, kept in the user's cache. An entry can always be computed again.

An entry is a line with the format's version and the key, a line with the checksum of what follows,
and then a pickle. Version 1 had only the key before its pickle, and is still read.
"""

import contextlib
import os
import pickle
import re
import warnings
import zlib
from pathlib import Path
from typing import IO, Any

import cloudpickle

from fogkit.files import atomic_path

_TITLE = "fogkit cache 2"
_BLANK_CHECKSUM = b"00000000\n"
_BLOCK_BYTES = 1 << 20


def load(path: Path, key: str) -> Any:
    """The value saved at ``path`` under ``key``; None if it is absent, stale or damaged."""
    try:
        with path.open("rb") as file:
            if not _check_header(file, key):
                return None
            value = pickle.load(file)
    except Exception:  # a damaged pickle can raise nearly anything
        return None
    with contextlib.suppress(OSError):  # the cache may be read-only
        os.utime(path)  # so that pruning can tell when the entry was last used
    return value


def save(path: Path, key: str, value: Any) -> None:
    """Save atomically. A cache that cannot be written costs time later, not this result."""
    try:
        with atomic_path(path) as partial, partial.open("w+b") as file:
            file.write(f"{_TITLE} {key}\n".encode())
            checksum_at = file.tell()
            file.write(_BLANK_CHECKSUM)
            # A result may hold a notebook's own function, which plain pickle cannot store.
            cloudpickle.dump(value, file, protocol=5)
            file.seek(checksum_at + len(_BLANK_CHECKSUM))
            checksum = _checksum_of_rest(file)
            file.seek(checksum_at)
            file.write(checksum)
    except (OSError, pickle.PicklingError, TypeError) as error:
        warnings.warn(f"could not cache {path.name}: {error}", stacklevel=2)


def is_entry(path: Path) -> bool:
    """Whether a file begins as an entry of either version does."""
    with path.open("rb") as file:
        first_line = file.readline(100)
    return re.fullmatch(rb"(fogkit cache \d+ )?[0-9a-f]{64}\n", first_line) is not None


def _check_header(file: IO[bytes], key: str) -> bool:
    """Whether the entry has this key and is intact. The file is left at the start of the pickle."""
    first_line = file.readline()
    if first_line == f"{key}\n".encode():  # version 1
        return True
    if first_line != f"{_TITLE} {key}\n".encode():
        return False
    stored_checksum = file.readline()
    pickle_at = file.tell()
    intact = stored_checksum == _checksum_of_rest(file)
    file.seek(pickle_at)
    return intact


def _checksum_of_rest(file: IO[bytes]) -> bytes:
    """CRC-32 catches any one changed bit, and is fast enough for a whole parsed dataset."""
    checksum = 0
    while block := file.read(_BLOCK_BYTES):
        checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}\n".encode()
