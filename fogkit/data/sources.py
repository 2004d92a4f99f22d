"""Finding a dataset's files in folders and zips."""

import os
import posixpath
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Self

from fogkit.errors import DataError


@dataclass(frozen=True)
class SourceFile:
    """A file on disk, or a ``member`` of the open zip at ``path``."""

    path: Path
    archive: zipfile.ZipFile | None = None
    member: str = ""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.archive else str(self.path)

    @property
    def location(self) -> PurePosixPath:
        return PurePosixPath(self.path.as_posix(), self.member)

    @property
    def name(self) -> str:
        return self.location.name

    @property
    def stem(self) -> str:
        return self.location.stem

    @property
    def size(self) -> int:
        if self.archive:
            return self.archive.getinfo(self.member).file_size
        return self.path.stat().st_size

    def open(self) -> IO[bytes]:
        try:
            return self.archive.open(self.member) if self.archive else self.path.open("rb")
        except (OSError, zipfile.BadZipFile, RuntimeError) as error:
            raise DataError(f"{self} cannot be read: {error}") from None

    def relative(self, path: str) -> "SourceFile | None":
        """The file at ``path`` from this one's folder, in any letter case."""
        if self.archive:
            wanted = posixpath.normpath(PurePosixPath(self.member).parent / path)
            named = [name for name in self.archive.namelist() if name.lower() == wanted.lower()]
            if named:
                return replace(self, member=named[0])
            path = wanted.removeprefix("../")  # the zip counts as a folder
        target = Path(os.path.normpath(self.path.parent / path))
        if not target.is_file() and target.parent.is_dir():
            alike = (p for p in target.parent.iterdir() if p.name.lower() == target.name.lower())
            target = next(alike, target)
        return SourceFile(target) if target.is_file() else None

    def read(self) -> bytes:
        try:
            return self.archive.read(self.member) if self.archive else self.path.read_bytes()
        except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise DataError(f"{self} cannot be read: {error}") from None


class FileTree:
    """Every file under ``root`` (a folder, a zip or one file), looking inside zips."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.broken_zips: list[Path] = []
        self._archives: list[zipfile.ZipFile] = []
        found = [file for path in _walk(root) for file in self._expand(path)]
        self._files = sorted(found, key=lambda file: file.archive is not None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for archive in self._archives:
            archive.close()

    def paths(self) -> dict[str, SourceFile]:
        """Every file by its path from the root, where a zip counts as a folder."""
        inside = self.root.is_dir() or self.root.suffix.lower() == ".zip"
        base = (self.root if inside else self.root.parent).as_posix()
        return {str(file.location.relative_to(base)): file for file in self._files}

    def find(self, patterns: Sequence[str]) -> list[SourceFile]:
        """The files whose path ends in one of the patterns, in any letter case, sorted by name.

        A file that is there twice (a zip beside its unpacked copy) counts once.
        """
        found: dict[str, SourceFile] = {}
        for file in self._files:
            location = PurePosixPath(str(file.location).lower())
            if any(location.match(pattern.lower()) for pattern in patterns):
                first = found.setdefault(location.name, file)
                if first.size != file.size:
                    raise DataError(f"{first} and {file} share a name but differ; move one away")
        return [found[name] for name in sorted(found)]

    def beside(self, file: SourceFile, name: str) -> SourceFile | None:
        """The file called ``name`` that lies closest to ``file``, such as its metadata table."""

        def closeness(other: SourceFile) -> tuple[int, int]:
            shared = os.path.commonprefix([file.location.parts, other.location.parts])
            return len(shared), -len(other.location.parts)

        named = [other for other in self._files if other.name.lower() == name.lower()]
        return max(named, key=closeness, default=None)

    def fingerprint(self) -> str:
        """Changes whenever a file in the tree is added, removed or written to."""
        paths = sorted({file.path for file in self._files} | set(self.broken_zips))
        states = {str(path.resolve()): path.stat() for path in paths if path.exists()}
        return repr({p: (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for p, s in states.items()})

    def _expand(self, path: Path) -> list[SourceFile]:
        if path.suffix.lower() != ".zip":
            return [SourceFile(path)]
        try:
            archive = zipfile.ZipFile(path)
        except (zipfile.BadZipFile, OSError):
            self.broken_zips.append(path)
            return []
        self._archives.append(archive)
        return [
            SourceFile(path, archive, member)
            for member in archive.namelist()
            if not member.endswith("/") and not _is_litter(PurePosixPath(member).name)
        ]


def _is_litter(name: str) -> bool:
    """Hidden files, macOS resource forks and Office lock files."""
    return name.startswith((".", "~$"))


def _walk(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    visited = set()  # links are followed, so guard against cycles
    for folder, subfolders, names in os.walk(root, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        subfolders[:] = sorted(name for name in subfolders if not _is_litter(name))
        yield from (Path(folder, name) for name in sorted(names) if not _is_litter(name))
