"""Dates and times of day as seconds."""

import contextlib
import re

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from fogkit.io.text.tables import Table

DAY_S = 86_400
_ISO = r"\d{4}-\d\d-\d\d([T ][\d:.,]+ ?(Z|[+-]\d\d(:?\d\d)?)?)?"
_NUMERIC_DATE = r"(\d{1,4})([-/.])(\d{1,2})[-/.](\d{1,4})"
_TIME = (
    r"^(?P<before>.*?)(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d+(?:[.,]\d*)?)"
    r"\s*(?P<half>[ap]m\b)?(?P<after>.*)$"
)
_DOTTED_TIME = r"(-\d\d[T _]\d\d)\.(\d\d)\.(\d\d)"
_NAMED_DATE = r"\d\d?[-/. ]+[^\d\s:+-]{3,}[-/., ]+\d{2,4}|[A-Za-z]{3,}\.? \d\d?,? \d{4}"
_TIME_THEN_DATE = (
    r"^(\d+:[\d:.,]*\d(?: ?[AaPp][Mm])?)[ ,_]+"
    rf"(\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|{_NAMED_DATE})"
)
# Some devices' habits, and what replaces each to give an ordinary stamp.
_HABITS = {
    r"\s*\[[\w/+-]+\]$": "",  # [Europe/London]
    _DOTTED_TIME: r"\1:\2:\3",  # 10.00.00.120
    r"(\d:\d\d:\d\d)[:_](\d{3})": r"\1.\2",  # 10:00:00:120
    _TIME_THEN_DATE: r"\2 \1",  # 10:00:00.120 14-03-2024, whose -03 is no time zone
}
_OFFSET = r"(?:gmt|utc)?\s*([+-])(\d\d?):?(\d\d)?(?!\d)"
_SUMMER_ZONES = r"[a-z]{1,2}dt|[cemw]est|bst|mesz"
# How each month's name starts in English, German, French, Spanish, Italian and Dutch.
_MONTHS = (
    "jan|ene|gen",
    "feb|f[eé]v",
    "m[aä]r|mrz|mrt|maa",
    "apr|avr|abr",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "sep|set",
    "o[ckt]t",
    "nov",
    "d[eé][cz]|dic",
)


def looks_like_dates(cells: pd.Series) -> bool:
    if pd.api.types.is_datetime64_any_dtype(cells) or pd.api.types.is_timedelta64_dtype(cells):
        return True
    first = cells.first_valid_index()
    return first is not None and bool(re.search(rf"\d:\d\d|{_DOTTED_TIME}", str(cells[first])))


class Dates:
    """Reads one column, part after part. A date becomes seconds since 1970 on its own clock.

    Stamps with a time zone keep the first one's offset throughout, so the clock never jumps. A time
    of day that falls by most of a day has passed midnight.
    """

    def __init__(self, day_first: bool | None = None) -> None:
        self.day_first, self.order_guessed = day_first, False
        self._offset_s: float | None = None
        self._last_s: float | None = None
        self._first_date: str | None = None

    def seconds(self, table: Table, column: str) -> np.ndarray:
        cells = table.cells(column)
        table.refuse(column, cells.isna(), "needs a value")
        if pd.api.types.is_timedelta64_dtype(cells):
            return cells.dt.total_seconds().to_numpy()
        for habit, plain in _HABITS.items():
            if re.search(habit, str(cells.iloc[0]).strip()):
                cells = cells.astype("string").str.strip().str.replace(habit, plain, regex=True)
        first = str(cells.iloc[0]).strip()
        if self._offset_s is None:
            time = re.match(_TIME, first.lower())
            self._offset_s = _zone_offset_s(time["after"]) if time else 0
        read = self._iso if re.fullmatch(_ISO, first) else self._spelt_out
        return read(table, column, cells) + self._offset_s

    def _iso(self, table: Table, column: str, cells: pd.Series) -> np.ndarray:
        if pd.api.types.is_string_dtype(cells):
            with contextlib.suppress(pa.ArrowInvalid):
                return np.asarray(pa.array(cells).cast(pa.timestamp("us")).cast(pa.int64())) / 1e6
        if not pd.api.types.is_datetime64_any_dtype(cells):
            cells = cells.astype("string").str.strip().str.replace(",", ".")
        parsed = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
        table.refuse(column, parsed.isna(), "is not a date and time")
        return parsed.dt.tz_localize(None).to_numpy("datetime64[us]").astype(np.int64) / 1e6

    def _spelt_out(self, table: Table, column: str, cells: pd.Series) -> np.ndarray:
        """Any other form: a time of day, with perhaps a date and a zone around it."""
        texts = pa.array(cells.astype("string").str.strip().str.lower(), pa.string())
        found = compute.extract_regex(texts, _TIME)
        table.refuse(column, np.asarray(found.is_null()), "is not a time such as 14:05:09.120")
        parts = pa.table({"time": found}).flatten().to_pandas().rename(columns=lambda n: n[5:])
        hours, minutes, seconds = (
            parts[name].replace("", "0").str.replace(",", ".").astype(float).to_numpy()
            for name in ("hours", "minutes", "seconds")
        )
        hours = np.where(parts.half == "", hours, hours % 12 + 12 * (parts.half == "pm"))
        time_s = 3600 * hours + 60 * minutes + seconds

        # Few rows differ in what stands around the time, so each such text is read only once.
        index, surroundings = pd.factorize(parts.before + "\t" + parts.after)
        starts_s, has_date = np.zeros(len(surroundings)), False
        for i, text in enumerate(surroundings):
            before, _, after = text.rpartition("\t")
            date = f"{before.removesuffix('t')} {_without_zone(after)}".strip(" ,_")
            day_s = self._day_s(table, column, date, index == i) if date else 0
            starts_s[i] = day_s - _zone_offset_s(after)
            has_date |= bool(date)
        if not has_date:  # then only a fall in the time shows that midnight has passed
            period_s = DAY_S if (parts.hours != "").any() else 3600
            time_s = np.unwrap([self._last_s or time_s[0], *time_s], period=period_s)[1:]
            self._last_s = time_s[-1]
        return starts_s[index] + time_s

    def _day_s(self, table: Table, column: str, date: str, rows: np.ndarray) -> float:
        self._first_date = self._first_date or date
        if found := re.fullmatch(_NUMERIC_DATE, date):
            year, month, day = self._in_order(found)
            if self.order_guessed:
                cause = "may be day/month or month/day; set time.day_first in a manifest"
                table.refuse(column, rows & (date != self._first_date), cause)
        else:
            year, month, day = _with_month_name(date)
        try:
            return pd.Timestamp(year + 2000 * (year < 100), month, day).timestamp()
        except (ValueError, OverflowError):
            table.refuse(column, rows, "is not a date and time")
            raise

    def _in_order(self, date: re.Match[str]) -> tuple[int, int, int]:
        """The year, month and day of a date in numbers."""
        first, second, third = int(date[1]), int(date[3]), int(date[4])
        if len(date[1]) == 4:
            return first, second, third
        if self.day_first is None:
            self.order_guessed = date[2] != "." and max(first, second) <= 12
            self.day_first = second <= 12
        return (third, second, first) if self.day_first else (third, first, second)


def _with_month_name(date: str) -> tuple[int, int, int]:
    """The year, month and day of ``14-Mar-24`` or ``Thu March 14, 2024``; zeros if it is none."""
    names = re.findall(r"[^\W\d_]{3,}", date)
    months = [i for name in names for i, form in enumerate(_MONTHS, 1) if re.match(form, name)]
    numbers = re.findall(r"\d+", date)
    if not months or len(numbers) != 2:
        return 0, 0, 0
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return int(year), months[-1], int(day)  # a weekday comes first, and may look like a month


def _zone_offset_s(after: str) -> float:
    """How far ahead a stamp is, by what follows its time. Of a name, only summer time counts."""
    if offset := re.search(_OFFSET, after):
        size_s = 3600 * int(offset[2]) + 60 * int(offset[3] or 0)
        return -size_s if offset[1] == "-" else size_s
    return 3600 if re.search(rf"\b({_SUMMER_ZONES})\b", after) else 0


def _without_zone(after: str) -> str:
    return re.sub(rf"{_OFFSET}|\(.*\)|[a-z][a-z_/]*", "", after)
