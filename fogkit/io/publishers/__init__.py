"""The public datasets, whose layouts are known, so that their rows become recordings directly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit.data.channels import accelerometers, channel_names, sites_of
from fogkit.data.orientation import TURNED_NOTE, upright_channels
from fogkit.data.recording import Recording
from fogkit.io.manifest import Manifest
from fogkit.io.publishers import controls, freezing, mjff
from fogkit.io.publishers.trials import to_recordings
from fogkit.io.sources import FileTree, SourceFile

_READERS = {
    "daphnet": freezing.read_daphnet,
    "fogstar": freezing.read_fogstar,
    "hapt": controls.read_hapt,
    "mjff": mjff.read_mjff,
    "stanford": freezing.read_stanford,
    "turning": freezing.read_turning,
    "uschad": controls.read_uschad,
}


def read_published(
    tree: FileTree, manifest: Manifest, files: Sequence[SourceFile], warnings: list[str]
) -> list[Recording]:
    """The recordings in these files. What looks wrong joins ``warnings``."""
    recordings: list[Recording] = []
    earlier: dict[tuple[float, ...], str] = {}
    for trial in _READERS[manifest.reader](files, tree, manifest, warnings):
        its_recordings, notes = to_recordings(trial, manifest, earlier)
        recordings += its_recordings
        warnings += [f"{trial.id}: {note}" for note in notes]
    if manifest.orient_by_gravity:
        for site in sites_of(channel for r in recordings for channel in r.channels):
            recordings = _turned_upright(recordings, site, warnings)
    return recordings


def _turned_upright(recordings: list[Recording], site: str, warnings: list[str]) -> list[Recording]:
    """Turn a site so that the axis which carries gravity, over the whole dataset, points up."""
    whole = [r for r in recordings if site in accelerometers(r.channels)]
    if not whole:
        return recordings
    acceleration_g = np.concatenate([r.select(channel_names(site)).signals for r in whole])
    gravity = np.nanmedian(acceleration_g, axis=0)
    turned = []
    for recording in recordings:
        channels, signs = upright_channels(recording.channels, site, gravity)
        turned.append(
            replace(recording, channels=tuple(channels), signals=recording.signals * signs)
        )
    warnings.append(f"{site}: {TURNED_NOTE}")
    return turned
