"""A plain table with a row for each interval, such as people type, or BIDS's ``events.tsv``."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fogkit.data.units import unit_named
from fogkit.errors import DataError
from fogkit.io.annotations.tiers import Interval
from fogkit.io.sources import SourceFile
from fogkit.io.text.dates import Dates, looks_like_dates
from fogkit.io.text.sheets import first_named, read_sheet
from fogkit.io.text.tables import Table, normal_name
from fogkit.io.vocabulary import split_unit

# The usual names for each role that a column can have, the likeliest first.
_USUAL_NAMES = {
    "start": [r"(fog|freeze)?(start|begin|onset|init|from)(time|sample)?"],
    "stop": [r"(fog|freeze)?(stop|end|offset|completion|to)(time|sample)?"],
    "duration": [r"duration|length"],
    "value": [
        r"trialtype",
        r"labels?|value|annotation|type|kind|class|event|activity|fog(type)?",
        r"behaviou?r|eventtype",
    ],
    "rater": [r"(rater|annotator|observer|coder|reviewer|scorer|labell?er|expert)(id|name)?"],
    "{stem}": [r"recording|file(name)?|trial"],
    "{subject}": [r"(subject|participant|patient)(id)?"],
}
_UNITS_S = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600}
_NO_TABLE = "start and stop columns, nor is it an export from ELAN, BORIS or Label Studio"


class IntervalTable:
    """``given`` has the user's names for the columns ``start``, ``stop`` and ``value``."""

    def __init__(
        self, file: SourceFile, given: Mapping[str, str], unit: str | None, day_first: bool | None
    ) -> None:
        self.file, self.given, self.unit, self.day_first = file, given, unit, day_first
        wanted = f"a column {given['start']!r}" if "start" in given else _NO_TABLE
        self.table = read_sheet(file, self._is_header, wanted)
        self._units: dict[str, str | None] = {}  # from a row of units below the header
        self._take_unit_row()

    def _take_unit_row(self) -> None:
        rows, start = self.table.frame, self.column("start")
        if start and len(rows) and _time_unit(self.table.text(start)[0]):
            self._units = {str(name): _time_unit(cell) for name, cell in rows.iloc[0].items()}
            self.table = replace(self.table, frame=rows.iloc[1:])

    def column(self, role: str) -> str | None:
        """The column that has this role, if any."""
        return self.given.get(role) or _usual_column(role, list(self.table.frame.columns))

    def intervals(self, rows: Table, rate_hz: float, matched: Sequence[str]) -> list[Interval]:
        """Some of the table's ``rows``. The columns ``matched`` say whose they are."""
        start, stop, duration, rater = map(self.column, ("start", "stop", "duration", "rater"))
        if not (stop or duration):
            raise DataError(f"{self.file} has no column of stop times; name it as labels.stop")
        starts_s = self._seconds(rows, str(start), rate_hz)
        if stop:
            stops_s = self._seconds(rows, stop, rate_hz)
        else:
            stops_s = starts_s + self._seconds(rows, str(duration), rate_hz, instants=True)
        value = self.column("value") or self._spare_column([start, stop, duration, rater, *matched])
        blanks = [""] * len(rows)
        values = rows.text(value) if value and value != "none" else blanks
        raters = rows.text(rater) if rater else blanks
        return [
            Interval(start_s, stop_s, text, f"line {line}", (), who)
            for start_s, stop_s, text, line, who in zip(
                starts_s, stops_s, values, rows.frame.index, raters
            )
        ]

    def _is_header(self, names: Sequence[str]) -> bool:
        if "start" in self.given:
            return normal_name(self.given["start"]) in names
        return _usual_column("start", names) is not None

    def _spare_column(self, taken: Sequence[str | None]) -> str | None:
        """The one other column of words. Without any, every row is the same kind of interval."""
        names = [normal_name(name) for name in taken if name]
        cells = self.table.frame.drop(columns=names, errors="ignore").fillna("")
        spare = [str(n) for n, column in cells.items() if column.str.contains("[A-Za-z]").any()]
        if len(spare) > 1:
            raise DataError(f"{self.file}: set labels.value to one of {spare}, or to none")
        return spare[0] if spare else None

    def _seconds(
        self, rows: Table, column: str, rate_hz: float, instants: bool = False
    ) -> np.ndarray:
        """With ``instants``, a duration of n/a is taken as none, which is what BIDS means by it."""
        if looks_like_dates(rows.cells(column)):  # each on its own, since rows come in any order
            each = (Table(self.file, rows.frame[i : i + 1]) for i in range(len(rows)))
            return np.array([Dates(self.day_first).seconds(row, column)[0] for row in each])
        stated = self._units.get(normal_name(column)) or split_unit(column)[1]
        unit = self.unit or stated or ("samples" if "sample" in column else "s")
        numbers = rows.numbers(column)
        if instants:
            numbers = np.where(rows.text(column) == "n/a", 0, numbers)
        rows.refuse(column, np.isnan(numbers), "needs a value")
        return unit_s(unit, rate_hz) * numbers


def unit_s(unit: str, rate_hz: float) -> float:
    """The seconds in one ``unit``."""
    return 1 / rate_hz if unit == "samples" else _UNITS_S.get(unit, 1)


def _time_unit(cell: object) -> str | None:
    """The unit that a cell such as ``[ms]`` names. A clock's form needs none, and counts as s."""
    text = normal_name(cell).strip("[]()")
    if text in ("sample", "samples"):
        return "samples"
    return "s" if "mm:ss" in text else unit_named(text)


def _usual_column(role: str, names: Sequence[str]) -> str | None:
    found = (first_named(names, form) for form in _USUAL_NAMES[role])
    return next(filter(None, found), None)
