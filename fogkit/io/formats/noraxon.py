"""Noraxon myoMotion's export. Of its many columns, only ``Accel Sensor`` holds gravity."""

import re

from fogkit.io.formats.delimited import TextFile
from fogkit.io.formats.export import Export, Start, WrongExportError
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import Signal, split_unit

NAME = "a Noraxon export"
_SIDE = r"\b[lr]t\b"
# Each gives the body segment and the axis, once the side is taken out of a column's name.
_FORMS = {
    "acc": r"(.*) accel sensor ([xyz])",
    "gyro": r"(?:.*segments-)?(.*?) ?[- ]gyro(?:scope| sensor)?[- ]([xyz])",
}


def recognises(start: Start) -> bool:
    return bool(re.search(r"(?i) accel (sensor|earth) x|myomotion-segments", start.text))


def read(file: SourceFile) -> list[Export]:
    text = TextFile(file)
    header = text.header()
    signals = {column: signal for column in header.columns if (signal := _signal(column))}
    if not any(signal.sensor == "acc" for signal in signals.values()):
        raise WrongExportError(
            f"{file} is {NAME} without the sensors' own acceleration, which holds gravity; "
            "export it again with the sensor-based accelerations"
        )
    return [text.export("noraxon", header, signals=signals)]


def _signal(column: str) -> Signal | None:
    name = split_unit(column)[0].lower()
    side = re.search(_SIDE, name)
    plain = " ".join(re.sub(_SIDE, "", name).split())
    for sensor, form in _FORMS.items():
        if found := re.fullmatch(form, plain):
            return Signal(sensor, found[2], f"{found[1]} {side[0][0]}" if side else found[1])
    return None
