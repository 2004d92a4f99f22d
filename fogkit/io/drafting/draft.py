"""A manifest in the making, and how it is saved with its guesses marked."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.manifest import Manifest, describe_invalid
from fogkit.outputs import Outputs

_MOST_NAMES = 12
_COMMENTS = {
    "root": "Where the files are, from this file's folder.",
    "simulated": "Every page and result made from these files says SIMULATED.",
    "files": "* stands for any text. {subject}, {sensor} and parts that you name are kept.",
    "exclude": "Files that the patterns match, but that are not recordings of this layout.",
    "subject_column": "The column that says who wore the sensor.",
    "people": "Who wore the sensor? Replace null with the number of the right reading below.",
    "people_readings": "In a reading, the first pattern to match a file names its person.\n"
    '# You may correct a reading, or add one with a line such as "anna*.csv": Anna',
    "rate_hz": "Uneven time stamps are resampled to this rate.",
    "subject": "Who wore the sensor.",
    "time": "unit is s, ms, us, ns, min, h, ticks, days, date, samples, or none to count rows.\n"
    "# A hole of up to bridge_samples is interpolated. A longer one splits the recording.",
    "units": "acc is g, mg or m/s^2. gyro is deg/s or rad/s.",
    "channels": "<site>_<acc|gyro>_<v|ml|ap>: up, right and forward. A minus reverses a column.",
    "labels": f"Each value means one of: {', '.join(label.name.lower() for label in Label)}.",
}
_OPTIONAL = """
# A table with a row for each person, for the chapters' breakdowns:
# metadata_file: participants.csv
# metadata_match: {subject: "{subject}"}
"""
_NO_LABELS = """
# No labels were found. Chapters and training need them, from a column or from a file:
# labels:
#   file: "{stem}.eaf"
#   names: {FOG: freeze}
#   elsewhere: no_freeze
"""


def describe_people(names: Sequence[str]) -> str:
    more = " ..." if len(names) > _MOST_NAMES else ""
    count = "1 person" if len(names) == 1 else f"{len(names):,} people"
    return f"{count}: {', '.join(names[:_MOST_NAMES])}{more}"


@dataclass
class Draft:
    """A manifest's content for files of one layout. ``guesses`` gives a reason for each key."""

    content: dict[str, Any]
    guesses: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)  # other comments, for the saved file

    def unknown_labels(self) -> list[str]:
        meanings = self.content.get("labels", {}).get("names", {})
        return [value for value, meaning in meanings.items() if not meaning]

    def manifest(self) -> Manifest:
        """As far as it can be used: labels whose values are not understood are left out."""
        content = self.content | {"labels": None} if self.unknown_labels() else self.content
        try:
            return Manifest.model_validate(content)
        except ValidationError as error:
            raise DataError(f"{self.content['root']}: {describe_invalid(error)}") from None


def save_draft(draft: Draft, path: Path | None, overwrite: bool) -> Path:
    path = path or Path(f"{draft.content['name']}.yml")
    if path.suffix.lower() not in (".yml", ".yaml"):
        raise DataError(f"{path}: a manifest's name must end in .yml")
    Outputs(path.parent, overwrite, owner="inspect").write({path.name: _text(draft, path)})
    return path


def _text(draft: Draft, path: Path) -> str:
    """The YAML of a manifest that is to be saved at ``path``."""
    root, folder = draft.content["root"].resolve(), path.resolve().parent
    if root.is_relative_to(folder):
        root = root.relative_to(folder)
    content = draft.content | {"root": root.as_posix()}
    comments = {key: [remark] for key, remark in draft.remarks.items()}
    for key, reason in draft.guesses.items():
        is_about_channels = key.split()[-1] in ("site", "columns", "axes", "signs")
        comments.setdefault("channels" if is_about_channels else key, []).append(f"GUESS: {reason}")
    lines = ["# Drafted by `fogkit inspect`. Check each GUESS, then delete its comment."]
    for key, value in content.items():
        if key in _COMMENTS:
            lines += ["", f"# {_COMMENTS[key]}"]
        lines += _entry(key, value, key, comments)
    advice = _OPTIONAL if "labels" in content else _NO_LABELS + _OPTIONAL
    return "\n".join(lines) + "\n" + advice


def _entry(key: str, value: Any, path: str, comments: Mapping[str, list[str]]) -> Iterator[str]:
    """The lines for one key. ``path`` is its whole name, such as ``labels.names``."""
    for reason in comments.get(path, []):
        yield f"# {reason if reason.isprintable() else ascii(reason)}"
    is_plain = key.isidentifier() or path == f"people_readings.{key}"
    name = key if key.isascii() and is_plain else _quoted(key)
    if isinstance(value, dict) and value:
        yield f"{name}:"
        for inner, item in value.items():
            yield from (f"  {line}" for line in _entry(inner, item, f"{path}.{inner}", comments))
    else:
        yield f"{name}: {_quoted(value)}" + ("  # FILL IN" if value is None else "")


def _quoted(value: Any) -> str:
    """A plain word as it is, and anything else as JSON, which is YAML too."""
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w/^-]*", value):
        return value if yaml.safe_load(value) == value else f'"{value}"'
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)
