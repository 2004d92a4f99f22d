"""File patterns with named parts, such as ``{subject}/{task}_{sensor}.csv``."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.errors import DataError
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree, SourceFile, without_suffix
from fogkit.io.text.tables import Table, category

_SPECIAL = re.compile(r"(\*\*/|\*|\?|\{[A-Za-z_]\w*\})")
_WILDCARDS = {"**/": "(?:[^/]+/)*?", "*": "[^/]*?", "?": "[^/]"}


class Matched(NamedTuple):
    """A file, its trial's name, and the named parts of its path."""

    file: SourceFile
    trial: str
    fields: dict[str, str]


def compile_pattern(pattern: str, sensors: Sequence[str] = ()) -> re.Pattern[str]:
    """``{sensor}`` matches one of ``sensors``, and any other part whatever lies in its place."""
    parts, seen = [], set()
    for piece in _SPECIAL.split(pattern.replace("\\", "/").removeprefix("./")):
        name = piece[1:-1]
        if not _SPECIAL.fullmatch(piece):
            parts.append(re.escape(piece))
        elif piece in _WILDCARDS:
            parts.append(_WILDCARDS[piece])
        elif name in seen:
            parts.append(f"(?P={name})")
        else:
            choices = "|".join(map(re.escape, sensors)) if name == "sensor" else ""
            parts.append(f"(?P<{name}>{choices or '[^/]+?'})")
            seen.add(name)
    return re.compile(rf"(?:^|(?<=/)){''.join(parts)}$", re.IGNORECASE)


def fill(template: str, fields: Mapping[str, str], key: str) -> str:
    """A template with each ``{part}`` replaced. ``key`` is where the manifest has it."""

    def part(match: re.Match[str]) -> str:
        if match[1] not in fields:
            raise DataError(f"{key}: {match[0]} is not one of {', '.join(fields)}")
        return fields[match[1]]

    return re.sub(r"\{(\w+)\}", part, template)


def rows_for(table: Table, match: Mapping[str, str], fields: Mapping[str, str], key: str) -> Table:
    """The rows whose ``match`` columns equal their templates; a file may have its extension."""
    chosen = np.ones(len(table), bool)
    for column, template in match.items():
        wanted = [fill(template, fields, key)]
        wanted += [fields[name] for name in ("recording", "file") if template == "{stem}"]
        index, values = pd.factorize(table.text(column))
        chosen &= np.isin([identity(v) for v in values], [identity(w) for w in wanted])[index]
    return Table(table.file, table.frame[chosen], table.decimal_comma)


def identity(text: str) -> str:
    """A name as it is compared. Spreadsheets drop the zeros from 007."""
    plain = category(text).replace("\\", "/")
    return plain.lstrip("0") if plain.isdigit() else plain


def match_files(tree: FileTree, manifest: Manifest) -> list[Matched]:
    """The files that a pattern matches from the root, or if there are none, at any depth."""
    named = (manifest.column(channel).partition(":") for channel in manifest.channels)
    sensors = sorted({sensor for sensor, colon, _ in named if colon}, key=len, reverse=True)
    excluded = [compile_pattern(pattern) for pattern in manifest.exclude]
    paths = {p: f for p, f in tree.paths().items() if not any(x.search(p) for x in excluded)}
    matches: dict[str, re.Match[str]] = {}
    for pattern in (compile_pattern(text, sensors) for text in manifest.files):
        anywhere = {path: match for path in paths if (match := pattern.search(path))}
        from_root = {path: match for path, match in anywhere.items() if match.start() == 0}
        matches = (from_root or anywhere) | matches  # an earlier pattern wins
    # A zip beside its unpacked copy counts once.
    unpacked = {(m[0], paths[p].size) for p, m in matches.items() if not paths[p].archive}
    kept = [
        (paths[path], match)
        for path, match in sorted(matches.items())
        if not (paths[path].archive and (match[0], paths[path].size) in unpacked)
    ]
    distinct = len({without_suffix(match[0]).lower() for _, match in kept}) == len(kept)
    reading = compile_reading(manifest.people_readings.get(manifest.people or "", {}))
    matched = []
    for file, match in kept:
        trial, fields = _trial_name(match, short=distinct), match.groupdict()
        if not manifest.people_known:
            fields["subject"] = trial
        elif manifest.people:
            fields["subject"] = person_in(match[0], reading, trial)
            if not fields["subject"]:
                raise DataError(
                    f"{file}: no pattern of people_readings.{manifest.people} says whose it is; "
                    "add one, or list the file under exclude"
                )
        elif manifest.subject:
            fields.setdefault("subject", manifest.subject)
        matched.append(Matched(file, trial, fields))
    return matched


def compile_reading(reading: Mapping[str, str]) -> dict[re.Pattern[str], str]:
    return {compile_pattern(pattern): name for pattern, name in reading.items()}


def person_in(path: str, reading: Mapping[re.Pattern[str], str], recording: str = "") -> str:
    """The name that the first pattern to match gives a path, or "" if none matches."""
    for pattern, name in reading.items():
        if match := pattern.match(path):
            return fill(name, {"recording": recording} | match.groupdict(), "people_readings")
    return ""


def people_by_reading(tree: FileTree, manifests: Sequence[Manifest]) -> dict[str, list[str]]:
    """The people that each reading would make, where the choice among them is open."""
    people: dict[str, dict[str, str]] = {}
    for manifest in manifests:
        if manifest.people_known:
            continue
        for key in manifest.people_readings:
            for one in match_files(tree, manifest.model_copy(update={"people": key})):
                name = one.fields["subject"]
                people.setdefault(key, {}).setdefault(name.casefold(), name)
    return {key: sorted(names.values()) for key, names in people.items()}


def _trial_name(match: re.Match[str], *, short: bool) -> str:
    """The path without its sensor. A ``short`` name has only what matched, and no suffix."""
    path = match.string
    if "sensor" in match.re.groupindex:
        before, after = path[: match.start("sensor")], path[match.end("sensor") :]
        path = before.rstrip("_- ") + (after.lstrip("_- /") if before[-1:] in "/" else after)
    name = without_suffix(path[match.start() :]) if short else path
    return name.strip("/") or "recording"
