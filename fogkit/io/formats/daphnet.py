"""Daphnet's layout: eleven whole numbers a row, at 64 Hz, with no header."""

import re

import numpy as np

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, LabelColumns, NotAnExportError, Start
from fogkit.io.formats.header import Header
from fogkit.io.sources import SourceFile

NAME = "a Daphnet recording"
LABELS = LabelColumns("annotation", {"0": "unlabelled", "1": "no_freeze", "2": "freeze"})
_SIGNALS = [
    f"{site}_{axis}"
    for site in ("ankle", "thigh", "trunk")
    for axis in ("forward", "vertical", "lateral")
]
_COLUMNS = ["time_ms", *_SIGNALS, "annotation"]
_ROW = re.compile(r'\W*?(\d+)(?:[\s,;|"]+-?\d+){9}[\s,;|"]+[012]\W*')


def recognises(start: Start) -> bool:
    lines = [line for line in start.text.split("\n", 40)[:40] if re.search(r"\w", line)]
    rows = [found for line in lines if (found := _ROW.fullmatch(line))]
    if len(rows) < max(len(lines) - 3, 9) or re.search("(?i)acc", "".join(lines)):
        return False
    steps_ms = np.diff([int(row[1]) for row in rows])
    return bool(np.isin(steps_ms, (15, 16)).mean() > 0.8)


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    found = text.header()
    if len(found.columns) != len(_COLUMNS):
        raise NotAnExportError(f"{file} does not have Daphnet's {len(_COLUMNS)} numbers a row")
    if found.named:  # someone has given the columns names of their own
        return [text.export("table", found)]
    units = {"time_ms": "ms"} | dict.fromkeys(_SIGNALS, "mg")
    header = Header(_COLUMNS, units, found.first_row, named=True)
    return [text.export("daphnet", header, labels=LABELS)]
