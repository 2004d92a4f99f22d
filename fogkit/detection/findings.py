"""What a detector found in one recording, gathered block by block."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary
from fogkit.detection.scan import Scored
from fogkit.evaluation.manifestations import GRADES, severity

_JUDGED_HZ = 16  # of labelled signal, about so many scores a second are kept to be judged


@dataclass(frozen=True, eq=False)
class Findings:
    """Spans are arrays of half-open ``(start, stop)`` in seconds from the recording's start.

    ``episodes`` has ``start_s``, ``stop_s`` and ``peak_score``. ``movement`` has each second's
    start and spread of acceleration in g. ``judged`` has ``y`` and ``score`` where labels exist.
    ``origin_s`` is the start on a ``wall`` clock, "local" or "UTC", if the file has one.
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

    @property
    def detected(self) -> np.ndarray:
        return self.episodes[["start_s", "stop_s"]].to_numpy()

    @property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @property
    def percent_frozen(self) -> float:
        return 100 * total_s(self.detected) / self.analysed_s

    @property
    def severity(self) -> str:
        return GRADES[severity(self.percent_frozen)] if len(self.episodes) else "none detected"


def total_s(spans: np.ndarray) -> float:
    return float(np.diff(spans).sum())


def covered_s(spans: np.ndarray, edges_s: np.ndarray) -> np.ndarray:
    """The seconds of ``spans`` between each two neighbouring edges."""
    if not len(spans):
        return np.zeros(len(edges_s) - 1)
    ends = np.diff(spans)[:, 0].cumsum()
    elapsed = np.column_stack([ends - np.diff(spans)[:, 0], ends])
    return np.diff(np.interp(edges_s, spans.ravel(), elapsed.ravel()))


def gather(
    blocks: Iterable[Scored], rate_hz: float, threshold: float, shortest_s: float
) -> dict[str, object] | None:
    """The measured fields of :class:`Findings`, or None if nothing could be scored.

    Detections less than ``shortest_s`` apart are joined, and then any shorter one is dropped.
    """
    spans: dict[str, list[np.ndarray]] = {k: [] for k in ("analysed", "labelled", "frozen", "on")}
    peaks, movement, judged = [], [], []
    second, stride = round(rate_hz), max(round(rate_hz / _JUDGED_HZ), 1)
    for (first, signals, labels), scores in blocks:
        known, on = labels != Label.UNLABELLED, find_runs(scores >= threshold)
        found = {"labelled": find_runs(known), "frozen": find_runs(labels >= Label.FREEZE)}
        for key, runs in (found | {"analysed": np.array([[0, len(scores)]]), "on": on}).items():
            spans[key].append(first + runs)
        peaks += [scores[start:stop].max() for start, stop in on]
        whole = signals[: len(signals) // second * second].T.reshape(3, -1, second)
        starts_s = (first + second * np.arange(whole.shape[1])) / rate_hz
        movement.append(np.column_stack([starts_s, np.sqrt(whole.var(axis=2).sum(axis=0))]))
        kept = np.arange(-first % stride, len(scores), stride)
        kept = kept[known[kept]]
        judged.append((to_binary(labels[kept]), scores[kept].astype(np.float32)))
    if not movement:
        return None
    analysed, labelled, frozen = (_joined(np.vstack(spans[k]), 1)[0] for k in list(spans)[:3])
    on = np.vstack(spans["on"])
    stretch = np.searchsorted(analysed[:, 0], on[:, 0], side="right")
    on, heads = _joined(on, max(shortest_s * rate_hz, 1), stretch)
    episodes = pd.DataFrame(on / rate_hz, columns=["start_s", "stop_s"])
    episodes["peak_score"] = np.maximum.reduceat(peaks, heads) if len(on) else np.empty(0)
    return {
        "episodes": episodes[np.diff(on)[:, 0] >= shortest_s * rate_hz].reset_index(drop=True),
        "analysed": analysed / rate_hz,
        "labelled": labelled / rate_hz,
        "frozen": frozen / rate_hz,
        "movement": np.vstack(movement),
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
