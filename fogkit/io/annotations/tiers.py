"""What every format of labels gives: intervals, in tiers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Interval(NamedTuple):
    """Half-open, in seconds. ``where`` points a message to it.

    ``owners`` are the file's names for the recording that it belongs to, and ``rater`` tells those
    who labelled one recording apart. One that is not kept is unlabelled, whatever its value.
    """

    start_s: float
    stop_s: float
    value: str
    where: str
    owners: tuple[str, ...] = ()
    rater: str = ""
    is_kept: bool = True


class Video(NamedTuple):
    name: str
    start_s: float  # within its observation; NaN if the file does not say


class Observation(NamedTuple):
    """Videos that BORIS played one after another, and the offset that it added to every time."""

    videos: tuple[Video, ...] = ()
    offset_s: float = 0.0


@dataclass(frozen=True)
class Tiers:
    """A file's intervals by tier. A format without tiers has one, whose name is empty."""

    intervals: Mapping[str, Sequence[Interval]]
    notes: Sequence[str] = ()  # what was passed over
    unread: Sequence[str] = ()  # columns and sheets that could change what the intervals mean
    # The time in each linked file at the annotations' zero: for videos, and for data by file name.
    video_origins_s: frozenset[float] = frozenset()
    data_origins_s: Mapping[str, float] = field(default_factory=dict)
    origins_unclear: bool = False  # the times may or may not include the video's origin
    in_sensor_time: bool = False  # the times count from the first sample, whatever the video does
    in_time_column: bool = False  # the times are values of the sensor file's time column
    lists_empty_tiers: bool = False
    owners_are_free_text: bool = False  # an owner need not be a file's name
    is_also_a_table: bool = False  # a manifest may name its columns instead
    observations: Mapping[str, Observation] = field(default_factory=dict)  # by an interval's where
