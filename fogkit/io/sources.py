"""Finding a dataset's files in folders and zips, and opening them."""

import functools
import gzip
import io
import lzma
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Self, cast

from fogkit.errors import DataError, FogkitError
from fogkit.io.own_results import is_own_result

_SMALL_MEMBER_BYTES = 16 << 20
_COUNTED_BYTES = 1 << 20
_GZIP = b"\x1f\x8b\x08"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
_ZIP_FAULTS = (*_DAMAGE, OSError, RuntimeError, ValueError)
# A zip with one of these members is a single file: an ActiGraph recording, or a workbook.
_DOCUMENT_MEMBERS = {"log.bin", "activity.bin", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENTS = (".gt3x", ".xlsx", ".xls", ".ods", ".docx", ".npz")


def without_suffix(name: str) -> str:
    """``walk.csv`` and ``walk.csv.gz`` both give ``walk``."""
    return re.sub(r"(?<=[^/])\.\w+(\.gz)?$", "", name, flags=re.IGNORECASE)


@dataclass(frozen=True)
class SourceFile:
    """A file on disk, or a ``member`` of the open zip at ``path``."""

    path: Path
    archive: zipfile.ZipFile | None = None
    member: str = ""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.archive else str(self.path)

    @functools.cached_property
    def location(self) -> PurePosixPath:
        return PurePosixPath(self.path.as_posix(), self.member)

    @property
    def name(self) -> str:
        return self.location.name

    @property
    def stem(self) -> str:
        return without_suffix(self.name)

    @property
    def size(self) -> int:
        if self.archive:
            return self.archive.getinfo(self.member).file_size
        return self.path.stat().st_size

    @property
    def unpacked_size(self) -> int:
        """The size of the content. Too low for a gzip file of several members, or of over 4 GB."""
        with self._open_stored() as stream:
            if stream.read(len(_GZIP)) != _GZIP:
                return self.size
            stream.seek(self.size - min(4, self.size))  # gzip ends with the size of its content
            return max(self.size, int.from_bytes(stream.read(4), "little"))

    @property
    def is_own_result(self) -> bool:
        """Whether fogkit wrote it. A file that cannot be opened is left for its reader to name."""
        try:
            return is_own_result(self.name, self.read)
        except DataError:
            return False

    def holds_more_than(self, most_bytes: int) -> bool:
        """A gzip file need not state its true size, so its bytes are counted as they are read."""
        with self.open() as stream:
            if not isinstance(stream, gzip.GzipFile):
                return self.size > most_bytes
            count = 0
            while count <= most_bytes and (chunk := stream.read(_COUNTED_BYTES)):
                count += len(chunk)
        return count > most_bytes

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The file's content. A gzip file is unpacked as it is read."""
        with self._open_stored() as stream:
            packed = stream.read(len(_GZIP)) == _GZIP
            stream.seek(0)
            yield cast(IO[bytes], gzip.GzipFile(fileobj=stream)) if packed else stream

    @contextmanager
    def _open_stored(self) -> Iterator[IO[bytes]]:
        try:
            stream = (
                _open_member(self.archive, self.member) if self.archive else self.path.open("rb")
            )
        except _ZIP_FAULTS as error:
            raise DataError(f"{self} cannot be opened ({error}); copy it again") from None
        try:
            with stream:
                yield stream
        except _DAMAGE as error:
            raise DataError(
                f"{self} is compressed, and is damaged or cut short ({error}); copy it again"
            ) from None

    def read(self, most_bytes: int = -1) -> bytes:
        """The content, or its first ``most_bytes``."""
        with self.open() as stream:
            return stream.read(most_bytes)

    def neighbours(self, form: str = ".*", up: int = 0) -> list["SourceFile"]:
        """The other files whose names match ``form``, in this folder or in one ``up`` above it."""
        wanted = re.compile(form, re.IGNORECASE)
        if self.archive:
            folder = PurePosixPath(posixpath.normpath(f"{self.member}/../{'../' * up}"))
            files = [
                replace(self, member=member)
                for member in sorted(self.archive.namelist())
                if wanted.fullmatch(posixpath.basename(member))
                and PurePosixPath(member).parent == folder
                and not member.endswith("/")
            ]
        else:
            place = Path(os.path.normpath(self.path.parent / ("../" * up)))
            names = sorted(os.listdir(place)) if os.access(place, os.R_OK) else []
            named = [place / name for name in names if wanted.fullmatch(name)]
            files = [SourceFile(path) for path in named if path.is_file()]
        return [file for file in files if file != self and not _is_litter(file.name)]

    def relative(self, path: str) -> "SourceFile | None":
        """The file at ``path`` from this one's folder, in any letter case."""
        if self.archive:
            wanted = posixpath.normpath(PurePosixPath(self.member).parent / path)
            if member := _members_in_lower_case(self.archive).get(wanted.lower()):
                return replace(self, member=member)
            path = wanted.removeprefix("../")  # the zip counts as a folder
        target = Path(os.path.normpath(self.path.parent / path))
        if not target.is_file() and target.parent.is_dir():
            names = _names_in_lower_case(target.parent)
            target = target.parent / names.get(target.name.lower(), target.name)
        return SourceFile(target) if target.is_file() else None


# Each of thousands of recordings may look for its labels, so the two listings are kept.
@functools.lru_cache(maxsize=8)
def _members_in_lower_case(archive: zipfile.ZipFile) -> dict[str, str]:
    return {name.lower(): name for name in reversed(archive.namelist())}


@functools.lru_cache(maxsize=8)
def _names_in_lower_case(folder: Path) -> dict[str, str]:
    return {name.lower(): name for name in os.listdir(folder)}


@contextmanager
def reading(file: SourceFile, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a bad file into an error that helps.

    ``kind`` says what the file appears to be, as in "a workbook".
    """
    try:
        yield
    except (FogkitError, ImportError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except MemoryError:
        raise DataError(
            f"{file} appears to be {kind}, but is damaged or too large for this computer's "
            "memory; export it again, in parts"
        ) from None
    except BaseException as error:  # a library written in Rust panics with no ordinary Exception
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise DataError(
            f"{file} appears to be {kind}, but is damaged or cut short ({detail}); "
            "copy or export it again"
        ) from error


def _open_member(archive: zipfile.ZipFile, member: str) -> IO[bytes]:
    if archive.getinfo(member).file_size > _SMALL_MEMBER_BYTES:
        return archive.open(member)
    return io.BytesIO(_small_member(archive, member))


@functools.lru_cache(maxsize=2)
def _small_member(archive: zipfile.ZipFile, member: str) -> bytes:
    """A file is opened several times in a row, and unpacking it each time would be slow."""
    return archive.read(member)


class FileTree:
    """Every file under ``root`` (a folder, a zip or one file), looking inside zips.

    fogkit's own results are left out of a folder or a zip.
    """

    def __init__(self, root: Path) -> None:
        _names_in_lower_case.cache_clear()  # files may have come or gone since the last reading
        self.root = root
        self.broken_zips: list[Path] = []
        self._archives: list[zipfile.ZipFile] = []
        files = [file for path in _walk(root) for file in self._expand(path)]
        self._all_paths = {file.path for file in files}
        kept = [file for file in files if file == SourceFile(root) or not file.is_own_result]
        self._files = sorted(kept, key=lambda file: file.archive is not None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for archive in self._archives:
            archive.close()

    def paths(self) -> dict[str, SourceFile]:
        """Every file by its path from the root, where a zip counts as a folder."""
        inside = self.root.is_dir() or bool(self._archives)
        base = (self.root if inside else self.root.parent).as_posix()
        return {str(file.location.relative_to(base)): file for file in self._files}

    def find(self, patterns: Sequence[str], by_folder: bool = False) -> list[SourceFile]:
        """The files whose path ends in one of the patterns, in any letter case, sorted by name.

        A file that is there twice (a zip beside its unpacked copy) counts once. With ``by_folder``,
        the name of a file's folder counts as part of its own name.
        """
        by_name: dict[str, SourceFile] = {}
        for file in self._files:
            location = PurePosixPath(str(file.location).lower())
            if any(location.match(pattern.lower()) for pattern in patterns):
                name = f"{location.parent.name}/{location.name}" if by_folder else location.name
                first = by_name.setdefault(name, file)
                if first.size != file.size:
                    raise DataError(f"{first} and {file} share a name but differ; move one away")
        return [by_name[name] for name in sorted(by_name)]

    def beside(self, file: SourceFile, name: str) -> SourceFile | None:
        """The file called ``name`` that lies closest to ``file``, such as its metadata table."""

        def closeness(other: SourceFile) -> tuple[int, int]:
            shared = os.path.commonprefix([file.location.parts, other.location.parts])
            return len(shared), -len(other.location.parts)

        named = [other for other in self._files if other.name.lower() == name.lower()]
        return max(named, key=closeness, default=None)

    def fingerprint(self) -> str:
        """Changes whenever a file in the tree is added, removed or written to."""
        paths = sorted(self._all_paths | set(self.broken_zips))
        states = {str(path.resolve()): path.stat() for path in paths if path.exists()}
        return repr({p: (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for p, s in states.items()})

    def _expand(self, path: Path) -> list[SourceFile]:
        named_zip = path.suffix.lower() == ".zip"
        if not named_zip and not (path == self.root and zipfile.is_zipfile(path)):
            return [SourceFile(path)]
        try:
            archive = zipfile.ZipFile(path)
        except _ZIP_FAULTS:
            if not named_zip:
                return [SourceFile(path)]
            self.broken_zips.append(path)
            return []
        if _DOCUMENT_MEMBERS & set(archive.namelist()) or path.suffix.lower() in _DOCUMENTS:
            archive.close()
            return [SourceFile(path)]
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
