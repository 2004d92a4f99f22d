"""Detection as a worn device does it: samples arrive in pieces, and the future is unknown."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fogkit.errors import DataError
from fogkit.preprocessing.filters import CausalResampler
from fogkit.preprocessing.windows import sliding_windows


class Decision(NamedTuple):
    end_s: float  # when the window ended, from the start of the stream
    score: float
    frozen: bool


class StreamingDetector:
    """Resamples, windows and scores a stream, with the same result for any chunk sizes.

    ``predict`` maps windows of shape (windows, samples, channels) to scores. A freeze is reported
    while the last ``votes`` scores all reach ``threshold``. Use a new detector after a gap.
    """

    def __init__(
        self,
        predict: Callable[[np.ndarray], np.ndarray],
        input_hz: float,
        threshold: float,
        rate_hz: float = 32,
        window_s: float = 2,
        hop_s: float = 1,
        votes: int = 1,
    ) -> None:
        self._predict, self._threshold, self._rate_hz = predict, threshold, rate_hz
        self._length, self._hop = round(window_s * rate_hz), round(hop_s * rate_hz)
        if not 1 <= self._hop <= self._length or votes < 1:
            raise ValueError("the hop must be from one sample to one window, and votes at least 1")
        self._resampler = CausalResampler(input_hz, rate_hz)
        self._recent = deque([False] * votes, maxlen=votes)
        self._pending: np.ndarray | None = None
        self._end = self._length

    def push(self, chunk: np.ndarray) -> list[Decision]:
        """Take samples of shape (samples, channels); decide on each window that they complete."""
        if np.ndim(chunk) != 2 or not np.isfinite(chunk).all():
            raise DataError("a chunk has the shape (samples, channels) and no missing values")
        samples = self._resampler.push(chunk)
        if self._pending is not None:
            samples = np.concatenate([self._pending, samples])
        windows = sliding_windows(samples, self._length, self._hop)
        scores = self._predict(np.ascontiguousarray(windows)) if len(windows) else np.empty(0)
        self._pending = samples[len(windows) * self._hop :]
        decisions = []
        for score in scores:
            self._recent.append(bool(score >= self._threshold))
            decisions.append(Decision(self._end / self._rate_hz, float(score), all(self._recent)))
            self._end += self._hop
        return decisions
