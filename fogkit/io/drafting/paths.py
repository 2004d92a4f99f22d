"""Guessing the file patterns of a folder of exports."""

import re
from collections.abc import Mapping, Sequence

from fogkit.io.assembly.patterns import compile_pattern
from fogkit.io.drafting.subjects import Mark, Parts, codes_in, find_subjects, varying_folders
from fogkit.io.sources import without_suffix
from fogkit.io.vocabulary import find_site

_SENSOR = "\0"  # stands in a path for the name of a sensor


def literal(text: str) -> str:
    return re.sub(r"[{}*\\]", "?", text)


def person_codes(path: str) -> set[str]:
    """The parts of a path that look like a person's code, such as P01."""
    parts = without_suffix(path).split("/")
    return {code[0].lower() for part in parts for code in codes_in(part)}


def guess_patterns(paths: Mapping[str, bool]) -> list[str]:
    """``paths`` says of each file whether it is one sensor of several."""
    parts = {path: _parts(path, one_sensor) for path, one_sensor in paths.items()}
    distinct = list(dict.fromkeys(parts.values()))
    marks = find_subjects(distinct)

    def patterns(spelt_out: bool) -> list[str]:
        found = {
            _pattern(own, distinct, marks.get(own), spelt_out)
            + literal(path[len(without_suffix(path)) :].lower())
            for path, own in parts.items()
        }
        return sorted(found, key=lambda pattern: (-len(pattern), pattern))

    # Wildcards serve files that come later too. But they may catch a file that they were not made
    # for, or leave only the 01 of both PD_01 and HC_01, and so make two people one.
    with_wildcards = patterns(spelt_out=False)
    meant: dict[str, set[str]] = {}
    for path, subject in subjects_by(with_wildcards, list(paths)).items():
        own = parts[path]
        name = marks[own].text(own) if own in marks else own[-1]
        meant.setdefault(subject.lower(), set()).add(name.lower())
    joins_people = any(len(names) > 1 for names in meant.values())
    return patterns(spelt_out=True) if joins_people else with_wildcards


def subjects_by(patterns: Sequence[str], paths: Sequence[str]) -> dict[str, str]:
    """The subject that the first pattern to match gives each path, if any does."""
    compiled = [compile_pattern(pattern) for pattern in patterns]
    subjects = {}
    for path in paths:
        match = next(filter(None, (pattern.match(path) for pattern in compiled)), None)
        if match and "subject" in match.groupdict():
            subjects[path] = match["subject"]
    return subjects


def _parts(path: str, one_sensor: bool) -> Parts:
    site = find_site(path) if one_sensor else None
    marked = f"{path[: site[1]]}{_SENSOR}{path[site[2] :]}" if site else path
    return tuple(without_suffix(marked).split("/"))


def _pattern(path: Parts, paths: Sequence[Parts], mark: Mark | None, spelt_out: bool) -> str:
    varying = [*varying_folders(path, paths), len(path) - 1]
    pieces = [_loose(p) if depth in varying else literal(p) for depth, p in enumerate(path)]
    if mark:
        pieces[mark.depth] = _with_subject(path, mark, spelt_out)
    else:  # the file's name, as far as any sensor's, is the subject
        pieces[-1] = re.sub(r"[^_\- \0]([^\0]*[^_\- \0])?", "{subject}", path[-1], count=1)
    return "/".join(pieces).replace(_SENSOR, "{sensor}")


def _with_subject(path: Parts, mark: Mark, spelt_out: bool) -> str:
    """The pattern for the folder or the name in which the subject stands."""
    before, after = path[mark.depth][: mark.start], path[mark.depth][mark.stop :]
    if spelt_out:
        return literal(before) + "{subject}" + literal(after)
    # Before a wildcard, {subject} ends at the first separator, so the sub- of sub-07 is spelt out.
    first_word = re.match(r"[A-Za-z]+[_-](?=\d)", mark.text(path)) if after else None
    opening = re.sub(r"[^_\- \0]+", "*", before) + (first_word[0] if first_word else "")
    return opening + "{subject}" + after[:1] + _loose(after[1:])


def _loose(text: str) -> str:
    return _SENSOR.join("*" * bool(part) for part in text.split(_SENSOR))
