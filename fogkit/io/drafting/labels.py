"""Guessing where a folder's labels are, and what their values mean."""

import contextlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.annotations.columns import FLAG_PAIRS
from fogkit.io.annotations.table import IntervalTable
from fogkit.io.assembly.collect import locate, path_fields
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.label_tables import Spelling, spellings_of_cell, spellings_of_recording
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
    return (
        [name for name in export.columns if first_named([name], _PLAIN_COLUMN)]
        or [name for name in export.columns if _means_freezing(name)]
        or [name for name in export.columns if first_named([name], f"{_LABEL_COLUMN}|events?")]
    )


def column_labels(exports: Sequence[Export]) -> dict[str, Any]:
    """A manifest's ``labels`` for exports that share a label column."""
    column, *rivals = label_columns(exports[0])
    values_by_file = [_values_in(export, column) for export in exports]
    values = sorted(set().union(*values_by_file))[:_MOST_VALUES]
    if rivals:
        return {"column": None, "names": dict.fromkeys(values or ["1"])}
    # A class that never changes within a file may tell patients from controls.
    may_be_flags = _means_freezing(column) or max(map(len, values_by_file)) > 1
    return {"column": column, "names": _meanings(values, column if may_be_flags else "")}


def _values_in(export: Export, column: str) -> set[str]:
    column = export.need(column, "labels.column")
    values: set[str] = set()
    for table in export.read((), [column]):
        values.update(map(category, table.with_values_in(column).cells(column).unique()))
        if len(values) > _MOST_VALUES:
            break
    return values - {""}


def _meanings(values: Collection[str], column: str) -> dict[str, str | None]:
    """What each value means, or None.

    0 and 1 are known only if no other number is there, and the column is of labels or of freezing.
    """
    known = {word: label.name.lower() for word, label in LABEL_WORDS.items()}
    is_a_code = "type" in column
    if first_named([column], _LABEL_COLUMN) or (_means_freezing(column) and not is_a_code):
        for no, yes in FLAG_PAIRS:
            flags = {no: "no_freeze", yes: "freeze"}
            if no in values:  # without a 0, it is -1 that may mean no freeze
                flags["-1"] = "unlabelled"
            others = set(values) - set(known)
            if others and others <= set(flags):
                known |= flags
                values = {*values, no, yes}
    return {value: known.get(value) for value in sorted(values)[:_MOST_VALUES]}


class _Trials:
    """One file of each trial, found by its names, since a folder may hold thousands."""

    def __init__(self, recordings: Sequence[Matched]) -> None:
        self.all = list({one.trial: one for one in recordings}.values())
        self._by_name: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._spellings: dict[str, set[Spelling]] = defaultdict(set)
        for number, trial in enumerate(self.all):
            fields = path_fields(trial)
            for part, name in fields.items():
                self._by_name[part, name.lower()].append(number)
                self._spellings[part] |= spellings_of_recording(f"{{{part}}}", fields)

    def that_name(self, file: SourceFile, part: str) -> list[Matched]:
        """Those whose ``part``, such as their stem, is how the file's name begins."""
        beginnings = [file.name[: end.start()] for end in re.finditer(r"[._\- ]", file.name)]
        numbers = [n for name in beginnings for n in self._by_name.get((part, name.lower()), [])]
        return [self.all[number] for number in sorted(numbers)]

    def part_named(self, names: Collection[str], likeliest: Sequence[str] = ()) -> str | None:
        """The part of the paths, such as ``{subject}``, that some of these names equal."""
        for part in [*likeliest, "stem", "subject"]:
            if any(spellings_of_cell(name) & self._spellings[part] for name in names):
                return f"{{{part}}}"
        return None


def file_labels(
    tree: FileTree, recordings: Sequence[Matched], others: Sequence[SourceFile]
) -> tuple[dict[str, Any], list[Annotations]]:
    """A manifest's ``labels`` for files among ``others``, and those files."""
    trials = _Trials(recordings)
    sources_of: dict[str, list[Annotations]] = {}  # by the labels.file that leads to them
    for file in others:
        with contextlib.suppress(DataError):
            source = Annotations(file, ANY_FILE)
            if keys := _ownership(source, trials):
                source = Annotations(file, ANY_FILE.model_copy(update=keys))
            # A file that will be refused is drafted too, so that the user can add what it lacks.
            will_be_refused = len(source.sheets) > 1 or refusal_of(source) is not None
            may_be_shared = source.names_recordings or will_be_refused
            template = _template(tree, file, trials, may_be_shared=may_be_shared)
            if template and _may_be_labels(source, template):
                sources_of.setdefault(template, []).append(source)
    if (template := _likeliest(sources_of)) is None:
        return {}, []
    sources = sources_of[template]
    labels: dict[str, Any] = {"file": template}
    if tiers := Counter(source.tier for source in sources if source.tier):
        labels["tier"] = tiers.most_common(1)[0][0]
    for source in sources:
        labels |= source.spec.model_dump(include={"sheet", "match"}, exclude_none=True)
    labels["names"] = _file_meanings(sources, template)
    # A rater who marks the time without freezing has said nothing about what is left unmarked.
    marks_both = any(labels["names"].get(value) == "no_freeze" for value in _values(sources))
    return labels | {"elsewhere": "unlabelled" if marks_both else "no_freeze"}, sources


def refusal_of(source: Annotations) -> DataError | None:
    try:
        source.check()
    except DataError as refusal:
        return refusal
    return None


def label_file_of(tree: FileTree, recording: Matched, template: str) -> SourceFile | None:
    return locate(tree, recording.file, fill(template, path_fields(recording), "labels.file"))


def _template(
    tree: FileTree, file: SourceFile, trials: _Trials, *, may_be_shared: bool
) -> str | None:
    """A ``labels.file`` that leads from one recording to this file, or from all that share it."""
    folders = file.location.parts[:-1]

    def folders_in_common(trial: Matched) -> int:
        return len(os.path.commonprefix([trial.file.location.parts[:-1], folders]))

    def nearness(trial: Matched) -> tuple[int, bool, int]:
        # The length counts since walk_2_labels.csv is named after walk_2, and not after walk.
        return folders_in_common(trial), trial.fields.get("subject") in folders, len(trial.trial)

    for part in ("stem", "bids_stem", "subject", None):
        owners = trials.that_name(file, part) if part else trials.all
        if not owners:
            continue
        nearest = max(owners, key=nearness)
        fields = path_fields(nearest)
        way = folders[folders_in_common(nearest) :]
        way = tuple("{subject}" if folder == fields.get("subject") else folder for folder in way)
        name = f"{{{part}}}{file.name[len(fields[part]) :]}" if part else file.name
        template = "/".join([*way, name])
        if label_file_of(tree, nearest, template) != file:
            continue
        rivals = (trial for trial in owners if trial is not nearest)
        if may_be_shared or not any(label_file_of(tree, t, template) == file for t in rivals):
            return template
    return None


def _may_be_labels(source: Annotations, template: str) -> bool:
    if source.tiers.in_sensor_time:  # fogkit wrote it, and only its user knows what was corrected
        return False
    if source.table is None:
        return True
    columns = source.sheets[0].columns
    has_rows_for_a_recording = "{" in template and _values([source])
    is_likely = columns.value or has_rows_for_a_recording or _lists_freezes(source, template)
    return bool(is_likely and (columns.stop or columns.duration))


def _lists_freezes(source: Annotations, template: str) -> bool:
    """Whether the name of its tier, its times or its file says that it is a list of freezes."""
    if source.tier:
        return _means_freezing(source.tier)
    if any(_means_freezing(str(sheet.columns.start)) for sheet in source.sheets):
        return True
    sheets = list(source.table.sheets) if source.table and not source.spec.sheet else []
    other_kinds = [name for name in sheets if not (re.search(r"\d", name) or _means_freezing(name))]
    if len(sheets) > 1 and other_kinds:
        return False  # a sheet called Turns lists something else
    parts = re.sub(r"\{\w+\}", "", without_suffix(template)).split("/")
    name = next(filter(words, reversed(parts)), "")
    is_plain = all(re.fullmatch(_LIST_WORD, word) for word in words(name))
    return _means_freezing(name) or (bool(name) and is_plain)


def _likeliest(sources_of: dict[str, list[Annotations]]) -> str | None:
    """The template of the labels. None if two are as likely, as two raters' files are."""
    ranks = {}
    for template, sources in sources_of.items():
        has_freezes = any(map(_is_frozen, _file_meanings(sources, template).values()))
        ranks[template] = has_freezes, len(sources), template.lower().endswith(".eaf")
    best = [template for template, rank in ranks.items() if rank == max(ranks.values())]
    with contextlib.suppress(DataError):
        if len(best) == 1 or len({_content(sources_of[template]) for template in best}) == 1:
            return best[0]
    return None


def _content(sources: Sequence[Annotations]) -> tuple[tuple[float, float, str], ...]:
    """What a table has in common with its copy in another format."""
    intervals = (interval for source in sources for interval in source.every_interval())
    return tuple((interval.start_s, interval.stop_s, interval.value) for interval in intervals)


def _ownership(source: Annotations, trials: _Trials) -> dict[str, Any]:
    """The keys that say whose each row is, where a column's cells or the sheets name recordings."""
    if source.table is None:
        return {}
    match: dict[str, str] = {}
    for sheet in source.sheets:
        match |= _id_columns(sheet, trials)
    if match:
        return {} if match == source.sheets[0].columns.match else {"match": match}
    names = list(source.table.sheets)
    if len(names) == 1 and source.file.name.startswith(names[0]):
        return {}  # the sheet's name adds nothing to the file's
    part = trials.part_named(names)
    return {"sheet": part} if part else {}


def _id_columns(sheet: IntervalTable, trials: _Trials) -> dict[str, str]:
    """A ``labels.match`` for the columns whose cells name some of the recordings."""
    match = dict(sheet.columns.match)
    others = [name for name in sheet.columns.others() if sheet.columns.may_hold_ids(name)]
    for column in [*match, *others]:
        usual_part = match.get(column, "").strip("{}")
        if part := trials.part_named(set(sheet.columns.filled(column)), [usual_part, column]):
            match[column] = part
    return match


def _values(sources: Sequence[Annotations]) -> set[str]:
    """The value of each interval that has a length, or of each row if its times are unclear."""
    values: list[str] = []
    for source in sources:
        try:
            values += [i.value for i in source.every_interval() if i.start_s != i.stop_s]
        except DataError:
            values += [text for sheet in source.sheets for text in sheet.texts(sheet.columns.value)]
    return set(map(category, values))


def _file_meanings(sources: Sequence[Annotations], template: str) -> dict[str, str | None]:
    values = _values(sources)
    columns = [sheet.columns.value for source in sources for sheet in source.sheets]
    column = next(filter(None, columns), "")
    names = _meanings(values - {""}, column)
    if "" in values:  # a blank means a freeze only in a list of nothing but freezes
        is_a_list = any(_lists_freezes(source, template) for source in sources)
        only_freezes = not column and all(map(_is_frozen, names.values()))
        names[""] = "freeze" if is_a_list and only_freezes else None
    # Activities alone may be what set each freeze off, or may say nothing about freezing.
    only_activities = all(name in _ACTIVITIES for name in names.values())
    return dict.fromkeys(names) if only_activities else names


def _is_frozen(name: str | None) -> bool:
    return name is not None and LABEL_WORDS[name] >= Label.FREEZE
