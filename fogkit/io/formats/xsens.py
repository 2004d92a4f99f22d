"""Xsens MT Manager's and Xsens DOT's text exports. Neither states its units."""

import re

from fogkit.io.formats.delimited import TextFile, stated_rate
from fogkit.io.formats.export import Export, Start
from fogkit.io.sources import SourceFile

NAME = "an Xsens export"
_MANAGER_UNITS = {r"acc_[xyz]": "m/s^2", r"gyr_[xyz]": "rad/s"}


def recognises(start: Start) -> bool:
    from_manager = "//" in start.text[:3] and re.search(r"(?i)counter|acc_x", start.text)
    from_dot = re.search(r"(?im)^\W*packetcounter\W+sampletimefine", start.text)
    return bool(from_manager or from_dot)


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    # MT Manager starts with comments. A DOT writes deg/s, but may have been converted since.
    for form, unit in _MANAGER_UNITS.items() if text.comments else ():
        header.units.update({c: unit for c in header.columns if re.fullmatch(form, c.lower())})
    return [text.export("xsens", header, rate_hz=stated_rate(text.above(header)))]
