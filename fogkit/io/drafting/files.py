"""Sorting a folder's files into recordings and the rest, and making their guesses agree."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fogkit.errors import DataError
from fogkit.io.drafting.labels import label_columns
from fogkit.io.drafting.paths import recording_path
from fogkit.io.drafting.signals import BRISK_AT_LIMB, Device, Hints, Reading, guess_reading
from fogkit.io.formats import Opened, open_exports
from fogkit.io.formats.companions import is_accelerometer
from fogkit.io.formats.export import Export
from fogkit.io.sources import SourceFile, without_suffix
from fogkit.io.text.tables import NotAnExportError
from fogkit.io.vocabulary import find_site, is_vague_site, site_named

# Documents, programs and media, which nobody would expect to be read.
_NO_DATA = re.compile(
    r"(readme|licen[cs]e|changes)(\.\w+)?|.*\.(ya?ml|md|html?|pdf|docx?|pptx?|png|jpe?g|svg|gif"
    r"|mp4|mpe?g|mov|avi|mkv|wmv|mts|wav|mp3|py|m|r|ipynb|pfsx|fogkit)",
    re.IGNORECASE,
)
_LABEL_ENDING = (
    r"([._\- ](labels?|annotations?|events|fog|elan|boris).*)?\.(eaf|txt|[tc]sv|xlsx?|json)"
)
_COPY_WORDS = r"copy( of)?|kopie|backup|raw|(un)?cal(ibrated)?|export(ed|s)?|converted|csv|\.zip"
_COMPARED_ROWS = 1000
_ALIKE = 0.99  # a correlation that rounding or another calibration keeps, and no second walk has
_MUCH_LONGER = 1.5

Readings = dict[str, list[Reading]]  # for each file's path, one for each sensor and trial in it


def read_all(
    files: Mapping[str, SourceFile], hints: Hints, warnings: list[str], opened: Opened
) -> tuple[Readings, dict[SourceFile, DataError]]:
    """How to read each recording, and why each other file is none. ``files`` are by path.

    Each recording's exports join ``opened``, so that they need not be opened again to be read.
    """
    paths = [path for path in files if len(files) == 1 or not _NO_DATA.fullmatch(files[path].name)]
    sensors = _sensors_in_names(paths)
    readings, faults = {}, {}
    for path in paths:
        try:
            exports = open_exports(files[path])
            readings[path] = _read_one(path, exports, sensors.get(path), hints, warnings)
            opened[files[path]] = exports
        except DataError as fault:
            faults[files[path]] = fault
    for copy, original in _find_copies(readings).items():
        del readings[copy]
        faults[files[copy]] = DataError(f"{files[copy]} is the same recording as {original}")
    every_reading = list(itertools.chain(*readings.values()))
    for reading in every_reading:  # the files that are read along with it are not at fault
        gyroscope_files = [reading.gyroscope.file] if reading.gyroscope else []
        for file in [*reading.export.side_files, *gyroscope_files]:
            faults.pop(file, None)
    _number_shared_sites(readings)
    _agree_on_rotation(every_reading)
    return readings, faults


def likeliest_fault(faults: Iterable[DataError]) -> DataError:
    """A sensor's file that is at fault says more than a file of another kind."""
    return min(faults, key=lambda fault: isinstance(fault, NotAnExportError))


def _sensors_in_names(paths: list[str]) -> dict[str, str]:
    """The site in each path, if some files differ in nothing else and so make up one trial."""
    sites = {path: site for path in paths if (site := find_site(path))}
    trials = Counter(path[:start] + path[stop:] for path, (_, start, stop) in sites.items())
    if max(trials.values(), default=0) < 2:
        return {}
    return {path: path[start:stop] for path, (_, start, stop) in sites.items()}


def _read_one(
    path: str, exports: list[Export], sensor: str | None, hints: Hints, warnings: list[str]
) -> list[Reading]:
    """A reading for each sensor and trial in a file. One that fails does not hide the others."""
    if sensor and not exports[0].sensor:
        exports = [replace(export, sensor=sensor) for export in exports]
    alone = not sensor and len({export.sensor for export in exports}) == 1
    readings: dict[tuple[str, str], Reading] = {}
    faults = []
    for export in exports:
        try:
            reading = guess_reading(export, hints, path_site=site_named(path), alone=alone)
            if (export.trial, export.sensor) in readings:
                raise DataError(f"{export.file} has a second recording; name it with --variable")
            reading.sensor_in_path = export.sensor == sensor
            readings[export.trial, export.sensor] = reading
        except DataError as fault:
            faults.append(fault)
    if not readings:
        raise likeliest_fault(faults)
    warnings += [f"passed over a part: {fault}" for fault in faults]
    return list(readings.values())


def _find_copies(readings: Readings) -> dict[str, str]:
    """The path of each copy, such as a device's export, and of the file that is read in its place.

    A copy has the same movement, and one path only adds words to the other. The same samples under
    another person's or trial's name are a mix-up that only the user can settle, and get a warning.
    """

    def preference(path: str) -> tuple[bool, int, int]:
        has_labels = any(r.export.labels or label_columns(r.export) for r in readings[path])
        return not has_labels, path.count("/"), len(path)

    def words_in(path: str) -> set[str]:
        return set(re.findall(r"[^\W_]+", re.sub(_COPY_WORDS, " ", without_suffix(path).lower())))

    words = {path: words_in(path) for path in sorted(readings, key=preference)}
    copies: dict[str, str] = {}
    for original, other in _pairs_that_only_add_words(words):
        if original in copies or other in copies:
            continue
        first, second = readings[original], readings[other]
        if len(first) == len(second) and all(map(_same_movement, first, second)):
            # An excerpt starts like the whole recording, which must not be lost for it.
            is_longer = second[0].export.rows > _MUCH_LONGER * first[0].export.rows
            copies |= {original: other} if is_longer else {other: original}
    return copies


def _pairs_that_only_add_words(words: dict[str, set[str]]) -> list[tuple[str, str]]:
    """The pairs of paths of which one has all the other's words, in the order of ``words``."""
    paths = list(words)
    having: dict[str, set[int]] = defaultdict(set)  # for each word, the numbers of the paths
    for number, path in enumerate(paths):
        for word in words[path]:
            having[word].add(number)
    pairs = set()
    for number, path in enumerate(paths):
        rarest_first = sorted((having[word] for word in words[path]), key=len)
        others = set.intersection(*rarest_first) if rarest_first else range(len(paths))
        pairs |= {(min(number, other), max(number, other)) for other in others if other != number}
    return [(paths[first], paths[second]) for first, second in sorted(pairs)]


def _same_movement(first: Reading, second: Reading) -> bool:
    """Whether their acceleration changes alike from row to row, whatever its unit."""
    starts = [reading.devices[0].acceleration for reading in (first, second)]
    rows = min(*map(len, starts), _COMPARED_ROWS)
    a, b = (np.diff(start[:rows], axis=0).ravel() for start in starts)
    return bool(abs(a @ b) > _ALIKE * np.linalg.norm(a) * np.linalg.norm(b))


def _number_shared_sites(readings: Readings) -> None:
    """Of the devices that were worn at one site, the plainest name keeps it, in every file."""

    def name_of(reading: Reading, device: Device) -> str:
        return f"{reading.export.sensor} {device.name}".strip()

    worn_together: dict[tuple[str, str], list[str]] = defaultdict(list)
    for path, parts in readings.items():
        recording = recording_path(path, is_one_sensor=True) if parts[0].sensor_in_path else path
        for reading in parts:
            for device in reading.devices:
                worn_together[recording, device.site].append(name_of(reading, device).lower())
    rivals_at: dict[str, list[str]] = defaultdict(list)
    for (_, site), names in worn_together.items():
        if len(set(names)) > 1:
            rivals_at[site] = sorted(dict.fromkeys(rivals_at[site] + names), key=is_vague_site)
    for reading in itertools.chain(*readings.values()):
        for device in reading.devices:
            name, site = name_of(reading, device), device.site
            if name.lower() in rivals_at[site][1:]:
                device.site = f"{site}_{rivals_at[site].index(name.lower()) + 1}"
                reading.guesses[f"{device.site} site"] = (
                    f"{name!r} is not the only sensor at {site}, so it is called {device.site}"
                )


def _agree_on_rotation(readings: Sequence[Reading]) -> None:
    """Give files with the same columns one unit of rotation, where they do not state it."""
    by_columns = defaultdict(list)
    for reading in readings:
        if "units.gyro" in reading.guesses:
            by_columns[reading.column_names()].append(reading)
    for alike in by_columns.values():
        fits_radians = max(reading.fastest_rotation for reading in alike) < BRISK_AT_LIMB
        suggests_radians = any(reading.units["gyro"] == "rad/s" for reading in alike)
        for reading in alike:
            reading.assume_rotation_in("rad/s" if fits_radians and suggests_radians else "deg/s")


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
        return is_accelerometer(export, file.stem) or bool(guess_reading(export, Hints()).devices)
    except DataError:
        return False
