"""A threshold that the reader moves, against the strip chart and the confusion matrix."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.evaluation.episodes import false_episodes
from fogkit.evaluation.scores import confusion, rates
from fogkit.plots.movable import parts

_NAMES = ["not frozen", "frozen"]


def threshold_explorer(truth: np.ndarray, score: np.ndarray, step_s: float) -> Any:
    """For made-up labels and scores from 0 to 1, one of each every ``step_s``."""
    bars, cells, sentences = _at_each_threshold(np.asarray(truth) > 0, np.asarray(score), step_s)
    chosen = parts.at_slider("threshold")
    seconds = alt.Scale(domain=[0, len(score) * step_s], nice=False)

    scores = pd.DataFrame({"time_s": (np.arange(len(score)) + 0.5) * step_s, "score": score})
    curve = parts.chart_of(scores).mark_line(color="black", strokeWidth=1.2)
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
        parts.class_colour("state"),
    )

    grid = cells.transform_filter(chosen).encode(
        alt.X("predicted:N", sort=_NAMES, axis=alt.Axis(labelAngle=0)),
        alt.Y("labelled:N", sort=_NAMES),
    )
    shading = alt.Opacity("share:Q", scale=alt.Scale(domain=[0, 1], range=[0, 0.4]), legend=None)
    matrix = grid.mark_rect(color="black").encode(shading)
    matrix += grid.mark_text(size=14).encode(text="steps:Q")

    panels = [
        (curve + level).properties(width=parts.WIDTH, height=120),
        strips.properties(width=parts.WIDTH, height=50),
        parts.readout(sentences.transform_filter(chosen)),
        matrix.properties(width=200, height=90),
    ]
    return parts.stack(
        panels, [parts.slider("threshold", "threshold", 0, 1, 0.05, 0.5)], parts.SIMULATED
    )


def _at_each_threshold(truth: np.ndarray, score: np.ndarray, step_s: float) -> list[Any]:
    """The strip chart's bars, the matrix's cells and a sentence, for all the slider's positions."""
    bars, cells, sentences = [], [], []
    for threshold in np.linspace(0, 1, 21).round(2):
        detected = score >= threshold
        for track, frozen in {"labelled": truth, "detected": detected}.items():
            for state, mask in zip(_NAMES, [~frozen, frozen]):
                bars += [(threshold, track, state, *run) for run in find_runs(mask) * step_s]
        counts = confusion(truth, detected, 2)
        for (row, column), steps in np.ndenumerate(counts):
            share = steps / max(counts[row].sum(), 1)
            cells.append((threshold, _NAMES[row], _NAMES[column], steps, share))
        scores, alarms = rates(counts), len(false_episodes(truth, detected, step_s))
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
    return [parts.chart_of(frame) for frame in frames]
