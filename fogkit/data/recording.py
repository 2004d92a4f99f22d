"""One unbroken stretch of signal with its labels."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.data.labels import Label, label_codes, to_binary
from fogkit.errors import DataError

AXES = ("v", "ml", "ap")  # positive up, to the wearer's right, and forward
CHANNEL_NAME = r"[a-z][a-z0-9_]*_(acc|gyro)_(v|ml|ap)"


def channel_names(sites: str | Sequence[str], sensors: str | Sequence[str] = "acc") -> list[str]:
    """All three axes of each sensor at each site: ``lumbar_acc_v``, ``lumbar_acc_ml`` ..."""
    sites = [sites] if isinstance(sites, str) else sites
    sensors = [sensors] if isinstance(sensors, str) else sensors
    return [f"{site}_{sensor}_{axis}" for site in sites for sensor in sensors for axis in AXES]


def split_channel(channel: str) -> tuple[str, str, str]:
    """Split ``ankle_l_acc_v`` into its site, sensor and axis."""
    site, sensor, axis = channel.rsplit("_", 2)
    return site, sensor, axis


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Evenly spaced samples from one person, with no gap in time.

    ``signals`` is float32 of shape (samples, channels), in g and deg/s. It is NaN where one sensor
    dropped out while another carried on; :func:`fogkit.data.stretches` cuts such parts out.
    ``labels`` holds one :class:`Label` code a sample, and ``context`` any further per-sample
    categories, such as what triggered a freeze. ``start_s`` counts from the start of the file.

    Labels may also be given as true and false, for frozen and not. The code 1 means walking, so
    labels that are only 0 and 1 bring a warning. To have the signals converted
    and checked, use :meth:`from_array` or :meth:`from_frame`.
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

        The columns are an accelerometer's three at ``site``, and then perhaps a gyroscope's. Their
        vertical axis is found from gravity, unless ``channels`` names each column. ``units`` is
        ``g``, ``mg`` or ``m/s^2``, or with a gyroscope such as ``g,deg/s``. ``frozen`` is true or 1
        in a freeze, and NaN where nobody has said; without it, nothing is labelled.
        """
        from fogkit.data.arrays import checked_recording

        return checked_recording(x, rate_hz, units, frozen, site, channels, subject, id)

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
        """As :meth:`from_array`, for a data frame. ``frozen`` may be the name of a column.

        The rate comes from the column ``time``, in seconds or dates, or from an index of times.
        Name the signals in ``columns`` if the frame has other numbers too. Columns that are named
        as fogkit's channels are taken as such.
        """
        from fogkit.data.arrays import checked_recording, parts_of_frame

        x, rate_hz, labels = parts_of_frame(frame, rate_hz, frozen, columns, time, id)
        if channels is None and all(re.fullmatch(CHANNEL_NAME, str(name)) for name in x):
            channels = list(x)
        return checked_recording(x, rate_hz, units, labels, site, channels, subject, id)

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
        return list(dict.fromkeys(split_channel(channel)[0] for channel in self.channels))

    def channel(self, name: str) -> np.ndarray:
        """One channel's samples."""
        return self.signals[:, self._columns([name])[0]]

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
