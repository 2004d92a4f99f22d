"""What every detection method looks like from outside."""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np

from fogkit.data.recording import Recording


class Detector(Protocol):
    """A method that learns from labelled recordings and scores new ones."""

    def fit(self, recordings: Sequence[Recording]) -> Self:
        """Learn from these recordings alone."""

    def score(self, recording: Recording) -> np.ndarray:
        """A score for every sample, higher for a freeze; NaN if the recording is too short."""
