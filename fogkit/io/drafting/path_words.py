"""The words of a path that may say who wore the sensor."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from fogkit.io.vocabulary import find_site

SENSOR = "\0"  # stands in a recording's path for the name of any of its sensors
_ANYONE = "sub|subj|subject|participant|patient|pat|pt|pp|person|proband|volunteer|user|id|pid|sim"
_CONTROLS = "hc|ctrl|control"
_OCCASIONS = (
    "visit|trial|session|sess?|day|week|month|run|rep|exp|test|task|rec|recording|part|take|block"
    "|imu|sensor|dev|device|kit"
)
_TASKS = (
    "walk(?:ing)?|gait|turn(?:s|ing)?|tug|stand(?:ing)?|sit(?:ting)?|rest|door(?:way)?|hall(?:way)?"
    "|corridor|stairs|treadmill|dual|single|fast|slow|normal|fog(?!\\d)|home|left|right"
    "|(?:lab|clinic)(?![_ -]?\\d)"
    "|on|off|pre|post|meds?|dbs|baseline|follow[_ -]?up|morning|evening"
)
_FILES = (
    "(?:raw)?data|raw|processed|export(?:s|ed)?|recordings|sensors|file|log|motion|csv|zip|acc"
    "|accel(?:erometer|eration)?|opal|shimmer|xsens|axivity|i?phone|watch"
)
# Each of these may number its people from 1.
_GROUP = re.compile(
    r"(cent(re|er)|site|hospital|study|cohort|group|arm|batch).*"
    r"|pd|pwp|hc|ctrl|controls?|patients?|healthy|(non)?freezers?|n?fog|(fe)?male",
    re.IGNORECASE,
)
_ANY_WORD = re.compile(r"[^\W_]+")
# A word starts after a separator, or at a capital as in walkP01, and it ends likewise.
_START = r"(?:(?<![^\W_])|(?<=[a-z\d])(?=[A-Z]))"
_END = r"(?:(?![^\W\d_])|(?<=[a-z])(?=[A-Z]))"
_YEAR = r"(?:19|20)\d\d"
_DAY = rf"{_YEAR}[-_.]?[01]\d[-_.]?[0-3]\d|\d\d[-_.]\d\d[-_.]{_YEAR}"
_MOMENT = re.compile(rf"(?<![^\W_])(?:{_DAY})(?:[T_ -]\d\d[-_.:]?\d\d[-_.:]?\d\d)?(?!\d)")
_NUMBER = r"\d\d?(?!\d)"
# A task, a visit, a device or a word for a file, with any number that it has.
_NOBODY = re.compile(
    rf"(?:{_START}|(?<=\d))(?i:(?:{_OCCASIONS})[_ -]?{_NUMBER}|[rtv]{_NUMBER}|ses-[^\W_]+"
    rf"|(?:{_OCCASIONS}|{_TASKS}|{_FILES})(?:{_NUMBER}|(?-i:{_END})))"
)
# P01, sub-07 and user3, but not patient_2024-03-14.
_SURE_CODE = re.compile(
    rf"{_START}(?i:(?:{_ANYONE})[_ -]?(?!{_DAY})|(?:p|pd|{_CONTROLS})[_ -]?(?!{_YEAR}(?!\d)))\d+"
)
_SHORT_CODE = re.compile(r"(?i)(p|pt|pd|hc)[_ -]?\d")  # it may be a part, a phase or a group
# What stands before the ID3 of sensorID3, which numbers no person.
_BEFORE_OTHER_ID = re.compile(rf"(?i)(?:{_OCCASIONS}|file|video|logger|site|study)[_ -]?(?=id)")
# Other capitals with a number, unless they often stand for a day, a task, a visit or a device.
_LIKELY_CODE = re.compile(
    rf"{_START}(?:[Ss]\d+|(?!(?:[ADEGMRTVW]|SN|MT|DOT)[_-]?\d)[A-Z]{{1,5}}[_-]?\d{{2,4}})(?!\d)"
)
# The public datasets that are not listed here have a sure code, or like the contest name nobody.
_KNOWN_LAYOUTS = (
    r"(S\d\d)R\d\d",  # Daphnet
    r"(pt\d+)_visit_.*",  # Stanford
    r"(sub-[^\W_]+)_(?:ses|task)-.*",  # BIDS
    r"([^\W\d_]+|[A-Z]*\d+)_[A-Za-z ]*_\d{6}_\d{4}-\d\d-\d\d \d\d-\d\d-\d\d",  # GENEActiv
)


class Word(NamedTuple):
    """A word, and where it starts. One from the file's subject column counts as the path's last."""

    text: str
    start: int
    in_path: bool = True

    @property
    def stop(self) -> int:
        return self.start + len(self.text)

    @property
    def is_group(self) -> bool:
        return bool(_GROUP.fullmatch(self.text))

    @property
    def is_sure_code(self) -> bool:
        return bool(_SURE_CODE.fullmatch(self.text))

    @property
    def is_code(self) -> bool:
        return self.is_sure_code or bool(_LIKELY_CODE.fullmatch(self.text))


@dataclass(frozen=True)
class PathWords:
    """A path's code for a person, such as P01, and its other words of unknown meaning.

    Dates, tasks, visits, devices and body sites name nobody, and are left out.
    """

    text: str
    code: Word | None
    is_sure: bool  # whether the code can only be a person's, as P01 can and XY01 cannot
    others: list[Word]

    @property
    def name(self) -> str:
        return self.code.text if self.code else ""

    @property
    def words(self) -> list[Word]:
        """The code and the other words, in their order."""
        words = [self.code, *self.others] if self.code else self.others
        return sorted(words, key=lambda word: word.start)

    def has_in_folder(self, word: Word) -> bool:
        return word.start < self.text.rfind("/")


def read_path(path: str) -> PathWords:
    """``path`` is without its extension. Each kind of word is blanked out once it is found."""
    rest = _blanked(path, _find(_MOMENT, path))
    known = _code_in_known_layout(path)
    if known:  # the rest of the file's name is known to name nobody
        rest = rest[: known.start]
    sure = _find(_SURE_CODE, rest)
    rest = _blanked(rest, sure)
    rest = _blanked(rest, _find(_NOBODY, rest))
    while site := find_site(rest):
        _, start, stop = site
        rest = _blanked(rest, [Word(rest[start:stop], start)])
    likely = [word for word in _find(_LIKELY_CODE, rest) if not word.is_group]
    others = _find(_ANY_WORD, _blanked(rest, likely))

    starts_of_other_ids = {word.stop for word in _find(_BEFORE_OTHER_ID, path)}
    others += [word for word in sure if word.start in starts_of_other_ids]
    sure = [word for word in sure if word.start not in starts_of_other_ids]
    code = known or next(iter(sure + likely), None)
    if code:
        others += [word for word in sure + likely if word.text.lower() != code.text.lower()]
    is_sure = bool(known or (sure and not _SHORT_CODE.fullmatch(sure[0].text)))
    return PathWords(path, code, is_sure, sorted(others, key=lambda word: word.start))


def bare_code(name: str) -> str:
    """What is the same in all the ways to spell one code: P1, p_01, sub-01 and 1."""
    name = re.sub(r"[\W_]+", "", name.casefold())
    name = re.sub(rf"^(?:{_ANYONE}|p|pd|s)(?=\d)", "", name)
    name = re.sub(rf"^(?:{_CONTROLS})(?=\d)", "c", name)
    return re.sub(r"(?<!\d)0+(?=\d)", "", name)


def _code_in_known_layout(path: str) -> Word | None:
    name_start = path.rfind("/") + 1
    for layout in _KNOWN_LAYOUTS:
        if match := re.fullmatch(layout, path[name_start:]):
            return Word(match[1], name_start)
    return None


def _find(form: re.Pattern[str], text: str) -> list[Word]:
    return [Word(match[0], match.start()) for match in form.finditer(text)]


def _blanked(text: str, words: list[Word]) -> str:
    """Spaces in place of the words, so that every other word keeps its place."""
    for word in words:
        text = text[: word.start].ljust(word.stop) + text[word.stop :]
    return text
