"""Shimmer Consensys's export. Every column's name starts with that of its device."""

import re

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start, without_device
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import signal_named

NAME = "a Shimmer export"


def recognises(start: Start) -> bool:
    return bool(re.search(r"(?i)\w_(Accel_(LN|WR)|Gyro)_[XYZ]_CAL", start.text[:20_000]))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    shortened = [without_device(column) for column in header.columns]
    one_device = len(set(shortened)) == len(shortened)
    signals = {}
    # Of the two accelerometers the wide-range one comes last, and so wins: it clips later.
    for name in sorted(shortened if one_device else header.columns, key=_is_wide_range):
        if signal := signal_named(name):
            device = [word for word in signal.device.split() if word not in ("ln", "wr")]
            signals[name] = signal._replace(device=" ".join(device))
    return [text.export("shimmer", header, signals=signals)]


def _is_wide_range(column: str) -> bool:
    return "_WR_" in column.upper()
