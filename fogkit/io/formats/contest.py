"""The layout of the MJFF contest data: tdcsfog, defog and notype."""

import re

from fogkit.data.recording import AXES
from fogkit.io.formats.delimited import TextFile, stated_rate
from fogkit.io.formats.export import Export, LabelColumns, Start
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import words

NAME = "a file of the MJFF contest data"
TRIGGERS = ("StartHesitation", "Turn", "Walking")
EVENT = "Event"  # the notype folder has this one column for the three triggers
CHECKS = ("Valid", "Task")
EVENT_DOUBT = (
    "its labels are from the column Event, which is misplaced in Zenodo's copy; "
    "the dataset defog takes them from events.csv, where that file is there"
)


def recognises(start: Start) -> bool:
    return all(re.search(rf"(?i)\bacc ?{axis}\b", start.text[:2000]) for axis in AXES)


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    present = {"".join(words(column)): column for column in header.columns}
    flags = [present[name.lower()] for name in (*TRIGGERS, EVENT) if name.lower() in present]
    checks = [present[name.lower()] for name in CHECKS if name.lower() in present]
    # Another study may use the same names for its signals, and Event or Turn for other things.
    if not (len(flags) >= len(TRIGGERS) or (flags and checks)):
        return [text.export("table", header, rate_hz=stated_rate(text.above(header)))]
    labels = LabelColumns(any_of=flags, only_where=checks)
    backwards = [present["accap"]] if "accap" in present else []
    return [text.export("contest", header, labels=labels, backwards=backwards)]
