"""Which way up a sensor is: the axis that carries gravity, and when it was turned over."""

from collections.abc import Sequence

import numpy as np

from fogkit.data.channels import AXES, split_channel
from fogkit.data.intervals import find_runs

UPSIDE_DOWN_G = -0.5  # a mean of v below this is not explained by lying down
TURNED_NOTE = "v was found from gravity; ml and ap may be swapped or reversed"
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


def upright_channels(
    channels: Sequence[str], site: str, gravity: np.ndarray
) -> tuple[list[str], list[float]]:
    """A new name and a sign for each channel, so that the axis which carries gravity points up.

    ``gravity`` is the median of the three axes at ``site``. Other sites stay as they are.
    """
    up = int(np.argmax(np.abs(gravity)))
    sign = float(np.sign(gravity[up]))
    names, signs = list(channels), [1.0] * len(channels)
    for i, channel in enumerate(channels):
        its_site, sensor, axis = split_channel(channel)
        if its_site == site:
            # A cyclic shift with two equal signs is a rotation, so gyroscopes stay right-handed.
            new_axis = AXES[(AXES.index(axis) - up) % 3]
            names[i] = f"{site}_{sensor}_{new_axis}"
            signs[i] = 1.0 if new_axis == "ap" else sign
    return names, signs
