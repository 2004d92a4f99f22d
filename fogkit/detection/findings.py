"""What a detector found in one recording, gathered block by block."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary
from fogkit.detection.scan import Scored
from fogkit.evaluation.manifestations import GRADES, severity
from fogkit.models.blend.corrections import ACTIVE_G, movement_by_second

WITHHELD, UNCHECKED = "withheld", "unchecked: no review and no labels"
_LABELLED_SHARE = 0.5  # a few corrected moments are no fair sample of the rest
_JUDGED_HZ = 16  # of labelled signal, about so many scores a second are kept to be judged


@dataclass(frozen=True, eq=False)
class Findings:
    """Spans are arrays of half-open ``(start, stop)`` in seconds from the recording's start.

    ``episodes`` has ``start_s``, ``stop_s`` and ``peak_score``. ``movement`` has each second's
    start and spread of acceleration in g, and ``scores`` the score at each of those starts.
    ``judged`` has ``y`` and ``score`` where labels exist.
    ``origin_s`` is the start on a ``wall`` clock, "local" or "UTC", if the file has one. ``likely``
    and ``possible`` are the spans above the two ends of the detector's doubt, if it has one.
    ``unlike`` names each way in which the recording differs from the detector's training data.
    """

    id: str
    subject: str
    site: str
    episodes: pd.DataFrame
    analysed: np.ndarray
    labelled: np.ndarray
    frozen: np.ndarray
    movement: np.ndarray
    judged: pd.DataFrame
    origin_s: float = 0.0
    wall: str = ""
    likely: np.ndarray | None = None
    possible: np.ndarray | None = None
    scores: np.ndarray | None = None
    unlike: list[str] = field(default_factory=list)
    metadata: Mapping[str, Any] = field(default_factory=dict)
    rate_hz: float = 0.0

    @cached_property
    def detected(self) -> np.ndarray:
        return np.column_stack([self.episodes.start_s, self.episodes.stop_s])

    @property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @property
    def percent_frozen(self) -> float:
        return 100 * total_s(self.detected) / self.analysed_s

    @property
    def active_s(self) -> int:
        return int((self.movement[:, 1] >= ACTIVE_G).sum())

    @property
    def severity(self) -> str:
        return grade([self])[0]

    @property
    def is_labelled(self) -> bool:
        return self.severity != WITHHELD


def percent_interval(findings: Sequence[Findings]) -> tuple[float, float]:
    """The percent that the detector is sure of, and that it thinks possible: its own doubt."""
    least_s = most_s = 0.0
    for own in findings:
        if own.likely is None or own.possible is None:
            return np.nan, np.nan
        least_s += min(total_s(own.likely), total_s(own.detected))
        most_s += max(total_s(own.possible), total_s(own.detected))
    analysed_s = sum(own.analysed_s for own in findings)
    return 100 * least_s / analysed_s, 100 * most_s / analysed_s


def grade(findings: Sequence[Findings]) -> tuple[str, str]:
    """The severity of these recordings by their labels, or the reason why it is withheld.

    The detector alone grades nobody, since it can be wrong by any amount.
    """
    labelled_s = sum(total_s(own.labelled) for own in findings)
    if labelled_s < _LABELLED_SHARE * sum(own.analysed_s for own in findings):
        return WITHHELD, UNCHECKED
    return GRADES[severity(100 * sum(total_s(own.frozen) for own in findings) / labelled_s)], ""


def total_s(spans: np.ndarray) -> float:
    return float(np.diff(spans).sum())


def covered_s(spans: np.ndarray, edges_s: np.ndarray) -> np.ndarray:
    """The seconds of ``spans`` between each two neighbouring edges."""
    if not len(spans):
        return np.zeros(len(edges_s) - 1)
    ends = np.diff(spans)[:, 0].cumsum()
    elapsed = np.column_stack([ends - np.diff(spans)[:, 0], ends])
    return np.diff(np.interp(edges_s, spans.ravel(), elapsed.ravel()))


def shared_s(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    return covered_s(others, spans.ravel())[::2] if len(spans) else np.empty(0)


def touches(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    return shared_s(spans, others) > 1e-6


def gather(
    blocks: Iterable[Scored],
    rate_hz: float,
    threshold: float,
    shortest_s: float,
    peak_threshold: float | None = None,
    doubt: tuple[float, float] | None = None,
) -> dict[str, Any] | None:
    """The measured fields of :class:`Findings`, or None if nothing could be scored.

    Detections less than ``shortest_s`` apart are joined. Then any shorter one is dropped, and so is
    any that never reaches ``peak_threshold``.
    """
    runs: dict[str, list[np.ndarray]] = defaultdict(list)
    peaks, movement, second_scores, judged = [], [], [], []
    for (first, signals, labels), scores in blocks:
        masks = {
            "on": scores >= threshold,
            "analysed": np.ones(len(scores), bool),
            "labelled": labels != Label.UNLABELLED,
            "frozen": labels >= Label.FREEZE,
        }
        if doubt:
            masks |= {"possible": scores >= doubt[0], "likely": scores >= doubt[1]}
        for name, mask in masks.items():
            runs[name].append(first + find_runs(mask))
        peaks += [scores[start:stop].max() for start, stop in runs["on"][-1] - first]
        spread = movement_by_second(signals[:, :3], rate_hz)  # of the first accelerometer
        starts_s = (first + round(rate_hz) * np.arange(len(spread))) / rate_hz
        movement.append(np.column_stack([starts_s, spread]))
        second_scores.append(scores[:: round(rate_hz)][: len(spread)].astype(np.float32))
        stride = max(round(rate_hz / _JUDGED_HZ), 1)
        moments = np.arange(-first % stride, len(scores), stride)
        moments = moments[masks["labelled"][moments]]
        judged.append((to_binary(labels[moments]), scores[moments].astype(np.float32)))
    if not movement:
        return None

    on = np.vstack(runs.pop("on"))
    spans = {name: _joined(np.vstack(own), 1)[0] for name, own in runs.items()}
    stretch = np.searchsorted(spans["analysed"][:, 0], on[:, 0], side="right")
    on, heads = _joined(on, max(shortest_s * rate_hz, 1), stretch)
    highest = np.maximum.reduceat(peaks, heads) if len(on) else np.empty(0)
    long_enough = np.diff(on)[:, 0] >= shortest_s * rate_hz
    high_enough = highest >= (threshold if peak_threshold is None else peak_threshold)
    kept = long_enough & high_enough
    start_s, stop_s = on[kept].T / rate_hz
    episodes = {"start_s": start_s, "stop_s": stop_s, "peak_score": highest[kept]}
    return {name: own / rate_hz for name, own in spans.items()} | {
        "episodes": pd.DataFrame(episodes),
        "movement": np.vstack(movement),
        "rate_hz": rate_hz,
        "scores": np.concatenate(second_scores),
        "judged": pd.DataFrame(dict(zip(("y", "score"), map(np.concatenate, zip(*judged))))),
    }


def _joined(
    runs: np.ndarray, closer_than: float, stretch: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Neighbouring runs of one stretch as one, and the number of the first run in each."""
    if not len(runs):
        return runs, np.empty(0, int)
    apart = runs[1:, 0] - runs[:-1, 1] >= closer_than
    if stretch is not None:
        apart |= np.diff(stretch) != 0
    heads = np.flatnonzero([True, *apart])
    return np.column_stack([runs[heads, 0], runs[np.append(heads[1:], 0) - 1, 1]]), heads
