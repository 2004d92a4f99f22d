"""Writing a folder's paths, and the people in them, as a manifest's patterns.

Throughout, ``paths`` gives the :func:`recording_path` of each file's path.
"""

import re
from collections.abc import Mapping, Sequence

from fogkit.io.assembly.patterns import compile_pattern, compile_reading, person_in
from fogkit.io.drafting.path_words import Word
from fogkit.io.drafting.subjects import People
from fogkit.io.sources import without_suffix
from fogkit.io.vocabulary import find_site

_SENSOR = "\0"  # stands in a path for the name of a sensor
_NAMED = "\1"  # stands in a pattern for a part of the person's name
_WHOLE_WORD = r"(?<![^_\- .\0])[^_\- .\0\1]+(?![^_\- .\0])"


def literal(text: str) -> str:
    return re.sub(r"[{}*\\]", "?", text)


def recording_path(path: str, is_one_sensor: bool) -> str:
    """What the files of one recording share: their path without its extension or sensor."""
    site = find_site(path) if is_one_sensor else None
    return without_suffix(f"{path[: site[1]]}{_SENSOR}{path[site[2] :]}" if site else path)


def exact_patterns(paths: Mapping[str, str]) -> list[str]:
    """Patterns for these files and no others."""
    return _in_order([literal(shared) + _suffix(path) for path, shared in paths.items()])


def file_patterns(paths: Mapping[str, str]) -> list[str]:
    """Patterns for these files and others like them, which name nobody."""
    varying = _varying_depths(paths)
    return _in_order([_pattern(paths[path], [], varying) + _suffix(path) for path in paths])


def subject_patterns(paths: Mapping[str, str], people: People) -> list[str] | None:
    """Patterns with a ``{subject}``, if such can give every file its person."""
    varying, patterns = _varying_depths(paths), []
    for path, shared in paths.items():
        words = people.words.get(shared, [])
        if len(words) != 1 or words[0].start is None:
            return None
        patterns.append(
            _pattern(shared, words, varying).replace(_NAMED, "{subject}") + _suffix(path)
        )
    patterns = _in_order(patterns)
    compiled = [compile_pattern(pattern) for pattern in patterns]
    for path, shared in paths.items():
        match = next(filter(None, (pattern.match(path) for pattern in compiled)), None)
        if not match or match["subject"] != people.names[shared]:
            return None
    return patterns


def reading_patterns(paths: Mapping[str, str], people: People) -> dict[str, str]:
    """An entry of ``people_readings``. A file that wildcards would misread is listed by itself."""
    if people.template:
        return {"**/*": people.template}
    varying, templates = _varying_depths(paths), {}
    for path, shared in paths.items():
        words = people.words[shared]
        if words and all(word.start is not None for word in words):
            pattern, template = _pattern_and_name(shared, words, varying)
            templates[pattern.replace(_SENSOR, "*") + _suffix(path)] = template
    templates = {pattern: templates[pattern] for pattern in _in_order(list(templates))}
    compiled = compile_reading(templates)
    exceptions = {
        literal(path): literal(people.names[shared])
        for path, shared in paths.items()
        if person_in(path, compiled) != people.names[shared]
    }
    return exceptions if len(exceptions) == len(paths) else exceptions | templates


def _pattern_and_name(path: str, words: Sequence[Word], varying: set[int]) -> tuple[str, str]:
    """As in ``{a}-{b}_*`` and ``{a}-{b}``. A part ends at a separator, so sub-07 takes two."""
    parts, names = [], []
    for word in words:
        name = ""
        for piece in re.finditer(r"([^_\- ]+)([_\- ]*)", word.text):
            parts.append(Word(piece[1], word.span.start + piece.start()))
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
        marked = marked[: word.span.start] + _NAMED + marked[word.span.stop :]
    parts = marked.split("/")
    for depth, part in enumerate(parts):
        before, mark, after = part.rpartition(_NAMED)
        if mark:
            # What directly follows the name shows where it ends, as _ or the ON of P01ON does.
            end = re.split(r"(^[^\W\d_]+|^.)", after, maxsplit=1)[1:] or ["", ""]
            parts[depth] = re.sub(_WHOLE_WORD, "*", before + mark) + end[0] + _loose(end[1])
        elif depth in varying or depth == len(parts) - 1:
            parts[depth] = _loose(part)
    return "/".join(parts)


def _varying_depths(paths: Mapping[str, str]) -> set[int]:
    """The depths at which the files lie in more than one folder."""
    folders = {place for path in paths.values() for place in enumerate(path.split("/")[:-1])}
    depths = [depth for depth, _ in folders]
    return {depth for depth in set(depths) if depths.count(depth) > 1}


def _loose(text: str) -> str:
    return _SENSOR.join("*" if part else "" for part in text.split(_SENSOR))


def _suffix(path: str) -> str:
    return literal(path[len(without_suffix(path)) :].lower())


def _in_order(patterns: Sequence[str]) -> list[str]:
    """The first pattern to match a file counts, so the longer ones, which say more, come first."""
    distinct = {pattern.replace(_SENSOR, "{sensor}") for pattern in patterns}
    return sorted(distinct, key=lambda pattern: (-len(pattern), pattern))
