"""Giving a draft its labels, or saying why a file of labels is not used."""

import contextlib
import json
import re
from collections.abc import Sequence
from typing import Any

from fogkit.errors import DataError
from fogkit.io.assembly.collect import Collector, locate, path_fields, sensor_files
from fogkit.io.assembly.label_files import Annotations, SharedRowError
from fogkit.io.assembly.patterns import fill, match_files
from fogkit.io.drafting.draft import Draft
from fogkit.io.drafting.labels import (
    ANY_FILE,
    column_labels,
    file_labels,
    label_column,
    label_columns,
)
from fogkit.io.drafting.signals import Reading
from fogkit.io.formats.datasets import EVENT, EVENT_DOUBT
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.sheets import NoHeaderError
from fogkit.io.text.tables import NotAnExportError


def add_labels(
    draft: Draft,
    tree: FileTree,
    group: dict[str, list[Reading]],
    others: Sequence[SourceFile],
    warnings: list[str],
) -> list[SourceFile]:
    exports = [reading.export for own in group.values() for reading in own]
    with_column = [export for export in exports if label_column(export)]
    sources: list[Annotations] = []
    if known := exports[0].labels:
        labels = {key: value for key, value in known._asdict().items() if value}
        flags = f"a freeze is wherever one of {', '.join(known.any_of)} is set"
        doubt = f"; {EVENT_DOUBT}" if EVENT in known.any_of else ""
        draft.guesses |= {"labels.any_of": flags + doubt} if known.any_of else {}
    elif with_column:
        labels = column_labels(with_column)
        if labels["column"] is None:
            draft.content["labels"] = labels
            warnings.append(
                f"the labels are not used: they could be any of {label_columns(with_column[0])}; "
                "name one as labels.column in a manifest, and its values under labels.names"
            )
            return []
    else:
        labels, sources = file_labels(tree, match_files(tree, draft.manifest()), others)
    if labels:
        draft.content["labels"] = labels
    if fault := _shared_row_fault(tree, draft):
        del draft.content["labels"]
        warnings.append(f"the labels are not used: {fault}, in labels: {json.dumps(labels)}")
    elif draft.unknown_labels():
        warnings.append(_why_unknown(draft, sources))
    elif labels.get("names"):
        meanings = ", ".join(f"{value!r} as {name}" for value, name in labels["names"].items())
        source = labels.get("column") or labels["file"]
        draft.guesses["labels.names"] = f"labels come from {source}, reading {meanings}"
    if sources and not fault:
        draft.guesses |= _file_guesses(labels, sources)
    return [source.file for source in sources]


def _file_guesses(labels: dict[str, Any], sources: Sequence[Annotations]) -> dict[str, str]:
    elsewhere = f"time outside the intervals counts as {labels['elsewhere']}"
    if any(source.names_recordings for source in sources):
        elsewhere += (
            ". A recording with no row is unlabelled: if it was rated and nothing was found, "
            "add `rated: all` to a manifest's labels, or a list such as `rated: [P03, P04]`"
        )
    guesses = {"labels.elsewhere": elsewhere}
    if "tier" in labels:
        tiers = sorted({tier for source in sources for tier in source.unused_tiers})
        passed_over = f", and not {tiers}" if tiers else ""
        guesses["labels.tier"] = f"only the tier {labels['tier']!r} is read{passed_over}"
    for column, part in labels.get("match", {}).items():
        guesses[f"labels.match.{column}"] = f"the labels' column {column!r} is taken for {part}"
    if "sheet" in labels:
        guesses["labels.sheet"] = f"the name of each sheet of labels is taken for {labels['sheet']}"
    return guesses


def _why_unknown(draft: Draft, sources: Sequence[Annotations]) -> str:
    """A column that was not understood may be the reason why some values are not."""
    labels = draft.content["labels"]
    cause = (
        f"the labels in {labels.get('column') or labels['file']} are not used, because the meaning "
        f"of {draft.unknown_labels()} is unknown; give it under labels.names in a manifest"
    )
    try:
        for source in sources:
            source.check()
    except DataError as fault:
        return f"{cause}. Also, {fault}"
    return cause


def _shared_row_fault(tree: FileTree, draft: Draft) -> DataError | None:
    """Whether a row fits two recordings shows only once all of them are open."""
    manifest = draft.manifest()
    faults: list[DataError] = []
    if manifest.labels and (template := manifest.labels.file):
        with contextlib.suppress(DataError):  # each recording reports any other fault for itself
            matched = sensor_files(tree, manifest)
            paths = {one.trial: (one, fill(template, path_fields(one), "")) for one in matched}
            files = [file for one, path in paths.values() if (file := locate(tree, one.file, path))]
            if "{stem}" not in template or len(set(files)) < len(files):
                list(Collector(tree, manifest, []).trials(matched, faults.append))
    return next((fault for fault in faults if isinstance(fault, SharedRowError)), None)


def why_passed_over(file: SourceFile, fault: DataError | None) -> str:
    """Why a file gave neither a recording nor labels."""
    is_named_as_labels = re.search("(?i)labels|annotations", file.name)
    if fault and not isinstance(fault, NotAnExportError) and not is_named_as_labels:
        return str(fault)
    try:
        source = Annotations(file, ANY_FILE)
        count = len(source.every_interval())
    except NoHeaderError as own:
        small_table = "rows with three" in str(fault) or "A manifest can" in str(fault)
        hint = "; if it lists labels, name its columns as labels.start and labels.stop"
        return f"{fault or own}{hint * (small_table and file.size < 10**5)}"
    except DataError as own:
        is_no_label_file = re.search("is larger than|is not a table;|a workbook, but", str(own))
        return str(fault if fault and is_no_label_file else own)
    if source.tiers.in_sensor_time:
        return f"fogkit wrote {file}; if a rater has corrected it, name it as labels.file"
    return (
        f"{file} holds {count} interval(s), but what or whose they are is unclear, or another "
        "file may label the same recordings; to use it, name it as labels.file in a manifest"
    )
