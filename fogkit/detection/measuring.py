"""From the signal of one recording to what a detector finds in it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from joblib import cpu_count

from fogkit.data.quality import accelerometers
from fogkit.data.recording import Recording
from fogkit.data.turns import find_turns
from fogkit.detection.familiarity import differences
from fogkit.detection.findings import gather
from fogkit.detection.saved import SavedDetector
from fogkit.detection.scan import MARGIN_S, SHORTEST_S, scan
from fogkit.detection.sites import place_of
from fogkit.io.assembly.trials import Piece
from fogkit.models.detectors.contract import with_defaults

_MOST_THREADS = 3  # each holds about 100 MB


def measure(
    pieces: Iterable[Piece], rate_hz: float, model: SavedDetector, site: str
) -> dict[str, Any] | None:
    """The measured fields of ``Findings``, or None if nothing could be scored.

    ``pieces`` has the detector's channels, in its order.
    """
    detector = with_defaults(model.detector)
    threads = min(cpu_count(), _MOST_THREADS) if detector.share_among_threads() else 1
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
