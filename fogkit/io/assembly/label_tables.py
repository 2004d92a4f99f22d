"""The sheets of a table of intervals, and which of their rows belong to a recording."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from fogkit.errors import DataError
from fogkit.io.annotations.table import IntervalTable, read_tables
from fogkit.io.annotations.tiers import Interval
from fogkit.io.assembly.patterns import fill, identity
from fogkit.io.label_keys import Labels
from fogkit.io.sources import SourceFile

Fields = Mapping[str, str]
_EVERY_SHEET = "all"
_EXTENSION = r"\.[a-z]\w{1,4}$"


def names_it(name: str, template: str, fields: Fields, stems: Collection[str] = ()) -> bool:
    """Whether a cell or a sheet's name is what ``template`` makes of a recording's ``fields``.

    ``P2`` and ``p02.mp4`` both name ``P02``, unless they are among the ``stems`` of others.
    """
    wanted = [fill(template, fields, "labels.match")]
    if template == "{stem}":
        wanted += [fields["recording"], fields["file"]]
    if identity(name) in map(identity, wanted):
        return True
    bare = re.sub(_EXTENSION, "", identity(name))
    if bare in map(identity, wanted):
        return True
    return bare not in stems and _letters_and_numbers(bare) in map(_letters_and_numbers, wanted)


def _letters_and_numbers(name: str) -> list[str]:
    return [part.lstrip("0") for part in re.findall(r"[^\W\d_]+|\d+", name.casefold())]


class LabelTables:
    """Every sheet is read, unless the manifest chooses one or ignores some."""

    def __init__(self, file: SourceFile, spec: Labels, day_first: bool | None) -> None:
        self.file, self.spec = file, spec
        sheets = read_tables(file, spec, day_first)
        self.is_by_sheet = "{" in (spec.sheet or "")  # whether each recording has its own
        if spec.sheet not in (None, _EVERY_SHEET) and not self.is_by_sheet:
            chosen = {n: s for n, s in sheets.items() if identity(n) == identity(str(spec.sheet))}
            if not any(chosen.values()):
                names = [name for name, sheet in sheets.items() if sheet]
                raise DataError(f"{file}: set labels.sheet to one of {names}")
            sheets = chosen
        self.sheets = {name: sheet for name, sheet in sheets.items() if sheet}
        self._unread = [name for name, sheet in sheets.items() if sheet is None]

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
        passed_over = {"sheet": self._unread, "column": list(dict.fromkeys(columns))}
        return [
            f"passed over the {kind}(s) {names}" for kind, names in passed_over.items() if names
        ]

    def intervals_of(
        self, fields: Fields, rate_hz: float, stems: Collection[str]
    ) -> list[Interval]:
        by_sheet = {}
        for name, sheet in self.sheets.items():
            if self.is_by_sheet and not names_it(name, str(self.spec.sheet), fields, stems):
                self._refuse_a_near_miss(name, fields, stems)
                continue
            if intervals := sheet.intervals(rate_hz, _rows_of(sheet, fields, stems)):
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


def _rows_of(sheet: IntervalTable, fields: Fields, stems: Collection[str]) -> np.ndarray:
    chosen = np.ones(len(sheet.rows), bool)
    for column, template in sheet.columns.match.items():
        cells = sheet.texts(column)
        cause = "does not say whose the row is; fill it in, or check labels.match"
        sheet.rows.refuse(column, cells == "", cause)
        chosen &= np.isin(cells, [c for c in set(cells) if names_it(c, template, fields, stems)])
    return chosen
