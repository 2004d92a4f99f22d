"""Strip charts: time runs along coloured bars, with the labels above each model's decisions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fogkit.colours import CLASS_COLOURS
from fogkit.data.intervals import find_runs
from fogkit.data.labels import to_binary
from fogkit.data.recording import Recording
from fogkit.plots.style import one_panel

_HATCHES = ("////", "....", "\\\\\\\\", "xxxx", "||||", "----", "oo", "++")
_TRIAL_GAP = 0.7  # in bar heights


def strip_chart(
    recordings: Sequence[Recording],
    predictions: Mapping[str, Mapping[str, np.ndarray]],
    names: Sequence[str] = ("not frozen", "frozen"),
    classes: Callable[[np.ndarray], np.ndarray] = to_binary,
    context: str | None = None,
    title: str = "",
    caption: Callable[[Recording], str] = lambda recording: recording.id,
    ax: Axes | None = None,
) -> Figure:
    """A group of bars for each recording: its labels, then each model's class for every sample.

    ``predictions[model][recording.id]`` holds indices into ``names``, or -1 for no decision, and
    ``classes`` turns a recording's labels into the same indices. ``context`` names a track of the
    recordings to hatch over the labels. ``caption`` gives the text beside a recording's bars.
    """
    tracks = {"labelled": [classes(recording.labels) for recording in recordings]}
    lengths = [len(recording) for recording in recordings]
    for model, decided in predictions.items():
        tracks[model] = [np.asarray(decided[recording.id]).astype(int) for recording in recordings]
        if [len(decisions) for decisions in tracks[model]] != lengths:
            raise ValueError(f"{model} does not have one decision for each sample")

    group_height = len(tracks) + _TRIAL_GAP
    height = 1.3 + 0.155 * group_height * len(recordings)
    fig, panel = one_panel(ax, height)
    tops = np.arange(len(recordings)) * group_height
    colours = {code: _fill(name) for code, name in enumerate(names)}
    colours[-1] = _fill("unlabelled")
    hatches = {}
    for i, (recording, top) in enumerate(zip(recordings, tops)):
        for row, track in enumerate(tracks.values()):
            for code, colour in colours.items():
                _bars(panel, recording, track[i] == code, top + row, facecolor=colour)
        if context is not None and context in recording.context:
            marks = recording.context[context]
            for value in marks.dropna().unique():
                hatches[value] = _HATCHES[marks.categories.get_loc(value) % len(_HATCHES)]
                _bars(panel, recording, marks == value, top, facecolor="none", hatch=hatches[value])

    _label_rows(panel, tops, list(tracks), [caption(recording) for recording in recordings])
    longest_s = max(recording.duration_s for recording in recordings)
    panel.set(xlim=(0, longest_s), xlabel="time (s)", title=title)
    named_hatches = {f"{context}: {value}": hatch for value, hatch in sorted(hatches.items())}
    _legend(fig if ax is None else ax, tracks, names, named_hatches)
    return fig


def _label_rows(ax: Axes, tops: np.ndarray, tracks: list[str], captions: list[str]) -> None:
    """Name each bar on the left, and each recording's group of bars on the right."""
    rows = [top + row for top in tops for row in range(len(tracks))]
    ax.set_yticks(rows, tracks * len(tops), size=7.5)
    for label in ax.get_yticklabels()[:: len(tracks)]:
        label.set_fontweight("bold")
    right = ax.secondary_yaxis("right")
    right.set_ticks(tops + (len(tracks) - 1) / 2, captions, size=7.5)
    for side in (ax, right):
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)
    ax.set_ylim(rows[-1] + 0.8, -0.7)


def _fill(name: str) -> tuple[float, float, float]:
    """Not frozen is most of any chart, so it is drawn as a tint that lets the episodes show."""
    strength = 0.35 if name == "not frozen" else 1.0
    red, green, blue = 1 - strength * (1 - np.array(to_rgb(CLASS_COLOURS[name])))
    return red, green, blue


def _bars(ax: Axes, recording: Recording, mask: np.ndarray, row: float, **look: Any) -> None:
    spans = [(start, stop - start) for start, stop in find_runs(mask) / recording.rate_hz]
    ax.broken_barh(spans, (row - 0.44, 0.88), linewidth=0, edgecolor="black", **look)


def _legend(
    owner: Figure | Axes,
    tracks: Mapping[str, list[np.ndarray]],
    names: Sequence[str],
    hatches: Mapping[str, str],
) -> None:
    """A colour for each class, and then the hatches."""
    handles = [Patch(facecolor=_fill(name), label=name) for name in names]
    if any((codes < 0).any() for track in tracks.values() for codes in track):
        handles.append(Patch(facecolor=_fill("unlabelled"), label="no label or decision"))
    for name, hatch in hatches.items():
        handles.append(Patch(facecolor="white", edgecolor="black", hatch=hatch, label=name))
    place: dict[str, Any] = {"loc": "outside lower center"}
    if isinstance(owner, Axes):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}
    owner.legend(handles=handles, ncols=min(len(handles), 4), **place)
