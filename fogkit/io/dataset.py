"""Loading a dataset by name or manifest."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from fogkit.compute import cache, constants, store
from fogkit.compute.keys import with_software
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, count_labels
from fogkit.data.recording import Recording
from fogkit.data.simulator import simulate
from fogkit.errors import DataError, DatasetNotFoundError
from fogkit.io.manifest import Manifest, load_manifest
from fogkit.io.publishers import read_published
from fogkit.io.sources import FileTree, SourceFile

_WORTH_CACHING_BYTES = 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Sequence[Recording]):
    """A sequence of recordings, with their manifest and what looked wrong in the files."""

    manifest: Manifest
    recordings: tuple[Recording, ...]
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.recordings)

    def __getitem__(self, index: Any) -> Any:
        return self.recordings[index]

    def __repr__(self) -> str:
        mark = ", SIMULATED" if self.simulated else ""
        return f"Dataset({self.name!r}, {len(self)} recordings{mark})"

    @property
    def name(self) -> str:
        return self.manifest.name

    @property
    def simulated(self) -> bool:
        return self.manifest.simulated

    def summary(self) -> dict[str, Any]:
        """What was read, as ``fogkit inspect`` reports it."""
        kinds = sum((count_labels(r.labels) for r in self), Counter[Label]())
        return {
            "dataset": self.name,
            "simulated": self.simulated,
            "files": len({r.metadata.get("file", r.id) for r in self}),
            "recordings": len(self),
            "subjects": len({r.subject for r in self}),
            "rate_hz": self.manifest.rate_hz,
            "hours": round(sum(r.duration_s for r in self) / 3600, 2),
            "labelled_samples": sum(int(r.labelled.sum()) for r in self),
            "frozen_samples": sum(int(r.frozen.sum()) for r in self),
            "episodes": sum(len(find_runs(r.frozen)) for r in self),
            "labels": {label.name.lower(): kinds[label] for label in sorted(kinds)},
            "channels": list(dict.fromkeys(c for r in self for c in r.channels)),
            "warnings": list(self.warnings),
        }

    def count_mismatches(self) -> list[str]:
        """How these recordings differ from the counts that the manifest gives for its subset."""
        summary = self.summary()
        return [
            f"{key}: found {summary[key]}, the manifest expects {expected}"
            for key, expected in self.manifest.book_subset.counts.items()
            if summary[key] != expected
        ]


def download_dir(manifest: Manifest) -> Path:
    """Where ``fogkit fetch`` puts a dataset."""
    return cache.download_folder(manifest.name)


def _roots(manifest: Manifest) -> list[Path]:
    if manifest.root is not None:
        return [manifest.root]
    chosen = os.environ.get("FOGKIT_DATA")
    return [*([Path(chosen).expanduser()] if chosen else []), download_dir(manifest)]


def _find(tree: FileTree, manifest: Manifest) -> list[SourceFile]:
    if manifest.reader == "exports":
        # Imported here, so that a public dataset loads none of the code for users' files.
        from fogkit.io.assembly.collect import sensor_files

        return [one.file for one in sensor_files(tree, manifest)]
    # In uschad, every person's folder has the same file names.
    return tree.find(manifest.files, by_folder=manifest.reader == "uschad")


def find_root(manifest: Manifest) -> Path | None:
    """The first place that holds any of the dataset's files."""
    for root in _roots(manifest):
        with FileTree(root) as tree:
            if _find(tree, manifest):
                return root
    return None


def files_read(manifest: Manifest) -> set[Path]:
    """The files of signals, labels and metadata that a manifest names outright or by a pattern."""
    root = None if manifest.reader == "simulator" else find_root(manifest)
    if root is None:
        return set()
    with FileTree(root) as tree:
        signals = {file.path for file in _find(tree, manifest)}
    beside = [root / path for path in _side_files(manifest)]
    return signals | {path for path in beside if path.is_file()}


def is_available(name_or_manifest: str | Path | Manifest) -> bool:
    """Whether any of the dataset's files is on this computer."""
    manifest = load_manifest(name_or_manifest)
    return manifest.reader == "simulator" or find_root(manifest) is not None


def how_to_get(manifest: Manifest) -> str:
    """What the user has to do to obtain a dataset."""
    if manifest.source.downloads:
        return f"Run `fogkit fetch {manifest.name}`, or set FOGKIT_DATA to the folder that has it."
    if manifest.source.instructions:
        return (
            f"{manifest.source.instructions.strip()} Put it, zipped or unpacked, in "
            f"{download_dir(manifest)} or in any folder that FOGKIT_DATA names."
        )
    if manifest.root is None:
        return "Check files in the manifest, and set its root to their folder, such as `root: .`"
    return "Check root and files in the manifest."


def load_dataset(name_or_manifest: str | Path | Manifest, subset: str = "all") -> Dataset:
    """Read a dataset from its manifest's ``root``, or else ``FOGKIT_DATA``, then the cache.

    An absent dataset is an error. Nothing is downloaded and nothing is simulated in its place.

    :param name_or_manifest: One of :func:`dataset_names`, or a manifest or its path.
    :param subset: ``"all"`` for every file found, or ``"book"`` for what the recorded edition
        used, which is the same in a download and in the book's own copy.
    """
    if subset not in ("all", "book"):
        raise DataError(f"subset must be 'all' or 'book', not {subset!r}")
    manifest = load_manifest(name_or_manifest)
    if manifest.reader == "simulator":
        return Dataset(manifest, tuple(simulate(rate_hz=manifest.rate_hz)))
    reading = manifest.for_subset(subset)
    slot = f"{manifest.name}.{manifest.reader}.{subset}"
    places = []
    for root in _roots(manifest):
        with FileTree(root) as tree:
            files = [f for f in _find(tree, manifest) if reading.book_subset.holds(f.stem)]
            if not files:
                broken = "".join(f" (not a readable zip: {path})" for path in tree.broken_zips)
                places.append(f"{root}{broken}")
                continue
            dataset = _read_or_reuse(reading, tree, files, slot)
        measured = manifest.model_copy(update={"rate_hz": dataset.manifest.rate_hz})
        dataset = replace(dataset, manifest=measured)
        mismatches = dataset.count_mismatches() if subset == "book" else []
        return replace(dataset, warnings=(*dataset.warnings, *mismatches))
    raise DatasetNotFoundError(
        f"{manifest.name} was not found: no {' or '.join(manifest.files)} in "
        f"{' or '.join(places)}. {how_to_get(manifest)}"
    )


def _read_or_reuse(
    manifest: Manifest, tree: FileTree, files: Sequence[SourceFile], slot: str
) -> Dataset:
    """Parsing is slow, so keep the result until a file, the manifest or the code changes."""
    is_small = sum(file.size for file in files) < _WORTH_CACHING_BYTES
    if is_small or _may_read_beyond(tree, manifest):
        return _read(manifest, tree, files)
    cache.close_to_others()
    key = with_software(manifest.model_dump_json() + tree.fingerprint())
    path = cache.folder_path("parsed") / slot
    if stored := store.load(path, key):
        dataset, constant_hashes = stored
        if not constants.changed_since(constant_hashes, now={}):
            return dataset
    dataset = _read(manifest, tree, files)
    store.save(path, key, (dataset, constants.hashes(constants.current(rooms=["data"]))))
    return dataset


def _side_files(manifest: Manifest) -> list[str]:
    paths = manifest.metadata_file, manifest.labels.file if manifest.labels else None
    return [path for path in paths if path]


def _may_read_beyond(tree: FileTree, manifest: Manifest) -> bool:
    """Whether a file that the tree does not list may be read. A change to it would go unseen."""
    if manifest.reader != "exports":
        return False
    # A person's folder in BIDS inherits settings from the folders above it.
    is_within_bids = any(part.startswith("sub-") for part in tree.root.parts)
    names_unlisted_file = any(map(_is_out_of_sight, _side_files(manifest)))
    return not tree.root.is_dir() or is_within_bids or names_unlisted_file


def _is_out_of_sight(path: str) -> bool:
    """Whether a path leaves the root, or has a part that ``FileTree`` passes over."""
    parts = PureWindowsPath(path).parts  # which splits at either kind of slash
    return Path(path).is_absolute() or any(part.startswith((".", "~$")) for part in parts)


def _read(manifest: Manifest, tree: FileTree, files: Sequence[SourceFile]) -> Dataset:
    warnings = [f"{path.name} is not a readable zip" for path in tree.broken_zips]
    if manifest.reader == "exports":
        from fogkit.io.assembly.collect import read_recordings

        recordings = read_recordings(tree, manifest, files, warnings)
        if recordings:
            manifest = manifest.model_copy(update={"rate_hz": recordings[0].rate_hz})
    else:
        recordings = read_published(tree, manifest, files, warnings)
    if not recordings:
        raise DataError(f"{files[0]} holds no signal, nor does any other file of {manifest.name}")
    return Dataset(manifest, tuple(recordings), tuple(warnings))
