"""What a detector found in one recording, gathered block by block."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary
from fogkit.detection.marks import signal_marks
from fogkit.detection.scan import Scored
from fogkit.evaluation.spans import total_s
from fogkit.evaluation.thresholds import high_runs, join_runs, keep_episodes
from fogkit.models.blend.corrections import ACTIVE_G, movement_by_second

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
    ``marks`` let a detector recognise it. ``labelled_blocks`` has the first sample and all the
    scores of each block that has labels, so that other thresholds can be tried on them.
    ``withheld`` says why the detector gives no episodes and no figure for it, if that is so.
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
    marks: set[str] = field(default_factory=set, repr=False)
    labelled_blocks: list[tuple[int, np.ndarray]] = field(default_factory=list, repr=False)
    withheld: str = ""

    @cached_property
    def detected(self) -> np.ndarray:
        return np.column_stack([self.episodes.start_s, self.episodes.stop_s])

    @property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @property
    def percent_frozen(self) -> float:
        return np.nan if self.withheld else 100 * total_s(self.detected) / self.analysed_s

    @property
    def active_s(self) -> int:
        return int((self.movement[:, 1] >= ACTIVE_G).sum())

    def without_figure(self, why: str) -> "Findings":
        """The same with no episodes. Its scores may still put a review's spans in order."""
        return replace(self, episodes=self.episodes[:0], likely=None, possible=None, withheld=why)


def gather(
    blocks: Iterable[Scored],
    rate_hz: float,
    threshold: float,
    shortest_s: float,
    peak_threshold: float | None = None,
    doubt: tuple[float, float] | None = None,
) -> dict[str, Any] | None:
    """The measured fields of :class:`Findings`, or None if nothing could be scored.

    The episodes are those of :func:`fogkit.evaluation.find_episodes`, in each unbroken stretch.
    """
    runs: dict[str, list[np.ndarray]] = defaultdict(list)
    high, movement, second_scores, judged, labelled_blocks = [], [], [], [], []
    marks: set[str] = set()
    for (first, signals, labels), scores in blocks:
        masks = {
            "analysed": np.ones(len(scores), bool),
            "labelled": labels != Label.UNLABELLED,
            "frozen": labels >= Label.FREEZE,
        }
        if doubt:
            masks |= {"possible": scores >= doubt[0], "likely": scores >= doubt[1]}
        for name, mask in masks.items():
            runs[name].append(first + find_runs(mask))
        high.append((first, len(scores), *high_runs(scores, threshold)))
        if has_labels := masks["labelled"].any():
            labelled_blocks.append((first, scores.astype(np.float32)))
        if has_labels or not marks:  # a week without labels is known by its beginning
            marks |= signal_marks(signals[:, :3], rate_hz)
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

    spans = {name: join_runs(np.vstack(own), 1)[0] for name, own in runs.items()}
    kept, highest = _episodes(high, peak_threshold, shortest_s * rate_hz)
    start_s, stop_s = kept.T / rate_hz
    episodes = {"start_s": start_s, "stop_s": stop_s, "peak_score": highest}
    return {name: own / rate_hz for name, own in spans.items()} | {
        "episodes": pd.DataFrame(episodes),
        "movement": np.vstack(movement),
        "rate_hz": rate_hz,
        "marks": marks,
        "labelled_blocks": labelled_blocks,
        "scores": np.concatenate(second_scores),
        "judged": pd.DataFrame(dict(zip(("y", "score"), map(np.concatenate, zip(*judged))))),
    }


def detected_with(
    findings: Findings, stay: float, peak: float | None, shortest_s: float
) -> np.ndarray:
    """The spans that other thresholds would have detected, in and around the labelled time."""
    blocks = findings.labelled_blocks
    high = [(first, len(scores), *high_runs(scores, stay)) for first, scores in blocks]
    return _episodes(high, peak, shortest_s * findings.rate_hz)[0] / findings.rate_hz


def _episodes(
    blocks: Sequence[tuple[int, int, np.ndarray, np.ndarray]], peak: float | None, shortest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The episodes and their tops, from each block's first sample, length and high runs.

    An episode may go on into the next block, but never across a gap.
    """
    stretches: list[tuple[list[np.ndarray], list[np.ndarray]]] = []
    end = None
    for first, length, runs, highest in blocks:
        if first != end:
            stretches.append(([], []))
        stretches[-1][0].append(first + runs)
        stretches[-1][1].append(highest)
        end = first + length
    kept = [
        keep_episodes(np.vstack(runs), np.hstack(tops), peak, shortest) for runs, tops in stretches
    ]
    episodes, tops = zip(*kept)
    return np.vstack(episodes), np.hstack(tops)
