"""Downloading a dataset: the only part of fogkit that touches the network."""

import os
import tempfile
from pathlib import Path

import pooch

from fogkit.data.dataset import download_dir, how_to_get, load_dataset
from fogkit.data.manifest import Download, Manifest, load_manifest
from fogkit.errors import DataError, FogkitError


def fetch(name_or_manifest: str | Path | Manifest, progress: bool = True) -> Path:
    """Download a dataset into the cache, unless it is there already, and return its folder.

    A download takes its place only after it has passed its checksum, where one is known, and
    has been read and found to hold the counts in the manifest.
    """
    manifest = load_manifest(name_or_manifest)
    if manifest.reader == "simulator":
        raise FogkitError(f"{manifest.name} is generated when asked for: nothing to download")
    if not manifest.source.downloads:
        raise FogkitError(f"fogkit cannot download {manifest.name}. {how_to_get(manifest)}")
    folder = manifest.root or download_dir(manifest)
    downloads = manifest.source.downloads
    if all(_is_intact(folder / d.file, d) for d in downloads) and not _faults(manifest, folder):
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".download-", dir=folder.parent) as name:
        staging = Path(name)
        for download in downloads:
            _download(download, staging, progress)
        if faults := _faults(manifest, staging):
            raise DataError(f"the download of {manifest.name} was discarded: {'; '.join(faults)}")
        folder.mkdir(exist_ok=True)
        for download in downloads:
            os.replace(staging / download.file, folder / download.file)
    return folder


def _is_intact(path: Path, download: Download) -> bool:
    if not path.is_file() or download.checksum is None:
        return path.is_file()
    algorithm, expected = download.checksum.split(":")
    return bool(pooch.file_hash(str(path), algorithm) == expected)


def _faults(manifest: Manifest, folder: Path) -> list[str]:
    try:
        return load_dataset(manifest.model_copy(update={"root": folder}), "book").count_mismatches()
    except DataError as error:
        return [str(error)]


def _download(download: Download, folder: Path, progress: bool) -> None:
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=progress, timeout=60)
    try:
        pooch.retrieve(download.url, download.checksum, download.file, folder, None, downloader)
    except (OSError, ValueError) as error:  # a failed request is an OSError, a bad hash ValueError
        raise DataError(f"could not fetch {download.file} from {download.url}: {error}") from None
