"""From sample labels to window labels, and from window values back to samples."""

import numpy as np

RULES = ("majority", "three_way", "any", "mode", "centre", "last")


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
        labels = np.argmax([count_in_windows(classes == c, starts, length) for c in present], 0)
    else:
        labels = classes[starts + (length // 2 if rule == "centre" else length - 1)]
    return np.where(count_in_windows(classes < 0, starts, length) > 0, -1, labels).astype(np.int8)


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
    padded = np.concatenate([np.full((1, *values.shape[1:]), fill), values])
    if how == "causal" or len(values) == 0:
        return padded[np.searchsorted(starts + length - 1, index, side="right")]
    if how == "nearest":
        centres = starts + (length - 1) / 2
        return values[np.searchsorted((centres[1:] + centres[:-1]) / 2, index)]
    first = np.searchsorted(starts + length, index, side="right")
    stop = np.searchsorted(starts, index, side="right")
    padded[0] = 0
    total = np.cumsum(padded, axis=0, dtype=float)
    count = (stop - first).reshape(-1, *[1] * (values.ndim - 1))
    return np.where(count > 0, (total[stop] - total[first]) / np.maximum(count, 1), fill)
