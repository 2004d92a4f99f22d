"""Taking some files out of a large zip on a web server, into a small zip of our own."""

import hashlib
import shutil
import sys
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from fogkit.compute.progress import Progress, describe_size
from fogkit.files import atomic_path
from fogkit.io.download.remote_file import RangesRefusedError, RemoteFile
from fogkit.io.download.web import TransferError
from fogkit.io.download.whole_download import download_whole

WHOLE_ARCHIVE = "whole archive.zip"


def download_members(
    url: str, patterns: Sequence[str], target: Path, workspace: Path, progress: bool
) -> None:
    """Write the zip ``target``, with the members whose paths end in one of the patterns.

    What has arrived stays in ``workspace``, so that a later call can carry on.
    """
    try:
        try:
            remote = RemoteFile(url)
            members = _take(remote, patterns, workspace, progress)
        except RangesRefusedError:
            print(
                "The server does not send parts of this archive, so all of it is needed.",
                file=sys.stderr,
            )
            download_whole(url, workspace / WHOLE_ARCHIVE, progress)
            members = _take(workspace / WHOLE_ARCHIVE, patterns, workspace, progress)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        # zipfile reports a failed read of the table of contents as a file that is not a zip.
        if isinstance(error.__context__, TransferError):
            raise error.__context__ from None
        raise TransferError(f"it cannot be read as a zip ({error})") from None
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for member in members:
            packed.write(_saved_path(member, workspace), member.filename)


def _take(
    source: RemoteFile | Path, patterns: Sequence[str], workspace: Path, progress: bool
) -> list[zipfile.ZipInfo]:
    """Unpack the matching members that are not in the workspace yet, and list all that match."""
    with zipfile.ZipFile(source) as archive:
        members = _matching(archive, patterns)
        missing = [member for member in members if not _saved_path(member, workspace).is_file()]
        if not missing:
            return members
        total = sum(member.compress_size for member in missing)
        if progress:
            print(f"Taking {len(missing):,} file(s), {describe_size(total)}.", file=sys.stderr)
        run_ends = _ends_of_runs(archive, missing)
        with Progress("files", total, in_bytes=True, shown=progress) as counter:
            for member in missing:
                if isinstance(source, RemoteFile):
                    source.wanted_until = run_ends[member]
                _unpack(archive, member, _saved_path(member, workspace))
                counter.advance(member.compress_size)
    return members


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> None:
    """zipfile checks the member's CRC as it reads, so only an intact file gets its name."""
    with atomic_path(path) as partial, archive.open(member) as packed, partial.open("wb") as file:
        shutil.copyfileobj(packed, file)


def _matching(archive: zipfile.ZipFile, patterns: Sequence[str]) -> list[zipfile.ZipInfo]:
    """The files that match, in the order in which they are stored."""
    files = [member for member in archive.infolist() if not member.is_dir()]
    members = set()
    for pattern in patterns:
        matches = {f for f in files if PurePosixPath(f.filename.lower()).match(pattern.lower())}
        if not matches:
            raise TransferError(f"the archive holds no {pattern}")
        members |= matches
    return sorted(members, key=lambda member: member.header_offset)


def _ends_of_runs(
    archive: zipfile.ZipFile, members: Sequence[zipfile.ZipInfo]
) -> dict[zipfile.ZipInfo, int]:
    """For each of ``members``, the position of the next thing in the archive that is not one."""
    wanted = set(members)
    ends = {}
    end = archive.start_dir  # the table of contents follows the last member
    for member in sorted(archive.infolist(), key=lambda one: one.header_offset, reverse=True):
        if member in wanted:
            ends[member] = end
        else:
            end = member.header_offset
    return ends


def _saved_path(member: zipfile.ZipInfo, workspace: Path) -> Path:
    """A name that changes with the content, and that no path in the archive can lead astray."""
    identity = f"{member.filename} {member.file_size} {member.CRC}"
    return workspace / hashlib.sha256(identity.encode()).hexdigest()
