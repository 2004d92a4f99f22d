"""Resampling, filters, windows and window labels."""

from fogkit.preprocessing.filters import butterworth
from fogkit.preprocessing.resampling import CausalResampler, resample, resample_signal
from fogkit.preprocessing.window_labels import label_windows, to_samples
from fogkit.preprocessing.windows import Windows, make_windows, sliding_windows

__all__ = [
    "CausalResampler",
    "Windows",
    "butterworth",
    "label_windows",
    "make_windows",
    "resample",
    "resample_signal",
    "sliding_windows",
    "to_samples",
]
