"""Figures with sliders, drawn by Altair. Show one with ``fogkit.publishing.show_movable``.

Every position of a slider is computed beforehand, by fogkit's own functions, and the browser only
picks one. The data thus become part of the page: give these functions made-up signals only.
"""

from itertools import product
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from fogkit.colours import CLASS_COLOURS
from fogkit.data.intervals import find_runs
from fogkit.evaluation.episodes import false_episodes
from fogkit.evaluation.scores import confusion, rates
from fogkit.features.freeze_index import freeze_index
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, power_spectrum
from fogkit.plots.style import OURS
from fogkit.preprocessing.windows import sliding_windows

__all__ = ["dilation_explorer", "threshold_explorer", "window_explorer"]

_WIDTH = 560  # pixels
_SIMULATED = "SIMULATED: a made-up example, which says nothing of patients"
_CLASSES = ["not frozen", "frozen"]
_COLOURS = [CLASS_COLOURS[name] for name in _CLASSES]
_HOP_S = 0.5
_HIGHEST_HZ = 10
_MOST_LAYERS = 4
_MOST_GROWTH = 3


def window_explorer(signal: np.ndarray, rate_hz: float) -> Any:
    """A window that the reader slides over a signal, with its spectrum and its freeze index.

    ``signal`` is one made-up channel of acceleration in g. The window is Bächlin's, of 4 s.
    """
    indices = freeze_index(signal, rate_hz, "bachlin", _HOP_S)
    starts_s = indices.starts / rate_hz
    windows = pd.DataFrame({"start": starts_s, "stop": starts_s + indices.length / rate_hz})
    windows["centre"] = indices.time_s
    windows["ratio"] = indices.index
    windows["sentence"] = [
        f"From {start:g} to {stop:g} s: the freeze index R is {ratio:.2f}"
        for start, stop, ratio in zip(windows.start, windows.stop, windows.ratio)
    ]
    every_window = _chart_of(windows)
    chosen = every_window.transform_filter(_at_slider("start"))
    seconds = alt.Scale(domain=[0, len(signal) / rate_hz], nice=False)

    samples = pd.DataFrame({"time_s": np.arange(len(signal)) / rate_hz, "g": signal})
    trace = _chart_of(samples).mark_line(color="black", strokeWidth=0.8)
    trace = trace.encode(
        alt.X("time_s:Q", scale=seconds, axis=None),
        alt.Y("g:Q", scale=alt.Scale(zero=False), title="acceleration (g)"),
    )
    frame = chosen.mark_rect(color=OURS, opacity=0.25)
    frame = frame.encode(alt.X("start:Q", scale=seconds, axis=None), alt.X2("stop:Q"))

    place = [
        alt.X("centre:Q", scale=seconds, title="time (s)"),
        alt.Y("ratio:Q", scale=alt.Scale(type="log"), title="freeze index R").axis(tickCount=4),
    ]
    index = every_window.mark_line(color="#777777").encode(*place)
    index += chosen.mark_circle(color=OURS, size=110, opacity=1).encode(*place)

    cut = sliding_windows(np.asarray(signal), indices.length, round(_HOP_S * rate_hz))
    panels = [
        (frame + trace).properties(width=_WIDTH, height=110),
        index.properties(width=_WIDTH, height=90),
        _readout(chosen),
        _spectrum(cut, starts_s, rate_hz).properties(width=_WIDTH, height=130),
    ]
    start = _slider("start", "start of the window (s)", 0, starts_s[-1], step=_HOP_S, value=2)
    return _stack(panels, [start], _SIMULATED)


def _spectrum(windows: np.ndarray, starts_s: np.ndarray, rate_hz: float) -> Any:
    """The chosen window's spectrum over the two bands, on axes that do not move with the slider."""
    hz, density = power_spectrum(windows, rate_hz)
    spectra = pd.DataFrame(density, pd.Index(starts_s, name="start"), pd.Index(hz, name="hz"))
    spectra = spectra.loc[:, (hz > 0) & (hz <= _HIGHEST_HZ)].stack().reset_index(name="density")
    limits = [spectra.density.min(), spectra.density.max()]
    curve = _chart_of(spectra).transform_filter(_at_slider("start"))
    curve = curve.mark_line(color="black", strokeWidth=1.2).encode(
        alt.X("hz:Q", title="frequency (Hz)"),
        alt.Y("density:Q", title="power density (g²/Hz)")
        .scale(type="log", domain=limits)
        .axis(format=".0e", tickCount=4),
    )
    bands = pd.DataFrame([LOCOMOTOR_BAND_HZ, FREEZE_BAND_HZ], columns=["hz", "top_hz"])
    bands["band"] = ["locomotor band", "freeze band"]
    shading = _chart_of(bands).mark_rect(opacity=0.25)
    shading = shading.encode(
        alt.X("hz:Q"),
        alt.X2("top_hz:Q"),
        alt.Color("band:N", title=None)
        .scale(domain=list(bands.band), range=_COLOURS)
        .legend(orient="bottom"),
    )
    return shading + curve


def threshold_explorer(truth: np.ndarray, score: np.ndarray, step_s: float) -> Any:
    """A threshold that the reader moves, against the strip chart and the confusion matrix.

    ``truth`` and ``score`` are made-up labels and scores from 0 to 1, one of each every ``step_s``.
    """
    bars, cells, sentences = _at_each_threshold(np.asarray(truth) > 0, np.asarray(score), step_s)
    chosen = _at_slider("threshold")
    seconds = alt.Scale(domain=[0, len(score) * step_s], nice=False)

    scores = pd.DataFrame({"time_s": (np.arange(len(score)) + 0.5) * step_s, "score": score})
    curve = _chart_of(scores).mark_line(color="black", strokeWidth=1.2)
    curve = curve.encode(
        alt.X("time_s:Q", scale=seconds, axis=None),
        alt.Y("score:Q", scale=alt.Scale(domain=[0, 1]), title="score"),
    )
    level = sentences.transform_filter(chosen).mark_rule(strokeDash=[5, 3]).encode(y="threshold:Q")

    strips = bars.transform_filter(chosen).mark_bar()
    strips = strips.encode(
        alt.X("start_s:Q", scale=seconds, title="time (s)"),
        alt.X2("stop_s:Q"),
        alt.Y("track:N", sort=["labelled", "detected"], title=None),
        alt.Color("state:N")
        .scale(domain=_CLASSES, range=_COLOURS)
        .legend(title=None, orient="top"),
    )

    grid = cells.transform_filter(chosen).encode(
        alt.X("predicted:N", sort=_CLASSES, axis=alt.Axis(labelAngle=0)),
        alt.Y("labelled:N", sort=_CLASSES),
    )
    shading = alt.Opacity("share:Q", scale=alt.Scale(domain=[0, 1], range=[0, 0.4]), legend=None)
    matrix = grid.mark_rect(color="black").encode(shading)
    matrix += grid.mark_text(size=14).encode(text="steps:Q")

    panels = [
        (curve + level).properties(width=_WIDTH, height=120),
        strips.properties(width=_WIDTH, height=50),
        _readout(sentences.transform_filter(chosen)),
        matrix.properties(width=200, height=90),
    ]
    threshold = _slider("threshold", "threshold", 0, 1, step=0.05, value=0.5)
    return _stack(panels, [threshold], _SIMULATED)


def _at_each_threshold(truth: np.ndarray, score: np.ndarray, step_s: float) -> list[Any]:
    """The strip chart's bars, the matrix's cells and a sentence, for all the slider's positions."""
    bars, cells, sentences = [], [], []
    for threshold in np.linspace(0, 1, 21).round(2):
        detected = score >= threshold
        for track, frozen in {"labelled": truth, "detected": detected}.items():
            for state, mask in zip(_CLASSES, [~frozen, frozen]):
                for start_s, stop_s in find_runs(mask) * step_s:
                    bars.append((threshold, track, state, start_s, stop_s))
        counts = confusion(truth, detected, 2)
        for (row, column), steps in np.ndenumerate(counts):
            share = steps / max(counts[row].sum(), 1)
            cells.append((threshold, _CLASSES[row], _CLASSES[column], steps, share))
        scores = rates(counts)
        alarms = len(false_episodes(truth, detected, step_s))
        sentence = (
            f"Threshold {threshold:.2f}: sensitivity {scores['sensitivity']:.0%}, "
            f"specificity {scores['specificity']:.0%}, false alarms {alarms}"
        )
        sentences.append((threshold, sentence))
    frames = [
        pd.DataFrame(bars, columns=["threshold", "track", "state", "start_s", "stop_s"]),
        pd.DataFrame(cells, columns=["threshold", "labelled", "predicted", "steps", "share"]),
        pd.DataFrame(sentences, columns=["threshold", "sentence"]),
    ]
    return [_chart_of(frame) for frame in frames]


def dilation_explorer() -> Any:
    """The paths from the input to one output, through convolutions with three taps each."""
    links, sentences = [], []
    for layers, growth in product(range(1, _MOST_LAYERS + 1), range(1, _MOST_GROWTH + 1)):
        dilations = [growth**layer for layer in range(layers)]
        reached = {0}  # we walk down from the output, and note each place that a tap reads
        for layer in range(layers, 0, -1):
            dilation = dilations[layer - 1]
            taps = [(top, top + tap * dilation) for top in reached for tap in (-1, 0, 1)]
            links += [(layers, growth, top, layer, below, layer - 1) for top, below in taps]
            reached = {below for _, below in taps}
        listed = ", ".join(map(str, dilations))
        sentence = f"Dilations {listed}: {3 * layers} weights see {len(reached)} samples"
        sentences.append((layers, growth, sentence))

    chosen = f"{_at_slider('layers')} && {_at_slider('growth')}"
    columns = ["layers", "growth", "place", "layer", "place_below", "layer_below"]
    paths = _chart_of(pd.DataFrame(links, columns=columns)).transform_filter(chosen)
    across = alt.X("place:Q", title="samples before and after the output")
    across = across.scale(domain=[-41, 41], nice=False)
    up = alt.Y("layer:Q", title="layer (0 is the input)").scale(domain=[-0.15, 4.1], nice=False)
    up = up.axis(values=list(range(_MOST_LAYERS + 1)), format="d")

    places = pd.DataFrame(product(range(-40, 41), range(5)), columns=["place", "layer"])
    drawing = alt.layer(
        _chart_of(places).mark_circle(color="#CCCCCC", size=12, aria=False).encode(across, up),
        paths.mark_rule(color=OURS, aria=False).encode(
            across, up, x2="place_below:Q", y2="layer_below:Q"
        ),
        paths.mark_circle(color=OURS, size=26, opacity=1, aria=False).encode(
            x="place_below:Q", y="layer_below:Q"
        ),
    )
    words = _chart_of(pd.DataFrame(sentences, columns=["layers", "growth", "sentence"]))
    panels = [
        drawing.properties(width=_WIDTH, height=200),
        _readout(words.transform_filter(chosen)),
    ]
    sliders = [
        _slider("growth", "factor between dilations", 1, _MOST_GROWTH, step=1, value=2),
        _slider("layers", "layers", 1, _MOST_LAYERS, step=1, value=_MOST_LAYERS),
    ]
    return _stack(panels, sliders, "Everything that one output depends on")


def _chart_of(frame: pd.DataFrame) -> Any:
    """A chart that holds its data as CSV, which is far shorter than a record for each row."""
    numbers = dict.fromkeys(frame.select_dtypes("number"), "number")
    text = frame.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    return alt.Chart(alt.InlineData(text, format=alt.DataFormat(type="csv", parse=numbers)))


def _slider(name: str, label: str, low: float, high: float, *, step: float, value: float) -> Any:
    """The browser's own slider, which the arrow keys move."""
    control = alt.binding_range(min=low, max=high, step=step, name=f"{label} ")
    return alt.param(name=name, bind=control, value=value)


def _at_slider(name: str) -> str:
    """A filter for the rows whose column ``name`` matches that slider, allowing for rounding."""
    return f"abs(datum.{name} - {name}) < 0.001"


def _readout(rows: Any) -> Any:
    """The ``sentence`` of the chosen row, as a line of text."""
    text = rows.mark_text(align="left", size=13, fontWeight="bold", description="readout")
    return text.encode(text="sentence:N", x=alt.value(0)).properties(width=_WIDTH, height=16)


def _stack(panels: list[Any], sliders: list[Any], title: str) -> Any:
    """The panels one above another, in the book's look."""
    heading = alt.Title(title, anchor="start", color="#555555", fontSize=12, fontWeight="normal")
    return (
        alt.vconcat(*panels, spacing=12, title=heading)
        .add_params(*sliders)
        .configure_view(stroke=None)
        .configure_axis(grid=False, labelFontSize=12, titleFontSize=12, titleFontWeight="normal")
        .configure_legend(labelFontSize=12)
    )
