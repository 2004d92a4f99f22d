"""Changing the sampling rate without aliasing."""

import functools
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal

from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.preprocessing.filters import require_complete

# Half the length of the anti-aliasing filter, in samples at the lower rate. For a causal filter
# this is also its delay, which is why it is the shorter one.
_CAUSAL_REACH = 4
_ZERO_PHASE_REACH = 10


def _ratio(from_hz: float, to_hz: float) -> tuple[int, int]:
    if not (from_hz > 0 and to_hz > 0):
        raise DataError(f"rates must be positive, not {from_hz} and {to_hz} Hz")
    ratio = Fraction(to_hz / from_hz).limit_denominator(10_000)
    return ratio.numerator, ratio.denominator


@functools.cache
def _taps(up: int, down: int, reach: int) -> np.ndarray:
    """A low-pass filter whose every phase sums to one, so that gravity passes without ripple."""
    if up == down:
        return np.ones(1)
    most = max(up, down)
    taps = signal.firwin(2 * reach * most + 1, 1 / most, window=("kaiser", 5.0))
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum()
    return taps


class CausalResampler:
    """Resamples a stream from its past alone. The output does not depend on the chunk sizes."""

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._up, self._down = _ratio(from_hz, to_hz)
        self._taps = _taps(self._up, self._down, _CAUSAL_REACH)
        self.delay_s = (len(self._taps) - 1) / 2 / (self._up * from_hz)
        # Whole multiples of `down` are kept, so the buffer always starts on an output sample.
        self._history = self._down * -(-len(self._taps) // (self._up * self._down))
        self._buffer: np.ndarray | None = None
        self._emitted = self._history * self._up // self._down

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """Take the next samples (time first) and return the output that they complete."""
        chunk = np.asarray(chunk, dtype=float)
        if len(chunk) == 0:
            return chunk.astype(np.float32)
        if self._buffer is None:
            self._buffer = np.repeat(chunk[:1], self._history, axis=0)
        buffer = np.concatenate([self._buffer, chunk])
        ready = -(-len(buffer) * self._up // self._down)
        output = signal.upfirdn(self._taps, buffer, self._up, self._down, axis=0)
        output = output[self._emitted : ready]
        spent = (len(buffer) - self._history) // self._down
        self._buffer = buffer[spent * self._down :]
        self._emitted = ready - spent * self._up
        return output.astype(np.float32)


def resample_signal(
    x: np.ndarray, from_hz: float, to_hz: float, *, causal: bool = False
) -> np.ndarray:
    """Resample along the first axis, after removing what the new rate cannot represent."""
    if causal:
        return CausalResampler(from_hz, to_hz).push(x)
    up, down = _ratio(from_hz, to_hz)
    taps = _taps(up, down, _ZERO_PHASE_REACH) / up
    x = np.asarray(x, dtype=float)
    return signal.resample_poly(x, up, down, window=taps, padtype="edge").astype(np.float32)


def resample(recording: Recording, rate_hz: float, *, causal: bool = False) -> Recording:
    """A recording at a new rate. Each new sample takes the label in force at its time."""
    if rate_hz == recording.rate_hz:
        return recording
    require_complete(recording)
    signals = resample_signal(recording.signals, recording.rate_hz, rate_hz, causal=causal)
    up, down = _ratio(recording.rate_hz, rate_hz)
    source = np.arange(len(signals)) * down // up
    return replace(
        recording,
        signals=signals,
        rate_hz=rate_hz,
        labels=recording.labels[source],
        context={name: track[source] for name, track in recording.context.items()},
    )
