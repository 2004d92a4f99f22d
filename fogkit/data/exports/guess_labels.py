"""Guessing where a folder's labels are, and what their values mean."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from fogkit.data.exports.annotations import Annotations
from fogkit.data.exports.export import Export
from fogkit.data.exports.patterns import Matched
from fogkit.data.exports.sheets import first_named
from fogkit.data.exports.vocabulary import LABEL_WORDS
from fogkit.data.manifest import Labels
from fogkit.data.sources import SourceFile
from fogkit.data.tables import category
from fogkit.errors import DataError

_LABEL_COLUMN = r".*(fog|freez|frozen).*|labels?|annotations?|class|events?|groundtruth"
_FLAGS = [("0", "1"), ("false", "true"), ("no", "yes")]
_MOST_VALUES = 50
ANY_FILE = Labels(file="any", elsewhere="no_freeze")


def label_column(export: Export) -> str | None:
    return first_named(export.columns, _LABEL_COLUMN)


def column_labels(exports: Sequence[Export]) -> dict[str, Any]:
    """A manifest's ``labels`` for exports that share a label column."""
    column, values = str(label_column(exports[0])), set()
    for export in exports:
        own = export.need(column, "labels.column")
        for table in export.read((), [own]):
            values |= {category(value) for value in table.cells(own).dropna().unique()} - {""}
            if len(values) > _MOST_VALUES:
                break
    return {"column": column, "names": _meanings(values)}


def file_labels(
    recordings: Sequence[Matched], others: Sequence[SourceFile]
) -> tuple[dict[str, Any], list[SourceFile]]:
    """A manifest's ``labels`` for annotation files among ``others``, and the files that it uses."""
    sources = {}
    for file in others:
        with contextlib.suppress(DataError):
            source = Annotations(file, ANY_FILE)
            sources[file] = source, source.intervals(None, 1)
    templates: dict[str, list[SourceFile]] = {}
    stems = {(one.file.location.parent, one.trial.rpartition("/")[2]) for one in recordings}
    for file, (source, _) in sources.items():
        fitting = [
            stem
            for folder, stem in stems
            if re.match(rf"{re.escape(stem)}[._\- ]", file.name, re.IGNORECASE)
            and folder == file.location.parent
        ]
        folder = file.location.parent
        alone = sum(own.is_relative_to(folder) for own, _ in stems) == 1
        if fitting:
            template = "{stem}" + file.name[max(map(len, fitting)) :]
        elif (source.match() or alone) and any(own.is_relative_to(folder) for own, _ in stems):
            template = file.name
        else:
            continue
        templates.setdefault(template, []).append(file)
    if not templates:
        return {}, []
    template = max(templates, key=lambda t: (len(templates[t]), t.lower().endswith(".eaf")))
    chosen = [sources[file] for file in templates[template]]
    labels: dict[str, Any] = {"file": template}
    if tiers := Counter(source.tier for source, _ in chosen if source.tier):
        labels["tier"] = tiers.most_common(1)[0][0]
    values = {category(interval.value) for _, intervals in chosen for interval in intervals}
    names = _meanings(values - {""}) | ({"": "freeze"} if "" in values else {})
    return labels | {"names": names, "elsewhere": "no_freeze"}, templates[template]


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
