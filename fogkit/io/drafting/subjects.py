"""Who wore the sensor: the one sensible reading of a folder's paths, or else every reading."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from fogkit.io.drafting.path_words import PathWords, Word, is_sure_code, plain, read_path

Key = TypeVar("Key")
Item = TypeVar("Item")
_MOST_READINGS = 8  # besides those that make one person of all recordings, or of each


@dataclass(frozen=True)
class People:
    """One reading of the paths: the person in each, and the words that make up their name."""

    names: dict[str, str]
    words: dict[str, list[Word]] = field(default_factory=dict)
    template: str = ""  # what a manifest calls everyone, if no words do

    def among(self, paths: Iterable[str]) -> list[str]:
        """The people of these paths, each as first spelt."""
        names = (self.names[path] for path in sorted(paths) if path in self.names)
        return sorted(spelt[0] for spelt in _gather((n.casefold(), n) for n in names).values())

    def groups(self) -> frozenset[frozenset[str]]:
        """Which paths belong together, whatever their people are called."""
        by_name = _gather((name.casefold(), path) for path, name in self.names.items())
        return frozenset(map(frozenset, by_name.values()))


def read_people(
    paths: Sequence[str], stated: Mapping[str, str], folder: str
) -> tuple[list[People], str]:
    """The readings of paths without their extension, and why to ask; if not, there is only one.

    ``stated`` has the name in the subject column of some files. ``folder`` holds them all.
    """
    parsed = [_with_stated_name(read_path(path), stated.get(path)) for path in paths]
    parsed = _without_echoes(_without_shared_folders(parsed))
    folder_code = read_path(folder).code
    doubt = "; ".join(_doubts(parsed))
    if folder_code and is_sure_code(owner := folder_code.text):
        if not any(one.words for one in parsed):
            return [People(dict.fromkeys(paths, owner), template=owner)], ""
        unsure = {plain(one.code.text) for one in parsed if one.code and not one.is_sure}
        if len(unsure) > 1:
            doubt = doubt or f"the folder {folder} may be one person's"
    if not doubt:
        return [_people(parsed, _code)], ""
    distinct: dict[object, People] = {}
    for people in _readings(parsed):
        if len(distinct) < _MOST_READINGS:
            distinct.setdefault(people.groups(), people)
    each_alone = People({path: _shown(path) for path in paths}, template="{recording}")
    all_one = People(dict.fromkeys(paths, folder), template=folder)
    for people in (each_alone, all_one):
        distinct.setdefault(people.groups(), people)
    return list(distinct.values()), doubt


def spelt_alike(names: Iterable[str]) -> list[str]:
    """A sentence for each code that is spelt in several ways, as P1 and P01 are."""
    spellings = {name.casefold(): name for name in names}.values()
    alike = _gather((plain(name), name) for name in spellings).values()
    return [f"{' and '.join(group)} may be one person" for group in alike if len(group) > 1]


def _with_stated_name(one: PathWords, name: str | None) -> PathWords:
    """A column's name is the code. Only a folder, a group or another code can cast doubt on it."""
    if name is None:
        return one
    name_start = one.path.rfind("/") + 1
    others = [
        word
        for word in one.words
        if word.span.start < name_start or word.is_group or is_sure_code(word.text)
    ]
    return replace(one, code=Word(name, None), is_sure=True, others=others)


def _without_shared_folders(parsed: Sequence[PathWords]) -> list[PathWords]:
    """A word in a folder of every path tells nobody apart."""

    def in_folders(one: PathWords) -> list[Word]:
        return [word for word in one.others if word.span.start < one.path.rfind("/")]

    shared = set.intersection(*(set(in_folders(one)) for one in parsed))
    shared = {word for word in shared if not is_sure_code(word.text)}
    return [replace(one, others=[w for w in one.others if w not in shared]) for one in parsed]


def _without_echoes(parsed: list[PathWords]) -> list[PathWords]:
    """A second code says nothing new if it always has the first one's number: Patient_1/P01."""
    for one in parsed:
        if len({plain(word.text) for word in one.words if word.is_code}) > 1:
            return parsed
    return [
        replace(one, others=[word for word in one.others if not word.is_code])
        if one.code and one.code.start is not None
        else one
        for one in parsed
    ]


def _doubts(parsed: Sequence[PathWords]) -> Iterator[str]:
    """Each reason why the paths' codes may not be the people, with its first example."""
    if unnamed := [one for one in parsed if not _names_a_person(one)]:
        yield f"{_shown(unnamed[0].path)} does not plainly name one person, as P01_walk would"
        return
    yield from spelt_alike(_code(one)[0].text for one in parsed)[:3]
    for theirs in _gather((plain(_code(one)[0].text), one) for one in parsed).values():
        places = {_joined(_qualifiers(one)).casefold(): one.path for one in theirs}
        if len(places) > 1:
            first, second = map(_shown, list(places.values())[:2])
            code = _code(theirs[0])[0].text
            yield f"{code} is in both {first} and {second}, which may be two people's"
            break
    # A code that the path has, where a column overrules it, must not belong to two people either.
    codes = ((w.text, one) for one in parsed for w in one.words if is_sure_code(w.text))
    for code, theirs in _gather(codes).items():
        if len(names := {plain(_code(one)[0].text): _code(one)[0].text for one in theirs}) > 1:
            yield f"the files of {code} name several people: {', '.join(names.values())}"
            break


def _names_a_person(one: PathWords) -> bool:
    if one.code is None:
        return False
    if one.is_sure:
        is_stated = one.code.start is None
        return is_stated or not any(is_sure_code(word.text) for word in one.others)
    # XY01 may number anything. It is a person only beside a task or a date, and nothing unknown.
    is_whole_name = one.path.rpartition("/")[2] == one.code.text
    if (
        is_whole_name
        and not re.fullmatch(r"[Ss]\d\d+", one.code.text)
        and not is_sure_code(one.code.text)
    ):
        return False
    return all(word.is_group or re.fullmatch(r"\d", word.text) for word in one.others)


def _qualifiers(one: PathWords) -> list[Word]:
    """The words that may tell apart two people with one code, as a centre's folder would."""
    code = one.code
    if code is None or code.start is None:
        return one.others
    # The code may go on, as in P01b, P01-003 and PD-01-02. P01_2 is only a second trial.
    separator = re.sub(r"[^_\- ]", "", code.text)[:1]
    ending = rf"[^\W_]+|[_-]\d{{3,4}}(?!\d)|{re.escape(separator)}\d+"
    more = re.match(ending, one.path[code.span.stop :])
    stop = code.span.stop + (more.end() if more else 0)
    return [word for word in one.others if word.span.start < stop or word.is_group or word.is_code]


def _readings(parsed: Sequence[PathWords]) -> Iterator[People]:
    """Each way to make names of the paths' words."""
    if any(one.code for one in parsed):
        for choose in (_qualified_code, _code):
            people = _people(parsed, choose)
            yield _in_one_spelling(people)
            yield people
    most = max(len(one.words) for one in parsed)
    for count in range(1, most + 1):
        yield _people(parsed, partial(_some_words, places=slice(count)))
    for place in range(1, most):
        yield _people(parsed, partial(_some_words, places=slice(place, place + 1)))
    if most:
        yield _people(parsed, _letters_of_first_word)
    else:  # each person may have had a device, or a day, of their own
        yield _people(parsed, lambda one: [Word(re.split(r"[/_\0]", one.path)[0], 0)])


def _code(one: PathWords) -> list[Word]:
    return [one.code] if one.code else one.words


def _some_words(one: PathWords, places: slice) -> list[Word]:
    return one.words[places] or one.words[-1:]


def _qualified_code(one: PathWords) -> list[Word]:
    return [word for word in one.words if word == one.code or word in _qualifiers(one)]


def _letters_of_first_word(one: PathWords) -> list[Word]:
    """The anna of anna2. A code keeps its number."""
    return [
        word._replace(text=re.sub(r"(?<=[a-z]{2})\d+$", "", word.text)) for word in one.words[:1]
    ]


def _people(parsed: Sequence[PathWords], choose: Callable[[PathWords], list[Word]]) -> People:
    words = {one.path: choose(one) for one in parsed}
    return People({path: _joined(chosen) or _shown(path) for path, chosen in words.items()}, words)


def _in_one_spelling(people: People) -> People:
    """The same reading, with P1 as P01."""
    keys = {
        path: tuple(plain(word.text) for word in words) or path
        for path, words in people.words.items()
    }
    spellings = _gather((keys[path], name) for path, name in people.names.items())
    return replace(people, names={path: max(spellings[keys[path]], key=len) for path in keys})


def _joined(words: Iterable[Word]) -> str:
    return "_".join(word.text for word in words)


def _shown(path: str) -> str:
    """A path without the NUL that stands for its sensor."""
    return re.sub(r"[_\- /]?\0", "", path).strip("_- /") or "recording"


def _gather(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups
