"""The freeze index: power in the freeze band over power in the locomotor band."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal
from scipy.ndimage import uniform_filter1d

from fogkit.errors import DataError
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_weights
from fogkit.preprocessing.windows import sliding_windows

_POWER_FLOOR = 1e-12  # g², far below sensor noise: a flat signal gives a ratio of one, not NaN
_BLOCK = 128  # windows transformed at once: few enough to stay in the processor's cache


@dataclass(frozen=True)
class Variant:
    """One published definition. R is the power in the freeze band over that in the locomotor band.

    The output is ``ln(100 * R**log_exponent)``, or R itself if ``log_exponent`` is not set.
    """

    window_s: float
    taper: str = "none"
    freeze_band_hz: tuple[float, float] = FREEZE_BAND_HZ
    log_exponent: int | None = 2
    smoothing_windows: int = 1


VARIANTS = {
    "moore": Variant(6),
    "bachlin": Variant(4, log_exponent=None),
    "zach": Variant(2),
    "cockx": Variant(3, "hann", (3.5, 8.0)),
    "multitaper": Variant(5, "dpss", log_exponent=1, smoothing_windows=5),
}


@dataclass(frozen=True, eq=False)
class FreezeIndex:
    """The index of each window, and the ``power`` (g²) in the two bands together."""

    index: np.ndarray
    power: np.ndarray
    starts: np.ndarray
    length: int
    rate_hz: float
    lowest: float  # the index of a window that is as unlike a freeze as can be

    @property
    def time_s(self) -> np.ndarray:
        """The centre of each window."""
        return (self.starts + self.length / 2) / self.rate_hz

    def gated(self, min_power: float) -> np.ndarray:
        """Bächlin's power gate: a window that moves less than ``min_power`` is no freeze."""
        return np.where(self.power < min_power, self.lowest, self.index)


def freeze_index(
    x: np.ndarray, rate_hz: float, variant: str | Variant = "bachlin", hop_s: float = 0.5
) -> FreezeIndex:
    """The freeze index of one channel, in whole windows that start every ``hop_s``.

    Each window loses its mean (its straight-line trend for the multitaper) and is not padded.
    A frequency bin on the edge of a band counts half, as in the trapezoid rule.
    """
    if isinstance(variant, str):
        if variant not in VARIANTS:
            raise ValueError(f"unknown variant {variant!r}; choose from {', '.join(VARIANTS)}")
        variant = VARIANTS[variant]
    x = np.asarray(x, dtype=float)
    if x.ndim != 1 or not np.isfinite(x).all():
        raise DataError("the freeze index needs one channel with no missing values")
    if rate_hz < 2 * variant.freeze_band_hz[1]:
        raise DataError(f"{rate_hz:g} Hz is too slow to hold a band of {variant.freeze_band_hz} Hz")
    length, hop = round(variant.window_s * rate_hz), round(hop_s * rate_hz)
    windows = sliding_windows(x, length, hop)
    locomotor, freeze = _band_powers(windows, rate_hz, variant)
    ratio = np.maximum(freeze, _POWER_FLOOR) / np.maximum(locomotor, _POWER_FLOOR)
    if variant.smoothing_windows > 1:
        ratio = uniform_filter1d(ratio, variant.smoothing_windows, mode="nearest")

    def scale(r: np.ndarray) -> np.ndarray:
        r = np.maximum(r, _POWER_FLOOR)
        return r if variant.log_exponent is None else np.log(100 * r**variant.log_exponent)

    starts = np.arange(len(windows)) * hop
    lowest = float(scale(np.zeros(1))[0])
    return FreezeIndex(scale(ratio), locomotor + freeze, starts, length, rate_hz, lowest)


def _band_powers(windows: np.ndarray, rate_hz: float, variant: Variant) -> np.ndarray:
    waves, weights = _transform(windows.shape[1], rate_hz, variant.taper, *variant.freeze_band_hz)
    powers = np.empty((len(windows), 2))
    for start in range(0, len(windows), _BLOCK):
        parts = np.ascontiguousarray(windows[start : start + _BLOCK]) @ waves
        np.matmul(np.square(parts, out=parts), weights, out=powers[start : start + _BLOCK])
    return powers.T


@functools.lru_cache(32)
def _transform(
    length: int, rate_hz: float, taper: str, low_hz: float, high_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """Detrending, tapering and the few Fourier bins below the bands' top, as one matrix.

    That is several times faster than a full transform of each window. The second result sums the
    squares of the first one's outputs into the two bands.
    """
    if taper == "dpss":
        tapers = signal.windows.dpss(length, 2.5, 4, sym=False)
    else:
        tapers = signal.get_window(taper.replace("none", "boxcar"), length)[None]
    tapers = tapers / np.sqrt(np.mean(tapers**2, axis=1, keepdims=True))
    frequencies = fft.rfftfreq(length, 1 / rate_hz)
    bands = (LOCOMOTOR_BAND_HZ, (low_hz, high_hz))
    weights = np.column_stack([band_weights(frequencies, band) for band in bands])
    bins = np.flatnonzero(weights.any(axis=1))
    angles = 2 * np.pi * np.outer(np.arange(length), bins) / length
    waves = np.hstack([t[:, None] * wave(angles) for t in tapers for wave in (np.cos, np.sin)])
    waves = signal.detrend(waves, axis=0, type="linear" if taper == "dpss" else "constant")
    scale = 2 / (rate_hz * length * len(tapers))
    return np.ascontiguousarray(waves), np.tile(scale * weights[bins], (2 * len(tapers), 1))
