"""The phone app Physics Toolbox. Its ``gFx`` holds gravity, and its ``ax`` does not."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start, add_note
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table
from fogkit.io.vocabulary import Signal, split_unit

NAME = "a Physics Toolbox export"
_SENSORS = {"gf": ("acc", "g"), "w": ("gyro", "rad/s")}


def recognises(start: Start) -> bool:
    return all(re.search(rf"(?i)\bgF{axis}\b", start.text[:2000]) for axis in "xyz")


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    signals = {}
    for column in header.columns:
        if found := re.fullmatch("(gf|w)([xyz])", split_unit(column)[0].lower()):
            sensor, unit = _SENSORS[found[1]]
            signals[column] = Signal(sensor, found[2], "")
            header.units.setdefault(column, unit)
    export = text.export("physics toolbox", header, signals=signals)
    forces = [column for column, signal in signals.items() if signal.sensor == "acc"]
    several_sensors = len(header.columns) > 5
    if several_sensors and _repeats(export.head, forces, np.full(3, np.nan)).mean() > 0.2:
        return [_without_repeats(export, forces)]
    return [export]


def _repeats(table: Table, forces: Sequence[str], before: np.ndarray) -> np.ndarray:
    """Which rows have the same g-force as the row before. ``before`` becomes the last row's."""
    values = np.vstack([before, np.column_stack([table.numbers(column) for column in forces])])
    before[:] = values[-1]
    return (values[1:] == values[:-1]).all(axis=1)


def _without_repeats(export: Export, forces: Sequence[str]) -> Export:
    """With several sensors on, the app writes a row whenever any one of them has a new value."""

    def read(numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        before, count = np.full(3, np.nan), 0
        for table in export.read(list(dict.fromkeys([*numbers, *forces])), texts):
            repeats = _repeats(table, forces, before)
            count += int(repeats.sum())
            yield replace(table, frame=table.frame[~repeats])
        add_note(export.notes, f"left out {count:,} row(s) that only another sensor had changed")

    head = export.head
    head = replace(head, frame=head.frame[~_repeats(head, forces, np.full(3, np.nan))])
    return replace(export, first_rows=lambda: head, read=read)
