"""BORIS's two exports: aggregated events, and tabular events with a row for each start and stop."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from fogkit.errors import DataError
from fogkit.io.annotations.tiers import Interval, Observation, Tiers, Video
from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import read_rows, sheet_from
from fogkit.io.text.tables import Table, normal_name

NAME = "a BORIS export"
_MEDIA = ("media file name", "media file", "media file path")


def _is_header(row: Sequence[str]) -> bool:
    names = set(map(normal_name, row))
    marks = {"observation id", "status", "behavior type", "behavioral category"}
    return "behavior" in names and bool(names & marks and names & {"time", "start (s)"})


def read(file: SourceFile) -> Tiers | None:
    rows, decimal_comma = read_rows(file, _is_header)
    at = next((i for i, row in enumerate(rows[:200]) if _is_header(row)), None)
    if at is None:
        return None
    table = sheet_from(file, rows, at, decimal_comma)
    settings = {normal_name(row[0]): row[1] for row in rows[:at] if len(row) > 1}
    kinds = [kind.upper() for kind in _text(table, "status", "behavior type")]
    only_observation = settings.get("observation id", "")
    observations = [name or only_observation for name in _text(table, "observation id")]
    aggregated = "start (s)" in table
    # An observation may span several videos, whose times run on from one to the next.
    videos: dict[str, dict[str, None]] = {}
    for observation, video in zip(observations, _text(table, *_MEDIA)):
        videos.setdefault(observation, {})[video] = None
    events = [
        Interval(time_s, time_s, value, f"line {line}", (name, *videos[name]), subject)
        for time_s, value, line, name, subject in zip(
            table.numbers("start (s)" if aggregated else "time", required=True),
            table.text("behavior"),
            table.frame.index,
            observations,
            _text(table, "subject"),
        )
    ]
    if aggregated:
        stops_s = table.numbers("stop (s)")
        events = [event._replace(stop_s=stop_s) for event, stop_s in zip(events, stops_s)]
    points = Counter(event.value for event, kind in zip(events, kinds) if kind == "POINT")
    states = [(event, kind) for event, kind in zip(events, kinds) if kind != "POINT"]
    intervals = [event for event, _ in states] if aggregated else list(_paired(file, states))
    note = f"passed over {points.total()} point event(s), which have no length: {list(points)}"
    return Tiers(
        {"": intervals},
        notes=[note] if points else [],
        unread=[name for name in table.frame.columns if _is_a_modifier(table, name)],
        owners_are_free_text=True,
        is_also_a_table=aggregated,
        observations=_observations(table, events, settings),
    )


def _is_a_modifier(table: Table, column: str) -> bool:
    """A modifier, such as "unsure", qualifies a behaviour."""
    return column.startswith("modifier") and bool(set(table.text(column)) - {"", "None", "NA"})


def _observations(
    table: Table, events: Sequence[Interval], settings: Mapping[str, str]
) -> dict[str, Observation]:
    """The observation of each event, which are in the order of the table's rows."""
    sources, lengths = _text(table, "source"), _text(table, "media duration (s)")
    offsets, media = _text(table, "time offset (s)"), _text(table, *_MEDIA)
    rows_of: dict[str, list[int]] = {}
    for row in sorted(range(len(events)), key=lambda row: events[row].start_s):
        rows_of.setdefault(events[row].owners[0], []).append(row)
    observations: dict[str, Observation] = {}
    for rows in rows_of.values():
        first = rows[0]
        videos = _playlist(sources[first], lengths[first], list(dict.fromkeys(media[rows])))
        offset_s = _number(offsets[first] or settings.get("time offset (s)", ""))
        observation = Observation(videos, float(np.nan_to_num(offset_s)))
        observations |= {events[row].where: observation for row in rows}
    return observations


def _playlist(source: str, lengths: str, seen: list[str]) -> tuple[Video, ...]:
    """The first player's videos, from ``player #1:a.mp4;b.mp4|player #2:c.mp4`` and its lengths.

    Older versions list neither. Then only the videos that were ``seen`` in some event are known.
    """
    listed = re.match(r"(?i)player #1: ?([^|]*)", source)
    names = listed[1].split(";") if listed else seen
    lengths_s = [_number(length) for length in lengths.partition("|")[0].split(";")]
    if len(lengths_s) != len(names):
        lengths_s = [np.nan] * len(names)
    return tuple(map(Video, names, np.cumsum([0, *lengths_s]).tolist()))


def _number(text: str) -> float:
    is_number = re.fullmatch(r"-?\d+([.,]\d*)?", text.strip())
    return float(text.replace(",", ".")) if is_number else np.nan


def _text(table: Table, *names: str) -> np.ndarray:
    """The first of these columns that the table has, since versions differ; or else blanks."""
    column = next((name for name in names if name in table), None)
    return table.text(column) if column else np.full(len(table), "", object)


def _paired(file: SourceFile, events: Sequence[tuple[Interval, str]]) -> Iterator[Interval]:
    """Join each START to the next STOP of the same observation, subject and behaviour."""
    begun: dict[tuple[str, str, str], list[Interval]] = {}
    for event, kind in events:
        waiting = begun.setdefault((event.owners[0], event.rater, normal_name(event.value)), [])
        if kind == "START":
            waiting.append(event)
        elif kind == "STOP" and waiting:
            yield waiting.pop(0)._replace(stop_s=event.start_s)
        else:
            raise _unpaired(file, event)
    for waiting in filter(None, begun.values()):
        raise _unpaired(file, waiting[0])


def _unpaired(file: SourceFile, event: Interval) -> DataError:
    return DataError(
        f"{file}, {event.where}: {event.value!r} lacks its START or its STOP; "
        "use Fix unpaired events in BORIS, and export it again"
    )


def in_own_videos(
    file: SourceFile,
    interval: Interval,
    observation: Observation,
    is_own: Callable[[str], bool],
    is_anothers: Callable[[str], bool],
) -> Interval | None:
    """The interval as counted from a recording's first video, or None if it is outside its videos.

    BORIS counts time on through the videos of one observation, and each may be a recording. A video
    that is named after no recording continues the one before, as a camera's parts do.
    """
    videos = observation.videos
    first = next((i for i, video in enumerate(videos) if is_own(video.name)), None)
    if first is None:  # the recording is the whole observation
        return interval
    following = next((video for video in videos[first + 1 :] if is_anothers(video.name)), None)
    begins_s, ends_s = videos[first].start_s, following.start_s if following else np.inf
    if np.isnan(begins_s + ends_s):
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
    if start_s >= ends_s or (first > 0 and start_s < begins_s):
        return None
    return interval._replace(start_s=interval.start_s - begins_s, stop_s=interval.stop_s - begins_s)
