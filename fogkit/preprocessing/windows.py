"""Cutting recordings into windows."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from fogkit.data.labels import to_binary
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.preprocessing.window_labels import count_in_windows, label_windows

_BLOCK = 4096  # windows that are described at once


def sliding_windows(x: np.ndarray, length: int, hop: int) -> np.ndarray:
    """A read-only view of shape (windows, length, ...). Window ``i`` starts at ``i * hop``."""
    if length < 1 or hop < 1:
        raise DataError(f"a window and its hop need at least one sample, not {length} and {hop}")
    if len(x) < length:
        return np.empty((0, length, *x.shape[1:]), dtype=x.dtype)
    at_every_sample = np.lib.stride_tricks.sliding_window_view(x, length, axis=0)
    return np.moveaxis(at_every_sample[::hop], -1, 1)


@dataclass(frozen=True, eq=False)
class Uncut:
    """Stands in for an array of windows, and cuts them from ``signals`` only on ``np.asarray``.

    With a window at every sample, the array itself would be ``length`` times the size of the data.
    """

    signals: np.ndarray
    firsts: np.ndarray
    length: int

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, rows: Any) -> "Uncut":
        return replace(self, firsts=self.firsts[rows])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(sliding_windows(self.signals, self.length, 1)[self.firsts], dtype)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self), self.length, *self.signals.shape[1:]


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of many recordings: ``x[i]`` belongs to row ``i`` of ``table``.

    The table has ``recording``, ``subject``, ``start`` (a sample), ``frozen_share`` and the label
    ``y``. ``x`` starts as (windows, samples, channels) and may be replaced by features. If those
    came as a data frame, ``columns`` has their names.
    """

    x: np.ndarray
    table: pd.DataFrame
    rate_hz: float
    length: int
    hop: int
    columns: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: Any) -> "Windows":
        rows = rows if isinstance(rows, slice) else np.asarray(rows)
        return replace(self, x=self.x[rows], table=self.table.iloc[rows].reset_index(drop=True))

    def __repr__(self) -> str:
        return f"Windows(x: {self.x.shape}, {self.table.subject.nunique()} subjects)"

    @property
    def y(self) -> np.ndarray:
        """Each window's class. It is -1 only where ``keep_unlabelled`` was asked for."""
        return self.table["y"].to_numpy()

    @property
    def subjects(self) -> np.ndarray:
        """Whose each window is. scikit-learn calls this ``groups``."""
        return self.table["subject"].to_numpy()

    @property
    def frame(self) -> pd.DataFrame:
        """The features as a data frame, with their names."""
        if len(self.x.shape) != 2:
            raise ValueError("these windows hold signals; give them features with with_x() first")
        return pd.DataFrame(self.x, columns=self.columns)

    @property
    def xy(self) -> tuple[np.ndarray, np.ndarray]:
        """Inputs and labels for fitting: windows without a label are left out."""
        keep = self.y >= 0
        return (self.x, self.y) if keep.all() else (self.x[keep], self.y[keep])

    def of(self, subjects: Collection[str]) -> "Windows":
        """The windows of these subjects."""
        return self[self.table.subject.isin(subjects)]

    def join(self, other: "Windows") -> "Windows":
        """These windows, followed by those of ``other``."""
        table = pd.concat([self.table, other.table], ignore_index=True)
        return replace(self, x=np.concatenate([self.x, other.x]), table=table)

    def with_x(self, x: Any) -> "Windows":
        """The same windows, described by other values, such as a table of features."""
        if len(x) != len(self):
            raise ValueError(f"{len(x)} rows were given for {len(self)} windows")
        columns = tuple(x.columns) if isinstance(x, pd.DataFrame) else None
        return replace(self, x=np.asarray(x), columns=columns)

    def described_by(self, describe: Callable[[np.ndarray], Any]) -> "Windows":
        """As ``with_x(describe(x))``, but a few thousand windows at a time, to save memory."""
        blocks = (self.x[first : first + _BLOCK] for first in range(0, len(self), _BLOCK))
        described = [describe(np.asarray(block)) for block in blocks]
        is_named = isinstance(described[0], pd.DataFrame)
        return self.with_x(pd.concat(described) if is_named else np.concatenate(described))

    def scored(self, score: np.ndarray) -> pd.DataFrame:
        """The table with a ``score`` column: the form that fogkit.evaluation works on."""
        return self.table.assign(score=score)


def make_windows(
    recordings: Sequence[Recording],
    window_s: float,
    hop_s: float,
    rule: str = "majority",
    classes: Callable[[np.ndarray], np.ndarray] = to_binary,
    lazy: bool = False,
    *,
    keep_unlabelled: bool = False,
) -> Windows:
    """Window each recording on its own, and gather the windows into one array.

    :param recordings: All at one rate, with the same channels.
    :param window_s: The length of a window.
    :param hop_s: The time from the start of one window to that of the next.
    :param rule: How a window gets its label from its samples: see :func:`label_windows`.
    :param classes: Maps label codes to classes. By default, frozen is 1 and not frozen is 0.
    :param lazy: If set, ``x`` takes no memory until some of its rows go to ``np.asarray``.
    :param keep_unlabelled: Keep the windows to which the rule gives no label, with -1 for their
        ``y``. Otherwise they are left out, since a classifier would take -1 for a class.
    """
    if len({(r.rate_hz, r.channels) for r in recordings}) != 1:
        raise DataError("windows need one or more recordings, all at one rate with equal channels")
    rate_hz = recordings[0].rate_hz
    length, hop = round(window_s * rate_hz), round(hop_s * rate_hz)
    views = [sliding_windows(r.signals, length, hop) for r in recordings]
    counts = [len(view) for view in views]
    if not any(counts):
        raise DataError(f"no recording is as long as one window of {window_s:g} s")
    starts = [np.arange(count) * hop for count in counts]
    frozen_shares, labels = [], []
    for recording, window_starts in zip(recordings, starts):
        frozen_shares.append(count_in_windows(recording.frozen, window_starts, length) / length)
        labels.append(label_windows(classes(recording.labels), window_starts, length, rule))
    table = pd.DataFrame(
        {
            "recording": np.repeat([r.id for r in recordings], counts),
            "subject": np.repeat([r.subject for r in recordings], counts),
            "start": np.concatenate(starts),
            "frozen_share": np.concatenate(frozen_shares),
            "y": np.concatenate(labels),
        }
    )
    if lazy:
        offsets = np.cumsum([0, *map(len, recordings[:-1])])
        firsts = np.repeat(offsets, counts) + np.concatenate(starts)
        x = cast(np.ndarray, Uncut(np.concatenate([r.signals for r in recordings]), firsts, length))
    else:
        x = np.concatenate(views)
    windows = Windows(x, table, rate_hz, length, hop)
    is_labelled = windows.y >= 0
    if keep_unlabelled or is_labelled.all():
        return windows
    if not is_labelled.any():
        raise DataError(
            "no window has a label; to have them all the same, pass keep_unlabelled=True"
        )
    return windows[is_labelled]
