"""Loose files in the layouts of published data: the MJFF contest, Daphnet and BIDS-Motion."""

import json
import re
from typing import Any

import numpy as np

from fogkit.data.channels import AXES
from fogkit.data.units import unit_named
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.formats.export import Export, LabelColumns, Start, WrongExportError, from_text
from fogkit.io.publishers.freezing import DAPHNET_SIGNALS
from fogkit.io.publishers.mjff import CHECKS, EVENT, TRIGGERS
from fogkit.io.sources import SourceFile
from fogkit.io.text.delimited import TextFile
from fogkit.io.text.header import Header, stated_rate
from fogkit.io.text.tables import NotAnExportError, decode, split_line
from fogkit.io.vocabulary import Signal, site_named, words

_DAPHNET_LABELS = {"0": "unlabelled", "1": "no_freeze", "2": "freeze"}
_DAPHNET_ROW = re.compile(r'\W*?(\d+)(?:[\s,;|"]+-?\d+){9}[\s,;|"]+[012]\W*')
_BIDS_SENSORS = {"accel": "acc", "acc": "acc", "gyro": "gyro", "angvel": "gyro"}
_MOST_FOLDERS_UP = 3  # from sub-01/ses-01/motion to the dataset's root


def is_contest(start: Start) -> bool:
    return all(re.search(rf"(?i)\bacc ?{axis}\b", start.text[:2000]) for axis in AXES)


def read_contest(file: SourceFile) -> list[Export]:
    """A file of tdcsfog, defog or notype."""
    text = TextFile(file)
    header = text.header()
    present = {"".join(words(column)): column for column in header.columns}
    flags = [present[name.lower()] for name in (*TRIGGERS, EVENT) if name.lower() in present]
    checks = [present[name.lower()] for name in CHECKS if name.lower() in present]
    # Another study may use the same names for its signals, and Event or Turn for other things.
    if not (len(flags) >= len(TRIGGERS) or (flags and checks)):
        return [from_text(text, "table", header, rate_hz=stated_rate(text.above(header)))]
    labels = LabelColumns(any_of=flags, only_where=checks)
    backwards = [present["accap"]] if "accap" in present else []
    return [from_text(text, "contest", header, labels=labels, backwards=backwards)]


def is_daphnet(start: Start) -> bool:
    lines = [line for line in start.text.split("\n", 40)[:40] if re.search(r"\w", line)]
    rows = [match for line in lines if (match := _DAPHNET_ROW.fullmatch(line))]
    if len(rows) < max(len(lines) - 3, 9) or re.search("(?i)acc", "".join(lines)):
        return False
    steps_ms = np.diff([int(row[1]) for row in rows])
    return bool(np.isin(steps_ms, (15, 16)).mean() > 0.8)


def read_daphnet(file: SourceFile) -> list[Export]:
    """Eleven whole numbers a row, at 64 Hz, with no header."""
    text = TextFile(file)
    header = text.header()
    columns = ["time_ms", *DAPHNET_SIGNALS, "annotation"]
    if len(header.columns) != len(columns):
        raise NotAnExportError(f"{file} does not have Daphnet's {len(columns)} numbers a row")
    if header.named:  # someone has given the columns names of their own
        return [from_text(text, "table", header)]
    units = {"time_ms": "ms"} | dict.fromkeys(DAPHNET_SIGNALS, "mg")
    header = Header(columns, units, header.first_row, named=True)
    return [from_text(text, "daphnet", header, labels=LabelColumns("annotation", _DAPHNET_LABELS))]


def is_bids(start: Start) -> bool:
    """Nothing in the content marks this format. Its name and its side files do."""
    named = re.fullmatch(r"sub-.+_motion", start.file.stem) and ".tsv" in start.file.name
    return bool(named and _side_files(start.file, "channels.tsv"))


def read_bids(file: SourceFile) -> list[Export]:
    """The samples have no header: side files name the channels and state the rate."""
    listing, sidecars = _side_files(file, "channels.tsv")[-1], _side_files(file, "motion.json")
    for side_file in [listing, *sidecars]:
        limits.refuse_large_labels(side_file)
    channels = _read_channels(listing)
    text = TextFile(file)
    header = text.header()
    width = len(text.rows[header.first_row])
    if len(channels) not in (width, len(header.columns)):
        raise DataError(f"{file} has {width} columns, but {listing.name} lists {len(channels)}")
    columns, units, signals = [], {}, {}
    for channel in channels:
        kind = channel.get("type", "").lower()
        columns.append(channel["name"])
        if unit := unit_named(channel.get("units", "")):
            units[columns[-1]] = unit
        if kind in _BIDS_SENSORS:
            point, place = channel.get("tracked_point", ""), channel.get("placement", "")
            device = place if site_named(place) and not site_named(point) else point
            axis = channel.get("component", "").lower()
            signals[columns[-1]] = Signal(_BIDS_SENSORS[kind], axis, device)
    if not any(signal.sensor == "acc" for signal in signals.values()):
        raise WrongExportError(
            f"{file} is a BIDS-Motion recording without ACCEL channels; "
            "use the file of the inertial tracking system"
        )
    clocks = [c["name"] for c in channels if c.get("type", "").lower() == "latency"]
    aliases = dict.fromkeys(clocks[:1], "latency")
    columns = [aliases.get(name, name) for name in columns]
    header = Header(columns, units, header.first_row, named=True)
    stated = {"rate_hz": _rate_hz(sidecars), "side_files": [listing, *sidecars]}
    return [from_text(text, "bids", header, signals=signals, aliases=aliases, **stated)]


def _side_files(file: SourceFile, ending: str) -> list[SourceFile]:
    """The files that apply to this one, the most specific last.

    A file applies if it lies in the same folder or one above, and each part of its name, such as
    ``task-walk``, is also a part of this one's.
    """
    parts, applying = set(file.stem.split("_")), []
    for up in range(_MOST_FOLDERS_UP, -1, -1):
        named = file.neighbours(rf".*{re.escape(ending)}", up)
        fitting = [other for other in named if set(other.name.split("_")[:-1]) <= parts]
        applying += sorted(fitting, key=lambda other: len(other.name))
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
