"""One unbroken stretch of signal with its labels."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.data.arrays import as_signals, checked_signals, labels_from_flags, split_frame
from fogkit.data.channels import is_channel, sites_of
from fogkit.data.labels import Label, label_codes, to_binary
from fogkit.errors import DataError


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Evenly spaced samples from one person, with no gap in time.

    To have the signals converted and checked, use :meth:`from_array` or :meth:`from_frame`.

    :param id: A name that no other recording in the cohort has.
    :param subject: Who wore the sensors.
    :param signals: Float32 of shape (samples, channels), in g and deg/s. It is NaN where one sensor
        dropped out while another carried on; :func:`fogkit.data.stretches` cuts such parts out.
    :param channels: The name of each column; see :func:`fogkit.data.channel_names`.
    :param rate_hz: Samples a second.
    :param labels: One :class:`Label` code a sample, or true and false for frozen and not.
        The code 1 means walking, so labels that are only 0 and 1 bring a warning.
    :param start_s: The time of the first sample, from the start of its file.
    :param metadata: Facts about the whole recording, such as the medication.
    :param context: Further categories for each sample, such as what triggered a freeze.
    """

    id: str
    subject: str
    signals: np.ndarray
    channels: tuple[str, ...]
    rate_hz: float
    labels: np.ndarray
    start_s: float = 0.0
    metadata: Mapping[str, Any] = field(default_factory=dict)
    context: Mapping[str, pd.Categorical] = field(default_factory=dict)
    _labels_checked: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "signals", np.asarray(self.signals, dtype=np.float32))
        given = self.labels
        object.__setattr__(self, "labels", label_codes(given, self.id))
        # Labels that come from a reader, or from another recording, need no second look.
        is_known = self._labels_checked and given is self.labels
        if not is_known and self.labels.max(initial=0) == Label.WALK:
            warnings.warn(
                f"{self.id}: its labels are only 0 and 1, and the code 1 is Label.WALK, so nothing "
                "is frozen. If 1 means frozen, pass labels == 1, which is true and false",
                stacklevel=3,
            )
        object.__setattr__(self, "_labels_checked", True)
        object.__setattr__(self, "channels", tuple(self.channels))
        if self.signals.shape != (len(self.labels), len(self.channels)):
            raise DataError(
                f"{self.id}: signals of shape {self.signals.shape} do not match "
                f"{len(self.labels)} labels and {len(self.channels)} channels"
            )
        if not self.rate_hz > 0:
            raise DataError(f"{self.id}: rate_hz must be positive, not {self.rate_hz}")
        for name, track in self.context.items():
            if len(track) != len(self):
                raise DataError(f"{self.id}: context {name!r} needs one value for each sample")

    @classmethod
    def from_array(
        cls,
        x: ArrayLike,
        rate_hz: float,
        units: str,
        frozen: ArrayLike | None = None,
        *,
        site: str = "lumbar",
        channels: Sequence[str] | None = None,
        subject: str = "subject",
        id: str = "recording",
    ) -> "Recording":
        """A recording of (samples, axes), converted and checked as a file would be.

        :param x: An accelerometer's three columns, and then perhaps a gyroscope's three.
        :param rate_hz: Samples a second.
        :param units: ``g``, ``mg`` or ``m/s^2``, or with a gyroscope such as ``g,deg/s``.
        :param frozen: True or 1 in a freeze, and NaN where nobody has said. Without it, nothing
            is labelled.
        :param site: Where the sensor was worn.
        :param channels: The name of each column. Without it, the vertical is found from gravity.
        :param subject: Who wore the sensor.
        :param id: The recording's name.
        """
        signals = as_signals(x, id)
        labels = labels_from_flags(frozen, len(signals), id)
        signals, names, notes = checked_signals(
            signals, labels, rate_hz, units, site=site, channels=channels, id=id
        )
        for note in notes:
            warnings.warn(f"{id}: {note}", stacklevel=2)
        return cls(str(id), str(subject), signals, tuple(names), rate_hz, labels)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        rate_hz: float | None = None,
        *,
        units: str,
        frozen: str | ArrayLike | None = None,
        columns: Sequence[str] | None = None,
        time: str | None = None,
        site: str = "lumbar",
        channels: Sequence[str] | None = None,
        subject: str = "subject",
        id: str = "recording",
    ) -> "Recording":
        """As :meth:`from_array`, for a data frame.

        Columns that are named as fogkit's channels are taken as such.

        :param rate_hz: Needed only if there are no time stamps.
        :param frozen: The name of a column, or a value for each row.
        :param columns: The columns of the signals, if the frame has other numbers too.
        :param time: The column of seconds or dates, if its name is unusual. An index of times
            also serves.
        """
        x, rate_hz, flags = split_frame(frame, rate_hz, frozen, columns, time, id)
        if channels is None and all(is_channel(name) for name in x):
            channels = list(x)
        return cls.from_array(
            x, rate_hz, units, flags, site=site, channels=channels, subject=subject, id=id
        )

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return (
            f"Recording({self.id!r}, subject={self.subject!r}, {self.duration_s:.1f} s "
            f"at {self.rate_hz:g} Hz, {len(self.channels)} channels)"
        )

    @property
    def duration_s(self) -> float:
        return len(self) / self.rate_hz

    @property
    def recorded_rate_hz(self) -> float:
        """Lower than ``rate_hz`` if it was brought up to the rate of a dataset's other files."""
        return min(self.rate_hz, self.metadata.get("recorded_rate_hz", self.rate_hz))

    @property
    def time_s(self) -> np.ndarray:
        """The time of each sample, from the start of this recording."""
        return np.arange(len(self)) / self.rate_hz

    @property
    def frozen(self) -> np.ndarray:
        """True where a freeze is labelled. False also covers unlabelled samples."""
        return self.labels >= Label.FREEZE

    @property
    def labelled(self) -> np.ndarray:
        return self.labels != Label.UNLABELLED

    @property
    def binary(self) -> np.ndarray:
        """1 frozen, 0 not frozen, -1 unlabelled."""
        return to_binary(self.labels)

    @property
    def sites(self) -> list[str]:
        return sites_of(self.channels)

    def channel(self, name: str) -> np.ndarray:
        """One channel's samples."""
        return self.signals[:, self._columns([name])[0]]

    def condition(self, name: str) -> str:
        """An entry of ``metadata`` in lower case, or ``""``. The name's letter case is ignored."""
        for key, value in self.metadata.items():
            if key.casefold() == name.casefold() and value is not None:
                return str(value).strip().casefold()
        return ""

    def select(self, channels: Sequence[str]) -> "Recording":
        """The same recording with only these channels, in this order."""
        if tuple(channels) == self.channels:
            return self
        columns = self._columns(channels)
        return replace(self, signals=self.signals[:, columns], channels=tuple(channels))

    def cut(self, start: int, stop: int) -> "Recording":
        """Samples ``[start, stop)``, without copying them. The id gains the first sample."""
        start, stop, _ = slice(start, stop).indices(len(self))
        if (start, stop) == (0, len(self)):
            return self
        return replace(
            self,
            id=f"{self.id}@{start}",
            signals=self.signals[start:stop],
            labels=self.labels[start:stop],
            start_s=self.start_s + start / self.rate_hz,
            context={name: track[start:stop] for name, track in self.context.items()},
        )

    def _columns(self, names: Sequence[str]) -> list[int]:
        if missing := [name for name in names if name not in self.channels]:
            raise DataError(
                f"{self.id} has no channel {', '.join(missing)}; it has {', '.join(self.channels)}"
            )
        return [self.channels.index(name) for name in names]
