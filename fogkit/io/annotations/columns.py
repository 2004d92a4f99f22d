"""What each column of a table of intervals is for. One that has no known part is refused."""

import re
from collections.abc import Mapping

import pandas as pd

from fogkit.errors import DataError
from fogkit.io.label_keys import Labels
from fogkit.io.text.tables import MISSING, Table, category, normal_name
from fogkit.io.vocabulary import LABEL_WORDS, is_about_freezing, split_unit, words

_FREEZE = r"(fog|freeze|freezing)?(episode|event)?"
_START, _STOP = "start|begin|onset|init|from", "stop|end|finish|offset|completion|to"
# The usual names for each role that a column can have, the likeliest first.
_USUAL_NAMES = {
    "start": [rf"{_FREEZE}({_START})(time|samples?|frames?)?", rf"(time|frame|sample)({_START})"],
    "stop": [rf"{_FREEZE}({_STOP})(time|samples?|frames?)?", rf"(time|frame|sample)({_STOP})"],
    "duration": [rf"{_FREEZE}(duration|length)(samples|frames)?"],
    "value": [
        r"trialtype",
        r"labels?|value|annotation|type|kind|class|event|activity|fog(type)?",
        r"behaviou?r|eventtype",
        r"(is)?(fog|freeze|freezing|frozen)(type|label|flag)?",
    ],
    "rater": [r"(rater|annotator|observer|coder|reviewer|scorer|labell?er|expert)(id|name)?"],
    "{stem}": [r"recording|file(name)?|trial"],
    "{subject}": [r"(subject|participant|patient)(id)?"],
}
_COUNTER = rf"{_FREEZE}(no|nr|number)|episode|n|index|row|column1|unnamed0|"  # or only a sign: #
_ID = r"id$|subj|particip|patient|person|code|name|video|file"
_COMMENT = r"notes?|comments?|remarks?"
_DOUBT = (
    r"\?|\b(no\b|not\b|non\b|false|maybe|perhaps|possibl|probabl|doubt|unsure|uncertain|unclear"
    r"|exclu|ignor|discard|delet|invalid|artef|artif)"
)
FLAG_PAIRS = [("0", "1"), ("false", "true"), ("no", "yes")]


def usual_columns(role: str, names: list[str]) -> list[str]:
    """Those of ``names`` that are usual for a role, the likeliest first."""
    forms = _USUAL_NAMES[role]
    return [name for form in forms for name in names if re.fullmatch(form, _joined(name))]


class Columns:
    """The role of each column. A name that the manifest gives wins over the usual ones."""

    def __init__(self, table: Table, spec: Labels) -> None:
        self.table, self.spec = table, spec
        ignored = set(map(normal_name, spec.ignore))
        self.names = [name for name in table.frame.columns if name not in ignored]
        self.match = self._match()
        self.start = self._column("start", spec.start)
        self.stop = self._column("stop", spec.stop)
        self.duration = self._column("duration")
        self.rater = self._column("rater")
        self.value = self._column("value", spec.value)
        self.value = self.value or next(filter(self._holds_label_words, self.others()), None)
        if spec.value == "none":
            self.value = None

    def others(self) -> list[str]:
        """The columns that hold something and have no role."""
        roles = [self.start, self.stop, self.duration, self.rater, self.value]
        taken = {normal_name(name) for name in [*roles, *self.match, *self.spec.keep_rows] if name}
        return [name for name in self.names if name not in taken and len(self.filled(name))]

    def check(self) -> list[str]:
        """Refuse any column that could change what the rows mean. Return those passed over."""
        file, spec = self.table.file, self.spec
        others = [name for name in self.others() if not self._says_nothing_new(name)]
        times = [name for name in others if re.search(rf"\b({_START}|{_STOP})\b", _spaced(name))]
        times += usual_columns("start", others) + usual_columns("stop", others)
        values = usual_columns("value", others)
        # To name some columns in a manifest is to choose them over their rivals.
        settled = (times if spec.start and spec.stop else []) + (values if spec.value else [])
        others = [name for name in others if name not in settled]
        doubtful = [name for name in others if self._could_matter(name)]
        rival_times = [name for name in others if name in times]
        if rivals := [name for name in rival_times if spec.strict or is_about_freezing(name)]:
            raise DataError(
                f"{file} has the times {[self.start, self.stop or self.duration]}, and also "
                f"{rivals}; name those of the intervals as labels.start and labels.stop"
            )
        if rivals := [name for name in doubtful if name in values]:
            raise DataError(f"{file}: set labels.value to one of {[self.value, *rivals]}")
        if doubtful:
            name, example = doubtful[0], self.filled(doubtful[0]).iloc[0]
            raise DataError(
                f"{file}: the column(s) {doubtful} could change what its rows mean. In a manifest, "
                "name a column of labels as labels.value; one that says whose a row is under "
                f'labels.match, as in {{"{name}": "{{stem}}"}} or with {{subject}}; one that says '
                f'which rows count under labels.keep_rows, as in {{"{name}": ["{example}"]}}; '
                "and list any that does not matter under labels.ignore"
            )
        return others

    def _column(self, role: str, given: str | None = None) -> str | None:
        kept = set(map(normal_name, self.spec.keep_rows))
        usual = (name for name in usual_columns(role, self.names) if name not in kept)
        return normal_name(given) if given else next(usual, None)

    def _match(self) -> Mapping[str, str]:
        """The columns that say whose each row is."""
        if self.spec.match is not None:
            return self.spec.match
        parts = {self._column(part): part for part in ("{stem}", "{subject}")}
        return {column: part for column, part in parts.items() if column}

    def filled(self, name: str) -> pd.Series:
        """The cells that hold something, of every column with this name."""
        cells = pd.Series(self.table.frame[[name]].to_numpy().ravel(), dtype="string").dropna()
        return cells[~cells.isin(MISSING)]

    def may_hold_ids(self, name: str) -> bool:
        """A grade or a count may equal a recording's name by chance, as may the activity "walk"."""
        if self.filled(name).str.fullmatch(r"[\d.,]+").all():
            return bool(re.search(_ID, name)) and not self._counts_rows(name)
        return self._kinds(name).isdisjoint(LABEL_WORDS)

    def _counts_rows(self, name: str) -> bool:
        cells = list(self.filled(name))
        return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))

    def _holds_label_words(self, name: str) -> bool:
        known = {*LABEL_WORDS, *map(category, self.spec.names)}
        return any(text in known and re.search("[a-z]", text) for text in self._kinds(name))

    def _kinds(self, name: str) -> set[str]:
        return set(map(category, self.filled(name)))

    def _says_nothing_new(self, name: str) -> bool:
        """Whether it numbers the rows, or repeats whose they are, their start or their kind."""
        if name in usual_columns("{stem}", self.names) + usual_columns("{subject}", self.names):
            return self._follows_from(name, list(self.match))
        is_bids = self.start == "onset" and self.value == "trial_type"
        if is_bids and name in ("sample", "value"):
            return name == "sample" or self._follows_from(name, ["trial_type"])
        is_named_so = re.fullmatch(_COUNTER, _joined(name)) is not None
        may_be_a_flag = self._kinds(name) == {"0", "1"} and name not in ("column_1", "unnamed: 0")
        return is_named_so and self._counts_rows(name) and not may_be_a_flag

    def _follows_from(self, name: str, columns: list[str]) -> bool:
        """Whether rows that agree in ``columns`` always agree in this one too."""
        keys = [self.table.text(column) for column in columns]
        return bool(keys) and self.table.cells(name).groupby(keys).nunique().max() == 1

    def _could_matter(self, name: str) -> bool:
        is_labelled = bool(self.value or self.spec.value)
        kinds = self._kinds(name)
        if self.spec.strict:
            is_a_comment = is_labelled and re.fullmatch(_COMMENT, _joined(name))
            return not is_a_comment or any(re.search(_DOUBT, text) for text in kinds)
        # Otherwise a column matters only if it may say whose a row is, or hold the missing labels.
        if not self.match and len(kinds) > 1 and re.search(_ID, name):
            return not self._counts_rows(name)
        is_a_flag = any(kinds == set(pair) for pair in FLAG_PAIRS)
        has_words = any(re.search("[a-z]", text) for text in kinds)
        return not is_labelled and (is_a_flag or has_words or is_about_freezing(name))


def _spaced(name: str) -> str:
    return " ".join(words(split_unit(name)[0]))


def _joined(name: str) -> str:
    return _spaced(name).replace(" ", "")
