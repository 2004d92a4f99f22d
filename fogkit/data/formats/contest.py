"""The layout of the MJFF contest data: tdcsfog, defog and notype."""

import re

from fogkit.data.formats.delimited import TextFile
from fogkit.data.formats.export import Export, LabelColumns, Start
from fogkit.data.sources import SourceFile

NAME = "a file of the MJFF contest data"
TRIGGERS = ("StartHesitation", "Turn", "Walking")
EVENT = "Event"  # the notype folder has this one column for the three triggers
CHECKS = ("Valid", "Task")
EVENT_DOUBT = (
    "its labels are from the column Event, which is misplaced in Zenodo's copy; "
    "the dataset defog takes them from events.csv, where that file is there"
)


def recognises(start: Start) -> bool:
    return bool(re.search(r"(?i)AccV\W+AccML\W+AccAP", start.text[:2000]))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    present = {column.lower() for column in header.columns}
    flags, checks = (
        [name for name in names if name.lower() in present]
        for names in ((*TRIGGERS, EVENT), CHECKS)
    )
    labels = LabelColumns(any_of=flags, only_where=checks) if flags else None
    backwards = [column for column in header.columns if column.lower() == "accap"]
    return [text.export("contest", header, labels=labels, backwards=backwards)]
