"""Signals with their labels behind them."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording, split_channel
from fogkit.plots.style import CLASS_COLOURS, panels

_AXIS_NAMES = {"v": "vertical", "ml": "sideways", "ap": "forward"}
_UNITS = {"acc": "g", "gyro": "deg/s"}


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
    """One panel a channel. For a single channel, that may be ``ax``."""
    channels = [channels] if isinstance(channels, str) else channels or recording.channels
    made, axes = panels(ax, len(channels), 1, 0.7 + 1.1 * len(channels), sharex=True)
    is_own = ax is None
    several_sites = len({split_channel(channel)[0] for channel in channels}) > 1
    for ax, channel in zip(axes[:, 0], channels):
        site, sensor, axis = split_channel(channel)
        ax.plot(recording.time_s, recording.channel(channel), color="black", lw=0.6)
        shade_labels(ax, recording)
        prefix = f"{site}\n" if several_sites else ""
        ax.set_ylabel(f"{prefix}{_AXIS_NAMES[axis]} ({_UNITS[sensor]})")
    handles, _ = axes[0, 0].get_legend_handles_labels()
    if is_own:
        made.legend(handles=handles, loc="outside upper right", ncols=2)
    elif handles:
        axes[0, 0].legend(handles=handles)
    axes[-1, 0].set_xlabel("time (s)")
    return made
