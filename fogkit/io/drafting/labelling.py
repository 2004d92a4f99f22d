"""Giving a draft its labels, or saying why a file of labels is not used."""

import re
from collections.abc import Sequence

from fogkit.errors import DataError
from fogkit.io.assembly.collect import Collector, sensor_files
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.patterns import match_files
from fogkit.io.drafting.draft import Draft
from fogkit.io.drafting.labels import (
    ANY_FILE,
    column_labels,
    file_labels,
    label_column,
    label_columns,
)
from fogkit.io.drafting.signals import Reading
from fogkit.io.formats.contest import EVENT, EVENT_DOUBT
from fogkit.io.formats.export import NotAnExportError
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.sheets import NoHeaderError


def add_labels(
    draft: Draft,
    tree: FileTree,
    group: dict[str, list[Reading]],
    others: Sequence[SourceFile],
    warnings: list[str],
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


def why_passed_over(file: SourceFile, fault: DataError | None) -> str:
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
