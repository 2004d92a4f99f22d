"""Guessing the file patterns of a folder of exports."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from fogkit.io.sources import without_suffix
from fogkit.io.vocabulary import find_site

_SENSOR = "\0"
_OCCASIONS = "visit|trial|session|ses|day|week|run|rep|walk|turn|test|task|tug|imu|sensor|v|t"
# P01, S3, sub-07: letters and a number, unless the letters name an occasion.
_PERSON = re.compile(
    rf"(?<![^_\- /\0])(?!(?:{_OCCASIONS})[_-]?\d)([a-z]+[_-]?)\d+[a-z]?(?![^_\- \0])", re.I
)
_NO_PERSON = re.compile(rf"on|off|pre|post|[\d_.-]{{8,}}|(?:{_OCCASIONS})[_ -]?\d*", re.I)


def literal(text: str) -> str:
    return re.sub(r"[{}*\\]", "?", text)


def person_codes(path: str) -> set[str]:
    """The parts of a path that look like a person's code, such as P01."""
    parts = without_suffix(path).split("/")
    return {found[0].lower() for part in parts for found in _PERSON.finditer(part)}


def guess_patterns(paths: Mapping[str, bool]) -> list[str]:
    """``paths`` says of each file whether it is one sensor of several.

    The subject is the first part that looks like a person's code; or else the first folder that
    varies and names no occasion; or else the file's name.
    """
    marked = []
    for text, one_sensor in paths.items():
        found = find_site(text) if one_sensor else None
        text = f"{text[: found[1]]}{_SENSOR}{text[found[2] :]}" if found else text
        marked.append(PurePosixPath(text))
    patterns = {_pattern(path, marked).replace(_SENSOR, "{sensor}") for path in marked}
    return sorted(patterns, key=lambda pattern: (-len(pattern), pattern))


def _pattern(path: PurePosixPath, others: Sequence[PurePosixPath]) -> str:
    folders, stem = list(path.parts[:-1]), without_suffix(path.name)
    varies = [
        any(other.parts[depth] != folder for other in others if len(other.parts) > depth + 1)
        for depth, folder in enumerate(folders)
    ]
    parts = [_loose(f) if varied else literal(f) for f, varied in zip(folders, varies)]
    parts.append(_loose(stem))
    coded = [(i, found) for i, p in enumerate([*folders, stem]) if (found := _PERSON.search(p))]
    named = [i for i, f in enumerate(folders) if varies[i] and not _NO_PERSON.fullmatch(f)]
    if coded:
        i, found = next((c for c in coded if c[0] == len(folders) or varies[c[0]]), coded[-1])
        before, after = found.string[: found.start()], found.string[found.end() :]
        # A code that holds the separator itself has its first word spelt out.
        lead = found[1] if after and found[1][-1] in "_-" else ""
        parts[i] = re.sub(r"[^_\- \0]+", "*", before) + lead + "{subject}" + after[:1]
        parts[i] += _loose(after[1:]) if after[1:] else ""
    elif named and _SENSOR not in folders[named[0]]:
        parts[named[0]] = "{subject}"
    elif stem != _SENSOR:
        number = re.match(r"\d{1,3}([_\- ])", stem)
        whole = re.sub(r"[^_\- \0]([^\0]*[^_\- \0])?", "{subject}", stem, count=1)
        parts[-1] = f"{{subject}}{number[1]}{_loose(stem[number.end() :])}" if number else whole
    return "/".join(parts) + literal(path.name[len(stem) :].lower())


def _loose(text: str) -> str:
    return _SENSOR.join("*" * bool(part) for part in text.split(_SENSOR))
