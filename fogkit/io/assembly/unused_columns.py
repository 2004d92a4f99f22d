"""The columns that were not read, and which of them a user would miss."""

import re
from collections import Counter

from fogkit.io.assembly.clock import is_about_time
from fogkit.io.assembly.label_columns import columns_of
from fogkit.io.assembly.stream import Stream
from fogkit.io.assembly.trials import Trial
from fogkit.io.formats.export import Export
from fogkit.io.manifest import Manifest
from fogkit.io.text.tables import category
from fogkit.io.vocabulary import is_about_freezing, words

_LABEL_WORD = r"labels?|annotations?|class|events?|truth|activity|behaviou?r|markers?|rater\d*"
_FLAGS = [{"0", "1"}, {"false", "true"}, {"no", "yes"}]
_MOST_KINDS = 20


def unused_columns(stream: Stream, manifest: Manifest) -> list[str]:
    """The columns of a stream's file that give no channel, time, label, subject or trial."""
    export = stream.export
    used = [stream.clock.column, *(column for column, _ in stream.sources.values())]
    used += columns_of(stream.labels) if stream.labels else []
    used += [export.find(name) for name in (manifest.subject_column, manifest.trial_column) if name]
    return [column for column in export.columns if column not in used]


class Leftovers:
    """Counts the files in which a column of labels or of a sensor was passed over."""

    def __init__(self) -> None:
        self._labels: Counter[tuple[str, ...]] = Counter()
        self._signals: Counter[tuple[str, ...]] = Counter()

    def add(self, trial: Trial, manifest: Manifest, guessed: bool) -> None:
        """A manifest that names its labels and channels has passed over the others on purpose."""
        for stream in trial.streams:
            export, unused = stream.export, unused_columns(stream, manifest)
            if guessed or not manifest.labels:
                self._labels[tuple(c for c in unused if _may_hold_labels(export, c))] += 1
            if guessed:
                names = export.named_signals()
                signals = {name if name in export.columns else export.find(name) for name in names}
                self._signals[tuple(column for column in unused if column in signals)] += 1

    def warnings(self) -> list[str]:
        causes = [
            (self._labels, "which may hold labels; a manifest can name them under labels"),
            (self._signals, "which hold a sensor; a manifest can name them under channels"),
        ]
        return [
            f"passed over {len(columns)} column(s) in {count} file(s), {list(columns)}, {cause}"
            for counts, cause in causes
            for columns, count in counts.items()
            if columns
        ]


def _may_hold_labels(export: Export, column: str) -> bool:
    """Whether it is named like labels, or its first rows hold flags or a few kinds of word."""
    if is_about_freezing(column) or any(re.fullmatch(_LABEL_WORD, w) for w in words(column)):
        return True
    if export.signals is not None or is_about_time(column) or export.columns.count(column) > 1:
        return False
    values = export.head.cells(column).dropna().unique()
    if not 2 <= len(values) <= _MOST_KINDS:
        return False
    kinds = {category(value) for value in values}
    return kinds in _FLAGS or all(kind[:1].isalpha() for kind in kinds)
