"""A plain table with a row for each interval, such as people type, or BIDS's ``events.tsv``."""

import re
from dataclasses import replace

import numpy as np

from fogkit.data.units import unit_named
from fogkit.errors import DataError
from fogkit.io.annotations.columns import Columns
from fogkit.io.annotations.tiers import Interval
from fogkit.io.label_keys import Labels
from fogkit.io.own_results import are_own_columns
from fogkit.io.text.dates import DAY_S, Dates, looks_like_dates
from fogkit.io.text.tables import Table, category, normal_name
from fogkit.io.vocabulary import split_unit, words

_UNITS_S = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "days": DAY_S}
_TOTAL = r"(?i)\b((sub)?totals?(?! akin)|sum|summe|gesamt|totaal|totale|mean|average|median)\b"
_ROUNDING_S = 1.001  # times may be typed in whole seconds
_SHORTEST_EPISODE_S = 0.05


class IntervalTable:
    """One sheet. Its ``rows`` are without any row of units or of totals."""

    def __init__(self, rows: Table, spec: Labels, day_first: bool | None) -> None:
        self.rows, self.spec, self.day_first = rows, spec, day_first
        if are_own_columns(rows.frame.columns):
            raise DataError(f"{rows.file} is one of fogkit's own results, which are never labels")
        self.columns = Columns(rows, spec)
        self._units: dict[str, str | None] = {}  # from a row of units below the header
        if len(rows) and _time_unit(rows.text(str(self.columns.start))[0]):
            self._units = {str(name): _time_unit(cell) for name, cell in rows.frame.iloc[0].items()}
            rows = replace(rows, frame=rows.frame.iloc[1:])
        self.rows = replace(rows, frame=rows.frame[~self._are_totals(rows)])
        self.columns = Columns(self.rows, spec)

    def places(self) -> list[str]:
        return _places(self.rows)

    def texts(self, column: str | None) -> np.ndarray:
        """A column's cells, or blanks if there is no such column."""
        return _texts(self.rows, column)

    @property
    def states_unit(self) -> bool:
        start = str(self.columns.start)
        return bool(self._unit(start)) or looks_like_dates(self.rows.cells(start))

    def intervals(self, rate_hz: float, chosen: np.ndarray | None = None) -> list[Interval]:
        """The rows that are ``chosen``, or all of them."""
        rows = self.rows if chosen is None else replace(self.rows, frame=self.rows.frame[chosen])
        starts_s, stops_s = self._times_s(rows, rate_hz)
        is_kept = np.ones(len(rows), bool)
        for column, kept in self.spec.keep_rows.items():
            cells = [category(cell) for cell in rows.text(column)]
            is_kept &= np.isin(cells, [category(value) for value in kept])
        values, raters = _texts(rows, self.columns.value), _texts(rows, self.columns.rater)
        return [
            Interval(starts_s[i], stops_s[i], values[i], place, rater=raters[i], is_kept=is_kept[i])
            for i, place in enumerate(_places(rows))
        ]

    def _are_totals(self, rows: Table) -> np.ndarray:
        """A row of totals starts with that word, or it is a summary that has no start time."""
        are_totals = []
        for start, (_, row) in zip(rows.text(str(self.columns.start)), rows.frame.iterrows()):
            cells = row.dropna()
            starts_with_label = cells.index[0] == self.columns.value  # "total" is a kind of freeze
            is_headed_so = category(cells.iloc[0]) == "total" and not starts_with_label
            says_so = any(re.search(_TOTAL, cell) for cell in cells)
            is_a_summary = says_so or list(cells.index) == [self.columns.duration]
            are_totals.append(is_headed_so or (is_a_summary and not re.search(r"\d", start)))
        return np.array(are_totals, bool)

    def _times_s(self, rows: Table, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
        start, stop, duration = str(self.columns.start), self.columns.stop, self.columns.duration
        if not (stop or duration):
            raise DataError(f"{rows.file} has no column of stop times; name it as labels.stop")
        end = str(stop or duration)
        if self.spec.strict and self._unit(start) not in (None, "s") and not self._unit(end):
            raise DataError(
                f"{rows.file}: {start!r} has a unit and {end!r} has none; add it to that "
                "column's name, or set labels.unit for both"
            )
        hint = "if nothing was found in a recording, delete its row and list it under labels.rated"
        rows.refuse(start, rows.blanks(start), f"needs a value; {hint}")
        starts_s = self._seconds(rows, start, rate_hz)
        if stop:
            rows.refuse(stop, rows.blanks(stop), "needs a value")
            lengths_s = self._seconds(rows, stop, rate_hz) - starts_s
        else:
            rows.refuse(end, rows.text(end) == "", "needs a value")
            # A duration of n/a is none, which is what BIDS means by it.
            lengths_s = np.nan_to_num(self._seconds(rows, end, rate_hz))
        if stop and duration and self.spec.strict:
            differs = np.abs(self._seconds(rows, duration, rate_hz) - lengths_s) > _ROUNDING_S
            cause = f"is not {stop!r} less {start!r}; mend it, or list it under labels.ignore"
            rows.refuse(duration, differs, cause)
        if not self.spec.unit and 0 < lengths_s.max(initial=0) < _SHORTEST_EPISODE_S:
            raise DataError(
                f"{rows.file}: in seconds, no interval would last {_SHORTEST_EPISODE_S} s; set "
                "labels.unit, to days if these are a spreadsheet's fractions of a day"
            )
        return starts_s, starts_s + lengths_s

    def _unit(self, column: str) -> str | None:
        stated = self._units.get(column) or split_unit(column)[1]
        counted = next((f"{word}s" for word in ("sample", "frame") if word in column), None)
        by_rate = "frames" if self.spec.frame_rate_hz else None
        return self.spec.unit or stated or counted or by_rate

    def _seconds(self, rows: Table, column: str, rate_hz: float) -> np.ndarray:
        """An empty cell is NaN."""
        if looks_like_dates(rows.cells(column)):  # each on its own, since rows come in any order
            times_s = np.full(len(rows), np.nan)
            for i in np.flatnonzero(~rows.blanks(column)):
                row = replace(rows, frame=rows.frame[i : i + 1])
                times_s[i] = Dates(self.day_first).seconds(row, column)[0]
            return times_s
        unit = self._unit(column)
        if unit is None and {"index", "idx", "row"} & set(words(column)):
            raise DataError(f"{rows.file}: say what {column!r} counts, as labels.unit")
        if unit != "frames":
            return unit_s(unit or "s", rate_hz) * rows.numbers(column)
        if not self.spec.frame_rate_hz:
            raise DataError(
                f"{rows.file}: {column!r} counts frames; give the video's frame rate as "
                "labels.frame_rate_hz"
            )
        return rows.numbers(column) / self.spec.frame_rate_hz


def _places(rows: Table) -> list[str]:
    return [f"{rows.row_word} {line}" for line in rows.frame.index]


def _texts(rows: Table, column: str | None) -> np.ndarray:
    return rows.text(column) if column else np.full(len(rows), "", object)


def unit_s(unit: str, rate_hz: float) -> float:
    """The seconds in one ``unit``."""
    return 1 / rate_hz if unit == "samples" else _UNITS_S.get(unit, 1)


def _time_unit(cell: object) -> str | None:
    """The unit that a cell such as ``[ms]`` names. A clock's form needs none, and counts as s."""
    text = normal_name(cell).strip("[]()")
    if text in ("sample", "samples", "frame", "frames"):
        return f"{text.removesuffix('s')}s"
    return "s" if "mm:ss" in text else unit_named(text)
