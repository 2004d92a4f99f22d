"""Any table in text: CSV, TSV and the like, with or without a header."""

from fogkit.data.formats.delimited import TextFile, stated_rate
from fogkit.data.formats.export import Export, Start
from fogkit.data.sources import SourceFile

NAME = "a table in text"


def recognises(start: Start) -> bool:
    controls = sum(ord(c) < 9 or 13 < ord(c) < 26 for c in start.text[:2000].rstrip("\0"))
    return controls <= len(start.text[:2000]) / 100


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    layout = "table" if header.named else "headerless"
    return [text.export(layout, header, rate_hz=stated_rate(text.above(header)))]
