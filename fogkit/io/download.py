"""Downloading a dataset: the only part of fogkit that touches the network."""

import hashlib
import os
import shutil
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import pooch
import requests
import urllib3
from remotezip import RemoteZip, RemoteZipError
from requests.adapters import HTTPAdapter
from tqdm import tqdm

from fogkit import __version__
from fogkit.compute import cache
from fogkit.errors import DataError, FogkitError
from fogkit.files import atomic_path
from fogkit.io.dataset import download_dir, how_to_get, load_dataset
from fogkit.io.manifest import Download, Manifest, dataset_names, load_manifest

_HEADERS = {
    "User-Agent": f"fogkit/{__version__} (dataset downloader)",  # Zenodo refuses that of requests
    "Accept-Encoding": "identity",  # so that the positions in a range are those of the file itself
}
# Without a Retry-After, the pauses double and add up to a minute, which outlasts a rate limit.
_RETRY = urllib3.Retry(
    total=6,
    connect=1,
    backoff_factor=1,
    status_forcelist=(429, 500, 502, 503, 504),
    raise_on_status=False,
)
_TIMEOUT_S = 60
_BLOCK_BYTES = 65_536
# pooch reports a wrong checksum as a ValueError, and requests any failure as an OSError.
_TRANSFER_ERRORS = (OSError, ValueError, RemoteZipError, urllib3.exceptions.HTTPError)
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


def fetchable_names() -> list[str]:
    """The datasets whose manifests say where to download them."""
    return [name for name in dataset_names() if load_manifest(name).source.downloads]


def fetch(name_or_manifest: str | Path | Manifest, *, progress: bool = True) -> Path:
    """Download a dataset into the cache, unless it is there already, and return its folder.

    A download takes its place only after it has passed its checksum, where one is known, and
    has been read and found to hold the counts in the manifest. One that passed its checksum is
    never deleted, and the members of a zip that have arrived are not asked for again.
    """
    manifest = load_manifest(name_or_manifest)
    if manifest.reader == "simulator":
        raise FogkitError(f"{manifest.name} is generated when asked for: nothing to download")
    if not manifest.source.downloads:
        raise FogkitError(f"fogkit cannot download {manifest.name}. {how_to_get(manifest)}")
    folder = manifest.root or download_dir(manifest)
    if _is_complete(manifest, folder):
        return folder

    # The name is the same each time, so that the next call finds what this one has received.
    workspace = folder.parent / f".download-{folder.name}"
    staging = workspace / "files"
    if manifest.root is None:
        try:
            cache.make_folder(folder.parent)
        except PermissionError as error:
            raise DataError(f"cannot download {manifest.name}: {error}") from None
    workspace.mkdir(mode=0o700, parents=True, exist_ok=True)
    staging.mkdir(exist_ok=True)
    for download in manifest.source.downloads:
        try:
            if download.members:
                unpacked = workspace / "members" / download.file
                _download_members(download, staging, unpacked, progress=progress)
            else:
                _download_whole(download, staging, progress=progress)
        except _TRANSFER_ERRORS as error:
            raise DataError(
                f"could not fetch {download.file} from {download.url}: {str(error).rstrip('.')}."
                f"{_what_next(manifest, workspace, folder)}"
            ) from None

    if faults := _faults(manifest, staging):
        for download in manifest.source.downloads:
            if not download.checksum:  # it may be a server's error page
                (staging / download.file).unlink()
        raise DataError(
            f"the download of {manifest.name} is not what its manifest describes: "
            f"{'; '.join(faults)}.{_what_next(manifest, workspace, folder)}"
        )
    folder.mkdir(mode=0o777 if manifest.root else 0o700, exist_ok=True)  # the cache is private
    for download in manifest.source.downloads:
        os.replace(staging / download.file, folder / download.file)
    shutil.rmtree(workspace)
    return folder


def _session() -> requests.Session:
    """A session that says who we are, and asks a busy server again."""
    session = requests.Session()
    session.headers.update(_HEADERS)
    session.mount("http://", HTTPAdapter(max_retries=_RETRY))
    session.mount("https://", HTTPAdapter(max_retries=_RETRY))
    return session


def _download_whole(download: Download, staging: Path, *, progress: bool) -> None:
    """Put the file in ``staging``. pooch gives it its name once it is whole and checked."""

    def receive(url: str, temporary: str, _: pooch.Pooch) -> None:
        """Stands in for pooch's downloader, which cannot be given a session."""
        with _session() as session, session.get(url, stream=True, timeout=_TIMEOUT_S) as response:
            response.raise_for_status()
            size = int(response.headers.get("Content-Length", 0))
            bar = _progress_bar(download.file, size, shown=progress)
            os.remove(temporary)  # pooch made it private, but a manifest's root may be shared
            with bar, open(temporary, "wb") as file:
                for block in response.iter_content(_BLOCK_BYTES):
                    file.write(block)
                    bar.update(len(block))

    if not download.checksum:  # nothing vouches for what an earlier call left
        (staging / download.file).unlink(missing_ok=True)
    fetcher = pooch.create(
        staging,
        base_url="",
        registry={download.file: download.checksum},
        urls={download.file: download.url},
        retry_if_failed=2,
    )
    fetcher.fetch(download.file, downloader=receive)


def _download_members(download: Download, staging: Path, unpacked: Path, *, progress: bool) -> None:
    """Take the wanted members out of a remote zip, and pack them into a small one in ``staging``.

    Those that have arrived stay in ``unpacked``, so that a later call can carry on.
    """
    try:
        with (
            _session() as session,
            RemoteZip(download.url, session=session, timeout=_TIMEOUT_S) as archive,
        ):
            members = _matching_members(archive, download.members)
            paths = {member: unpacked / _name_on_disk(member) for member in members}
            missing = [member for member in members if not paths[member].is_file()]
            size = sum(member.compress_size for member in missing)
            with _progress_bar(download.file, size, shown=progress) as bar:
                for member in missing:
                    _unpack(archive, member, paths[member])
                    bar.update(member.compress_size)
    except _ZIP_ERRORS as error:
        raise ValueError(f"it cannot be read as a zip ({error})") from None

    target = staging / download.file
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as small_zip:
        for member in members:
            small_zip.write(paths[member], member.filename)


def _matching_members(archive: zipfile.ZipFile, patterns: Sequence[str]) -> list[zipfile.ZipInfo]:
    """The files whose paths end in one of the patterns, in the order in which they are stored."""
    files = [member for member in archive.infolist() if not member.is_dir()]
    wanted = set()
    for pattern in patterns:
        matches = [
            file for file in files if PurePosixPath(file.filename.lower()).match(pattern.lower())
        ]
        if not matches:
            raise ValueError(f"the archive holds no {pattern}")
        wanted.update(matches)
    return sorted(wanted, key=lambda member: member.header_offset)


def _name_on_disk(member: zipfile.ZipInfo) -> str:
    """A name that changes with the content, and that no path in the archive can lead astray."""
    identity = f"{member.filename} {member.file_size} {member.CRC}"
    return hashlib.sha256(identity.encode()).hexdigest()


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> None:
    """zipfile checks the member's CRC as it reads, so only an intact file gets its name."""
    with atomic_path(path) as partial, archive.open(member) as packed, partial.open("wb") as file:
        shutil.copyfileobj(packed, file)


def _progress_bar(name: str, size_bytes: int, *, shown: bool) -> tqdm:
    return tqdm(desc=name, total=size_bytes, unit="B", unit_scale=True, disable=not shown)


def _what_next(manifest: Manifest, workspace: Path, folder: Path) -> str:
    """The advice that ends an error: how to carry on, and how to get the dataset by hand."""
    advice = ""
    if any(path.is_file() for path in workspace.rglob("*")):
        advice += (
            f"\nWhat has arrived is kept in {workspace}. "
            "Run the same command to carry on, or delete that folder to start afresh."
        )
    if instructions := manifest.source.instructions.strip():
        advice += f"\nTo get it by hand: {instructions} Put it, zipped or unpacked, in {folder}."
    return advice


def _is_complete(manifest: Manifest, folder: Path) -> bool:
    """Files put there by hand may have other names; the manifest's counts then vouch for them."""
    for download in manifest.source.downloads:
        path = folder / download.file
        if path.is_file() and not _passes_checksum(path, download):
            return False
        if not path.is_file() and not manifest.book_subset.counts:
            return False
    return not _faults(manifest, folder)


def _passes_checksum(path: Path, download: Download) -> bool:
    if download.checksum is None:
        return True
    algorithm, expected = download.checksum.split(":")
    return pooch.file_hash(str(path), algorithm) == expected


def _faults(manifest: Manifest, folder: Path) -> list[str]:
    """How the dataset in ``folder`` differs from the counts in its manifest."""
    try:
        return load_dataset(manifest.model_copy(update={"root": folder}), "book").count_mismatches()
    except DataError as error:
        return [str(error)]
