"""Guessing where a folder's labels are, and what their values mean."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.annotations.columns import FLAG_PAIRS, is_counter, is_named_like_an_id
from fogkit.io.annotations.table import IntervalTable
from fogkit.io.assembly.collect import locate, path_fields
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.label_tables import Fields, names_it
from fogkit.io.assembly.patterns import Matched, fill
from fogkit.io.formats.export import Export
from fogkit.io.label_keys import Labels
from fogkit.io.sources import FileTree, SourceFile, without_suffix
from fogkit.io.text.sheets import first_named
from fogkit.io.text.tables import category
from fogkit.io.vocabulary import LABEL_WORDS, split_unit, words

_LABEL_COLUMN = r"labels?|annotations?|class|groundtruth"
_PLAIN_COLUMN = r"(is)?(fog|freeze|freezing(ofgait)?|frozen)(event)?(label|flag)?"
_LIST_WORD = r"labels?|annotations?|events|episodes|all|\d+"
# Any other word may turn the meaning, as in pre_fog, fog_free and fog_predicted.
_HARMLESS_WORD = (
    r"is|of|gait|all|label|annotation|flag|event|episode|interval|time|type|start|begin|onset"
    r"|frame|sample|rater|expert|manual|video|truth|binary|state|status|\d"
)
_FREEZING_NAME = (
    rf"[\W_]*(({_HARMLESS_WORD})s?[\W_]*)*(fog|freez(e|ing)|frozen)s?"
    rf"([\W_]*({_HARMLESS_WORD})s?)*([\W_]+(?!no|ok)[a-z][a-z]?)?[\W_]*"
)
_ACTIVITIES = ("walk", "turn", "stop", "sit", "transition")
_MOST_VALUES = 50
ANY_FILE = Labels(file="any", elsewhere="no_freeze")


def _means_freezing(name: str) -> bool:
    """True of ``FOG`` and ``freezing_rater1``, but not of ``pre_fog`` or ``fog_predicted``."""
    return bool(re.fullmatch(_FREEZING_NAME, split_unit(name)[0], re.IGNORECASE))


def label_columns(export: Export) -> list[str]:
    """The columns that are likeliest to hold the labels. The user must choose among several."""
    for is_likely in (
        lambda name: first_named([name], _PLAIN_COLUMN),
        _means_freezing,
        lambda name: first_named([name], f"{_LABEL_COLUMN}|events?"),
    ):
        if names := [name for name in export.columns if is_likely(name)]:
            return names
    return []


def label_column(export: Export) -> str | None:
    return next(iter(label_columns(export)), None)


def column_labels(exports: Sequence[Export]) -> dict[str, Any]:
    """A manifest's ``labels`` for exports that share a label column."""
    column, values = str(label_column(exports[0])), set()
    changes = False
    for export in exports:
        in_file: set[str] = set()
        own = export.need(column, "labels.column")
        for table in export.read((), [own]):
            cells = table.with_values_in(own).cells(own)
            in_file |= {category(value) for value in cells.unique()} - {""}
            if len(in_file) > _MOST_VALUES:
                break
        values |= in_file
        changes = changes or len(in_file) > 1
    if len(label_columns(exports[0])) > 1:
        return {"column": None, "names": dict.fromkeys(sorted(values)[:_MOST_VALUES] or ["1"])}
    # A class that never changes within a file may tell patients from controls.
    may_be_flags = changes or _means_freezing(column)
    return {"column": column, "names": _meanings(values, column if may_be_flags else "")}


def file_labels(
    tree: FileTree, recordings: Sequence[Matched], others: Sequence[SourceFile]
) -> tuple[dict[str, Any], list[Annotations]]:
    """A manifest's ``labels`` for files among ``others``, and those files."""
    trials = list({one.trial: one for one in recordings}.values())
    fields = [path_fields(one) for one in trials]
    templates: dict[str, list[Annotations]] = {}
    for file in others:
        with contextlib.suppress(DataError):
            source = Annotations(file, ANY_FILE)
            if keys := _ownership(source, fields):
                source = Annotations(file, ANY_FILE.model_copy(update=keys))
            # A file that will be refused is drafted too, so that the user can add what it lacks.
            template = _template(tree, file, trials, source.names_recordings or _is_refused(source))
            if template and _may_be_labels(source, template):
                templates.setdefault(template, []).append(source)
    if (template := _likeliest(templates)) is None:
        return {}, []
    sources = templates[template]
    labels: dict[str, Any] = {"file": template}
    if tiers := Counter(source.tier for source in sources if source.tier):
        labels["tier"] = tiers.most_common(1)[0][0]
    for source in sources:
        labels |= source.spec.model_dump(include={"sheet", "match"}, exclude_none=True)
    values = {category(value) for source in sources for value in _values(source)}
    labels["names"] = _file_meanings(values, sources, template)
    # A rater who marks the time without freezing has said nothing about what is left unmarked.
    marks_both = any(labels["names"].get(value) == "no_freeze" for value in values)
    return labels | {"elsewhere": "unlabelled" if marks_both else "no_freeze"}, sources


def _is_refused(source: Annotations) -> bool:
    try:
        source.check()
    except DataError:
        return True
    return len(source.sheets) > 1


def _may_be_labels(source: Annotations, template: str) -> bool:
    if source.tiers.in_sensor_time:  # fogkit wrote it, and only its user knows what was corrected
        return False
    if source.table is None:
        return True
    columns = source.sheets[0].columns
    is_about_them = "{" in template and _values(source)
    has_a_sign = columns.value or is_about_them or _lists_freezes(source, template)
    return bool((columns.stop or columns.duration) and has_a_sign)


def _lists_freezes(source: Annotations, template: str) -> bool:
    """Whether the name of its tier, its times or its file says that it is a list of freezes."""
    if source.tier:
        return _means_freezing(source.tier)
    if any(_means_freezing(str(sheet.columns.start)) for sheet in source.sheets):
        return True
    sheets = list(source.table.sheets) if source.table and not source.spec.sheet else []
    if len(sheets) > 1 and not all(re.search(r"\d", s) or _means_freezing(s) for s in sheets):
        return False  # a sheet called Turns lists something else
    parts = re.sub(r"\{\w+\}", "", without_suffix(template)).split("/")
    name = next(filter(words, reversed(parts)), "")
    is_plain = all(re.fullmatch(_LIST_WORD, word) for word in words(name))
    return _means_freezing(name) or (bool(name) and is_plain)


def _likeliest(templates: dict[str, list[Annotations]]) -> str | None:
    """The template of the labels. None if two are as likely, as two raters' files are."""

    def likelihood(template: str) -> tuple[bool, int, bool]:
        sources = templates[template]
        values = {category(value) for source in sources for value in _values(source)}
        has_freezes = any(map(_is_frozen, _file_meanings(values, sources, template).values()))
        return has_freezes, len(sources), template.lower().endswith(".eaf")

    ranks = {template: likelihood(template) for template in templates}
    best = [template for template, rank in ranks.items() if rank == max(ranks.values())]
    with contextlib.suppress(DataError):
        if len(best) == 1 or len({_content(templates[template]) for template in best}) == 1:
            return best[0]
    return None


def _content(sources: Sequence[Annotations]) -> tuple[tuple[float, float, str], ...]:
    """What a table has in common with its copy in another format."""
    return tuple((i.start_s, i.stop_s, i.value) for one in sources for i in one.every_interval())


def _ownership(source: Annotations, recordings: Sequence[Fields]) -> dict[str, Any]:
    """The keys that say whose each row is, where a column's cells or the sheets name recordings."""
    if source.table is None:
        return {}
    match: dict[str, str] = {}
    for sheet in source.sheets:
        match |= _id_columns(sheet, recordings)
    if match:
        return {} if match == source.sheets[0].columns.match else {"match": match}
    names = list(source.table.sheets)
    if len(names) == 1 and source.file.name.startswith(names[0]):
        return {}  # the sheet's name adds nothing to the file's
    part = _part_named(names, recordings)
    return {"sheet": part} if part else {}


def _id_columns(sheet: IntervalTable, recordings: Sequence[Fields]) -> dict[str, str]:
    match = dict(sheet.columns.match)
    for column in [*match, *sheet.columns.others()]:
        cells = sheet.columns.filled(column)
        # A grade or a count may equal the name of a recording by chance.
        may_be_chance = column not in match and cells.str.fullmatch(r"[\d.,]+").all()
        if may_be_chance and (is_counter(cells) or not is_named_like_an_id(column)):
            continue
        if column not in match and any(category(cell) in LABEL_WORDS for cell in cells):
            continue  # the activity "walk" is not the recording walk.csv
        usual = match.get(column, "").strip("{}")
        if part := _part_named(set(cells), recordings, [usual, column]):
            match[column] = part
    return match


def _part_named(
    names: Iterable[str], recordings: Sequence[Fields], likeliest: Sequence[str] = ()
) -> str | None:
    """The part of the recordings' paths, such as ``{subject}``, that some of these names equal."""
    for part in [*likeliest, "stem", "subject"]:
        template = f"{{{part}}}"
        having_it = [fields for fields in recordings if part in fields]
        if any(names_it(name, template, fields) for name in names for fields in having_it):
            return template
    return None


def _values(source: Annotations) -> list[str]:
    """The value of each interval that has a length, or of each row if its times are unclear."""
    try:
        return [i.value for i in source.every_interval() if i.start_s != i.stop_s]
    except DataError:
        return [value for sheet in source.sheets for value in sheet.texts(sheet.columns.value)]


def _file_meanings(
    values: set[str], sources: Sequence[Annotations], template: str
) -> dict[str, str | None]:
    column = next((s.columns.value for one in sources for s in one.sheets if s.columns.value), "")
    names = _meanings(values - {""}, column)
    is_a_list = any(_lists_freezes(source, template) for source in sources)
    if "" in values:  # a blank means a freeze only in a list of nothing but freezes
        only_freezes = not column and all(map(_is_frozen, names.values()))
        names[""] = "freeze" if is_a_list and only_freezes else None
    only_activities = all(name in _ACTIVITIES for name in names.values())
    if only_activities:  # they may be what set each freeze off, or say nothing about freezing
        return dict.fromkeys(names)
    return names


def _is_frozen(name: str | None) -> bool:
    return name is not None and LABEL_WORDS[name] >= Label.FREEZE


def _template(
    tree: FileTree, file: SourceFile, trials: Sequence[Matched], shared: bool
) -> str | None:
    """A ``labels.file`` that leads from one recording to this file, or from all if it is shared."""

    def shared_folders(one: Matched) -> int:
        return len(os.path.commonprefix([one.file.location.parts[:-1], file.location.parts[:-1]]))

    # walk_2_labels.csv is named after walk_2, and not after walk.
    nearest_first = sorted(trials, key=lambda one: (-shared_folders(one), -len(one.trial)))
    for part in ("stem", "bids_stem", "subject", ""):
        for one in nearest_first:
            fields = path_fields(one)
            name = fields.get(part, "") if part else ""
            named_after = name and re.match(rf"{re.escape(name)}[._\- ]", file.name, re.IGNORECASE)
            if part and not named_after:
                continue
            below = [
                "{subject}" if p == fields.get("subject") else p
                for p in file.location.parts[shared_folders(one) : -1]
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


def _meanings(values: Iterable[str], column: str) -> dict[str, str | None]:
    """What each value means, or None.

    0 and 1 are known only if no other number is there, and the column is of labels or of freezing.
    """
    values = sorted(values)
    known = {word: label.name.lower() for word, label in LABEL_WORDS.items()}
    is_a_code = re.search(r"type|kind|sever|grade", column)
    has_flags = first_named([column], _LABEL_COLUMN) or (_means_freezing(column) and not is_a_code)
    for flags in FLAG_PAIRS if has_flags else ():
        if all(value in (*flags, "-1") or value in known for value in values):
            known |= {flags[0]: "no_freeze", flags[1]: "freeze"}
            if flags[0] in values:  # without a 0, it is -1 that may mean no freeze
                known["-1"] = "unlabelled"
            if set(values) & set(flags):
                values = sorted({*values, *flags})
    return {value: known.get(value) for value in values[:_MOST_VALUES]}
