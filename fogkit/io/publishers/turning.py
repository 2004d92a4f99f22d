"""Turning in place (Ribeiro De Souza et al. 2022): one tab-separated file a session."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.published import published_trial
from fogkit.io.assembly.trials import Trial
from fogkit.io.formats import read_whole
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.sheets import read_sheet_with

_FLAG = "Freezing event [flag]"
_DETAILS = {"age": "Age", "sex": "Gender", "affected_side": "More affected side"}


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    info = tree.beside(files[0], manifest.metadata_file or "")
    people = _read_people(info) if info else {}
    for file in files:
        name = re.fullmatch(r"SUB(\d+)_(\w+)", file.stem, re.IGNORECASE)
        if name is None:
            raise DataError(f"{file}: the name must be SUB<nn>_<session>, as in SUB01_1.txt")
        table = read_whole(file, warnings)
        session = name[2].lower()
        if session == "standing":
            labels = np.full(len(table), Label.UNLABELLED)
        else:
            labels = table.codes(_FLAG, {0: Label.NO_FREEZE, 1: Label.FREEZE}, Label.UNLABELLED)
        yield published_trial(
            manifest,
            id=file.stem,
            subject=f"SUB{name[1]}",
            table=table,
            time_s=table.numbers("Time [s]", required=True),
            labels=labels,
            metadata={"session": session, **people.get(f"PDFE{name[1]}", {})},
        )


def _read_people(file: SourceFile) -> dict[str, dict[str, str]]:
    table = read_sheet_with(file, "ID")
    details = {key: table.text(column) for key, column in _DETAILS.items() if column in table}
    return {
        person.upper(): {key: values[row].lower() for key, values in details.items()}
        for row, person in enumerate(table.text("ID"))
    }
