"""BIDS-Motion. The samples have no header: side files name the channels and state the rate."""

import json
import re
from typing import Any

from fogkit.data.units import unit_named
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start, WrongExportError
from fogkit.io.formats.header import Header
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import decode, split_line
from fogkit.io.vocabulary import Signal, site_named

NAME = "a BIDS-Motion recording"
_SENSORS = {"accel": "acc", "acc": "acc", "gyro": "gyro", "angvel": "gyro"}
_MOST_FOLDERS_UP = 3  # from sub-01/ses-01/motion to the dataset's root


def recognises(start: Start) -> bool:
    """Nothing in the content marks this format. Its name and its side files do."""
    named = re.fullmatch(r"sub-.+_motion", start.file.stem) and ".tsv" in start.file.name
    return bool(named and _side_files(start.file, "channels.tsv"))


def read(file: SourceFile) -> list[Export]:
    listing, sidecars = _side_files(file, "channels.tsv")[-1], _side_files(file, "motion.json")
    for side_file in [listing, *sidecars]:
        limits.refuse_large_labels(side_file)
    channels = _read_channels(listing)
    text = TextFile(file)
    found = text.header()
    width = len(text.rows[found.first_row])
    if len(channels) not in (width, len(found.columns)):
        raise DataError(f"{file} has {width} columns, but {listing.name} lists {len(channels)}")
    columns, units, signals = [], {}, {}
    for channel in channels:
        kind = channel.get("type", "").lower()
        columns.append(channel["name"])
        if unit := unit_named(channel.get("units", "")):
            units[columns[-1]] = unit
        if kind in _SENSORS:
            point, place = channel.get("tracked_point", ""), channel.get("placement", "")
            device = place if site_named(place) and not site_named(point) else point
            axis = channel.get("component", "").lower()
            signals[columns[-1]] = Signal(_SENSORS[kind], axis, device)
    if not any(signal.sensor == "acc" for signal in signals.values()):
        raise WrongExportError(
            f"{file} is {NAME} without ACCEL channels; use the file of the inertial tracking system"
        )
    clocks = [c["name"] for c in channels if c.get("type", "").lower() == "latency"]
    aliases = dict.fromkeys(clocks[:1], "latency")
    columns = [aliases.get(name, name) for name in columns]
    header = Header(columns, units, found.first_row, named=True)
    stated = {"rate_hz": _rate_hz(sidecars), "side_files": [listing, *sidecars]}
    return [text.export("bids", header, signals=signals, aliases=aliases, **stated)]


def _side_files(file: SourceFile, ending: str) -> list[SourceFile]:
    """The files that apply to this one, the most specific last.

    A file applies if it lies in the same folder or one above, and each part of its name, such as
    ``task-walk``, is also a part of this one's.
    """
    parts, applying = set(file.stem.split("_")), []
    for up in range(_MOST_FOLDERS_UP, -1, -1):
        named = file.neighbours(rf".*{re.escape(ending)}", up)
        own = [other for other in named if set(other.name.split("_")[:-1]) <= parts]
        applying += sorted(own, key=lambda other: len(other.name))
    return applying


def _read_channels(listing: SourceFile) -> list[dict[str, str]]:
    lines = [line for line in decode(listing.read()).split("\n") if line.strip()]
    rows = [[cell.strip() for cell in split_line(line, "\t")] for line in lines]
    names = [name.lower() for name in rows[0]] if rows else []
    channels = [dict(zip(names, row)) for row in rows[1:]]
    if not channels or not all(channel.get("name") for channel in channels):
        raise DataError(f"{listing} must have tabs, a header, and a name for each channel")
    return channels


def _rate_hz(sidecars: list[SourceFile]) -> float | None:
    facts: dict[str, Any] = {}
    for sidecar in sidecars:
        try:
            facts |= json.loads(decode(sidecar.read()))
        except (ValueError, TypeError):
            raise DataError(f"{sidecar} is not a JSON object; correct it or remove it") from None
    rates = [facts.get(key) for key in ("SamplingFrequencyEffective", "SamplingFrequency")]
    return next((float(rate) for rate in rates if isinstance(rate, int | float) and rate), None)
