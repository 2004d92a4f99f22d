"""Finding which axis of each sensor points up, where nobody has said."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit.data.recording import AXES, Recording, channel_names, split_channel


def orient_by_gravity(recordings: Sequence[Recording], warnings: list[str]) -> list[Recording]:
    """Turn each site so that the axis which carries gravity, over the whole dataset, points up."""
    turned = list(recordings)
    for site in dict.fromkeys(site for r in recordings for site in r.sites):
        names = channel_names(site)
        parts = [r.select(names).signals for r in recordings if set(names) <= set(r.channels)]
        if not parts:
            continue
        gravity = np.nanmedian(np.concatenate(parts), axis=0)
        up = int(np.argmax(np.abs(gravity)))
        sign = float(np.sign(gravity[up]))
        # A cyclic shift with two equal signs is a rotation, so gyroscopes stay right-handed.
        moves = {AXES[(up + i) % 3]: (AXES[i], s) for i, s in enumerate((sign, sign, 1.0))}
        turned = [_move_axes(r, site, moves) for r in turned]
        warnings.append(f"{site}: v was found from gravity; ml and ap may be swapped or reversed")
    return turned


def _move_axes(recording: Recording, site: str, moves: dict[str, tuple[str, float]]) -> Recording:
    channels, signs = [], []
    for channel in recording.channels:
        own_site, sensor, axis = split_channel(channel)
        axis, sign = moves[axis] if own_site == site else (axis, 1.0)
        channels.append(f"{own_site}_{sensor}_{axis}")
        signs.append(sign)
    return replace(recording, channels=tuple(channels), signals=recording.signals * signs)
