"""Any table in text: CSV, TSV and the like, with or without a header."""

import re

from fogkit.io.formats.delimited import TextFile, stated_rate
from fogkit.io.formats.export import Export, Start
from fogkit.io.sources import SourceFile

NAME = "a table in text"


def recognises(start: Start) -> bool:
    """Text has hardly any control characters, though some devices pad a field with NULs."""
    sample = re.sub(r"(?<=[ -~])\0+(?=[\n,;\t])", "", start.text[:4000])
    return len(re.findall(r"[\0-\x08\x0e-\x19]", sample)) <= len(sample) / 200


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    layout = "table" if header.named else "headerless"
    return [text.export(layout, header, rate_hz=stated_rate(text.above(header)))]
