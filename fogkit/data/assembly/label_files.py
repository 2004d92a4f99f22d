"""Labels that come as intervals: reading them, and laying them on a recording's samples."""

from collections.abc import Mapping, Sequence

import numpy as np

from fogkit.data import limits
from fogkit.data.annotations import elan_export as elan
from fogkit.data.annotations.elan_export import Interval
from fogkit.data.assembly.label_columns import label_meanings
from fogkit.data.assembly.patterns import rows_for
from fogkit.data.assembly.timeline import Timeline
from fogkit.data.dates import Dates, looks_like_dates
from fogkit.data.labels import Label
from fogkit.data.manifest import Labels
from fogkit.data.sheets import first_named, read_rows, read_sheet
from fogkit.data.sources import SourceFile
from fogkit.data.tables import Table, category, normal_name
from fogkit.data.vocabulary import is_about_freezing, split_unit
from fogkit.errors import DataError

_COLUMNS = {
    "start": r"(fog|freeze)?(start|begin|onset|init|from)(time|sample)?",
    "stop": r"(fog|freeze)?(stop|end|offset|completion|to)(time|sample)?",
    "duration": r"duration|length",
    "value": r"labels?|value|annotation|type|kind|class|event|activity|fog(type)?",
    "{stem}": r"recording|file(name)?|trial",
    "{subject}": r"(subject|participant|patient)(id)?",
}
_NO_TABLE = "start and stop columns, nor is it an ELAN export with two times in every row"


class Annotations:
    """One file of intervals, which may serve one recording or many."""

    def __init__(self, file: SourceFile, spec: Labels, day_first: bool | None = None) -> None:
        self.file, self.spec, self.day_first = file, spec, day_first
        self.table: Table | None = None
        self.tier, self.shift_s = "", spec.offset_s or 0.0
        self._intervals: list[Interval] = []
        self.unused_tiers: list[str] = []
        self._claimed: dict[int, str] = {}
        if file.name.lower().endswith(".eaf"):
            self._take_tier(self._read_eaf())
        elif not spec.start and (tiers := elan.read_export(read_rows(file)[0])):
            if any(tiers.origins_s) and spec.offset_s is None:
                raise DataError(
                    f"{file}: its video has an offset of {max(tiers.origins_s, key=abs):g} s, "
                    "which the export may or may not include; set labels.offset_s to it, or to 0"
                )
            self._take_tier(tiers)
        else:
            wanted = f"a column {spec.start!r}" if spec.start else _NO_TABLE
            self.table = read_sheet(file, lambda names: bool(self._column("start", names)), wanted)

    def match(self) -> Mapping[str, str]:
        """The columns that say whose each row is."""
        if self.spec.match is not None or self.table is None:
            return self.spec.match or {}
        found = {self._column(part): part for part in ("{stem}", "{subject}")}
        return {column: part for column, part in found.items() if column}

    def intervals(self, fields: Mapping[str, str] | None, rate_hz: float) -> list[Interval]:
        """The intervals of the recording with these ``fields``, or of all."""
        if self.table is None:
            return self._intervals
        rows = self.table
        if fields is not None:
            rows = rows_for(self.table, self.match(), fields, "labels.match")
            for line in rows.frame.index:
                if (first := self._claimed.setdefault(line, fields["recording"])) != fields[
                    "recording"
                ]:
                    raise DataError(
                        f"{self.file}, line {line}: it fits both {first} and "
                        f"{fields['recording']}; set labels.match to tell them apart"
                    )
        start, stop, duration, value = map(self._column, ("start", "stop", "duration", "value"))
        if not (stop or duration):
            raise DataError(f"{self.file} has no column of stop times; name it as labels.stop")
        starts = self._seconds(rows, str(start), rate_hz)
        stops = self._seconds(rows, str(stop or duration), rate_hz) + (0 if stop else starts)
        value = (
            None
            if self.spec.value == "none"
            else value or self._spare_column(start, stop, duration)
        )
        values = rows.text(value) if value else [""] * len(rows)
        return list(map(Interval, starts, stops, values, (f"line {n}" for n in rows.frame.index)))

    def unclaimed(self) -> list[int]:
        """The lines that belonged to no recording."""
        return (
            [] if self.table is None else sorted(set(self.table.frame.index) - set(self._claimed))
        )

    def _spare_column(self, *times: str | None) -> str | None:
        """The one other column of words. Without any, every row is the same kind of interval."""
        assert self.table is not None
        taken = {normal_name(name) for name in (*times, *self.match()) if name}
        cells = self.table.frame.drop(columns=list(taken), errors="ignore").fillna("")
        spare = [
            str(name) for name, column in cells.items() if column.str.contains("[A-Za-z]").any()
        ]
        if len(spare) > 1:
            raise DataError(f"{self.file}: set labels.value to one of {spare}, or to none")
        return spare[0] if spare else None

    def _column(self, role: str, names: Sequence[str] | None = None) -> str | None:
        if names is None:
            names = [] if self.table is None else list(self.table.frame.columns)
            if given := getattr(self.spec, role, None):
                return given  # the table names the fault if it lacks it
        if given := getattr(self.spec, role, None):
            return given if normal_name(given) in names else None
        return first_named(names, _COLUMNS[role])

    def _seconds(self, rows: Table, column: str, rate_hz: float) -> np.ndarray:
        if looks_like_dates(rows.cells(column)):  # each on its own, since rows come in any order
            each = (Table(self.file, rows.frame[i : i + 1]) for i in range(len(rows)))
            return np.array([Dates(self.day_first).seconds(row, column)[0] for row in each])
        unit = self.spec.unit or split_unit(column)[1] or ("samples" if "sample" in column else "s")
        scale = {"ms": 1e-3, "us": 1e-6, "samples": 1 / rate_hz}.get(unit, 1)
        return scale * rows.numbers(column, required=True)

    def _read_eaf(self) -> elan.Tiers:
        if self.file.size > limits.MOST_ANNOTATION_BYTES:
            read_rows(self.file)  # raises, with the limit
        tiers = elan.read_eaf(self.file)
        if len(tiers.origins_s) > 1 and self.spec.offset_s is None:
            raise DataError(
                f"{self.file}: it has different TIME_ORIGINs, {sorted(tiers.origins_s)} s; "
                "set labels.offset_s to the sensor's time at the annotations' zero"
            )
        self.shift_s += sum(tiers.origins_s) if len(tiers.origins_s) == 1 else 0
        return tiers

    def _take_tier(self, tiers: elan.Tiers) -> None:
        names, asked = list(tiers.intervals), self.spec.tier
        used = [name for name in names if tiers.intervals[name]]
        if asked:
            chosen = [name for name in names if normal_name(name) == normal_name(asked)]
        else:
            chosen = [name for name in names if is_about_freezing(name)] or used
        if len(chosen) > 1 or (asked and not chosen and self.file.name.lower().endswith(".eaf")):
            raise DataError(f"{self.file} has the tiers {names}; set labels.tier to one of them")
        if chosen:
            self.unused_tiers = [name for name in used if name != chosen[0]]
            self.tier, self._intervals = chosen[0], tiers.intervals[chosen[0]]


def make_timeline(
    source: Annotations, intervals: Sequence[Interval], origin_s: float, rate_hz: float
) -> Timeline:
    """Where intervals overlap, a freeze wins over an activity, and unlabelled over both."""
    meanings = {category(value): code for value, code in label_meanings(source.spec).items()}
    shift_s, spans = source.shift_s - _zero_s(source, intervals, origin_s), []
    for start_s, stop_s, value, where in intervals:
        if not start_s <= stop_s:
            raise DataError(f"{source.file}, {where}: it lacks a time, or ends before it starts")
        if category(value) not in meanings:
            raise DataError(
                f"{source.file}, {where}: the label {value!r} is not one of {list(meanings)}; "
                "say what it means under labels.names"
            )
        start, stop = (int(np.ceil((s + shift_s) * rate_hz - 1e-3)) for s in (start_s, stop_s))
        spans.append((start, stop, meanings[category(value)]))
    spans.sort(key=lambda span: (span[2] == Label.UNLABELLED, span[2]))
    return Timeline(spans, Label[str(source.spec.elsewhere).upper()])


def _zero_s(source: Annotations, intervals: Sequence[Interval], origin_s: float) -> float:
    """The intervals' own time at the recording's first sample."""
    clock, earliest = source.spec.clock, min((i.start_s for i in intervals), default=0)
    if clock is None and source.table is not None:
        if earliest > 1e8:
            clock = "sensor"
        elif 0.5 <= origin_s <= earliest or origin_s <= -0.5:
            raise DataError(
                f"{source.file}: the sensor's clock starts at {origin_s:g} s, so these times could "
                "count from the first sample or follow that clock; "
                "set labels.clock to start or sensor"
            )
    return origin_s if clock == "sensor" else 0.0
