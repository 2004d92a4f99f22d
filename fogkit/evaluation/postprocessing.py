"""What Sigcha et al. (2022) do with window scores: thresholds, short episodes and clusters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.data.intervals import find_runs
from fogkit.evaluation.scores import confusion, labelled_only, rates
from fogkit.preprocessing.window_labels import count_in_windows


def threshold_sweep(y: ArrayLike, score: ArrayLike, thresholds: Sequence[float]) -> pd.DataFrame:
    """Accuracy, sensitivity, specificity, precision, F1 and geometric mean at each threshold."""
    y, score = labelled_only(y, score)
    rows = [rates(confusion(y, score >= threshold, 2)) for threshold in thresholds]
    return pd.DataFrame(rows, pd.Index(thresholds, name="threshold"))


def remove_short_episodes(detected: ArrayLike, longest: int) -> np.ndarray:
    """Erase each detection of up to ``longest`` steps. This needs hindsight."""
    kept = np.asarray(detected) > 0
    for start, stop in find_runs(kept):
        kept[start:stop] = stop - start > longest
    return kept


def rms_envelope(frozen: ArrayLike, steps: int) -> np.ndarray:
    """The root mean square of a 0/1 sequence in a centred window, cut short at either end."""
    frozen = np.asarray(frozen) > 0
    first = np.arange(len(frozen)) - steps // 2
    start, stop = np.maximum(first, 0), np.minimum(first + steps, len(frozen))
    return np.sqrt(count_in_windows(frozen, start, stop - start) / (stop - start))


def clusters(
    frozen: ArrayLike, other: ArrayLike, step_s: float, steps: int = 110, level: float = 0.0
) -> pd.DataFrame:
    """A row for each stretch in which the envelope of ``frozen`` exceeds ``level``.

    ``content`` is the share of it that is frozen. ``confirmed`` says whether ``other`` is frozen
    anywhere in it, and ``covered`` is the share of it where the envelope of ``other`` is above 0.
    Give the labels first for true clusters, and the decisions first for detected ones.
    """
    frozen, other = np.asarray(frozen) > 0, np.asarray(other) > 0
    starts, stops = find_runs(rms_envelope(frozen, steps) > level).T
    lengths = stops - starts
    return pd.DataFrame(
        {
            "start_s": starts * step_s,
            "duration_s": lengths * step_s,
            "content": count_in_windows(frozen, starts, lengths) / lengths,
            "confirmed": count_in_windows(other, starts, lengths) > 0,
            "covered": count_in_windows(rms_envelope(other, steps) > 0, starts, lengths) / lengths,
        }
    )
