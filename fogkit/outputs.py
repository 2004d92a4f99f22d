"""Writing a command's results without harming what is already there.

One rule serves every command: it replaces only what it wrote itself and nobody has changed since,
and never an input. To know that, it keeps a hidden list of its files' checksums beside them. A
checksum is listed before its file appears, so the rule holds wherever a command is killed.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.files import atomic_path, write_text

FORMAT_VERSION = 2

Files = Mapping[str, str | bytes]


class Outputs:
    """The files that ``owner`` writes into ``folder``. With no owner, none is ever replaced."""

    def __init__(
        self,
        folder: Path,
        overwrite: bool = False,
        inputs: Iterable[Path] = (),
        owner: str | None = "files",
    ) -> None:
        self.folder = folder
        self.overwrite = overwrite
        self.inputs = list(inputs)
        nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise FogkitError(f"{nearest} is not a folder that can be written to")
        self._list = folder / f".fogkit-{owner}.json" if owner else None
        self._written = _read_list(self._list)

    def is_as_written(self, name: str) -> bool:
        """Whether the file is there, and is just as the owner wrote it."""
        path = self.folder / name
        if name not in self._written or not path.is_file():
            return False
        return _checksum(path.read_bytes()) in self._written[name]

    def names(self) -> list[str]:
        """The files that the owner has written here."""
        return list(self._written)

    def check(self, names: Iterable[str], *, is_whole: bool = False) -> None:
        """Refuse now, before any slow work, what :meth:`write` would refuse."""
        self._written |= _read_list(self._list)  # another command may have added to it since
        inputs = {_identity(path) for path in self.inputs if path.exists()}
        if is_whole:
            names = [*names, *self._written]
        for name in dict.fromkeys(names):
            path = self.folder / name
            if not path.exists():
                continue
            if path.is_dir() or _identity(path) in inputs:
                raise FogkitError(f"{path} is an input or a folder; choose another place")
            if not self.is_as_written(name):
                cause = (
                    "has been changed since this command wrote it"
                    if name in self._written
                    else "exists, and is not one that this command wrote"
                )
                raise FogkitError(
                    f"{path} {cause}, so it is never replaced. "
                    "Choose another place, or move that file away"
                )
            if not self.overwrite:
                raise FogkitError(f"{path} exists; choose another place, or pass --overwrite")

    def write(self, files: Files, amended: Files | None = None, *, is_whole: bool = False) -> None:
        """Write them all, and then rename them in order: first ``amended``, and then ``files``.

        ``amended`` are files that the caller has read and added to, so nothing in them is lost. If
        the files are the ``whole`` of the owner's results, its earlier ones are removed last.
        """
        self.check(files, is_whole=is_whole)
        contents = {
            name: content.encode() if isinstance(content, str) else content
            for name, content in {**(amended or {}), **files}.items()
        }
        # An amended file that holds a user's changes does not become the owner's.
        checksums = {
            name: [_checksum(content)]
            for name, content in contents.items()
            if self.is_as_written(name) or not (self.folder / name).exists()
        }
        # While files are renamed, the list vouches for both the old content and the new.
        self._note({name: self._written.get(name, []) + new for name, new in checksums.items()})
        with ExitStack() as renames:
            for name in reversed(contents):  # the stack renames its last file first
                renames.enter_context(atomic_path(self.folder / name)).write_bytes(contents[name])
        self._note(checksums)
        if is_whole:
            self.remove(self._written.keys() - contents.keys())

    def remove(self, names: Iterable[str]) -> None:
        """Remove earlier results that no longer apply. One that has been changed since stays."""
        for name in self._written.keys() & set(names):
            path = self.folder / name
            if not path.exists() or self.is_as_written(name):
                path.unlink(missing_ok=True)
                del self._written[name]
        self._note({})

    def _note(self, checksums: Mapping[str, list[str]]) -> None:
        self._written |= checksums
        if self._list:
            content = {"format_version": FORMAT_VERSION, "files": self._written}
            write_text(self._list, json.dumps(content) + "\n")


def _read_list(path: Path | None) -> dict[str, list[str]]:
    """A list that cannot be read vouches for nothing, and none vouches for a file outside."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        content = json.loads(path.read_bytes()) if path else {}
        version = content["format_version"]
        if version in (1, FORMAT_VERSION):  # version 1 had one checksum for each file
            return {
                name: [checksums] if version == 1 else list(checksums)
                for name, checksums in content["files"].items()
                if not Path(name).anchor and ".." not in Path(name).parts
            }
    return {}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _identity(path: Path) -> tuple[int, int]:
    """The same for every name of one file."""
    facts = path.stat()
    return facts.st_dev, facts.st_ino
