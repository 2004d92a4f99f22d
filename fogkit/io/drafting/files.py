"""Sorting a folder's files into recordings and the rest."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from fogkit.errors import DataError
from fogkit.io.drafting.copies import find_copies
from fogkit.io.drafting.signals import Hints, Reading, guess_reading
from fogkit.io.formats import open_exports
from fogkit.io.formats.companions import is_accelerometer
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import NotAnExportError
from fogkit.io.vocabulary import find_site, site_named

# Documents, programs and media, which nobody would expect to be read.
_NO_DATA = (
    r"(readme|licen[cs]e|changes)(\.\w+)?|.*\.(ya?ml|md|html?|pdf|docx?|pptx?|png|jpe?g|svg|gif"
    r"|mp4|mpe?g|mov|avi|mkv|wmv|mts|wav|mp3|py|m|r|ipynb|pfsx|fogkit)"
)
_LABEL_ENDING = (
    r"([._\- ](labels?|annotations?|events|fog|elan|boris).*)?\.(eaf|txt|[tc]sv|xlsx?|json)"
)

Readings = dict[str, list[Reading]]


def read_all(
    paths: Mapping[str, SourceFile], hints: Hints, warnings: list[str]
) -> tuple[Readings, dict[str, DataError]]:
    """How to read each recording, and why each other file is none."""
    tried = [p for p in paths if len(paths) == 1 or not re.fullmatch(_NO_DATA, paths[p].name, re.I)]
    sensors = sensors_in_names(tried)
    readings, faults = {}, {}
    for path in tried:
        try:
            readings[path] = _read_one(path, paths[path], sensors.get(path), hints, warnings)
        except DataError as fault:
            faults[path] = fault
    for copy, original in find_copies(readings).items():
        del readings[copy]
        faults[copy] = NotAnExportError(f"{paths[copy]} is the same recording as {original}")
    along = {file for own in readings.values() for one in own for file in one.other_files()}
    return readings, {path: fault for path, fault in faults.items() if paths[path] not in along}


def sensors_in_names(paths: list[str]) -> dict[str, str]:
    """The site in each path, if some files differ in nothing else and so make up one trial."""
    named = {path: found for path in paths if (found := find_site(path))}
    trials = Counter(path[:start] + path[stop:] for path, (_, start, stop) in named.items())
    if max(trials.values(), default=0) < 2:
        return {}
    return {path: path[start:stop] for path, (_, start, stop) in named.items()}


def _read_one(
    path: str, file: SourceFile, sensor: str | None, hints: Hints, warnings: list[str]
) -> list[Reading]:
    """A reading for each sensor and trial in a file. One that fails does not hide the others."""
    exports = open_exports(file)
    if sensor and not exports[0].sensor:
        exports = [replace(export, sensor=sensor) for export in exports]
    readings: list[Reading] = []
    faults = []
    for export in exports:
        alone = not sensor and len({other.sensor for other in exports}) == 1
        beside = [r for r in readings if r.export.trial == export.trial]
        taken = [channel for reading in beside for channel in reading.channels]
        try:
            reading = guess_reading(export, hints, site_named(path), alone, taken)
            if any(other.export.sensor == export.sensor for other in beside):
                raise DataError(f"{file} has a second recording; name it with --variable")
        except DataError as fault:
            faults.append(fault)
            continue
        reading.sensor_in_path = bool(sensor) and export.sensor == sensor
        readings.append(reading)
    if not readings:
        raise min(faults, key=lambda fault: isinstance(fault, NotAnExportError))
    warnings += [f"passed over a part: {fault}" for fault in faults]
    return readings


def labels_beside(file: SourceFile) -> list[SourceFile]:
    """A lone file's annotations: those next to it whose names start with its own."""
    stem = re.escape(file.stem)
    if bids := re.fullmatch(r"(sub-.+?)(_tracksys-.*)?_motion", file.stem):
        stem = rf"{re.escape(bids[1])}({re.escape(bids[2] or '')})?(?=_events\.tsv)"
    named_alike = [] if file.archive else file.neighbours(stem + _LABEL_ENDING)
    return [other for other in named_alike if not (other.is_own_result or _is_a_recording(other))]


def _is_a_recording(file: SourceFile) -> bool:
    try:
        export = open_exports(file)[0]
        return is_accelerometer(export, file.stem) or bool(guess_reading(export, Hints()).channels)
    except DataError:
        return False
