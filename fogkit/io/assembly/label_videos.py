"""BORIS counts time on through the videos of one observation, and each may be a recording."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from fogkit.errors import DataError
from fogkit.io.annotations.tiers import Interval, Observation
from fogkit.io.sources import SourceFile

IsNamed = Callable[[str], bool]  # asked of a video's name


def in_own_videos(
    file: SourceFile,
    intervals: Sequence[Interval],
    observations: Mapping[str, Observation],
    is_own: IsNamed,
    is_anothers: IsNamed,
) -> Iterator[Interval]:
    """The intervals in one recording's videos, counted from the start of the first of them.

    A video that is named after no recording continues the one before, as a camera's parts do.
    """
    for interval in intervals:
        observation = observations.get(interval.where, Observation())
        videos = observation.videos
        first = next((i for i, video in enumerate(videos) if is_own(video.name)), None)
        if first is None:  # the recording is the whole observation
            yield interval
            continue
        begins_s = videos[first].start_s
        following = next((v for v in videos[first + 1 :] if is_anothers(v.name)), None)
        ends_s = following.start_s if following else math.inf
        if math.isnan(begins_s + ends_s):
            raise DataError(
                f"{file} counts time on through several videos, but does not say how long each "
                "is; export it from a newer BORIS, or make an observation of each video"
            )
        # The videos' own times do not include the observation's offset.
        start_s = interval.start_s - observation.offset_s
        stop_s = interval.stop_s - observation.offset_s
        if following and start_s < ends_s < stop_s:
            raise DataError(
                f"{file}, {interval.where}: it runs on into {following.name}, which is another "
                "recording's video; split it there in BORIS"
            )
        if (first == 0 or start_s >= begins_s) and start_s < ends_s:
            yield interval._replace(
                start_s=interval.start_s - begins_s, stop_s=interval.stop_s - begins_s
            )
