"""Which way up a sensor is: the axis that carries gravity, and when it was turned over."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.recording import AXES, Recording, channel_names, split_channel

UPSIDE_DOWN_G = -0.5  # a mean of v below this is not explained by lying down
_LASTING_S = 10  # bending down takes less


class Turnovers:
    """Follows one sensor's vertical acceleration, to find where it is upside down for a while."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._upright_rows = 0
        self._spans: list[tuple[int, int]] = []  # the samples in which it is upside down

    def add(self, first: int, vertical_g: np.ndarray) -> None:
        """Take the next samples, of which the first is sample ``first`` of the recording."""
        # Over a second, the steps of a walk average out and leave gravity.
        edges = np.append(np.arange(0, len(vertical_g), round(self.rate_hz)), len(vertical_g))
        sizes = np.diff(edges)
        means_g = np.add.reduceat(vertical_g, edges[:-1]) / sizes
        self._upright_rows += int(sizes[means_g > -UPSIDE_DOWN_G].sum())
        for start, stop in (first + edges[find_runs(means_g < UPSIDE_DOWN_G)]).tolist():
            if self._spans and self._spans[-1][1] == start:
                start = self._spans.pop()[0]
            self._spans.append((start, stop))

    def spans_s(self) -> list[tuple[float, float]]:
        """When it was upside down; or nothing, if it was never the right way up either."""
        if self._upright_rows < _LASTING_S * self.rate_hz:
            return []
        spans_s = [(start / self.rate_hz, stop / self.rate_hz) for start, stop in self._spans]
        return [(start_s, stop_s) for start_s, stop_s in spans_s if stop_s - start_s >= _LASTING_S]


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
