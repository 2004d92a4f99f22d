"""Resampling, filters, windows and window labels."""

from fogkit.preprocessing.filters import CausalResampler, butterworth, resample, resample_signal
from fogkit.preprocessing.sequences import history_rows, pack_runs
from fogkit.preprocessing.window_labels import STATES, four_states, label_windows, to_samples
from fogkit.preprocessing.windows import Windows, make_windows, sliding_windows

__all__ = [
    "STATES",
    "CausalResampler",
    "Windows",
    "butterworth",
    "four_states",
    "history_rows",
    "label_windows",
    "make_windows",
    "pack_runs",
    "resample",
    "resample_signal",
    "sliding_windows",
    "to_samples",
]
