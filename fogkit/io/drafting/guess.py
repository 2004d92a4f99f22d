"""Guessing a manifest for a file or folder of exports, with every assumption marked."""

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from pathlib import Path
from typing import Any

from fogkit.data.channels import channel_names
from fogkit.errors import DataError
from fogkit.io.assembly.clock import Clock
from fogkit.io.assembly.patterns import compile_pattern
from fogkit.io.drafting.draft import Draft
from fogkit.io.drafting.files import Readings, labels_beside, likeliest_fault, read_all
from fogkit.io.drafting.labelling import add_labels, why_passed_over
from fogkit.io.drafting.labels import label_columns
from fogkit.io.drafting.paths import literal, recording_path
from fogkit.io.drafting.signals import MOST_BRIDGED_SAMPLES, Hints, Reading
from fogkit.io.drafting.wearers import Wearers, subject_column
from fogkit.io.formats import Opened, open_exports
from fogkit.io.manifest import FORMAT_VERSION
from fogkit.io.sources import FileTree, SourceFile, without_suffix
from fogkit.io.text.sheets import first_named

SIMULATED_MARK = "SIMULATED"  # in a file's first line, it marks everything made from the file
_TRIAL_COLUMN = r"(trial|recording)(id)?"
_LONGEST_BRIDGE_S = 0.1


def guess_drafts(tree: FileTree, hints: Hints, warnings: list[str], opened: Opened) -> list[Draft]:
    """A draft for each layout, the commonest first. Files passed over join ``warnings``."""
    files = tree.paths()
    readings, faults = read_all(files, hints, warnings, opened)
    if not readings:
        raise likeliest_fault(faults.values()) if faults else _nothing_to_read(tree)
    layouts: dict[Hashable, Readings] = defaultdict(dict)
    first_exports, recordings = {}, {}
    for path, parts in readings.items():
        layouts[_layout(parts)][path] = parts
        first_exports[path] = parts[0].export
        recordings[path] = recording_path(path, is_one_sensor=parts[0].sensor_in_path)
    wearers = Wearers(tree.root, first_exports, recordings)
    if wearers.doubt:
        warnings.append(f"the names leave a doubt about the people: {wearers.doubt}")

    others = labels_beside(*files.values()) if len(files) == 1 else list(faults)
    drafts, label_files = [], set()
    for group in sorted(layouts.values(), key=len, reverse=True):
        draft = _draft(tree, group, wearers)
        exports = [reading.export for parts in group.values() for reading in parts]
        label_files.update(add_labels(draft, tree, exports, others, warnings))
        drafts.append(draft)
    warnings += [f"{path.name} is not a readable zip" for path in tree.broken_zips]
    unused = [file for file in others if file not in label_files]
    warnings += [f"passed over: {why_passed_over(file, faults.get(file))}" for file in unused]
    return drafts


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
        wearers = Wearers(root, alike, {path: without_suffix(path) for path in alike})
        wearers.add_to(draft, list(alike))
        _exclude_strays(draft, tree, alike)
    draft.content |= {
        "rate_hz": None,
        "time": {"column": None, "unit": None},
        "units": {"acc": None},
        "channels": dict.fromkeys(channel_names("lumbar")),
    }
    return draft


def _nothing_to_read(tree: FileTree) -> DataError:
    if tree.broken_zips:
        return DataError(f"{tree.broken_zips[0]} is not a readable zip; copy or download it again")
    return DataError(f"{tree.root} holds no sensor file")


def _exclude_strays(draft: Draft, tree: FileTree, meant: Collection[str]) -> None:
    """Leave out the other files that the draft's patterns match."""
    patterns = [compile_pattern(pattern) for pattern in draft.content["files"]]
    others = (path for path in tree.paths() if path not in meant)
    if strays := [path for path in others if any(pattern.match(path) for pattern in patterns)]:
        draft.content["exclude"] = [literal(path) for path in strays]


def _opening(root: Path) -> dict[str, Any]:
    name = re.sub(r"[^\w-]+", "_", root.resolve().stem).strip("_-") or "my_data"
    return {"format_version": FORMAT_VERSION, "name": name, "root": root}


def _layout(parts: Sequence[Reading]) -> Hashable:
    """What files must have in common for one manifest to read them all."""
    first, export = parts[0], parts[0].export
    sites_and_labels = None  # these may differ among the named sensors of one recording
    if not export.sensor:
        sites = frozenset(device.site for device in first.devices)
        sites_and_labels = sites, repr(export.labels or label_columns(export)[:1])
    return (
        frozenset(name for reading in parts for name in reading.column_names()),
        sites_and_labels,
        (first.clock.column or "").lower().rpartition("_timestamp")[2],  # Shimmer names its device
        first.clock.unit,
        frozenset(first.units.items()),
        bool(export.acceleration_is_reversed),
        (subject_column(export) or "").lower(),
    )


def _draft(tree: FileTree, group: Readings, wearers: Wearers) -> Draft:
    """The draft for the files of one layout, as yet without labels."""
    readings = [reading for parts in group.values() for reading in parts]
    first, draft = readings[0], Draft(_opening(tree.root))
    if any(_says_simulated(reading.export.file) for reading in readings):
        draft.content["simulated"] = True
    wearers.add_to(draft, list(group))
    _exclude_strays(draft, tree, group)
    if column := first_named(first.export.columns, _TRIAL_COLUMN):
        draft.content["trial_column"] = column
    if all(reading.clock.rate_hz == first.clock.rate_hz for reading in readings):
        draft.content["rate_hz"] = first.clock.rate_hz
    draft.content |= {"time": _time(first.clock), "units": first.units, "channels": {}}
    if first.clock.guess:
        draft.guesses["time"] = first.clock.guess
    _add_channels(draft, readings)
    return draft


def _add_channels(draft: Draft, readings: Sequence[Reading]) -> None:
    """Read each site as most files suggest. A file without a signal there has no say."""
    worn_at = defaultdict(list)
    for reading in readings:
        for device in reading.devices:
            worn_at[device.site].append((reading, device))
    for site, worn in worn_at.items():
        voters = [(reading, device) for reading, device in worn if device.has_signal] or worn
        votes = [tuple(device.columns.items()) for _, device in voters]
        usual = Counter(votes).most_common(1)[0][0]
        reading, device = voters[votes.index(usual)]
        draft.content["channels"] |= {f"{site}_{axis}": column for axis, column in usual}
        draft.guesses |= reading.guesses
        if device.axes_guess:
            draft.guesses[f"{site} axes"] = f"{site}: {device.axes_guess}"


def _time(clock: Clock) -> dict[str, Any]:
    time: dict[str, Any] = {"column": clock.column} if clock.column else {}
    if clock.column or clock.guess:
        time["unit"] = clock.unit
    time["bridge_samples"] = min(MOST_BRIDGED_SAMPLES, int(_LONGEST_BRIDGE_S * clock.rate_hz))
    return time


def _says_simulated(file: SourceFile) -> bool:
    return SIMULATED_MARK.encode() in file.read(200).replace(b"\0", b"")  # UTF-16 has zeros
