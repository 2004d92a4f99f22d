"""From sample labels to classes and window labels, and from window values back to samples."""

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.labels import to_binary

RULES = ("majority", "three_way", "any", "mode", "centre", "last")

STATES = ("not frozen", "frozen", "pre-freeze", "post-freeze")
_NOT_FROZEN, _FROZEN, _PRE_FREEZE, _POST_FREEZE = range(len(STATES))


def count_in_windows(mask: np.ndarray, starts: np.ndarray, length: int | np.ndarray) -> np.ndarray:
    """How many samples of each window are true."""
    total = np.concatenate([[0], np.cumsum(mask)])
    return total[starts + length] - total[starts]


def label_windows(
    classes: np.ndarray, starts: np.ndarray, length: int, rule: str = "majority"
) -> np.ndarray:
    """One class for each window; -1 if it is discarded or holds an unlabelled (-1) sample.

    The first three rules give 1 (frozen: any class above 0) or 0. The others keep the classes.

    - ``majority``: frozen if at least half of it is (Borzì 2025).
    - ``three_way``: frozen if over half is, not frozen if none is, else discarded (Sigcha 2022).
    - ``any``: frozen if one sample is.
    - ``mode``: the commonest class, the lowest on a tie (Hart 2023).
    - ``centre``: the class of the middle sample (Yang 2023).
    - ``last``: the class of the newest sample.
    """
    if rule not in RULES:
        raise ValueError(f"unknown rule {rule!r}; choose from {', '.join(RULES)}")
    classes, starts = np.asarray(classes), np.asarray(starts, dtype=int)
    frozen = count_in_windows(classes > 0, starts, length)
    if rule == "majority":
        labels = 2 * frozen >= length
    elif rule == "three_way":
        labels = np.select([2 * frozen > length, frozen == 0], [1, 0], -1)
    elif rule == "any":
        labels = frozen > 0
    elif rule == "mode":
        present = range(classes.max(initial=0) + 1)
        counts = [count_in_windows(classes == number, starts, length) for number in present]
        labels = np.argmax(counts, axis=0)
    elif rule == "centre":
        labels = classes[starts + length // 2]
    else:
        labels = classes[starts + length - 1]
    has_unlabelled = count_in_windows(classes < 0, starts, length) > 0
    return np.where(has_unlabelled, -1, labels).astype(np.int8)


def to_samples(
    values: np.ndarray,
    starts: np.ndarray,
    length: float,
    samples: int,
    how: str = "nearest",
    fill: float = np.nan,
) -> np.ndarray:
    """Spread window values (first axis) over ``samples`` samples; ``starts`` must rise.

    - ``nearest``: the window whose centre is closest, so every sample has a value.
    - ``mean``: the mean of the windows that cover the sample.
    - ``causal``: the newest window that has ended, which is what a worn device knows.

    Samples that no window reaches get ``fill``. ``starts`` and ``length`` may be fractional, for
    windows that were cut at another rate.
    """
    if how not in ("nearest", "mean", "causal"):
        raise ValueError(f"unknown way {how!r}; choose from nearest, mean, causal")
    values, starts, index = np.asarray(values), np.asarray(starts), np.arange(samples)
    # Row 0 stands for "no window", so that a count of windows is also the row of the last one.
    padded = np.concatenate([np.full((1, *values.shape[1:]), fill), values])
    if how == "causal" or len(values) == 0:
        last_samples = np.round(starts + length - 1, 6)  # or 3071.0000000000005 would wait for 3072
        return padded[np.searchsorted(last_samples, index, side="right")]
    if how == "nearest":
        centres = starts + (length - 1) / 2
        borders = (centres[1:] + centres[:-1]) / 2
        return values[np.searchsorted(borders, index)]
    # The windows from `first` up to `stop` cover a sample, and a running total gives their sum.
    first = np.searchsorted(starts + length, index, side="right")
    stop = np.searchsorted(starts, index, side="right")
    padded[0] = 0
    total = np.cumsum(padded, axis=0, dtype=float)
    count = np.expand_dims(stop - first, axis=tuple(range(1, values.ndim)))
    return np.where(count > 0, (total[stop] - total[first]) / np.maximum(count, 1), fill)


def four_states(labels: np.ndarray, rate_hz: float = 64, margin_s: float = 2) -> np.ndarray:
    """The state of each of one recording's label codes, and -1 where the state is unknown.

    The states 0 to 3 are those of Wang et al. (2024): not frozen, frozen, pre-freeze and
    post-freeze. The last two are the ``margin_s`` before and after an episode.

    Between two close episodes, pre-freeze wins over post-freeze. No margin crosses an unlabelled
    part. Within a margin of one, or of the recording's end, an unseen episode could change the
    state, so such samples are unknown unless they are frozen or pre-freeze.
    """
    binary = to_binary(labels)
    margin = round(margin_s * rate_hz)
    states = np.full(len(binary), -1, np.int8)
    for first, last in find_runs(binary >= 0):
        stretch = states[first:last]  # a view, so writing to it fills in `states`
        frozen = binary[first:last] == 1
        episodes = find_runs(frozen)
        # Each step below overrules those before it.
        stretch[margin:] = _NOT_FROZEN
        for _, stop in episodes:
            stretch[stop : stop + margin] = _POST_FREEZE
        stretch[max(len(stretch) - margin, 0) :] = -1
        for start, _ in episodes:
            stretch[max(start - margin, 0) : start] = _PRE_FREEZE
        stretch[frozen] = _FROZEN
    return states
