"""Writing a folder's paths, and the people in them, as a manifest's patterns.

Throughout, ``paths`` gives the :func:`recording_path` of each file's path.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from fogkit.io.assembly.patterns import compile_reading, person_in
from fogkit.io.drafting.path_words import SENSOR, Word
from fogkit.io.drafting.subjects import People
from fogkit.io.sources import without_suffix
from fogkit.io.vocabulary import find_site

_NAMED = "\1"  # stands in a pattern for a part of the person's name
_BETWEEN_WORDS = rf"_\- .{SENSOR}"
_WHOLE_WORD = rf"(?<![^{_BETWEEN_WORDS}])[^{_BETWEEN_WORDS}{_NAMED}]+(?![^{_BETWEEN_WORDS}])"


def literal(text: str) -> str:
    """A pattern that matches this text, whatever signs it has."""
    return re.sub(r"[{}*\\]", "?", text)


def recording_path(path: str, *, is_one_sensor: bool) -> str:
    """What the files of one recording share: their path without its extension or sensor."""
    site = find_site(path) if is_one_sensor else None
    return without_suffix(f"{path[: site[1]]}{SENSOR}{path[site[2] :]}" if site else path)


def exact_patterns(paths: Mapping[str, str]) -> list[str]:
    """Patterns for these files and no others."""
    return _in_order([literal(recording) + _suffix(path) for path, recording in paths.items()])


def file_patterns(paths: Mapping[str, str]) -> list[str]:
    """Patterns for these files and others like them, which name nobody."""
    varying = _varying_depths(paths)
    return _in_order([_pattern(paths[path], [], varying) + _suffix(path) for path in paths])


def subject_patterns(paths: Mapping[str, str], people: People) -> list[str] | None:
    """Patterns with a ``{subject}``, if such can give every file its person."""
    varying, patterns = _varying_depths(paths), []
    for path, recording in paths.items():
        words = people.words.get(recording, [])
        if len(words) != 1 or not words[0].in_path:
            return None
        pattern = _pattern(recording, words, varying)
        patterns.append(pattern.replace(_NAMED, "{subject}") + _suffix(path))
    patterns = _in_order(patterns)
    return None if _misread(paths, people, dict.fromkeys(patterns, "{subject}")) else patterns


def reading_patterns(paths: Mapping[str, str], people: People) -> dict[str, str]:
    """An entry of ``people_readings``. A file that wildcards would misread is listed by itself."""
    if people.template:
        return {"**/*": people.template}
    varying, templates = _varying_depths(paths), {}
    for path, recording in paths.items():
        words = people.words[recording]
        if words and all(word.in_path for word in words):
            pattern, template = _pattern_and_name(recording, words, varying)
            templates[pattern.replace(SENSOR, "*") + _suffix(path)] = template
    templates = {pattern: templates[pattern] for pattern in _in_order(list(templates))}
    exceptions = {literal(path): literal(name) for path, name in _misread(paths, people, templates)}
    return exceptions if len(exceptions) == len(paths) else exceptions | templates


def _misread(
    paths: Mapping[str, str], people: People, templates: Mapping[str, str]
) -> list[tuple[str, str]]:
    """Each file to which the patterns give a wrong name or none, with its right name."""
    compiled = compile_reading(templates)
    right = [(path, people.names[recording]) for path, recording in paths.items()]
    return [(path, name) for path, name in right if person_in(path, compiled) != name]


def _pattern_and_name(path: str, words: Sequence[Word], varying: set[int]) -> tuple[str, str]:
    """As in ``{a}-{b}_*`` and ``{a}-{b}``. A part ends at a separator, so sub-07 takes two."""
    parts, names = [], []
    for word in words:
        name = ""
        for piece in re.finditer(r"([^_\- ]+)([_\- ]*)", word.text):
            parts.append(Word(piece[1], word.start + piece.start()))
            name += f"{{part{len(parts)}}}{piece[2]}"
        names.append(name)
    pattern = _pattern(path, parts, varying)
    for number in range(1, len(parts) + 1):
        pattern = pattern.replace(_NAMED, f"{{part{number}}}", 1)
    return pattern, "_".join(names)


def _pattern(path: str, words: Sequence[Word], varying: set[int]) -> str:
    """The path with a mark for each of the words, and wildcards for what else may differ."""
    marked = literal(path)
    for word in reversed(words):
        marked = marked[: word.start] + _NAMED + marked[word.stop :]
    parts = marked.split("/")
    for depth, part in enumerate(parts):
        before, mark, after = part.rpartition(_NAMED)
        if mark:
            # What directly follows the name shows where it ends, as _ or the ON of P01ON does.
            letters = re.match(r"[^\W\d_]+", after)
            kept = letters.end() if letters else 1
            start = re.sub(_WHOLE_WORD, "*", before + mark)
            parts[depth] = start + after[:kept] + _loose(after[kept:])
        elif depth in varying or depth == len(parts) - 1:
            parts[depth] = _loose(part)
    return "/".join(parts)


def _varying_depths(paths: Mapping[str, str]) -> set[int]:
    """The depths at which the files lie in more than one folder."""
    folders = {place for path in paths.values() for place in enumerate(path.split("/")[:-1])}
    return {depth for depth, count in Counter(depth for depth, _ in folders).items() if count > 1}


def _loose(text: str) -> str:
    """A wildcard for all but the sensor."""
    return SENSOR.join("*" if part else "" for part in text.split(SENSOR))


def _suffix(path: str) -> str:
    return literal(path[len(without_suffix(path)) :].lower())


def _in_order(patterns: Sequence[str]) -> list[str]:
    """The first pattern to match a file counts, so the longer ones, which say more, come first."""
    distinct = {pattern.replace(SENSOR, "{sensor}") for pattern in patterns}
    return sorted(distinct, key=lambda pattern: (-len(pattern), pattern))
