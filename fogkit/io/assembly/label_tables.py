"""The sheets of a table of intervals, and which of their rows belong to a recording."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from fogkit.errors import DataError
from fogkit.io.annotations.columns import usual_columns
from fogkit.io.annotations.table import IntervalTable
from fogkit.io.annotations.tiers import Interval
from fogkit.io.assembly.patterns import fill, identity
from fogkit.io.label_keys import Labels
from fogkit.io.sources import SourceFile
from fogkit.io.text.sheets import NoHeaderError, read_sheets
from fogkit.io.text.tables import Table, normal_name

Fields = Mapping[str, str]
Spelling = str | tuple[str, ...]
_EVERY_SHEET = "all"
_NO_TABLE = "start and stop columns, nor is it an export from ELAN, BORIS or Label Studio"
_EXTENSION = r"\.[a-z]\w{1,4}$"


def names_it(name: str, template: str, fields: Fields, stems: Collection[str] = ()) -> bool:
    """Whether a cell or a sheet's name is what ``template`` makes of a recording's ``fields``.

    ``P2`` and ``p02.mp4`` both name ``P02``, unless they are among the ``stems`` of others.
    """
    return not spellings_of_cell(name, stems).isdisjoint(spellings_of_recording(template, fields))


def spellings_of_cell(name: str, stems: Collection[str] = ()) -> set[Spelling]:
    """A cell names a recording if the two have a spelling in common."""
    bare = re.sub(_EXTENSION, "", identity(name))
    if bare in stems:
        return {identity(name), bare}
    return {identity(name), bare, _letters_and_numbers(bare)}


def spellings_of_recording(template: str, fields: Fields) -> set[Spelling]:
    names = [fill(template, fields, "labels.match")]
    if template == "{stem}":
        names += [fields["recording"], fields["file"]]
    return {*map(identity, names), *map(_letters_and_numbers, names)}


def _letters_and_numbers(name: str) -> tuple[str, ...]:
    return tuple(part.lstrip("0") for part in re.findall(r"[^\W\d_]+|\d+", name.casefold()))


class LabelTables:
    """Every sheet is read, unless the manifest chooses one or ignores some."""

    def __init__(self, file: SourceFile, spec: Labels, day_first: bool | None) -> None:
        self.file, self.spec = file, spec
        self.is_by_sheet = "{" in (spec.sheet or "")  # whether each recording has its own
        wanted = f"a column {spec.start!r}" if spec.start else _NO_TABLE
        self.sheets: dict[str, IntervalTable] = {}
        self._unread: list[str] = []  # the sheets that are no table of intervals
        self._rows_by_spelling: dict[tuple[str, str], dict[Spelling, list[int]]] = {}
        for name, rows in read_sheets(file, self._is_header, wanted).items():
            if normal_name(name) in map(normal_name, spec.ignore):
                continue
            if isinstance(rows, Table):
                self.sheets[name] = IntervalTable(rows, spec, day_first)
            else:
                self._unread.append(name)
        if not self.sheets:
            raise NoHeaderError(f"{file} has no header row with {wanted}")
        if spec.sheet and spec.sheet != _EVERY_SHEET and not self.is_by_sheet:
            chosen = [name for name in self.sheets if identity(name) == identity(spec.sheet)]
            if not chosen:
                raise DataError(f"{file}: set labels.sheet to one of {list(self.sheets)}")
            self.sheets, self._unread = {name: self.sheets[name] for name in chosen}, []

    def _is_header(self, names: list[str]) -> bool:
        start = self.spec.start
        return normal_name(start) in names if start else bool(usual_columns("start", names))

    @property
    def names_recordings(self) -> bool:
        return self.is_by_sheet or any(sheet.columns.match for sheet in self.sheets.values())

    def check(self) -> list[str]:
        """Refuse a sheet or a column that is not understood. Return notes on what is left out."""
        if self._unread and self.spec.strict:
            raise DataError(
                f"{self.file}: the sheet(s) {self._unread} have no header row like the others'; "
                "if they do not matter, list them under labels.ignore"
            )
        columns = [name for sheet in self.sheets.values() for name in sheet.columns.check()]
        unused = {"sheet": self._unread, "column": list(dict.fromkeys(columns))}
        return [f"passed over the {kind}(s) {names}" for kind, names in unused.items() if names]

    def intervals_of(
        self, fields: Fields, rate_hz: float, stems: Collection[str]
    ) -> list[Interval]:
        by_sheet = {}
        for name, sheet in self.sheets.items():
            if self.is_by_sheet and not names_it(name, str(self.spec.sheet), fields, stems):
                self._refuse_a_near_miss(name, fields, stems)
            elif intervals := sheet.intervals(rate_hz, self._rows_of(name, fields, stems)):
                by_sheet[name] = intervals
        if len(by_sheet) > 1 and self.spec.sheet != _EVERY_SHEET:
            if not self.spec.strict:
                return next(iter(by_sheet.values()))
            raise DataError(
                f"{self.file}: the sheets {list(by_sheet)} could all label {fields['recording']}; "
                'set labels.sheet to one of them, to "{subject}" or "{stem}" if each is named '
                f"after its own, or to {_EVERY_SHEET} to merge them"
            )
        return [interval for intervals in by_sheet.values() for interval in intervals]

    def _refuse_a_near_miss(self, name: str, fields: Fields, stems: Collection[str]) -> None:
        """A sheet called ``P01 (2)`` may go on from ``P01``, or hold another rater's labels."""
        wanted = _letters_and_numbers(fill(str(self.spec.sheet), fields, "labels.sheet"))
        if _letters_and_numbers(name)[: len(wanted)] == wanted and identity(name) not in stems:
            raise DataError(
                f"{self.file}: the sheet {name!r} may label {fields['recording']}; check "
                "labels.sheet, or list that sheet under labels.ignore"
            )

    def _rows_of(self, name: str, fields: Fields, stems: Collection[str]) -> np.ndarray:
        """Which rows of a sheet belong to a recording. Thousands of them may share the sheet."""
        sheet = self.sheets[name]
        chosen = np.ones(len(sheet.rows), bool)
        for column, template in sheet.columns.match.items():
            if (name, column) not in self._rows_by_spelling:
                self._rows_by_spelling[name, column] = _rows_by_spelling(sheet, column, stems)
            is_named = np.zeros(len(chosen), bool)
            for spelling in spellings_of_recording(template, fields):
                is_named[self._rows_by_spelling[name, column].get(spelling, [])] = True
            chosen &= is_named
        return chosen


def _rows_by_spelling(
    sheet: IntervalTable, column: str, stems: Collection[str]
) -> dict[Spelling, list[int]]:
    cells = sheet.texts(column)
    cause = "does not say whose the row is; fill it in, or check labels.match"
    sheet.rows.refuse(column, cells == "", cause)
    rows = defaultdict(list)
    for row, cell in enumerate(cells):
        for spelling in spellings_of_cell(cell, stems):
            rows[spelling].append(row)
    return rows
