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

    :param window_s: The length of a window.
    :param taper: ``none``, the name of a SciPy window, or ``dpss`` for four Slepian tapers.
    :param freeze_band_hz: The edges of the freeze band.
    :param log_exponent: The index is ``ln(100 * R**log_exponent)``, or R itself if this is None.
    :param smoothing_windows: R is averaged over this many windows in a row.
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
    """The freeze index of one channel, in whole windows.

    Each window loses its mean (its straight-line trend for the multitaper) and is not padded.
    A frequency bin on the edge of a band counts half, as in the trapezoid rule.

    :param x: The samples, in g. The vertical axis is the usual choice.
    :param rate_hz: Their sampling rate.
    :param variant: ``moore``, ``bachlin``, ``zach``, ``cockx``, ``multitaper`` or a ``Variant``.
    :param hop_s: The time from the start of one window to that of the next.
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
    return FreezeIndex(
        index=_as_index(ratio, variant),
        power=locomotor + freeze,
        starts=np.arange(len(windows)) * hop,
        length=length,
        rate_hz=rate_hz,
        lowest=_as_index(np.zeros(1), variant).item(),
    )


def _as_index(ratio: np.ndarray, variant: Variant) -> np.ndarray:
    ratio = np.maximum(ratio, _POWER_FLOOR)
    if variant.log_exponent is None:
        return ratio
    return np.log(100 * ratio**variant.log_exponent)


def _band_powers(
    windows: np.ndarray, rate_hz: float, variant: Variant
) -> tuple[np.ndarray, np.ndarray]:
    """Each window's power in the locomotor band, and in the freeze band.

    This gives what ``band_power`` of ``power_spectrum`` would, but several times faster, because
    it works out only the few frequencies that lie in the two bands.
    """
    length = windows.shape[1]
    waves, weights = _fourier_waves(length, rate_hz, variant.taper, *variant.freeze_band_hz)
    powers = np.empty((len(windows), 2))
    for start in range(0, len(windows), _BLOCK):
        block = slice(start, start + _BLOCK)
        squares = np.ascontiguousarray(windows[block]) @ waves
        squares **= 2  # in place, which saves time
        powers[block] = squares @ weights
    locomotor, freeze = powers.T
    return locomotor, freeze


@functools.lru_cache(32)
def _fourier_waves(
    length: int, rate_hz: float, taper: str, low_hz: float, high_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """A cosine and a sine for each frequency in the bands, and what each adds to either band.

    The waves, a column each, are already tapered and detrended, so the windows need not be.
    """
    frequencies = fft.rfftfreq(length, 1 / rate_hz)
    in_locomotor_band = band_weights(frequencies, LOCOMOTOR_BAND_HZ)
    in_freeze_band = band_weights(frequencies, (low_hz, high_hz))
    weights = np.column_stack([in_locomotor_band, in_freeze_band])
    bins = np.flatnonzero(weights.any(axis=1))

    angles = 2 * np.pi * np.outer(np.arange(length), bins) / length
    tapers = _tapers(taper, length)
    columns = []
    for shape in tapers:
        columns += [shape[:, None] * np.cos(angles), shape[:, None] * np.sin(angles)]
    trend = "linear" if taper == "dpss" else "constant"
    waves = signal.detrend(np.hstack(columns), axis=0, type=trend)
    to_density = 2 / (rate_hz * length * len(tapers))
    return np.ascontiguousarray(waves), np.tile(to_density * weights[bins], (len(columns), 1))


def _tapers(name: str, length: int) -> np.ndarray:
    """One taper in each row, scaled so that it leaves the power as it is."""
    if name == "dpss":
        tapers = signal.windows.dpss(length, NW=2.5, Kmax=4, sym=False)
    else:
        tapers = signal.get_window("boxcar" if name == "none" else name, length)[None]
    return tapers / np.sqrt(np.mean(tapers**2, axis=1, keepdims=True))
