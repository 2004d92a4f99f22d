"""From the signal of one recording to what a detector finds in it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count

from fogkit.data.channels import accelerometers
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary
from fogkit.data.recording import Recording
from fogkit.data.turns import find_turns
from fogkit.detection.familiarity import differences
from fogkit.detection.findings import Findings
from fogkit.detection.saved import SavedDetector
from fogkit.detection.scan import MARGIN_S, SHORTEST_S, Scored, scan
from fogkit.detection.seen import signal_marks
from fogkit.detection.sites import place_of
from fogkit.evaluation.thresholds import high_runs, join_runs, judged_stride, keep_episodes
from fogkit.io.assembly.trials import Piece
from fogkit.models.blend.corrections import movement_by_second
from fogkit.models.detectors.contract import with_defaults

_THREADS = min(cpu_count(), 3)  # each holds about 100 MB


def measure(
    pieces: Iterable[Piece], rate_hz: float, model: SavedDetector, site: str
) -> dict[str, Any] | None:
    """The measured fields of ``Findings``, or None if nothing could be scored.

    ``pieces`` has the detector's channels, in its order.
    """
    detector = with_defaults(model.detector)
    threads = _THREADS if detector.share_among_threads() else 1
    reach_s = detector.reach_s()
    margin_s = max(reach_s, MARGIN_S) if np.isfinite(reach_s) else MARGIN_S
    scorer = _SideScorer(model, rate_hz, site)
    blocks = scan(pieces, scorer.score, rate_hz, threads, margin_s)
    about = model.about
    measured = gather(
        blocks, rate_hz, about.threshold, about.shortest_s, about.peak_threshold, about.doubt
    )
    if measured is None:
        return None
    unlike = differences(measured["movement"][:, 1], rate_hz, about.familiar)
    if place_of(site) != place_of(model.site):
        unlike.insert(0, "site")
    if scorer.met_a_turn:
        unlike.append("turned")
    return measured | {"unlike": unlike}


class _SideScorer:
    """Scores each side of a turn of a sensor by itself.

    A detector reads each moment in the light of those around it, so a turn misleads it for
    minutes. A block's margins are as long as that reach, so each block can find its own turns.
    """

    def __init__(self, model: SavedDetector, rate_hz: float, site: str) -> None:
        self.model, self.rate_hz = model, rate_hz
        self.met_a_turn = False
        # A wrist turns over whenever the hand is raised.
        sensors = accelerometers(model.channels_at(site))
        self.watched = [axes for name, axes in sensors.items() if "wrist" not in name]

    def score(self, signals: np.ndarray) -> np.ndarray:
        sides = [signals]
        for axes in self.watched:
            sides = [part for side in sides for part in self._split(side, axes)]
        if len(sides) > 1:
            self.met_a_turn = True
        return np.concatenate([self._score_side(side) for side in sides])

    def _split(self, signals: np.ndarray, axes: list[int]) -> list[np.ndarray]:
        return np.split(signals, find_turns(signals[:, axes], self.rate_hz, SHORTEST_S))

    def _score_side(self, signals: np.ndarray) -> np.ndarray:
        channels = tuple(self.model.about.channels)
        labels = np.zeros(len(signals), np.int8)
        return self.model.score(Recording("", "", signals, channels, self.rate_hz, labels))


def gather(
    blocks: Iterable[Scored],
    rate_hz: float,
    threshold: float,
    shortest_s: float,
    peak_threshold: float | None = None,
    doubt: tuple[float, float] | None = None,
) -> dict[str, Any] | None:
    """The measured fields of ``Findings`` from scored blocks, or None if there are none."""
    runs: dict[str, list[np.ndarray]] = defaultdict(list)
    episodes = _Episodes(threshold, peak_threshold, shortest_s, rate_hz)
    movement, second_scores, judged, labelled_blocks = [], [], [], []
    marks: set[str] = set()
    for (first, signals, labels), scores in blocks:
        episodes.add(first, scores)
        is_labelled = labels != Label.UNLABELLED
        masks = {
            "analysed": np.ones(len(scores), bool),
            "labelled": is_labelled,
            "frozen": labels >= Label.FREEZE,
        }
        if doubt:
            masks |= {"possible": scores >= doubt[0], "likely": scores >= doubt[1]}
        for name, mask in masks.items():
            runs[name].append(first + find_runs(mask))

        scores = scores.astype(np.float32)  # what is kept takes half the memory
        acceleration = signals[:, :3]  # of the first sensor
        if is_labelled.any():
            labelled_blocks.append((first, scores))
        if is_labelled.any() or not marks:  # a week without labels is known by its beginning
            marks |= signal_marks(acceleration, rate_hz)

        spread = movement_by_second(acceleration, rate_hz)
        second_starts = round(rate_hz) * np.arange(len(spread))
        movement.append(np.column_stack([(first + second_starts) / rate_hz, spread]))
        second_scores.append(scores[:: round(rate_hz)][: len(spread)].copy())

        stride = judged_stride(rate_hz)
        moments = np.arange(-first % stride, len(scores), stride)
        moments = moments[is_labelled[moments]]
        judged.append(pd.DataFrame({"y": to_binary(labels[moments]), "score": scores[moments]}))
    if not movement:
        return None

    spans = {name: join_runs(np.vstack(parts), 1)[0] / rate_hz for name, parts in runs.items()}
    return spans | {
        "episodes": episodes.table(),
        "movement": np.vstack(movement),
        "rate_hz": rate_hz,
        "marks": marks,
        "labelled_blocks": labelled_blocks,
        "scores": np.concatenate(second_scores),
        "judged": pd.concat(judged, ignore_index=True),
    }


def detected_with(
    findings: Findings, stay: float, peak: float | None, shortest_s: float
) -> np.ndarray:
    """The spans that other thresholds would have detected, in and around the labelled time."""
    episodes = _Episodes(stay, peak, shortest_s, findings.rate_hz)
    for first, scores in findings.labelled_blocks:
        episodes.add(first, scores)
    return episodes.table()[["start_s", "stop_s"]].to_numpy()


class _Episodes:
    """:func:`fogkit.evaluation.find_episodes`, for scores that come a block at a time.

    An episode may go on into the next block, but never across a gap.
    """

    def __init__(self, stay: float, peak: float | None, shortest_s: float, rate_hz: float) -> None:
        self.stay, self.peak, self.shortest_s, self.rate_hz = stay, peak, shortest_s, rate_hz
        self.stretches: list[list[tuple[np.ndarray, np.ndarray]]] = []
        self.end: int | None = None

    def add(self, first: int, scores: np.ndarray) -> None:
        if first != self.end:
            self.stretches.append([])
        runs, tops = high_runs(scores, self.stay)
        self.stretches[-1].append((first + runs, tops))
        self.end = first + len(scores)

    def table(self) -> pd.DataFrame:
        tables = []
        for blocks in self.stretches:
            runs = np.vstack([runs for runs, _ in blocks])
            tops = np.hstack([tops for _, tops in blocks])
            kept, tops = keep_episodes(runs, tops, self.peak, self.shortest_s * self.rate_hz)
            start_s, stop_s = kept.T / self.rate_hz
            tables.append(pd.DataFrame({"start_s": start_s, "stop_s": stop_s, "peak_score": tops}))
        return pd.concat(tables, ignore_index=True)
