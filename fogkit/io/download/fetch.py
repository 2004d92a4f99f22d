"""Downloading a dataset: the only part of fogkit that touches the network."""

import hashlib
import os
import shutil
from pathlib import Path

from fogkit.compute import cache
from fogkit.errors import DataError, FogkitError
from fogkit.io.dataset import download_dir, how_to_get, load_dataset
from fogkit.io.download.whole_download import discard, download_whole
from fogkit.io.download.zip_members import download_members
from fogkit.io.manifest import Download, Manifest, dataset_names, load_manifest


def fetchable_names() -> list[str]:
    """The datasets whose manifests say where to download them."""
    return [name for name in dataset_names() if load_manifest(name).source.downloads]


def fetch(name_or_manifest: str | Path | Manifest, progress: bool = True) -> Path:
    """Download a dataset into the cache, unless it is there already, and return its folder.

    A download takes its place only after it has passed its checksum, where one is known, and
    has been read and found to hold the counts in the manifest. An interrupted one is resumed,
    and one that passed its checksum is never deleted.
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
            _download(download, staging, workspace / "members" / download.file, progress)
        except OSError as error:  # a failed request is an OSError too
            raise DataError(
                f"could not fetch {download.file} from {download.url}: {error}."
                f"{_what_next(manifest, workspace, folder)}"
            ) from None
    if faults := _faults(manifest, staging):
        for download in manifest.source.downloads:
            if not download.checksum:  # it may be a server's error page, so ask for it again
                discard(staging / download.file)
        raise DataError(
            f"the download of {manifest.name} is not what its manifest describes: "
            f"{'; '.join(faults)}."
            f"{_what_next(manifest, workspace, folder)}"
        )
    folder.mkdir(mode=0o777 if manifest.root else 0o700, exist_ok=True)  # the cache is private
    for download in manifest.source.downloads:
        os.replace(staging / download.file, folder / download.file)
    shutil.rmtree(workspace)
    return folder


def _download(download: Download, staging: Path, members_folder: Path, progress: bool) -> None:
    path = staging / download.file
    if download.members:
        members_folder.mkdir(parents=True, exist_ok=True)
        download_members(download.url, download.members, path, members_folder, progress)
        return
    if download.checksum and path.is_file() and _is_intact(path, download):
        return
    download_whole(download.url, path, progress)
    if not _is_intact(path, download):
        discard(path)
        raise OSError(f"its content does not match the checksum {download.checksum}")


def _what_next(manifest: Manifest, workspace: Path, folder: Path) -> str:
    advice = ""
    if any(path.is_file() and path.suffix != ".json" for path in workspace.rglob("*")):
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
        if path.is_file() and not _is_intact(path, download):
            return False
        if not path.is_file() and not manifest.book_subset.counts:
            return False
    return not _faults(manifest, folder)


def _is_intact(path: Path, download: Download) -> bool:
    if download.checksum is None:
        return True
    algorithm, expected = download.checksum.split(":")
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest() == expected


def _faults(manifest: Manifest, folder: Path) -> list[str]:
    try:
        return load_dataset(manifest.model_copy(update={"root": folder}), "book").count_mismatches()
    except DataError as error:
        return [str(error)]
