"""Guessing a manifest for a file or folder of exports, with every assumption marked."""

import contextlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fogkit.data.assembly.collect import Collector, sensor_files
from fogkit.data.assembly.label_files import Annotations
from fogkit.data.assembly.patterns import compile_pattern, match_files
from fogkit.data.drafting.labels import (
    ANY_FILE,
    column_labels,
    file_labels,
    label_column,
    label_columns,
)
from fogkit.data.drafting.paths import guess_patterns, literal
from fogkit.data.drafting.signals import Hints, Reading, guess_reading
from fogkit.data.formats import open_exports
from fogkit.data.formats.export import NotAnExportError
from fogkit.data.manifest import FORMAT_VERSION, Manifest, describe_invalid
from fogkit.data.recording import channel_names
from fogkit.data.sheets import first_named
from fogkit.data.sources import FileTree, SourceFile
from fogkit.data.vocabulary import find_site, site_named
from fogkit.errors import DataError

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".parquet", ".pq", ".h5", ".hdf5")
SIMULATED_MARK = "SIMULATED"  # in a file's first line, it marks everything made from the file
_SUBJECT_COLUMN = r"(subject|participant|patient)(id)?"
_TRIAL_COLUMN = r"(trial|recording)(id)?"


@dataclass
class Draft:
    """A manifest's content for files of one layout. ``guesses`` gives a reason for each key."""

    content: dict[str, Any]
    guesses: dict[str, str] = field(default_factory=dict)

    def unknown_labels(self) -> list[str]:
        return [
            v for v, name in self.content.get("labels", {}).get("names", {}).items() if not name
        ]

    def manifest(self) -> Manifest:
        """As far as it can be used: labels whose values are not understood are left out."""
        try:
            return Manifest.model_validate(
                self.content | {"labels": None} if self.unknown_labels() else self.content
            )
        except ValidationError as error:
            raise DataError(f"{self.content['root']}: {describe_invalid(error)}") from None


def guess_drafts(tree: FileTree, hints: Hints, warnings: list[str]) -> list[Draft]:
    """A draft for each layout, the commonest first. Files passed over join ``warnings``."""
    paths = tree.paths()
    readings, faults = _read_all(paths, hints)
    if not readings:
        worst = sorted(faults.values(), key=lambda fault: isinstance(fault, NotAnExportError))
        kinds = ", ".join(SUFFIXES)
        raise worst[0] if worst else DataError(f"{tree.root} holds no sensor file ({kinds})")
    others = [paths[path] for path in paths if path in faults or path.lower().endswith(".eaf")]
    if len(paths) == 1:
        others = _beside(*paths.values())
    layouts: dict[Any, dict[str, list[Reading]]] = {}
    for path, own in readings.items():
        layouts.setdefault(_layout(path, own), {})[path] = own
    drafts, used = [], set()
    for group in sorted(layouts.values(), key=len, reverse=True):
        draft = _draft(tree, group, hints)
        used |= set(_add_labels(draft, tree, group, others))
        drafts.append(draft)
        if fault := _shared_table_fault(tree, draft):
            del draft.content["labels"]
            draft.guesses = {k: v for k, v in draft.guesses.items() if not k.startswith("labels")}
            warnings.append(f"the labels are not used: {fault}")
        if unknown := draft.unknown_labels():
            where = draft.content["labels"].get("column") or draft.content["labels"]["file"]
            warnings.append(
                f"the labels in {where} are not used, because the meaning of {unknown} is unknown; "
                "give it under labels.names in a manifest"
            )
    warnings += [f"{path.name} is not a readable zip" for path in tree.broken_zips]
    causes = {paths[path]: fault for path, fault in faults.items()}
    warnings += [f"passed over: {_cause(f, causes.get(f))}" for f in others if f not in used]
    return drafts


def blank_draft(root: Path) -> Draft | None:
    """A form to fill in, for a table that opens but whose content could not be guessed."""
    with FileTree(root) as tree:
        for path, file in sorted(tree.paths().items(), key=lambda item: -item[1].size):
            with contextlib.suppress(DataError):
                columns = ", ".join(open_exports(file)[0].columns)
                content = _opening(root) | {"files": guess_patterns({path: False}), "rate_hz": None}
                content["time"], content["units"] = dict.fromkeys(("column", "unit")), {"acc": None}
                content["channels"] = dict.fromkeys(channel_names("lumbar"))
                return Draft(content, {"columns": f"choose among the columns {columns}"})
    return None


def _opening(root: Path) -> dict[str, Any]:
    name = re.sub(r"[^\w-]+", "_", root.resolve().stem).strip("_-") or "my_data"
    return {"format_version": FORMAT_VERSION, "name": name, "root": root}


def _read_all(
    paths: dict[str, SourceFile], hints: Hints
) -> tuple[dict[str, list[Reading]], dict[str, DataError]]:
    named = {p: found for p in paths if p.lower().endswith(SUFFIXES) and (found := find_site(p))}
    trials = Counter(path[:start] + path[stop:] for path, (_, start, stop) in named.items())
    readings, faults = {}, {}
    for path, file in paths.items():
        if path.lower().endswith(SUFFIXES) or len(paths) == 1:
            try:
                exports = open_exports(file)
                if path in named and max(trials.values()) > 1 and not exports[0].sensor:
                    exports = [replace(exports[0], sensor=path[slice(*named[path][1:])])]
                readings[path] = [guess_reading(e, hints, site_named(path)) for e in exports]
            except DataError as fault:
                faults[path] = fault
    return readings, faults


def _beside(file: SourceFile) -> list[SourceFile]:
    """A lone file's annotations: those next to it whose names start with its own."""
    ending = r"([._\- ](labels?|annotations?|fog|elan).*)?\.(eaf|txt|tsv|csv|xlsx)"
    form = re.escape(file.stem) + ending
    near = () if file.archive else sorted(file.path.parent.iterdir())
    return [SourceFile(p) for p in near if p != file.path and re.fullmatch(form, p.name, re.I)]


def _cause(file: SourceFile, fault: DataError | None) -> str:
    try:
        Annotations(file, ANY_FILE).intervals(None, 1)
    except DataError as own:
        if "has no header row" not in str(own) and "is larger than" not in str(own):
            return str(own)
        hint = "; if it lists labels, name its columns as labels.start and labels.stop"
        return f"{fault}{hint * (isinstance(fault, NotAnExportError) and file.size < 10**5)}"
    return f"{file} holds intervals, but which recordings they belong to is unclear (labels.file)"


def _layout(path: str, readings: Sequence[Reading]) -> Any:
    first = readings[0]
    columns = {
        c.lstrip("-").rpartition(":")[2].lower() for r in readings for c in r.channels.values()
    }
    sites = () if first.export.sensor else frozenset(first.channels)
    labelled = None if first.export.sensor else label_column(first.export)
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
    )


def _draft(tree: FileTree, group: dict[str, list[Reading]], hints: Hints) -> Draft:
    readings = [reading for own in group.values() for reading in own]
    first, guesses = readings[0], {}
    content = _opening(tree.root)
    if any(_says_simulated(reading.export.file) for reading in readings):
        content["simulated"] = True
    sensors = {
        p: bool(r[0].export.sensor) and r[0].export.layout != "opal" for p, r in group.items()
    }
    content["files"] = guess_patterns(sensors)
    patterns = [compile_pattern(pattern) for pattern in content["files"]]
    strays = [p for p in tree.paths() if p not in group and any(x.match(p) for x in patterns)]
    if strays:
        content["exclude"] = [literal(path) for path in strays]
    if column := first_named(first.export.columns, _SUBJECT_COLUMN):
        content["subject_column"] = column
    else:
        subjects = next(filter(None, (x.match(next(iter(group))) for x in patterns)), None)
        example = f", as in {subjects['subject']}" if subjects else ""
        guesses["files"] = f"the subject is taken from each file's path{example}"
    if column := first_named(first.export.columns, _TRIAL_COLUMN):
        content["trial_column"] = column
    rates = {reading.clock.rate_hz for reading in readings}
    if len(rates) == 1:
        content["rate_hz"] = rates.pop()
    if first.clock.column:
        content["time"] = {"column": first.clock.column, "unit": first.clock.unit}
        if first.clock.guess:
            guesses["time"] = first.clock.guess
    content["units"], content["channels"] = first.units, {}
    # Each site is read as most of its files suggest.
    for sites in dict.fromkeys(tuple(reading.channels) for reading in readings):
        same = [reading for reading in readings if tuple(reading.channels) == sites]
        usual = Counter(tuple(reading.channels.values()) for reading in same).most_common(1)[0][0]
        typical = next(reading for reading in same if tuple(reading.channels.values()) == usual)
        content["channels"] |= typical.channels
        guesses |= typical.guesses
    return Draft(content, guesses)


def _add_labels(
    draft: Draft, tree: FileTree, group: dict[str, list[Reading]], others: Sequence[SourceFile]
) -> list[SourceFile]:
    exports = [r.export for own in group.values() for r in own if label_column(r.export)]
    used: list[SourceFile] = []
    if exports:
        labels = column_labels(exports)
    else:
        labels, used = file_labels(tree, match_files(tree, draft.manifest()), others)
    if labels:
        draft.content["labels"] = labels
        if exports and (rivals := label_columns(exports[0])[1:]):
            draft.guesses["labels.column"] = f"the labels are {labels['column']}, and not {rivals}"
        if "tier" in labels:
            draft.guesses["labels.tier"] = f"only ELAN's tier {labels['tier']!r} is read"
        if labels["names"] and not draft.unknown_labels():
            meanings = ", ".join(f"{value!r} as {name}" for value, name in labels["names"].items())
            source = labels.get("column") or labels["file"]
            draft.guesses["labels.names"] = f"labels come from {source}, reading {meanings}"
        if used:
            draft.guesses["labels.elsewhere"] = "time outside the intervals counts as no_freeze"
    return used


def _shared_table_fault(tree: FileTree, draft: Draft) -> DataError | None:
    """Whether one table's rows fit the recordings shows only once all of them are open."""
    manifest = draft.manifest()
    try:
        if manifest.labels and "{" not in (manifest.labels.file or "{"):
            list(Collector(tree, manifest, []).trials(sensor_files(tree, manifest)))
    except DataError as fault:
        return fault
    return None


def _says_simulated(file: SourceFile) -> bool:
    with file.open() as stream:
        return SIMULATED_MARK.encode() in stream.read(200).replace(b"\0", b"")
