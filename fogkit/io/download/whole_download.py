"""Downloading a whole file, carrying on from wherever an earlier attempt stopped."""

import json
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import requests

from fogkit.compute.progress import Progress, describe_size
from fogkit.files import write_text
from fogkit.io.download import web

_NOTE_VERSION = 1
_BLOCK_BYTES = 1 << 16


def download_whole(url: str, path: Path, progress: bool) -> None:
    """Make ``path`` a copy of ``url``. A note beside it says what its bytes are the start of."""
    most_bytes = 0
    failures = 0
    while True:
        try:
            _carry_on(url, path, progress)
            return
        except web.BROKEN_OFF:
            # Only attempts that get no further count, so a poor connection still finishes.
            failures = 1 if _size(path) > most_bytes else failures + 1
            most_bytes = max(most_bytes, _size(path))
            if failures == web.ATTEMPTS:
                if not _read_note(path).get("resumes"):
                    discard(path)  # this server could never add to it
                raise web.TransferError("the connection keeps breaking off") from None
            web.wait("The connection broke off", failures)


def discard(path: Path) -> None:
    """Remove a download, whole or not, and its note."""
    path.unlink(missing_ok=True)
    _note_path(path).unlink(missing_ok=True)


def _carry_on(url: str, path: Path, progress: bool) -> None:
    note = _read_note(path)
    have = _size(path) if note.get("url") == url else 0
    size = note.get("size") or 0
    if 0 < have == size:
        return
    if 0 < have < size:
        # Some servers refuse a range outright, where others ignore it.
        with suppress(web.RefusedError), web.get(url, {"Range": f"bytes={have}-"}) as response:
            same_size = web.file_size(response) == size
            same_version = web.file_version(response) == note.get("version")
            if same_size and same_version and web.range_start(response) == have:
                _write_note(path, url, response)
                _receive(response, path, progress)
                return
        print(f"The server cannot resume {path.name}, so it starts afresh.", file=sys.stderr)
    with web.get(url, {}) as response:
        path.unlink(missing_ok=True)
        _write_note(path, url, response)
        _receive(response, path, progress)


def _receive(response: requests.Response, path: Path, progress: bool) -> None:
    """State the size, and then add the answer's body to the end of the file."""
    have = _size(path)
    size = web.file_size(response)
    if progress:
        stated = "of a size that the server does not give" if size is None else describe_size(size)
        print(f"Downloading {path.name}, {stated}.", file=sys.stderr, flush=True)
    free = shutil.disk_usage(path.parent).free
    if size is not None and size - have > free:
        raise web.TransferError(
            f"it needs {describe_size(size - have)} of disk, but {path.parent} has "
            f"{describe_size(free)} free. Make room, or set FOGKIT_CACHE to a larger disk"
        )
    counter = Progress(path.name, size, have, in_bytes=True, shown=progress)
    with path.open("ab") as file, counter:
        for block in response.iter_content(_BLOCK_BYTES):
            file.write(block)
            counter.advance(len(block))
    if size is not None and _size(path) < size:
        raise requests.ConnectionError("the answer ended early")


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _note_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.json")


def _write_note(path: Path, url: str, response: requests.Response) -> None:
    offers_ranges = response.headers.get("Accept-Ranges") == "bytes"
    note = {
        "format_version": _NOTE_VERSION,
        "url": url,
        "size": web.file_size(response),
        "version": web.file_version(response),
        "resumes": offers_ranges or web.range_start(response) is not None,
    }
    write_text(_note_path(path), json.dumps(note))


def _read_note(path: Path) -> dict[str, Any]:
    """The note, or an empty one if it is absent or unreadable: the download then starts afresh."""
    try:
        note = json.loads(_note_path(path).read_bytes())
    except (OSError, ValueError):
        return {}
    return note if isinstance(note, dict) and note.get("format_version") == _NOTE_VERSION else {}
