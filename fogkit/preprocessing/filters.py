"""Butterworth filters, and changing the sampling rate without aliasing."""

import functools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal

from fogkit.data.recording import Recording
from fogkit.errors import DataError

# Half the length of the anti-aliasing filter, in samples at the lower rate. For a causal filter
# this is also its delay, which is why it is the shorter one.
_CAUSAL_REACH = 4
_ZERO_PHASE_REACH = 10


def require_complete(recording: Recording) -> None:
    """Refuse a recording with missing values, which a filter would smear over their neighbours."""
    if not np.isfinite(recording.signals).all():
        raise DataError(f"{recording.id} has missing values; cut them out with stretches()")


def butterworth(
    recording: Recording,
    *,
    low_hz: float | None = None,
    high_hz: float | None = None,
    order: int = 2,
    causal: bool = False,
) -> Recording:
    """Keep what lies above ``low_hz`` and below ``high_hz``; leave one out for an open band.

    A causal filter uses only the past, as a worn device must, and delays the signal. It starts as
    if the first sample had always been there. The zero-phase filter runs forwards and backwards:
    no delay, the gain squared, and a look into the future.
    """
    require_complete(recording)
    edges = [edge for edge in (low_hz, high_hz) if edge is not None]
    if not edges or np.any(np.diff([0, *edges, recording.rate_hz / 2]) <= 0):
        raise DataError(
            f"{recording.id}: the filter's edges {edges} must rise from above 0 to below "
            f"{recording.rate_hz / 2:g} Hz, half the sampling rate"
        )
    if low_hz is None:
        kind = "lowpass"
    elif high_hz is None:
        kind = "highpass"
    else:
        kind = "bandpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=recording.rate_hz, output="sos")
    x = recording.signals.astype(float)
    if causal:
        state = signal.sosfilt_zi(sections)[:, :, None] * x[0]
        filtered, _ = signal.sosfilt(sections, x, axis=0, zi=state)
    else:
        padding = min(len(x) - 1, round(3 * recording.rate_hz / edges[0]))
        filtered = signal.sosfiltfilt(sections, x, axis=0, padtype="even", padlen=padding)
    return replace(recording, signals=filtered)


def _ratio(from_hz: float, to_hz: float) -> tuple[int, int]:
    """The change of rate as two whole numbers: go up by the first, and down by the second."""
    if not (from_hz > 0 and to_hz > 0):
        raise DataError(f"rates must be positive, not {from_hz} and {to_hz} Hz")
    ratio = Fraction(to_hz / from_hz).limit_denominator(10_000)
    return ratio.numerator, ratio.denominator


@functools.cache
def _taps(up: int, down: int, reach: int) -> np.ndarray:
    """A low-pass filter whose every phase sums to one, so that gravity passes without ripple."""
    if up == down:
        return np.ones(1)
    factor = max(up, down)
    taps = signal.firwin(2 * reach * factor + 1, 1 / factor, window=("kaiser", 5.0))
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum()
    return taps


class CausalResampler:
    """Resamples a stream from its past alone. The output does not depend on the chunk sizes."""

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self.up, self.down = _ratio(from_hz, to_hz)
        self.taps = _taps(self.up, self.down, _CAUSAL_REACH)
        self.delay_s = (len(self.taps) - 1) / 2 / (self.up * from_hz)
        # Whole multiples of `down` are kept, so the buffer always starts on an output sample.
        self._history = self.down * math.ceil(len(self.taps) / (self.up * self.down))
        self._buffer: np.ndarray | None = None
        self._emitted = self._history * self.up // self.down

    def push(self, chunk: np.ndarray) -> np.ndarray:
        """Take the next samples (time first) and return the output that they complete."""
        chunk = np.asarray(chunk, dtype=float)
        if len(chunk) == 0:
            return chunk.astype(np.float32)
        if self._buffer is None:
            self._buffer = np.repeat(chunk[:1], self._history, axis=0)
        buffer = np.concatenate([self._buffer, chunk])
        ready = math.ceil(len(buffer) * self.up / self.down)
        output = signal.upfirdn(self.taps, buffer, self.up, self.down, axis=0)
        output = output[self._emitted : ready]
        spent = (len(buffer) - self._history) // self.down
        self._buffer = buffer[spent * self.down :]
        self._emitted = ready - spent * self.up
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
    """A recording at a new rate. Each new sample takes the label in force at its time.

    With ``causal`` it uses only the past, as a worn device must, and so delays the signal a little.
    """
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
