"""Who wore the sensor: the one sensible reading of a folder's paths, or else every reading."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from fogkit.io.drafting.path_words import SENSOR, PathWords, Word, bare_code, read_path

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
        names = [self.names[path] for path in sorted(paths) if path in self.names]
        spellings_of = _gather((name.casefold(), name) for name in names)
        return sorted(spellings[0] for spellings in spellings_of.values())

    def groups(self) -> frozenset[frozenset[str]]:
        """Which paths belong together, whatever their people are called."""
        by_name = _gather((name.casefold(), path) for path, name in self.names.items())
        return frozenset(map(frozenset, by_name.values()))


def read_people(
    recordings: Sequence[str], stated: Mapping[str, str], folder: str
) -> tuple[list[People], str]:
    """The readings of the recordings' paths, and why to ask. With no reason, there is one reading.

    ``stated`` has the name in the subject column of some recordings. ``folder`` holds them all.
    """
    paths = [_with_stated_name(read_path(text), stated.get(text)) for text in recordings]
    paths = _without_echoes(_without_shared_folders(paths))
    doubt = "; ".join(_doubts(paths))
    owner = read_path(folder).code
    if owner and owner.is_sure_code:
        if not any(path.words for path in paths):
            return [People(dict.fromkeys(recordings, owner.text), template=owner.text)], ""
        if len({bare_code(path.name) for path in paths if not path.is_sure}) > 1:
            doubt = doubt or f"the folder {folder} may be one person's"
    if not doubt:
        return [_people(paths, map(_code_alone, paths))], ""
    distinct: dict[object, People] = {}
    for people in _readings(paths):
        if len(distinct) < _MOST_READINGS:
            distinct.setdefault(people.groups(), people)
    each_alone = People({text: _shown(text) for text in recordings}, template="{recording}")
    all_one = People(dict.fromkeys(recordings, folder), template=folder)
    for people in (each_alone, all_one):
        distinct.setdefault(people.groups(), people)
    return list(distinct.values()), doubt


def spelt_alike(names: Iterable[str]) -> list[str]:
    """A sentence for each code that is spelt in several ways, as P1 and P01 are."""
    spellings = {name.casefold(): name for name in names}.values()
    alike = _gather((bare_code(name), name) for name in spellings).values()
    return [f"{' and '.join(group)} may be one person" for group in alike if len(group) > 1]


def _with_stated_name(path: PathWords, name: str | None) -> PathWords:
    """A column's name is the code. Only a folder, a group or another code can cast doubt on it."""
    if name is None:
        return path
    others = [w for w in path.words if path.has_in_folder(w) or w.is_group or w.is_sure_code]
    code = Word(name, len(path.text), in_path=False)
    return replace(path, code=code, is_sure=True, others=others)


def _without_shared_folders(paths: Sequence[PathWords]) -> list[PathWords]:
    """A word in a folder of every path tells nobody apart."""
    in_folders = [set(filter(path.has_in_folder, path.others)) for path in paths]
    shared = {word for word in set.intersection(*in_folders) if not word.is_sure_code}
    return [replace(path, others=[w for w in path.others if w not in shared]) for path in paths]


def _without_echoes(paths: list[PathWords]) -> list[PathWords]:
    """A second code says nothing new if it always has the first one's number: Patient_1/P01."""
    for path in paths:
        if len({bare_code(word.text) for word in path.words if word.is_code}) > 1:
            return paths
    return [
        replace(path, others=[word for word in path.others if not word.is_code])
        if path.code and path.code.in_path
        else path
        for path in paths
    ]


def _doubts(paths: Sequence[PathWords]) -> Iterator[str]:
    """Each reason why the paths' codes may not be the people, with its first example."""
    if unnamed := [path for path in paths if not _names_a_person(path)]:
        yield f"{_shown(unnamed[0].text)} does not plainly name one person, as P01_walk would"
        return
    yield from spelt_alike(path.name for path in paths)[:3]
    for theirs in _gather((bare_code(path.name), path) for path in paths).values():
        places = {_joined(_qualifiers(path)).casefold(): _shown(path.text) for path in theirs}
        if len(places) > 1:
            first, second, *_ = places.values()
            yield f"{theirs[0].name} is in both {first} and {second}, which may be two people's"
            break
    # A code that the path has, where a column overrules it, must not belong to two people either.
    codes = ((word.text, path.name) for path in paths for word in path.words if word.is_sure_code)
    for code, names in _gather(codes).items():
        people = {bare_code(name): name for name in names}
        if len(people) > 1:
            yield f"the files of {code} name several people: {', '.join(people.values())}"
            break


def _names_a_person(path: PathWords) -> bool:
    code = path.code
    if code is None:
        return False
    if path.is_sure:
        return not code.in_path or not any(word.is_sure_code for word in path.others)
    # XY01 may number anything. It is a person only beside a task or a date, and nothing unknown.
    stands_alone = path.text.rpartition("/")[2] == code.text
    if stands_alone and not (code.is_sure_code or re.fullmatch(r"[Ss]\d\d+", code.text)):
        return False
    return all(word.is_group or re.fullmatch(r"\d", word.text) for word in path.others)


def _qualifiers(path: PathWords) -> list[Word]:
    """The words that may tell apart two people with one code, as a centre's folder would."""
    code = path.code
    if code is None or not code.in_path:
        return path.others
    # The code may go on, as in P01b, P01-003 and PD-01-02. P01_2 is only a second trial.
    separator = re.sub(r"[^_\- ]", "", code.text)[:1]
    ending = re.match(rf"[^\W_]+|[_-]\d{{3,4}}(?!\d)|{separator}\d+", path.text[code.stop :])
    stop = code.stop + (ending.end() if ending else 0)
    return [word for word in path.others if word.start < stop or word.is_group or word.is_code]


def _readings(paths: Sequence[PathWords]) -> Iterator[People]:
    """Each way to make names of the paths' words."""
    if any(path.code for path in paths):
        for choose in (_qualified_code, _code_alone):
            people = _people(paths, map(choose, paths))
            yield _in_one_spelling(people)
            yield people
    most = max(len(path.words) for path in paths)
    first_words = [slice(count) for count in range(1, most + 1)]
    one_later_word = [slice(place, place + 1) for place in range(1, most)]
    for places in first_words + one_later_word:
        yield _people(paths, [_some_words(path, places) for path in paths])
    yield _people(paths, map(_letters_of_first_word if most else _start_of_path, paths))


def _code_alone(path: PathWords) -> list[Word]:
    return [path.code] if path.code else path.words


def _qualified_code(path: PathWords) -> list[Word]:
    return [word for word in path.words if word == path.code or word in _qualifiers(path)]


def _some_words(path: PathWords, places: slice) -> list[Word]:
    return path.words[places] or path.words[-1:]


def _letters_of_first_word(path: PathWords) -> list[Word]:
    """The anna of anna2. A code keeps its number."""
    return [w._replace(text=re.sub(r"(?<=[a-z]{2})\d+$", "", w.text)) for w in path.words[:1]]


def _start_of_path(path: PathWords) -> list[Word]:
    """Each person may have had a device, or a day, of their own."""
    return [Word(re.split(f"[/_{SENSOR}]", path.text)[0], 0)]


def _people(paths: Sequence[PathWords], chosen_words: Iterable[list[Word]]) -> People:
    words_of = {path.text: words for path, words in zip(paths, chosen_words)}
    names = {text: _joined(words) or _shown(text) for text, words in words_of.items()}
    return People(names, words_of)


def _in_one_spelling(people: People) -> People:
    """The same reading, with P1 as P01."""
    keys = {
        path: tuple(bare_code(word.text) for word in words) or path
        for path, words in people.words.items()
    }
    spellings = _gather((keys[path], name) for path, name in people.names.items())
    return replace(people, names={path: max(spellings[keys[path]], key=len) for path in keys})


def _joined(words: Iterable[Word]) -> str:
    return "_".join(word.text for word in words)


def _shown(path: str) -> str:
    """A path without the mark that stands for its sensor."""
    return re.sub(rf"[_\- /]?{SENSOR}", "", path).strip("_- /") or "recording"


def _gather(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups
