"""Writing a command's results without harming what is already there.

One rule serves every command: it replaces only what it wrote itself and nobody has changed since,
and never an input. To know that, it keeps a hidden list of its files' checksums beside them.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.files import atomic_path, write_text

FORMAT_VERSION = 1
_BEING_WRITTEN = "being written"

Files = Mapping[str, str | bytes]


class Outputs:
    """The files that ``owner`` writes into ``folder``. With no owner, none is ever replaced.

    Older releases kept no list. Where there is none, a file counts as the owner's if it is no
    newer than ``finished``, a file that such a release wrote last.
    """

    def __init__(
        self,
        folder: Path,
        overwrite: bool = False,
        inputs: Iterable[Path] = (),
        owner: str | None = "files",
        finished: Path | None = None,
    ) -> None:
        self.folder, self.overwrite, self.inputs = folder, overwrite, list(inputs)
        nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise FogkitError(f"{nearest} is not a folder that can be written to")
        self._list = folder / f".fogkit-{owner}.json" if owner else None
        self._written = _read_list(self._list)
        is_older = finished is not None and finished.is_file() and not self._written
        self._ours_until = finished.stat().st_mtime if finished and is_older else 0

    def check(self, names: Iterable[str], is_whole: bool = False) -> None:
        """Refuse now, before any slow work, what :meth:`write` would refuse."""
        inputs = {_identity(path) for path in self.inputs if path.exists()}
        for name in dict.fromkeys([*names, *(self._written if is_whole else ())]):
            path = self.folder / name
            if not path.exists():
                continue
            if path.is_dir() or _identity(path) in inputs:
                raise FogkitError(f"{path} is an input or a folder; choose another place")
            if not self._is_as_written(name):
                cause = (
                    "has been changed since"
                    if name in self._written
                    else "exists, and is not one that"
                )
                raise FogkitError(
                    f"{path} {cause} this command wrote{' it' * (name in self._written)}, so it is "
                    "never replaced. Choose another place, or move that file away"
                )
            if not self.overwrite:
                raise FogkitError(f"{path} exists; choose another place, or pass --overwrite")

    def write(self, files: Files, amended: Files | None = None, is_whole: bool = False) -> None:
        """No file takes its name until all are written.

        ``amended`` are files that the caller has read and added to, so nothing in them is lost. If
        the files are the ``whole`` of the owner's results, its earlier ones are removed.
        """
        self.check(files, is_whole)
        amended = amended or {}
        ours = {*files, *(name for name in amended if self._is_as_written(name))}
        checksums = {}
        with ExitStack() as stack:
            for name, content in {**files, **amended}.items():
                content = content.encode() if isinstance(content, str) else content
                stack.enter_context(atomic_path(self.folder / name)).write_bytes(content)
                checksums[name] = _checksum(content)
        if is_whole:
            self.remove(self._written.keys() - checksums.keys())
        self._note({name: checksum for name, checksum in checksums.items() if name in ours})

    def remove(self, names: Iterable[str]) -> None:
        """Remove earlier results that no longer apply. One that has been changed since stays."""
        for name in self._written.keys() & set(names):
            path = self.folder / name
            if not path.exists() or self._is_as_written(name):
                path.unlink(missing_ok=True)
                del self._written[name]
        self._note({})

    @contextmanager
    def writing(self, names: Iterable[str]) -> Iterator[None]:
        """For files that another program writes. If that is killed, they are still the owner's."""
        paths = {name: self.folder / name for name in names}
        self.check(paths)
        self._note(dict.fromkeys(paths, _BEING_WRITTEN))
        try:
            yield
        finally:
            self._written = {k: v for k, v in self._written.items() if k not in paths}
            self._note(
                {k: _checksum(path.read_bytes()) for k, path in paths.items() if path.is_file()}
            )

    def _is_as_written(self, name: str) -> bool:
        path = self.folder / name
        if name not in self._written:
            return path.stat().st_mtime <= self._ours_until and self._ours_until > 0
        return self._written[name] in (_BEING_WRITTEN, _checksum(path.read_bytes()))

    def _note(self, checksums: Mapping[str, str]) -> None:
        self._written |= checksums
        if self._list:
            content = {"format_version": FORMAT_VERSION, "files": self._written}
            write_text(self._list, json.dumps(content, indent=0) + "\n")


def _read_list(path: Path | None) -> dict[str, str]:
    """A list that cannot be read vouches for nothing, and none vouches for a file outside."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        content = json.loads(path.read_bytes()) if path else {}
        if content["format_version"] == FORMAT_VERSION:
            return {
                name: str(checksum)
                for name, checksum in content["files"].items()
                if not Path(name).anchor and ".." not in Path(name).parts
            }
    return {}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _identity(path: Path) -> tuple[int, int]:
    """The same for every name of one file."""
    facts = path.stat()
    return facts.st_dev, facts.st_ino
