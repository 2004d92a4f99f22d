"""Dates and times of day as seconds."""

import contextlib
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from fogkit.data.tables import Table

DAY_S = 86_400
_DATE = r"(\d{1,4})([-/.])(\d{1,2})[-/.](\d{1,4})"
_TIME = r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d*)?)\s*([ap]m)?"
_ZONE = r"(?:Z|([+-]\d\d):?(\d\d))$"


def looks_like_dates(cells: pd.Series) -> bool:
    if pd.api.types.is_datetime64_any_dtype(cells) or pd.api.types.is_timedelta64_dtype(cells):
        return True
    return bool(cells.notna().any() and re.search(r"\d:\d\d", str(cells.dropna().iloc[0])))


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
        first = str(cells.iloc[0]).strip()
        if self._offset_s is None:
            zone = re.search(rf":\d\d[\d.,]*\s*{_ZONE}", first)
            hours, minutes = (zone[1] or "0", zone[2] or "0") if zone else ("0", "0")
            self._offset_s = 3600 * int(hours) + 60 * int(minutes) * (-1 if "-" in hours else 1)
        if re.match(r"\d{4}-\d\d-\d\d", first):
            return self._iso(table, column) + self._offset_s
        return self._spelt_out(table, column)

    def _iso(self, table: Table, column: str) -> np.ndarray:
        cells = table.cells(column)
        if pd.api.types.is_string_dtype(cells):
            with contextlib.suppress(pa.ArrowInvalid):
                return np.asarray(pa.array(cells).cast(pa.timestamp("us")).cast(pa.int64())) / 1e6
        if not pd.api.types.is_datetime64_any_dtype(cells):
            cells = cells.astype("string").str.strip().str.replace(",", ".")
        parsed = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
        table.refuse(column, parsed.isna(), "is not a date and time")
        return parsed.dt.tz_localize(None).to_numpy("datetime64[us]").astype(np.int64) / 1e6

    def _spelt_out(self, table: Table, column: str) -> np.ndarray:
        cells = table.cells(column).astype("string").str.strip().str.lower()
        parts = cells.str.extract(rf"^(?:(?P<date>[\d/.-]+)[ t,]+)?{_TIME}$")
        table.refuse(column, parts.iloc[:, 3].isna(), "is not a time such as 14:05:09.120")
        hours, minutes, seconds = (
            parts.iloc[:, i].fillna("0").str.replace(",", ".").to_numpy(float) for i in (1, 2, 3)
        )
        half = parts.iloc[:, 4].fillna("").to_numpy(str)
        time_s = 3600 * np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
        time_s += 60 * minutes + seconds
        if parts.date.isna().all():
            period_s = DAY_S if parts.iloc[:, 1].notna().any() else 3600
            time_s = np.unwrap([self._last_s or time_s[0], *time_s], period=period_s)[1:]
            self._last_s = time_s[-1]
            return time_s
        index, dates = pd.factorize(parts.date.fillna(""))
        days = [self._day(table, column, date, index == i) for i, date in enumerate(dates)]
        return np.array(days)[index] + time_s

    def _day(self, table: Table, column: str, date: str, rows: np.ndarray) -> float:
        found = re.fullmatch(_DATE, date)
        table.refuse(column, rows & (found is None), "is not a date")
        assert found
        a, b, c = int(found[1]), int(found[3]), int(found[4])
        self._first_date = self._first_date or date
        if len(found[1]) < 4:
            if self.day_first is None:
                self.order_guessed = found[2] != "." and max(a, b) <= 12
                self.day_first = b <= 12
            if self.order_guessed:
                cause = "may be day/month or month/day; set time.day_first in a manifest"
                table.refuse(column, rows & (date != self._first_date), cause)
            a, b, c = c + 2000 * (c < 100), *((b, a) if self.day_first else (a, b))
        try:
            return pd.Timestamp(a, b, c).timestamp()
        except ValueError:
            table.refuse(column, rows, "is not a date")
            raise
