"""Dates and times of day as seconds."""

import contextlib
import re

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from fogkit.io.text.tables import Table

DAY_S = 86_400
_DOTTED_TIME = r"(-\d\d[T _]\d\d)\.(\d\d)\.(\d\d)"  # 2024-03-14T10.00.00
_BARE_TIME = r"\d+:[\d:.,]+ ?(s|sec|min)?"
_STAMP = (
    r"^(?P<before>[^:]*\d:\d+|\d{4}-\d\d-\d\d)"
    r"(?::(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d*|[:_]\d{3})?))?"
    r"(?P<after>[^\d:;.].*|)$"
)
_WHOLE_DATE = (
    r"\d[-/.]\d\d?[-/.]\d|\d{8}[T ]"
    r"|\d[-/. ]+[^\W\d_]{3,}[-/., ]+\d\d|[A-Za-z]{3}\.? +\d\d?\b.*[ ,]\d{4}"
)
_DAY_AND_MONTH = r"(?<![\d:/.+-])(\d\d?)([-/.])(\d\d?)[-/.]\d{2,4}"
_PLACE = r"\[.*\]|\b[A-Za-z]+/[A-Za-z_/]+"  # such as Europe/London, after the offset
_FURTHER_FORMS = ["%Y%m%dT%H:%M", "%Y%m%d %H:%M", "%a %b %d %H:%M GMT%z %Y"]
_LANGUAGES = ["en", "de", "fr", "es", "it", "nl"]
_SETTINGS = {
    "PARSERS": ["custom-formats", "absolute-time"],
    "STRICT_PARSING": True,  # nothing is filled in from today's date
    "DATE_ORDER": "MDY",  # which also reads 2024-03-04 as March, in every language
}


def looks_like_dates(cells: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(cells):
        return False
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
        self.day_first = day_first
        self.order_guessed = False
        self._first: pd.Timestamp | None = None
        self._last_s: float | None = None

    def seconds(self, table: Table, column: str) -> np.ndarray:
        cells = table.cells(column)
        table.refuse(column, cells.isna(), "needs a value")
        if pd.api.types.is_timedelta64_dtype(cells):
            return cells.dt.total_seconds().to_numpy()
        if pd.api.types.is_datetime64_any_dtype(cells):
            utc_s = cells.to_numpy("datetime64[us]").astype(np.int64) / 1e6
            return utc_s + self._first_offset_s(cells.iloc[0])

        stamps = cells.astype("string")
        first = stamps.iloc[0]
        if re.match(r"\d{4}-\d\d-\d\d", first):  # Arrow reads ISO 8601 many times faster
            zone = "UTC" if re.search(r":.*[Z+-]", first) else None
            with contextlib.suppress(pa.ArrowInvalid):
                utc_us = pa.array(stamps).cast(pa.timestamp("us", zone)).cast(pa.int64())
                return np.asarray(utc_us) / 1e6 + self._first_offset_s(pd.Timestamp(first))
        return self._in_any_form(table, column, stamps.str.strip())

    def _in_any_form(self, table: Table, column: str, stamps: pd.Series) -> np.ndarray:
        """dateparser reads almost any stamp, but slowly. So it is given each minute only once."""
        first = stamps.iloc[0]
        if re.search(_DOTTED_TIME, first):
            stamps = stamps.str.replace(_DOTTED_TIME, r"\1:\2:\3", regex=True)
        if re.fullmatch(_BARE_TIME, first):  # two numbers are minutes and seconds
            stamps = stamps.str.replace(r" ?(s|sec|min)$", "", regex=True)
            stamps = stamps.str.replace(r"^(\d+:[\d.,]+)$", r"0:\1", regex=True)

        parts = compute.extract_regex(pa.array(stamps, pa.string()), _STAMP)
        table.refuse(column, np.asarray(parts.is_null()), "is not a time such as 14:05:09.120")
        before, seconds, after = (part.to_pandas() for part in parts.flatten())
        seconds = seconds.replace("", "0").str.replace("[,:_]", ".", regex=True)
        minute_of_row, minutes = pd.factorize(before + after)
        minutes_s = np.zeros(len(minutes))
        for i, minute in enumerate(minutes):
            try:
                minutes_s[i] = self._minute_s(minute)
            except ValueError as fault:
                table.refuse(column, minute_of_row == i, str(fault))
        time_s = minutes_s[minute_of_row] + np.asarray(pa.array(seconds).cast(pa.float64()))

        if not re.search(_WHOLE_DATE, first):  # then only a fall in the time shows that it wrapped
            period_s = 3600 if re.fullmatch(r"\d+:[\d.,]+ ?(s|sec|min)?", first) else DAY_S
            time_s = np.unwrap([self._last_s or time_s[0], *time_s], period=period_s)[1:]
            self._last_s = time_s[-1]
        return time_s

    def _minute_s(self, text: str) -> float:
        """The time of a stamp that has lost its seconds. A ValueError says what is wrong."""
        if elapsed := re.fullmatch(r"(\d+):(\d+)", text):  # it may run past 24 hours
            return 3600 * int(elapsed[1]) + 60 * int(elapsed[2])
        import dateparser

        text = re.sub(f"{_PLACE}|[_,]", " ", text).strip()
        if re.fullmatch(r"(?i)\d+:\d+ ?([ap]m)? ?(z|utc|[+-][\d:]+)?", text):
            text = f"1970-01-01 {text}"
        # The library would swap a day and a month that do not fit, so it is given the year first.
        text = re.sub(_DAY_AND_MONTH, self._year_first, text)
        moment = pd.Timestamp(
            dateparser.parse(text, _FURTHER_FORMS, _LANGUAGES, settings=_SETTINGS)
        )
        if pd.isna(moment):
            raise ValueError("is not a date and time such as 2024-03-14 14:05:09.120")
        if self.order_guessed and self._first and moment.date() != self._first.date():
            raise ValueError("may be day/month or month/day; set time.day_first in a manifest")
        return moment.timestamp() + self._first_offset_s(moment)

    def _year_first(self, date: re.Match[str]) -> str:
        first, second, year = map(int, re.findall(r"\d+", date[0]))
        if self.day_first is None:
            self.order_guessed = date[2] != "." and max(first, second) <= 12
            self.day_first = second <= 12
        day, month = (first, second) if self.day_first else (second, first)
        if month > 12:
            raise ValueError("is not a date and time; see time.day_first in a manifest")
        return f"{year + 2000 if year < 100 else year}-{month:02}-{day:02}"

    def _first_offset_s(self, moment: pd.Timestamp) -> float:
        """How far ahead of UTC the column's first stamp is. That may be this one."""
        self._first = self._first or moment
        offset = self._first.utcoffset()
        return offset.total_seconds() if offset else 0.0
