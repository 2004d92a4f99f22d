"""The steps that every window-based network shares as a :class:`Detector`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from fogkit.data.cohort import hold_out, stretches
from fogkit.data.recording import Recording, channel_names
from fogkit.errors import FogkitError
from fogkit.models.training import Build, Network, Training, fit_network, predictor
from fogkit.preprocessing.window_labels import to_samples
from fogkit.preprocessing.windows import make_windows, sliding_windows


@dataclass
class NetworkDetector(ABC):
    """Prepare, window, describe, classify. A fifth of the training subjects decide when to stop."""

    channels: Sequence[str] = tuple(channel_names("lumbar"))
    training: Training = Training()
    window_s: float = 2.0
    hop_s: float = 1.0
    rule: str = "majority"
    seed: int = 0
    network: Network | None = field(default=None, repr=False)
    _compiled: tuple[Network, Callable[[np.ndarray], np.ndarray]] | None = field(
        default=None, init=False, repr=False
    )

    @abstractmethod
    def prepare(self, recording: Recording) -> Recording:
        """Resample and filter."""

    @abstractmethod
    def describe(self, windows: np.ndarray) -> np.ndarray:
        """The network's input for each of one recording's windows, which come in order."""

    @abstractmethod
    def builder(self, shape: tuple[int, ...]) -> Build:
        """What builds the network, given the shape of one input."""

    def fit(self, recordings: Sequence[Recording]) -> Self:
        pieces = [self.prepare(r) for r in stretches(recordings, self.channels)]
        windows = make_windows(pieces, self.window_s, self.hop_s, self.rule)
        each = np.split(windows.x, np.flatnonzero(windows.table.start == 0)[1:])
        windows = windows.with_x(np.concatenate([self.describe(x) for x in each]))
        train, validation = hold_out(pieces, seed=self.seed)
        self.network = fit_network(
            self.builder(windows.x.shape[1:]),
            windows.of(train).xy,
            windows.of(validation).xy if validation else None,
            self.training,
            self.seed,
        )
        return self

    def score(self, recording: Recording) -> np.ndarray:
        if self.network is None:
            raise FogkitError(f"{type(self).__name__} has not been fitted")
        prepared = self.prepare(recording.select(self.channels))
        length, hop = (round(s * prepared.rate_hz) for s in (self.window_s, self.hop_s))
        windows = sliding_windows(prepared.signals, length, hop)
        if len(windows) == 0:
            return np.full(len(recording), np.nan)
        if self._compiled is None or self._compiled[0] is not self.network:
            self._compiled = self.network, predictor(self.network.model())
        output = self._compiled[1](self.describe(windows))
        frozen = output if output.ndim == 1 else 1 - output[:, 0]
        scale = recording.rate_hz / prepared.rate_hz
        return to_samples(
            frozen, np.arange(len(windows)) * hop * scale, length * scale, len(recording)
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled": None}
