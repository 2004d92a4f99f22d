"""Guessing a manifest for a file or folder of exports, with every assumption marked."""

import contextlib
import copy
import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from fogkit.data.recording import channel_names
from fogkit.errors import DataError
from fogkit.io.assembly.clock import Clock
from fogkit.io.assembly.patterns import compile_pattern
from fogkit.io.drafting.agreement import agree_on_rotation, agree_on_sites
from fogkit.io.drafting.draft import Draft
from fogkit.io.drafting.files import labels_beside, read_all
from fogkit.io.drafting.labelling import add_labels, why_passed_over
from fogkit.io.drafting.labels import (
    label_column,
)
from fogkit.io.drafting.paths import literal, recording_path
from fogkit.io.drafting.signals import MOST_BRIDGED_SAMPLES, Hints, Reading
from fogkit.io.drafting.wearers import Wearers, subject_column
from fogkit.io.formats import open_exports
from fogkit.io.manifest import FORMAT_VERSION
from fogkit.io.sources import FileTree, SourceFile, without_suffix
from fogkit.io.text.sheets import first_named
from fogkit.io.text.tables import NotAnExportError

SIMULATED_MARK = "SIMULATED"  # in a file's first line, it marks everything made from the file
_TRIAL_COLUMN = r"(trial|recording)(id)?"
_LONGEST_BRIDGE_S = 0.1


def guess_drafts(tree: FileTree, hints: Hints, warnings: list[str]) -> list[Draft]:
    """A draft for each layout, the commonest first. Files passed over join ``warnings``."""
    paths = tree.paths()
    readings, faults = read_all(paths, hints, warnings)
    if not readings:
        raise _nothing_to_read(tree, faults)
    others = labels_beside(*paths.values()) if len(paths) == 1 else [paths[path] for path in faults]
    shared = {path: recording_path(path, readings[path][0].sensor_in_path) for path in readings}
    recordings: dict[str, list[Reading]] = {}
    for path, parts in readings.items():
        recordings.setdefault(shared[path], []).extend(parts)
    agree_on_sites(list(recordings.values()))
    agree_on_rotation(reading for parts in readings.values() for reading in parts)
    layouts: dict[Any, dict[str, list[Reading]]] = {}
    for path, own in readings.items():
        layouts.setdefault(_layout(path, own), {})[path] = own
    wearers = Wearers(tree.root, {path: readings[path][0].export for path in readings}, shared)
    if wearers.doubt:
        warnings.append(f"the names leave a doubt about the people: {wearers.doubt}")
    drafts, used = [], set()
    for group in sorted(layouts.values(), key=len, reverse=True):
        draft = _draft(tree, group, wearers)
        draft, label_files = _with_labels(draft, tree, group, others, warnings)
        used |= set(label_files)
        drafts.append(draft)
    warnings += [f"{path.name} is not a readable zip" for path in tree.broken_zips]
    causes = {paths[path]: fault for path, fault in faults.items()}
    warnings += [
        f"passed over: {why_passed_over(f, causes.get(f))}" for f in others if f not in used
    ]
    return drafts


def _with_labels(
    draft: Draft,
    tree: FileTree,
    group: dict[str, list[Reading]],
    others: Sequence[SourceFile],
    warnings: list[str],
) -> tuple[Draft, list[SourceFile]]:
    """Files of labels may be named after people, so while those are open, try each reading."""
    is_open = not draft.manifest().people_known
    attempts = []
    for reading in [None, *draft.content["people_readings"]] if is_open and others else [None]:
        attempt, notes = copy.deepcopy(draft), list[str]()
        if reading:
            attempt.content["people"] = reading
        attempts.append((add_labels(attempt, tree, group, others, notes), attempt, notes))
        if reading:
            attempt.content["people"] = None
        if "file" not in attempt.content.get("labels", {"file": None}):
            break  # they are in a column
    label_files, best, notes = max(attempts, key=lambda attempt: len(attempt[0]))
    warnings += notes
    return best, label_files


def _nothing_to_read(tree: FileTree, faults: dict[str, DataError]) -> DataError:
    if faults:  # a sensor's file that is at fault says more than a file of another kind
        return min(faults.values(), key=lambda fault: isinstance(fault, NotAnExportError))
    if tree.broken_zips:
        return DataError(f"{tree.broken_zips[0]} is not a readable zip; copy or download it again")
    return DataError(f"{tree.root} holds no sensor file")


def blank_draft(root: Path) -> Draft | None:
    """A form to fill in, for a table that opens but whose content could not be guessed."""
    with FileTree(root) as tree:
        exports = {}
        for path, file in tree.paths().items():
            with contextlib.suppress(DataError):
                exports[path] = open_exports(file)[0]
        if not exports:
            return None
        columns = max(exports.values(), key=lambda export: export.file.size).columns
        alike = {path: export for path, export in exports.items() if export.columns == columns}
        draft = Draft(_opening(root), {"columns": f"choose among the columns {', '.join(columns)}"})
        Wearers(root, alike, {path: without_suffix(path) for path in alike}).add_to(draft, [*alike])
        _exclude_strays(draft, tree, alike)
    draft.content |= {
        "rate_hz": None,
        "time": {"column": None, "unit": None},
        "units": {"acc": None},
        "channels": dict.fromkeys(channel_names("lumbar")),
    }
    return draft


def _exclude_strays(draft: Draft, tree: FileTree, meant: Collection[str]) -> None:
    """Leave out the other files that the draft's patterns match."""
    patterns = [compile_pattern(pattern) for pattern in draft.content["files"]]
    others = (path for path in tree.paths() if path not in meant)
    if strays := [path for path in others if any(pattern.match(path) for pattern in patterns)]:
        draft.content["exclude"] = [literal(path) for path in strays]


def _opening(root: Path) -> dict[str, Any]:
    name = re.sub(r"[^\w-]+", "_", root.resolve().stem).strip("_-") or "my_data"
    return {"format_version": FORMAT_VERSION, "name": name, "root": root}


def _layout(path: str, readings: Sequence[Reading]) -> Any:
    first = readings[0]
    columns = {
        c.lstrip("-").rpartition(":")[2].lower() for r in readings for c in r.channels.values()
    }
    sites = () if first.export.sensor else frozenset(first.channels)
    labelled = (
        None if first.export.sensor else repr(first.export.labels or label_column(first.export))
    )
    time = first.clock.column and first.clock.column.lower().rpartition("_timestamp")[2]
    units = frozenset(first.units.items())
    return (
        frozenset(columns),
        sites,
        labelled,
        time,
        first.clock.unit,
        units,
        bool(first.export.sensor),
        first.export.acceleration_is_reversed is True,
        (subject_column(first.export) or "").lower(),
    )


def _draft(tree: FileTree, group: dict[str, list[Reading]], wearers: Wearers) -> Draft:
    readings = [reading for own in group.values() for reading in own]
    first, draft = readings[0], Draft(_opening(tree.root))
    content, guesses = draft.content, draft.guesses
    if any(_says_simulated(reading.export.file) for reading in readings):
        content["simulated"] = True
    wearers.add_to(draft, list(group))
    _exclude_strays(draft, tree, group)
    if column := first_named(first.export.columns, _TRIAL_COLUMN):
        content["trial_column"] = column
    rates = {reading.clock.rate_hz for reading in readings}
    if len(rates) == 1:
        content["rate_hz"] = rates.pop()
    content["time"] = _time(first.clock)
    if first.clock.guess:
        guesses["time"] = first.clock.guess
    content["units"], content["channels"] = first.units, {}
    for site in dict.fromkeys(site for reading in readings for site in reading.sites):
        typical = _typical_reading(site, readings)
        content["channels"] |= typical.channels_at(site)
        for key, reason in typical.guesses.items():
            if key == f"{site} axes" or not key.endswith(" axes"):
                guesses[key] = reason
    return draft


def _typical_reading(site: str, readings: Sequence[Reading]) -> Reading:
    """One that reads the site as most files suggest. A file without a signal there has no say."""
    present = [reading for reading in readings if site in reading.sites]
    voters = [reading for reading in present if site not in reading.silent_sites] or present
    votes = [tuple(reading.channels_at(site).items()) for reading in voters]
    usual = Counter(votes).most_common(1)[0][0]
    return voters[votes.index(usual)]


def _time(clock: Clock) -> dict[str, Any]:
    time: dict[str, Any] = {"column": clock.column} if clock.column else {}
    if clock.column or clock.guess:
        time["unit"] = clock.unit
    bridged = min(MOST_BRIDGED_SAMPLES, int(_LONGEST_BRIDGE_S * clock.rate_hz))
    return time | {"bridge_samples": bridged}


def _says_simulated(file: SourceFile) -> bool:
    return SIMULATED_MARK.encode() in file.read(200).replace(b"\0", b"")
