"""Writing a guessed manifest out, with comments and with its guesses marked."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.drafting.draft import Draft
from fogkit.outputs import Outputs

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


def save_draft(draft: Draft, path: Path | None, overwrite: bool) -> Path:
    path = path or Path(f"{draft.content['name']}.yml")
    if path.suffix.lower() not in (".yml", ".yaml"):
        raise DataError(f"{path}: a manifest's name must end in .yml")
    Outputs(path.parent, overwrite, owner="inspect").write({path.name: _text(draft, path)})
    return path


def _text(draft: Draft, path: Path) -> str:
    """The YAML of a manifest that is to be saved at ``path``."""
    content = draft.content | {"root": _relative_root(draft.content["root"], path)}
    comments = {key: [f"GUESS: {reason}"] for key, reason in draft.guesses.items()}
    for key in [key for key in comments if key.split()[-1] in ("site", "columns", "axes", "signs")]:
        comments.setdefault("channels", []).extend(comments.pop(key))
    comments |= {key: [remark] for key, remark in draft.remarks.items()}
    lines = ["# Drafted by `fogkit inspect`. Check each GUESS, then delete its comment."]
    for key, value in content.items():
        if key in _COMMENTS:
            lines += ["", f"# {_COMMENTS[key]}"]
        lines += _entry(key, value, key, comments)
    return "\n".join(lines) + "\n" + _NO_LABELS * ("labels" not in content) + _OPTIONAL


def _entry(key: str, value: Any, path: str, comments: Mapping[str, list[str]]) -> Iterator[str]:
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


def _relative_root(root: Path, manifest_path: Path) -> str:
    """``root`` as a manifest at that path should spell it."""
    folder = manifest_path.resolve().parent
    inside = root.resolve().is_relative_to(folder)
    return (root.resolve().relative_to(folder) if inside else root.resolve()).as_posix()
