"""Guessing where a folder's labels are, and what their values mean."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from fogkit.errors import DataError
from fogkit.io.assembly.collect import locate, path_fields
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.patterns import Matched, fill
from fogkit.io.formats.export import Export
from fogkit.io.label_keys import Labels
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.sheets import first_named
from fogkit.io.text.tables import category
from fogkit.io.vocabulary import LABEL_WORDS, is_about_freezing

_LABEL_COLUMN = r"labels?|annotations?|class|events?|groundtruth"
_FLAGS = [("0", "1"), ("false", "true"), ("no", "yes")]
_MOST_VALUES = 50
ANY_FILE = Labels(file="any", elsewhere="no_freeze")


def label_columns(export: Export) -> list[str]:
    """The columns that may hold labels, first those that are named after freezing."""
    named = [name for name in export.columns if first_named([name], _LABEL_COLUMN)]
    return [*filter(is_about_freezing, export.columns), *named]


def label_column(export: Export) -> str | None:
    return next(iter(label_columns(export)), None)


def column_labels(exports: Sequence[Export]) -> dict[str, Any]:
    """A manifest's ``labels`` for exports that share a label column."""
    column, values = str(label_column(exports[0])), set()
    for export in exports:
        own = export.need(column, "labels.column")
        for table in export.read((), [own]):
            cells = table.with_values_in(own).cells(own)
            values |= {category(value) for value in cells.unique()} - {""}
            if len(values) > _MOST_VALUES:
                break
    return {"column": column, "names": _meanings(values)}


def file_labels(
    tree: FileTree, recordings: Sequence[Matched], others: Sequence[SourceFile]
) -> tuple[dict[str, Any], list[SourceFile], list[str]]:
    """A manifest's ``labels`` for files among ``others``, those files, and their unused tiers."""
    sources = {}
    for file in others:
        with contextlib.suppress(DataError):
            source = Annotations(file, ANY_FILE)
            sources[file] = source, [i for i in source.every_interval() if i.start_s != i.stop_s]
    templates: dict[str, list[SourceFile]] = {}
    trials = list({one.trial: one for one in recordings}.values())
    for file, (source, _) in sources.items():
        if template := _template(tree, file, trials, shared=source.names_recordings):
            templates.setdefault(template, []).append(file)
    if not templates:
        return {}, [], []
    template = max(templates, key=lambda t: (len(templates[t]), t.lower().endswith(".eaf")))
    chosen = [sources[file] for file in templates[template]]
    labels: dict[str, Any] = {"file": template}
    if tiers := Counter(source.tier for source, _ in chosen if source.tier):
        labels["tier"] = tiers.most_common(1)[0][0]
    values = {category(interval.value) for _, intervals in chosen for interval in intervals}
    names = _meanings(values - {""})
    if "" in values:  # a blank means a freeze only in a list of nothing but freezes
        names[""] = "freeze" if is_about_freezing(labels.get("tier", "fog")) else None
    unused_tiers = sorted({tier for source, _ in chosen for tier in source.unused_tiers})
    return labels | {"names": names, "elsewhere": "no_freeze"}, templates[template], unused_tiers


def _template(
    tree: FileTree, file: SourceFile, trials: Sequence[Matched], shared: bool
) -> str | None:
    """A ``labels.file`` that leads from one recording to this file, or from all if it is shared."""
    for part in ("stem", "bids_stem", "subject", ""):
        for one in trials:
            fields = path_fields(one)
            name = fields.get(part, "") if part else ""
            named_after = name and re.match(rf"{re.escape(name)}[._\- ]", file.name, re.IGNORECASE)
            if part and not named_after:
                continue
            common = os.path.commonprefix([one.file.location.parts[:-1], file.location.parts[:-1]])
            below = [
                "{subject}" if p == fields.get("subject") else p
                for p in file.location.parts[len(common) : -1]
            ]
            template = "/".join([*below, f"{{{part}}}" * bool(part) + file.name[len(name) :]])
            served = sum(
                locate(tree, other.file, fill(template, path_fields(other), "labels.file")) == file
                for other in trials
                if not part or path_fields(other).get(part) == name
            )
            if locate(tree, one.file, fill(template, fields, "")) == file and (
                served == 1 or shared
            ):
                return template
            if not part and served > 1:
                break
    return None


def _meanings(values: Iterable[str]) -> dict[str, str | None]:
    """What each value means, or None. 0 and 1 are known only if no other number is there."""
    values, known = (
        sorted(values),
        {word: label.name.lower() for word, label in LABEL_WORDS.items()},
    )
    for flags in _FLAGS:
        if all(value in (*flags, "-1") or value in known for value in values):
            known |= {flags[0]: "no_freeze", flags[1]: "freeze", "-1": "unlabelled"}
            if set(values) & set(flags):
                values = sorted({*values, *flags})
    return {value: known.get(value) for value in values[:_MOST_VALUES]}
