"""GENEActiv's CSV export: a hundred lines of settings, and then columns without names."""

import re

from fogkit.io.formats.delimited import TextFile, stated_rate
from fogkit.io.formats.export import Export, NotAnExportError, Start, WrongExportError
from fogkit.io.formats.header import Header
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import Signal

NAME = "a GENEActiv export"
_COLUMNS = ["time", "acc_x", "acc_y", "acc_z", "light", "button", "temperature"]
_SIGNALS = {f"acc_{axis}": Signal("acc", axis, "") for axis in "xyz"}


def recognises(start: Start) -> bool:
    return bool(re.search(r"(?i)device type\W+geneactiv", start.text[:200]))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    # A setting starts with its name, and a sample with its date.
    first = next((i for i, row in enumerate(text.rows) if "".join(row)[:1].isdigit()), None)
    if first is None:
        raise NotAnExportError(f"{file} is {NAME} with no rows of samples")
    width = max(sum(bool(cell.strip()) for cell in row) for row in text.rows[first:])
    if width >= 12:  # epochs add the sum of magnitudes, three deviations and the peak of light
        raise WrongExportError(
            f"{file} holds GENEActiv's summaries of epochs, and not its samples; "
            "use the .bin file, or convert it to CSV without epochs"
        )
    columns = [*_COLUMNS, *(f"column_{i}" for i in range(8, 12))][:width]
    header = Header(columns, dict.fromkeys(_SIGNALS, "g"), first, named=True)
    settings = text.above(header)
    site = re.search(r"(?i)device location code[,;\t\"]+([\w ]*)", settings)
    stated = {"rate_hz": stated_rate(settings), "site": site[1].strip() if site else ""}
    return [text.export("geneactiv", header, signals=_SIGNALS, **stated)]
