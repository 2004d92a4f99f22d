"""The keys of a draft that say which files it reads, and who wore the sensor in each."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from fogkit.errors import DataError
from fogkit.io.drafting.draft import Draft, describe_people
from fogkit.io.drafting.path_words import SENSOR, read_path
from fogkit.io.drafting.paths import (
    exact_patterns,
    file_patterns,
    reading_patterns,
    subject_patterns,
)
from fogkit.io.drafting.subjects import People, read_people
from fogkit.io.formats.export import Export
from fogkit.io.text.sheets import first_named

_SUBJECT_COLUMN = r"(subject|subj|participant|patient)(id|code|number|no|nr)?"
_VAGUER_COLUMN = r"(person|user)(id|code|number|no|nr)?|pid"  # a user may be the examiner
_NO_NAME = r"(raw ?)?data|(total)?accel\w*"  # what a device calls its file, whoever wore it


def subject_column(export: Export) -> str | None:
    columns = export.columns
    return first_named(columns, _SUBJECT_COLUMN) or first_named(columns, _VAGUER_COLUMN)


class Wearers:
    """The people of a whole folder. All paths are read together, whatever their columns."""

    def __init__(self, root: Path, exports: Mapping[str, Export], paths: Mapping[str, str]) -> None:
        """For each file, ``exports`` has its first export and ``paths`` its recording's path."""
        self._exports, self._paths = exports, paths
        self._is_lone = len(set(self._paths.values())) == 1
        self._stated = {path: _names_in(export) for path, export in exports.items()}
        # The path of a file that holds several people names none of them.
        of_one_person = {paths[p]: names for p, names in self._stated.items() if len(names) < 2}
        stated = {recording: names[0] for recording, names in of_one_person.items() if names}
        self._readings: list[People] = []
        self.doubt = ""
        if of_one_person and not self._is_lone:
            folder = re.sub(r"[{}]", "", root.resolve().name).removesuffix(".zip") or "one"
            self._readings, self.doubt = read_people(list(of_one_person), stated, folder)

    def add_to(self, draft: Draft, files: Sequence[str]) -> None:
        """Give ``files`` and its people to the draft for the files of one layout."""
        paths = {path: self._paths[path] for path in files}
        content, first = draft.content, files[0]
        content["files"] = file_patterns(paths)
        column = subject_column(self._exports[first])
        if column and (not self.doubt or any(len(self._stated[path]) > 1 for path in files)):
            content["subject_column"] = column
        elif self._is_lone:
            content["files"] = exact_patterns(paths)
            content["subject"] = _lone_name(paths[first], self._exports[first])
            draft.guesses["subject"] = f"the subject is called {content['subject']}, after the path"
        elif self.doubt:
            self._list_readings(draft, paths, chosen=None)
        else:
            self._add_only_reading(draft, paths)

    def _add_only_reading(self, draft: Draft, paths: Mapping[str, str]) -> None:
        people = self._readings[0]
        if patterns := subject_patterns(paths, people):
            draft.content["files"] = patterns
        else:
            self._list_readings(draft, paths, chosen=1)
        names = people.among(people.names)
        draft.guesses["files"] = (
            f"the subject is taken from each file's path, as in {names[0]}, "
            f"which makes {len(names)} subject(s) of {len(self._paths)} files; "
            "whatever follows that code is taken for a task or a visit"
        )

    def _list_readings(self, draft: Draft, paths: Mapping[str, str], chosen: int | None) -> None:
        draft.content["people"] = chosen
        draft.content["people_readings"] = {}
        if self.doubt:
            draft.remarks["people"] = f"{self.doubt}."
        for number, people in enumerate(self._readings, 1):
            draft.content["people_readings"][str(number)] = reading_patterns(paths, people)
            names = people.among(paths.values())
            draft.remarks[f"people_readings.{number}"] = describe_people(names)


def _names_in(export: Export) -> list[str]:
    """The people in a file's subject column. A fault in it is reported when the file is read."""
    names: dict[str, str] = {}
    if column := subject_column(export):
        with contextlib.suppress(DataError):
            for table in export.read((), [column]):
                cells = table.cells(column).dropna().astype("string").unique()
                texts = (cell.strip().removesuffix(".0") for cell in cells)
                names |= {text.casefold(): text for text in texts if text}
    return list(names.values())


def _lone_name(path: str, export: Export) -> str:
    """One recording is one person's, so all that is left to find is a name."""
    if code := read_path(path).code:
        return code.text
    name = path.rpartition("/")[2].replace(SENSOR, "").strip("_- ")
    if name and not re.fullmatch(_NO_NAME, name, re.IGNORECASE):
        return name
    return Path(export.file.location).resolve().parent.name.removesuffix(".zip")
