"""Strip charts: time runs along coloured bars, with the labels above each model's decisions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fogkit.data.intervals import find_runs
from fogkit.data.labels import to_binary
from fogkit.data.recording import Recording
from fogkit.plots.style import CLASS_COLOURS, one_panel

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

    ``predictions[model][recording.id]`` holds indices into ``names``, or -1 for no decision.
    ``context`` names a track of the recordings to hatch over the labels. The legend gives each
    class's share of the labelled time, as labelled and as each model has it.
    """
    tracks = {"labelled": [classes(r.labels) for r in recordings]}
    for model, decided in predictions.items():
        tracks[model] = [np.asarray(decided[r.id]).astype(int) for r in recordings]
        if [len(track) for track in tracks[model]] != [len(r) for r in recordings]:
            raise ValueError(f"{model} does not have one decision for each sample")
    pitch = len(tracks) + _TRIAL_GAP
    is_own = ax is None
    made, ax = one_panel(ax, height=1.3 + 0.16 * len(tracks) + 0.155 * pitch * len(recordings))
    colours = dict(enumerate(map(_fill, names))) | {-1: _fill("unlabelled")}
    hatches: dict[str, str] = {}
    for i, recording in enumerate(recordings):
        for row, track in enumerate(tracks.values()):
            for code, colour in colours.items():
                _bars(ax, recording, track[i] == code, i * pitch + row, facecolor=colour)
        if context in recording.context:
            marks = recording.context[str(context)]
            for value in marks.dropna().unique():
                hatch = _HATCHES[marks.categories.get_loc(value) % len(_HATCHES)]
                hatches[value] = hatch
                _bars(ax, recording, marks == value, i * pitch, facecolor="none", hatch=hatch)
    tops = np.arange(len(recordings)) * pitch
    rows = (tops[:, None] + np.arange(len(tracks))).ravel()
    ax.set_yticks(rows, list(tracks) * len(recordings), size=7.5)
    for label in ax.get_yticklabels()[:: len(tracks)]:
        label.set_fontweight("bold")
    captions = ax.secondary_yaxis("right")
    captions.set_ticks(tops + (len(tracks) - 1) / 2, list(map(caption, recordings)), size=7.5)
    for side in (ax, captions):
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)
    ax.set(xlim=(0, max(r.duration_s for r in recordings)), ylim=(rows[-1] + 0.8, -0.7))
    ax.set(xlabel="time (s)", title=title)
    _legend(
        made if is_own else ax,
        tracks,
        names,
        {f"{context}: {k}": v for k, v in sorted(hatches.items())},
    )
    return made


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
    joined = {track: np.concatenate(parts) for track, parts in tracks.items()}
    known = joined["labelled"] >= 0
    columns = []
    for code, name in enumerate(names):
        shares = {t: (c[known] == code).sum() / max(known.sum(), 1) for t, c in joined.items()}
        columns.append(
            [Patch(facecolor=_fill(name), label=name)]
            + [Patch(visible=False, label=f"{s:.1%} {track}") for track, s in shares.items()]
        )
    extras = [Patch(facecolor="white", edgecolor="k", hatch=h, label=n) for n, h in hatches.items()]
    if any((codes < 0).any() for codes in joined.values()):
        extras.append(Patch(facecolor=_fill("unlabelled"), label="no label or decision"))
    depth = len(columns[0])
    extras += [Patch(visible=False, label=" ")] * (-len(extras) % depth)
    handles = [handle for column in (*columns, extras) for handle in column]
    place: dict[str, Any] = {"loc": "outside lower center"}
    if isinstance(owner, Axes):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}
    owner.legend(handles=handles, ncols=len(handles) // depth, labelspacing=0.25, **place)
