"""From a manifest and its files to trials: who each is, and where its labels and facts are."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from fogkit.data.channels import split_channel
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.label_times import make_timeline
from fogkit.io.assembly.patterns import Matched, fill, identity, match_files, rows_for
from fogkit.io.assembly.stream import open_streams
from fogkit.io.assembly.trials import Trial
from fogkit.io.assembly.unused_columns import Leftovers
from fogkit.io.formats import Opened, open_exports
from fogkit.io.formats.export import Export, from_table
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree, SourceFile, without_suffix
from fogkit.io.text.sheets import read_sheet
from fogkit.io.text.tables import MISSING, Table, normal_name

Fields = dict[str, str]
Key = tuple[tuple[str, str], ...]  # tells trials of one file apart, as (("subject", "P1"),) does
_NAME_FIELDS = ("subject", "stem", "bids_stem", "file", "recording")  # the others are metadata


def sensor_files(tree: FileTree, manifest: Manifest) -> list[Matched]:
    """The files that the manifest's patterns match, apart from its labels and metadata."""
    matched = match_files(tree, manifest)
    label_file = manifest.labels.file if manifest.labels else None
    side_files = set()
    for one in matched:
        for template in filter(None, [label_file, manifest.metadata_file]):
            side_files.add(locate(tree, one.file, _with_known_fields(template, path_fields(one))))
    return [one for one in matched if one.file not in side_files]


def _with_known_fields(template: str, fields: Fields) -> str:
    return re.sub(r"\{(\w+)\}", lambda match: fields.get(match[1], ""), template)


def read_recordings(
    tree: FileTree, manifest: Manifest, files: Sequence[SourceFile], warnings: list[str]
) -> list[Recording]:
    """Every trial of these files in memory, all at the highest rate that any has."""
    matched = [one for one in sensor_files(tree, manifest) if one.file in files]
    trials = list(Collector(tree, manifest, warnings).trials(matched))
    if not manifest.people:  # a reading that the user chose has settled this
        _refuse_two_spellings(trials)
    values = sum(s.export.rows * len(s.sources) for trial in trials for s in trial.streams)
    if values > limits.MOST_VALUES_IN_MEMORY:
        raise DataError(
            f"{manifest.name} holds about {values:.1e} values, and the limit for loading a dataset "
            f"whole is {limits.MOST_VALUES_IN_MEMORY:.0e}; list fewer files or channels. "
            "`fogkit detect` and `fogkit inspect` read any amount"
        )
    rate_hz = max(trial.rate_hz for trial in trials)
    recordings = []
    for trial in trials:
        if trial.rate_hz != rate_hz:
            trial = trial.at(rate_hz)
        recordings += trial.recordings()
        warnings += [f"{trial.id}: {note}" for note in trial.notes]
    return recordings


def _refuse_two_spellings(trials: Sequence[Trial]) -> None:
    """If P1 and P01 are one person, they would be both trained on and tested."""
    first_with_code: dict[str, Trial] = {}
    for trial in trials:
        code = re.sub(r"(?<!\d)0+(?=\d)", "", trial.subject.casefold())
        first = first_with_code.setdefault(code, trial)
        if first.subject != trial.subject:
            raise DataError(
                f"{first.subject} ({first.id}) and {trial.subject} ({trial.id}) may be one person; "
                "spell them alike if they are, and otherwise rename one"
            )


class Collector:
    """Opens trials one by one. What concerns no single trial joins ``warnings``."""

    def __init__(
        self, tree: FileTree, manifest: Manifest, warnings: list[str], labels_needed: bool = True
    ) -> None:
        self.tree, self.manifest, self.warnings = tree, manifest, warnings
        self.labels_needed = labels_needed
        self._annotations: dict[SourceFile, Annotations] = {}
        self._label_faults: dict[str, str] = {}  # each fault, and the first trial that had it
        self._facts: dict[SourceFile, Table] = {}
        self._leftovers = Leftovers()
        self._spellings: dict[tuple[str, str], list[str]] = {}  # of each subject's or trial's name
        self._alone = False  # whether there is only one recording
        self._stems: set[str] = set()  # the names of all recordings
        self.fingerprints: dict[tuple[float, ...], str] = {}
        self.opened: Opened = {}  # by a draft; each is let go once it has been used

    def trials(
        self, matched: Sequence[Matched], skip: Callable[[DataError], None] | None = None
    ) -> Iterator[Trial]:
        """``skip`` takes the fault of a trial that cannot be opened, which is otherwise raised."""
        by_trial: dict[str, list[Matched]] = {}
        for one in matched:
            by_trial.setdefault(one.trial, []).append(one)
        self._alone = len(by_trial) == 1
        self._stems = {identity(path_fields(one)["stem"]) for one in matched}
        for files in by_trial.values():
            try:
                yield from self.open(files)
            except DataError as fault:
                if skip is None:
                    raise
                skip(fault)
        self.finish()

    def open(self, files: Sequence[Matched]) -> Iterator[Trial]:
        """The trial that these files make up, or several if a column divides them."""
        groups: dict[Key, list[Export]] = {}
        for one in files:
            in_file = self.opened.pop(one.file, None) or open_exports(one.file)
            for export in self._wanted(in_file):
                if "sensor" in one.fields:
                    export = replace(export, sensor=one.fields["sensor"])
                for key, part in self._split(export):
                    if export.trial:
                        key += (("trial", export.trial),)
                    groups.setdefault(key, []).append(part)
        for key, exports in groups.items():
            fields = path_fields(files[0])
            if len(groups) > 1:
                fields["recording"] = "_".join([fields["recording"], *(value for _, value in key)])
            fields |= dict(key)
            yield self._trial(exports, fields)

    def finish(self) -> None:
        for file, source in self._annotations.items():
            if source.unrated:
                self.warnings.append(
                    f"{', '.join(source.unrated)}: unlabelled, since {file.name} has no row for "
                    "it. If one was rated and nothing was found, list it under labels.rated in a "
                    "manifest"
                )
            if any(str(file) in fault for fault in self._label_faults):
                continue
            places, count = source.unclaimed()
            if places and len(self.tree.paths()) > 1:
                if self.labels_needed and len(places) == count:
                    raise DataError(
                        f"{file}: none of its rows matches a recording; set labels.match"
                    )
                self.warnings.append(
                    f"{file.name}: {len(places)} row(s) match no recording, the first on "
                    f"{places[0]}; check labels.match"
                )
            self.warnings += [f"{file.name}: {note}" for note in source.notes or []]
        self.warnings += self._leftovers.warnings()
        self.warnings += [
            f"{spellings} differ only in letter case, and are read as the {kind} {spellings[0]}"
            for (kind, _), spellings in self._spellings.items()
            if len(spellings) > 1
        ]

    def _as_first_spelt(self, kind: str, name: str) -> str:
        """Anna and anna are one person, who must not be in both training and test data."""
        spellings = self._spellings.setdefault((kind, name.casefold()), [])
        if name not in spellings:
            spellings.append(name)
        return spellings[0]

    def _names(self, table: Table, kind: str, column: str) -> pd.Series:
        """The subject or the trial of each row."""
        names = table.cells(column).astype("string").str.strip().str.removesuffix(".0")
        are_initials = names.isin(["NA"])
        table.refuse(column, table.blanks(column) & ~are_initials, "needs a value")
        return names.map({name: self._as_first_spelt(kind, name) for name in names.unique()})

    def _wanted(self, exports: list[Export]) -> list[Export]:
        """Of several tables in a file that are neither sensors nor trials, those with a channel."""
        if len(exports) == 1 or any(export.sensor or export.trial for export in exports):
            return exports
        columns = [self.manifest.column(channel) for channel in self.manifest.channels]
        return [export for export in exports if any(map(export.find, columns))] or exports[:1]

    def _split(self, export: Export) -> Iterator[tuple[Key, Export]]:
        """The rows of each subject and trial, if the manifest says that columns divide them."""
        manifest, columns = self.manifest, {}
        name = manifest.subject_column
        if name and (export.find(name) or not manifest.metadata_file):
            columns["subject"] = export.need(name, "subject_column")
        if manifest.trial_column:
            columns["trial"] = export.need(manifest.trial_column, "trial_column")
        if not columns:
            yield (), export
            return

        def keys(table: Table) -> pd.DataFrame:
            return pd.DataFrame({kind: self._names(table, kind, c) for kind, c in columns.items()})

        parts = export.read((), list(columns.values()))
        distinct = pd.concat(keys(table).drop_duplicates() for table in parts).drop_duplicates()
        if len(distinct) == 1:
            yield tuple(distinct.iloc[0].items()), export
            return
        tables = list(export.read((), export.columns))
        frame = pd.concat(table.frame for table in tables)
        whole = replace(tables[-1], frame=frame)
        groups = [names for _, names in keys(whole).items()]
        for values, rows in frame.mask(frame.isin(MISSING)).groupby(groups, sort=False):
            loaded = from_table(replace(whole, frame=rows), export.layout, export.columns, {})
            part = replace(export, first_rows=loaded.first_rows, read=loaded.read, rows=len(rows))
            yield tuple(zip(columns, values)), part

    def _trial(self, exports: Sequence[Export], fields: Fields) -> Trial:
        manifest, file = self.manifest, exports[0].file
        notes = []
        streams = [stream for export in exports for stream in open_streams(export, manifest)]
        channels = [channel for stream in streams for channel in stream.sources]
        if not channels or len(set(channels)) < len(channels):
            sensors = ", ".join(f"{export.sensor}:" for export in exports if export.sensor)
            raise DataError(
                f"{file}: each of channels must name one column of one sensor"
                + (f"; start each with one of {sensors}" if sensors else "")
            )
        absent = {split_channel(c)[0] for c in manifest.channels if c not in channels}
        if absent := absent - set(manifest.optional_sites):
            notes.append(f"no file or sensor for {', '.join(sorted(absent))}")
        if len(streams) > 1 and any(
            s.clock.column is None and s.export.start_s is None for s in streams
        ):
            notes.append("without time stamps, its sensors are taken to start together")
        notes += dict.fromkeys(s.clock.guess for s in streams if s.clock.guess)
        if manifest.subject:
            fields = {"subject": manifest.subject} | fields
        facts = self._metadata(file, fields, notes)
        subject = fields.get("subject") or facts.get(_fact_name(manifest.subject_column or ""))
        if not subject:
            raise DataError(f"{file}: neither it nor the metadata gives subject_column a value")
        facts |= {key: value for key, value in fields.items() if key not in _NAME_FIELDS}
        rate_hz = max(stream.clock.rate_hz for stream in streams if not stream.follows)
        person = self._as_first_spelt("subject", subject)
        trial = Trial(
            id=fields["recording"],
            subject=person,
            streams=streams,
            rate_hz=rate_hz,
            metadata=facts,
            notes=notes,
            labels_needed=self.labels_needed,
            optional_sites=manifest.optional_sites,
            earlier=self.fingerprints,
        )
        try:
            self._attach_labels(trial, fields | {"subject": subject})
        except DataError as fault:
            first = self._label_faults.setdefault(str(fault), trial.id)
            is_news = self.labels_needed or first == trial.id
            trial.drop_labels(fault if is_news else DataError(f"see {first}"))
        self._leftovers.add(trial, manifest, guessed=not self.labels_needed)
        return trial

    def _attach_labels(self, trial: Trial, fields: Fields) -> None:
        spec = self.manifest.labels
        if spec and not spec.file:
            first = spec.column or spec.any_of[0]
            stream = next((s for s in trial.streams if s.export.find(first)), trial.streams[0])
            need = stream.export.need
            as_in_file = {
                "column": spec.column and need(spec.column, "labels.column"),
                "any_of": [need(name, "labels.any_of") for name in spec.any_of],
                "only_where": [need(name, "labels.only_where") for name in spec.only_where],
            }
            stream.labels = spec.model_copy(update=as_in_file)
        elif spec and spec.file:
            path = fill(spec.file, fields, "labels.file")
            file = locate(self.tree, trial.streams[0].export.file, path)
            if file is None:
                if "{" not in spec.file:
                    raise DataError(f"labels.file: {path} was not found under {self.tree.root}")
                trial.notes.append(f"{path} was not found, so it is unlabelled")
                return
            if file not in self._annotations:
                self._annotations[file] = Annotations(file, spec, self.manifest.time.day_first)
            source = self._annotations[file]
            trial.notes += _tier_notes(source)
            intervals = source.intervals_of(
                fields, trial.rate_hz, trial.notes, self._alone, self._stems
            )
            trial.label_file, trial.raters = file, source.raters
            if intervals is not None:
                trial.timeline = make_timeline(source, intervals, trial)

    def _metadata(self, beside: SourceFile, fields: Fields, notes: list[str]) -> Fields:
        name, match = self.manifest.metadata_file, self.manifest.metadata_match
        if not name:
            return {}
        if (file := locate(self.tree, beside, name)) is None:
            raise DataError(f"metadata_file: {name} was not found under {self.tree.root}")
        if file not in self._facts:
            keys, wanted = set(map(normal_name, match)), f"{', '.join(match)} (metadata_match)"
            self._facts[file] = read_sheet(file, keys.issubset, wanted)
        rows = rows_for(self._facts[file], match, fields, "metadata_match").frame
        if len(rows.drop_duplicates()) > 1:
            raise DataError(f"{file}: lines {list(rows.index)} all describe {fields['recording']}")
        if rows.empty:
            notes.append(f"{file.name} has no row for it")
            return {}
        facts = {_fact_name(key): value for key, value in rows.iloc[0].dropna().items()}
        return {k: v.lower() if k == "medication" else v for k, v in facts.items()}


def _tier_notes(source: Annotations) -> Iterator[str]:
    asked = source.spec.tier
    if asked and source.table is None and not source.tier and not source.every_interval():
        yield f"{source.file.name} has nothing in the tier {asked!r}"
    if source.unused_tiers and not (asked and source.every_interval()):
        yield f"read the tier {source.tier!r}, not {source.unused_tiers}"


def _fact_name(column: object) -> str:
    return normal_name(column).replace(" ", "_")


def path_fields(one: Matched) -> Fields:
    """What a template may use: the path's named parts, and the file's own names."""
    stem = PurePosixPath(one.trial).name
    if stem.lower().endswith(one.file.location.suffix.lower()):
        stem = without_suffix(stem)
    names = {"stem": stem, "file": one.file.name}
    if bids := re.fullmatch(r"(sub-.+?)(_tracksys-.*)?_motion", stem):
        names["bids_stem"] = bids[1]
    parts = {k: v for k, v in one.fields.items() if k != "sensor"}
    return {**names, **parts, "recording": one.trial}


def locate(tree: FileTree, beside: SourceFile, path: str) -> SourceFile | None:
    """Look from the recording's folder, and then from each one above it up to the root."""
    depth = max(len(beside.location.parts) - len(tree.root.parts), 1)
    for up in range(depth):
        if file := beside.relative("../" * up + path):
            return file
    return None
