"""Signals with their labels behind them, and choosing a piece of signal to draw."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.colours import CLASS_COLOURS
from fogkit.data.channels import split_channel
from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.plots.style import panels

_AXIS_NAMES = {"v": "vertical", "ml": "sideways", "ap": "forward"}
_UNITS = {"acc": "g", "gyro": "deg/s"}
_SHORTLIST = 200  # episodes


def shade_labels(ax: Axes, recording: Recording) -> None:
    """Shade the frozen and the unlabelled parts, on a time axis in seconds."""
    for name, mask in {"frozen": recording.frozen, "unlabelled": ~recording.labelled}.items():
        for i, (start, stop) in enumerate(find_runs(mask) / recording.rate_hz):
            label = name if i == 0 else None
            ax.axvspan(start, stop, color=CLASS_COLOURS[name], alpha=0.25, lw=0, label=label)
    ax.set_xlim(0, recording.duration_s)


def plot_recording(
    recording: Recording, channels: Sequence[str] | None = None, ax: Axes | None = None
) -> Figure:
    """A panel for each of ``channels``, or for all of them. A single one may go into ``ax``."""
    if isinstance(channels, str):
        channels = [channels]
    channels = channels or recording.channels
    fig, axes = panels(ax, len(channels), 1, height=0.7 + 1.1 * len(channels), sharex=True)
    several_sites = len({split_channel(channel)[0] for channel in channels}) > 1
    for panel, channel in zip(axes[:, 0], channels):
        site, sensor, axis = split_channel(channel)
        panel.plot(recording.time_s, recording.channel(channel), color="black", lw=0.6)
        shade_labels(panel, recording)
        prefix = f"{site}\n" if several_sites else ""
        panel.set_ylabel(f"{prefix}{_AXIS_NAMES[axis]} ({_UNITS[sensor]})")
    handles, _ = axes[0, 0].get_legend_handles_labels()
    if ax is None:
        fig.legend(handles=handles, loc="outside upper right", ncols=2)
    elif handles:
        axes[0, 0].legend(handles=handles)
    axes[-1, 0].set_xlabel("time (s)")
    return fig


def around_a_freeze(recordings: Sequence[Recording], length_s: float, margin_s: float) -> Recording:
    """A clear example: an episode of about ``length_s``, with up to ``margin_s`` on either side.

    Among the episodes nearest to that length, it is the lone one that follows the liveliest
    movement on the first channel. Most episodes are less clear.
    """
    pieces = []
    for recording in recordings:
        margin = round(margin_s * recording.rate_hz)
        for start, stop in find_runs(recording.frozen):
            misfit_s = abs((stop - start) / recording.rate_hz - length_s)
            pieces.append((misfit_s, recording.cut(max(start - margin, 0), stop + margin)))
    if not pieces:
        raise DataError("no sample is labelled as frozen")
    pieces.sort(key=lambda pair: pair[0])
    shortlist = [piece for _, piece in pieces[:_SHORTLIST]]
    return max(shortlist, key=lambda piece: _clarity(piece, margin_s))


def _clarity(piece: Recording, margin_s: float) -> tuple[bool, float]:
    """Whether the freeze is alone, with a whole margin before it, and how lively that margin is."""
    before = piece.signals[: np.argmax(piece.frozen), 0]
    is_alone = len(find_runs(piece.frozen)) == 1
    has_whole_margin = len(before) == round(margin_s * piece.rate_hz)
    liveliness = float(np.median(np.abs(before - before.mean()))) if len(before) else 0.0
    return is_alone and has_whole_margin, liveliness
