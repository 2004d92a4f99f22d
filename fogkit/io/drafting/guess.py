"""Guessing a manifest for a file or folder of exports, with every assumption marked."""

import contextlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fogkit.data.recording import channel_names
from fogkit.errors import DataError
from fogkit.io.assembly.clock import Clock
from fogkit.io.assembly.collect import Collector, sensor_files
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.patterns import compile_pattern, match_files
from fogkit.io.drafting.files import labels_beside, read_all
from fogkit.io.drafting.labels import (
    ANY_FILE,
    column_labels,
    file_labels,
    label_column,
    label_columns,
)
from fogkit.io.drafting.paths import guess_patterns, literal, person_codes, subjects_by
from fogkit.io.drafting.signals import MOST_BRIDGED_SAMPLES, Hints, Reading
from fogkit.io.drafting.subjects import NO_NAME
from fogkit.io.formats import open_exports
from fogkit.io.formats.contest import EVENT, EVENT_DOUBT
from fogkit.io.formats.export import NotAnExportError
from fogkit.io.manifest import FORMAT_VERSION, Manifest, describe_invalid
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.sheets import NoHeaderError, first_named

SIMULATED_MARK = "SIMULATED"  # in a file's first line, it marks everything made from the file
_SUBJECT_COLUMN = r"(subject|participant|patient)(id)?"
_TRIAL_COLUMN = r"(trial|recording)(id)?"
_LONGEST_BRIDGE_S = 0.1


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
    readings, faults = read_all(paths, hints, warnings)
    if not readings:
        raise _nothing_to_read(tree, faults)
    others = labels_beside(*paths.values()) if len(paths) == 1 else [paths[path] for path in faults]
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


def _nothing_to_read(tree: FileTree, faults: dict[str, DataError]) -> DataError:
    if faults:  # a sensor's file that is at fault says more than a file of another kind
        return min(faults.values(), key=lambda fault: isinstance(fault, NotAnExportError))
    if tree.broken_zips:
        return DataError(f"{tree.broken_zips[0]} is not a readable zip; copy or download it again")
    return DataError(f"{tree.root} holds no sensor file")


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


def _cause(file: SourceFile, fault: DataError | None) -> str:
    """Why a file gave neither a recording nor labels."""
    if fault and not isinstance(fault, NotAnExportError):
        return str(fault)
    try:
        count = len(Annotations(file, ANY_FILE).every_interval())
    except NoHeaderError as own:
        small_table = "rows with three" in str(fault) or "A manifest can" in str(fault)
        hint = "; if it lists labels, name its columns as labels.start and labels.stop"
        return f"{fault or own}{hint * (small_table and file.size < 10**5)}"
    except DataError as own:
        is_no_label_file = re.search("is larger than|is not a table;|a workbook, but", str(own))
        return str(fault if fault and is_no_label_file else own)
    return (
        f"{file} holds {count} interval(s), but which recordings they belong to is unclear, or "
        "another file labels them (labels.file)"
    )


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
    )


def _draft(tree: FileTree, group: dict[str, list[Reading]], hints: Hints) -> Draft:
    readings = [reading for own in group.values() for reading in own]
    first, guesses = readings[0], {}
    content = _opening(tree.root)
    if any(_says_simulated(reading.export.file) for reading in readings):
        content["simulated"] = True
    content["files"] = guess_patterns({path: own[0].sensor_in_path for path, own in group.items()})
    unnamed = len(group) == 1 and re.fullmatch(NO_NAME, first.export.file.stem, re.IGNORECASE)
    unnamed = unnamed if unnamed and not person_codes(*group) else None
    if unnamed:
        content["files"] = [literal(*group)]
    patterns = [compile_pattern(pattern) for pattern in content["files"]]
    strays = [p for p in tree.paths() if p not in group and any(x.match(p) for x in patterns)]
    if strays:
        content["exclude"] = [literal(path) for path in strays]
    if column := first_named(first.export.columns, _SUBJECT_COLUMN):
        content["subject_column"] = column
    elif unnamed:
        folder = Path(first.export.file.location).resolve().parent
        content["subject"] = folder.name.removesuffix(".zip")
        guesses["subject"] = f"the subject is taken to be {content['subject']}, after the folder"
    else:
        guesses["files"] = _about_subjects(
            list(subjects_by(content["files"], list(group)).values())
        )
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
    return Draft(content, guesses)


def _about_subjects(subjects: Sequence[str]) -> str:
    """The guess, with the number of people that it makes, so that a wrong one shows at once."""
    guess = "the subject is taken from each file's path"
    if subjects:
        guess += f", as in {subjects[0]}"
    if len(subjects) > 1:
        guess += f", which makes {len(set(subjects))} subject(s) of {len(subjects)} files"
    if len(set(subjects)) == len(subjects) > 1:
        guess += "; if one person has several, mark the {subject} in a manifest"
    return guess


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


def _add_labels(
    draft: Draft, tree: FileTree, group: dict[str, list[Reading]], others: Sequence[SourceFile]
) -> list[SourceFile]:
    exports = [reading.export for own in group.values() for reading in own]
    with_column = [export for export in exports if label_column(export)]
    used: list[SourceFile] = []
    if known := exports[0].labels:
        labels = {key: value for key, value in known._asdict().items() if value}
        flags = f"a freeze is wherever one of {', '.join(known.any_of)} is set"
        doubt = f"; {EVENT_DOUBT}" if EVENT in known.any_of else ""
        draft.guesses |= {"labels.any_of": flags + doubt} if known.any_of else {}
    elif with_column:
        labels = column_labels(with_column)
        if rivals := label_columns(with_column[0])[1:]:
            draft.guesses["labels.column"] = f"the labels are {labels['column']}, and not {rivals}"
    else:
        labels, used, tiers = file_labels(tree, match_files(tree, draft.manifest()), others)
        if "tier" in labels:
            passed_over = f", and not {tiers}" if tiers else ""
            draft.guesses["labels.tier"] = f"only the tier {labels['tier']!r} is read{passed_over}"
    if labels:
        draft.content["labels"] = labels
        if labels.get("names") and not draft.unknown_labels():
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
    return SIMULATED_MARK.encode() in file.read(200).replace(b"\0", b"")
