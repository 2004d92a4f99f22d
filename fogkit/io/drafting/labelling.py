"""Giving a draft its labels, or saying why a file of labels is not used."""

import contextlib
import json
import re
from collections.abc import Sequence

from fogkit.errors import DataError
from fogkit.io.assembly.collect import Collector, sensor_files
from fogkit.io.assembly.label_files import Annotations, SharedRowError
from fogkit.io.assembly.patterns import match_files
from fogkit.io.drafting.draft import Draft
from fogkit.io.drafting.labels import (
    ANY_FILE,
    column_labels,
    file_labels,
    label_columns,
    label_file_of,
    refusal_of,
)
from fogkit.io.formats.export import Export
from fogkit.io.manifest import Manifest
from fogkit.io.publishers.mjff import EVENT, EVENT_DOUBT
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.sheets import NoHeaderError, read_rows
from fogkit.io.text.tables import NotAnExportError

_SMALL_TABLE_BYTES = 100_000


def add_labels(
    draft: Draft,
    tree: FileTree,
    exports: Sequence[Export],
    others: Sequence[SourceFile],
    warnings: list[str],
) -> list[SourceFile]:
    """Look for labels in the exports' columns, or else among ``others``. Return the files used."""
    if known := exports[0].labels:
        draft.content["labels"] = {key: value for key, value in known._asdict().items() if value}
        if known.any_of:
            guess = f"a freeze is wherever one of {', '.join(known.any_of)} is set"
            doubt = f"; {EVENT_DOUBT}" if EVENT in known.any_of else ""
            draft.guesses["labels.any_of"] = guess + doubt
    elif with_column := [export for export in exports if label_columns(export)]:
        draft.content["labels"] = column_labels(with_column)
        if len(columns := label_columns(with_column[0])) > 1:
            warnings.append(
                f"the labels are not used: they could be any of {columns}; "
                "name one as labels.column in a manifest, and its values under labels.names"
            )
            return []
    else:
        return _add_label_files(draft, tree, others, warnings)
    _report_meanings(draft, [], warnings)
    return []


def _add_label_files(
    draft: Draft, tree: FileTree, others: Sequence[SourceFile], warnings: list[str]
) -> list[SourceFile]:
    # Files of labels may be named after people, so while those are open, try each reading.
    manifests = [draft.manifest()]
    if others and not manifests[0].people_known:
        readings = manifests[0].people_readings
        manifests += [manifests[0].model_copy(update={"people": key}) for key in readings]
    attempts = [file_labels(tree, match_files(tree, manifest), others) for manifest in manifests]
    best = max(range(len(attempts)), key=lambda index: len(attempts[index][1]))
    labels, sources = attempts[best]
    if not sources:
        return []
    draft.content["labels"] = labels
    manifest = draft.manifest().model_copy(update={"people": manifests[best].people})
    if fault := _shared_row_fault(tree, manifest):
        del draft.content["labels"]
        warnings.append(f"the labels are not used: {fault}, in labels: {json.dumps(labels)}")
    else:
        _report_meanings(draft, sources, warnings)
        _report_file_guesses(draft, sources)
    return [source.file for source in sources]


def _report_meanings(draft: Draft, sources: Sequence[Annotations], warnings: list[str]) -> None:
    labels = draft.content["labels"]
    origin = labels.get("column") or labels.get("file")
    if unknown := draft.unknown_labels():
        warning = (
            f"the labels in {origin} are not used, because the meaning of {unknown} is unknown; "
            "give it under labels.names in a manifest"
        )
        # A column that was not understood may be the reason why some values are not.
        refusal = next(filter(None, map(refusal_of, sources)), None)
        warnings.append(f"{warning}. Also, {refusal}" if refusal else warning)
    elif labels.get("names"):
        meanings = ", ".join(f"{value!r} as {name}" for value, name in labels["names"].items())
        draft.guesses["labels.names"] = f"labels come from {origin}, reading {meanings}"


def _report_file_guesses(draft: Draft, sources: Sequence[Annotations]) -> None:
    labels, guesses = draft.content["labels"], draft.guesses
    guesses["labels.elsewhere"] = f"time outside the intervals counts as {labels['elsewhere']}"
    if any(source.names_recordings for source in sources):
        guesses["labels.elsewhere"] += (
            ". A recording with no row is unlabelled: if it was rated and nothing was found, "
            "add `rated: all` to a manifest's labels, or a list such as `rated: [P03, P04]`"
        )
    if "tier" in labels:
        tiers = sorted({tier for source in sources for tier in source.unused_tiers})
        passed_over = f", and not {tiers}" if tiers else ""
        guesses["labels.tier"] = f"only the tier {labels['tier']!r} is read{passed_over}"
    for column, part in labels.get("match", {}).items():
        guesses[f"labels.match.{column}"] = f"the labels' column {column!r} is taken for {part}"
    if "sheet" in labels:
        guesses["labels.sheet"] = f"the name of each sheet of labels is taken for {labels['sheet']}"


def _shared_row_fault(tree: FileTree, manifest: Manifest) -> DataError | None:
    """Whether an interval fits two recordings shows only once all of them are open."""
    if not manifest.labels:
        return None
    template = str(manifest.labels.file)
    faults: list[DataError] = []
    with contextlib.suppress(DataError):  # each recording reports any other fault for itself
        matched = sensor_files(tree, manifest)
        file_of = {one.trial: label_file_of(tree, one, template) for one in matched}
        files = [file for file in file_of.values() if file]
        if "{stem}" not in template or len(set(files)) < len(files):
            list(Collector(tree, manifest, []).trials(matched, faults.append))
    return next((fault for fault in faults if isinstance(fault, SharedRowError)), None)


def why_passed_over(file: SourceFile, fault: DataError | None) -> str:
    """Why a file gave no labels, or the ``fault`` that it had as a recording if that says more."""
    is_named_as_labels = re.search("(?i)labels|annotations", file.name)
    if fault and not isinstance(fault, NotAnExportError) and not is_named_as_labels:
        return str(fault)
    try:
        read_rows(file, is_header=any)
    except DataError as no_small_table:
        return str(fault or no_small_table)
    try:
        source = Annotations(file, ANY_FILE)
        count = len(source.every_interval())
    except NoHeaderError as no_header:
        is_a_table = re.search(r"(?i)\.([ct]sv|txt|xlsx?|ods)$", file.name)
        if is_a_table and 0 < file.size < _SMALL_TABLE_BYTES:
            advice = "if it lists labels, name its columns as labels.start and labels.stop"
            return f"{fault or no_header}; {advice}"
        return str(fault or no_header)
    except DataError as refusal:
        return str(refusal)
    if source.tiers.in_sensor_time:
        return f"fogkit wrote {file}; if a rater has corrected it, name it as labels.file"
    return (
        f"{file} holds {count} interval(s), but what or whose they are is unclear, or another "
        "file may label the same recordings; to use it, name it as labels.file in a manifest"
    )
