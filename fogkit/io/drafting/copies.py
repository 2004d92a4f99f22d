"""Finding a recording that a folder holds twice, such as a device's file and its export."""

import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

import numpy as np

from fogkit.io.drafting.labels import label_column
from fogkit.io.drafting.path_words import read_path
from fogkit.io.drafting.signals import Reading
from fogkit.io.sources import without_suffix
from fogkit.io.vocabulary import site_named

_COMPARED_ROWS = 1000
_ALIKE = 0.99  # a correlation that rounding or another calibration keeps, and no second walk has
_MUCH_LONGER = 1.5
_COPY_WORDS = r"copy( of)?|kopie|backup|raw|(un)?cal(ibrated)?|export(ed|s)?|converted|csv|\.zip"


def find_copies(readings: Mapping[str, Sequence[Reading]]) -> dict[str, str]:
    """The path of each copy, and that of the file that is read in its place.

    A copy has both the same movement and a name that says so. The same samples under another
    person's or trial's name are a mix-up that only the user can settle, and get a warning later.
    """

    def preference(path: str) -> tuple[bool, int, int]:
        has_labels = any(r.export.labels or label_column(r.export) for r in readings[path])
        return not has_labels, path.count("/"), len(path)

    names = {path: _Name(path) for path in sorted(readings, key=preference)}
    by_wearer: dict[object, list[str]] = {}
    for path in names:
        words = read_path(without_suffix(path)).words
        codes = frozenset(word.text.lower() for word in words if word.is_code)
        by_wearer.setdefault((codes, site_named(path)), []).append(path)
    copies: dict[str, str] = {}
    pairs = (pair for paths in by_wearer.values() for pair in itertools.combinations(paths, 2))
    for original, other in pairs:
        if original in copies or other in copies or not names[original].is_like(names[other]):
            continue
        first, second = readings[original], readings[other]
        if len(first) == len(second) and all(map(_same_movement, first, second)):
            # An excerpt starts like the whole recording, which must not be lost for it.
            is_longer = second[0].export.rows > _MUCH_LONGER * first[0].export.rows
            copies |= {original: other} if is_longer else {other: original}
    return copies


class _Name:
    """A path without the words that mark a copy."""

    def __init__(self, path: str) -> None:
        plain = re.sub(_COPY_WORDS, "", without_suffix(path).lower())
        *folders, self.stem = [re.sub(r"[\W_]+", "", part) for part in plain.split("/")]
        self.folders = PurePosixPath(*filter(None, folders))

    def is_like(self, other: "_Name") -> bool:
        """Whether one name starts with the other, in the same folder or in one below it."""
        short, long = sorted([self.stem, other.stem], key=len)
        upper, lower = sorted([self.folders, other.folders], key=lambda path: len(path.parts))
        return long.startswith(short) and lower.is_relative_to(upper)


def _same_movement(first: Reading, second: Reading) -> bool:
    changes = [np.diff(_first_acceleration(reading), axis=0) for reading in (first, second)]
    rows = min(*map(len, changes), _COMPARED_ROWS)
    a, b = (np.nan_to_num(change[:rows]).ravel() for change in changes)
    return bool(abs(a @ b) > _ALIKE * np.linalg.norm(a) * np.linalg.norm(b))


def _first_acceleration(reading: Reading) -> np.ndarray:
    columns = [column.lstrip("-") for column in reading.channels.values()][:3]
    prefix = f"{reading.export.sensor}:"
    return reading.first_values({str(i): c.removeprefix(prefix) for i, c in enumerate(columns)})
