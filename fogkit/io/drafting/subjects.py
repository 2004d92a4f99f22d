"""Guessing which part of each file's path says who wore the sensor.

A code such as P01 is trusted. Any other candidate may as well be a device, a group or a day, so it
is taken only if the files that it joins do not look like different people's.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fogkit.io.vocabulary import site_named, words

# A path's folders, and then the file's name without its extension. A NUL stands for a sensor.
Parts = tuple[str, ...]

_PEOPLE = "p|pp|pt|pd|hc|id|pat|patient|participant|sub|subj|subject"
_OCCASIONS = "visit|trial|session|ses|day|week|run|rep|walk|turn|test|task|tug|rec|recording|v|t"
_DEVICES = "imu|sensor|dev|device|serial|sn|ax|gt|dot|opal|shimmer|i?phone|pixel|watch"
_CONDITIONS = "on|off|pre|post"
# Letters and a number that make up a whole word, as P01, S3 and sub-07 do.
_CODE = re.compile(r"(?<![^_\- \0])([a-z]+)([_-]?)(\d+)[a-z]?(?![^_\- \0])", re.IGNORECASE)
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(rf"{_YEAR}[-_.]?[01]\d[-_.]?[0-3]\d|\d\d?[-_.]\d\d?[-_.]{_YEAR}")
_SERIAL = r"\d{5,}"
_MOMENT = r"[\d_. -]{8,}"  # a folder that is named after a date or a time
# What a device calls its file, whoever wore it.
NO_NAME = r"(raw ?)?data|(total)?accel\w*"


class Mark(NamedTuple):
    """The subject is ``parts[depth][start:stop]``. A ``sure`` mark needs no further evidence."""

    depth: int
    start: int
    stop: int
    sure: bool = False

    def text(self, parts: Parts) -> str:
        return parts[self.depth][self.start : self.stop]


def codes_in(part: str) -> Iterator[re.Match[str]]:
    """The words of a name that may be a person's code: no occasion, device, site or date."""
    for code in _CODE.finditer(part):
        letters, separator, number = code[1].lower(), code[2], code[3]
        if re.fullmatch(f"{_OCCASIONS}|{_DEVICES}", letters) or site_named(letters):
            continue
        if separator and _DATE.match(part, code.start(3)):
            continue
        if _names_a_person(code) or not re.fullmatch(f"{_SERIAL}|{_YEAR}", number):
            yield code


def varying_folders(path: Parts, paths: Sequence[Parts]) -> list[int]:
    """The depths at which some other file lies in another folder."""
    return [
        depth
        for depth, folder in enumerate(path[:-1])
        if any(other[depth] != folder for other in paths if len(other) > depth + 1)
    ]


def find_subjects(paths: Sequence[Parts]) -> dict[Parts, Mark]:
    """Where each path names its subject. A path that is left out is its own subject."""
    names_recur = len({path[-1].lower() for path in paths}) < len(paths)
    candidates = {path: _candidates(path, paths, names_recur) for path in paths}
    chosen: dict[Parts, Mark] = {}
    # Each round tries the next candidate of every path that is still without a subject.
    for turn in itertools.count():
        tried = {p: own[turn] for p, own in candidates.items() if p not in chosen and own[turn:]}
        if not tried:
            break
        doubtful = _may_join_people(tried)
        chosen |= {path: mark for path, mark in tried.items() if mark.sure or not doubtful}
    return chosen


def _names_a_person(code: re.Match[str]) -> bool:
    return re.fullmatch(_PEOPLE, code[1].lower()) is not None


def _candidates(path: Parts, paths: Sequence[Parts], names_recur: bool) -> list[Mark]:
    """The places that may name the subject, the likeliest first."""
    name, name_depth = path[-1], len(path) - 1
    varying = varying_folders(path, paths)
    constant = [depth for depth in reversed(range(name_depth)) if depth not in varying]
    people, other_codes = [], []
    for depth in [*varying, name_depth, *constant]:
        for code in codes_in(path[depth]):
            if _names_a_person(code) and depth not in constant:
                people.append(Mark(depth, *code.span(), sure=True))
            else:  # S1 is a subject at the start of a name, and may be a session further on
                sure = _names_a_person(code) or (code[1].lower() == "s" and code.start() == 0)
                other_codes.append(Mark(depth, *code.span(), sure))

    # Where file names recur, as in anna/walk and ben/walk, only the folders tell people apart.
    folders = [Mark(depth, 0, len(path[depth]), sure=names_recur) for depth in varying]
    folders = [mark for mark in folders if "\0" not in mark.text(path)]
    no_person = rf"{_CONDITIONS}|{_MOMENT}|(?:{_OCCASIONS})[_ -]?\d*"
    named = [mark for mark in folders if not re.fullmatch(no_person, mark.text(path), re.I)]
    if re.fullmatch(NO_NAME, name, re.IGNORECASE) or not _telling_words(name, with_numbers=True):
        named += [mark for mark in folders if re.fullmatch(_MOMENT, mark.text(path))]

    number = None if _DATE.match(name) else re.match(r"\d{1,3}(?=[_\- ])", name)
    numbers = [Mark(name_depth, *number.span())] if number else []
    return [*people, *other_codes, *named[:1], *numbers]


def _may_join_people(marks: Mapping[Parts, Mark]) -> bool:
    """Whether files that would share a subject differ in a word that may be someone's name."""
    groups: dict[str, list[Parts]] = {}
    for path, mark in marks.items():
        groups.setdefault(mark.text(path).lower(), []).append(path)
    # A mark that is the same in all files tells nobody apart, so then even a number may.
    with_numbers = len(groups) == 1
    differing: set[str] = set()
    groups_with: Counter[str] = Counter()
    for group in groups.values():
        openings = [path[marks[path].depth][: marks[path].start] for path in group]
        if len({_telling_words(opening, with_numbers) for opening in openings}) > 1:
            return True  # as in Anna_kit3 and Ben_kit3
        own = [_telling_words("/".join(path), with_numbers) for path in group]
        differing |= frozenset.union(*own) - frozenset.intersection(*own)
        groups_with.update(frozenset.union(*own))
    # Words that return with another subject are tasks, and not names.
    return bool(differing) and all(groups_with[word] == 1 for word in differing)


def _telling_words(text: str, with_numbers: bool) -> frozenset[str]:
    """The words that name no occasion, condition or site."""
    plain = " ".join(words(text))
    plain = re.sub(rf"\b(({_OCCASIONS}) ?\d*|{_CONDITIONS}|left|right)\b", "", plain)
    kept = [word for word in plain.split() if with_numbers or not word.isdigit()]
    return frozenset(word for word in kept if not site_named(word))
