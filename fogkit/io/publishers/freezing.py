"""The smaller datasets with freezing: Daphnet, turning in place, Stanford and FoG-STAR."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.manifest import Manifest
from fogkit.io.publishers.trials import PublishedTrial, with_column_names
from fogkit.io.sources import FileTree, SourceFile, reading
from fogkit.io.text.delimited import read_table
from fogkit.io.text.sheets import read_sheet_with, workbook_sheets
from fogkit.io.text.tables import Table, normal_name

DAPHNET_SIGNALS = [
    f"{site}_{axis}"
    for site in ("ankle", "thigh", "trunk")
    for axis in ("forward", "vertical", "lateral")
]
_DAPHNET_LABELS = {"0": Label.UNLABELLED, "1": Label.NO_FREEZE, "2": Label.FREEZE}
_FLAG_LABELS = {0: Label.NO_FREEZE, 1: Label.FREEZE}
_TURNING_DETAILS = {"age": "Age", "sex": "Gender", "affected_side": "More affected side"}
_FOGSTAR_KINDS = {0: Label.FREEZE, 1: Label.SHUFFLING, 2: Label.TREMBLING, 3: Label.AKINETIC}
_FOGSTAR_ACTIVITIES = {
    "undocumented": Label.NO_FREEZE,
    "walk": Label.WALK,
    "sit": Label.SIT,
    "stand": Label.STOP,
    "sit to stand": Label.TRANSITION,
    "stand to sit": Label.TRANSITION,
    "right turn": Label.TURN,
    "left turn": Label.TURN,
}  # in the order of the file's codes


def read_daphnet(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    """Daphnet (Bächlin et al. 2010): one file a run, named after its subject."""
    for file in files:
        name = re.match(r"(S\d+)R(\d+)", file.stem.upper())
        if name is None:
            raise DataError(f"{file}: the name must be S<subject>R<run>, as in S02R01.txt")
        table = read_table(file, warnings)
        if "column_1" in table:  # as published, it has no header
            table = with_column_names(table, ["time_ms", *DAPHNET_SIGNALS, "annotation"])
        time_s = table.numbers("time_ms", required=True) / 1000
        labels = table.codes("annotation", _DAPHNET_LABELS, empty=Label.UNLABELLED)
        yield PublishedTrial(file.stem, name[1], table, time_s, labels, {"run": int(name[2])})


def read_turning(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    """Turning in place (Ribeiro De Souza et al. 2022): one tab-separated file a session."""
    people_file = tree.beside(files[0], manifest.metadata_file or "")
    people = _read_turning_people(people_file) if people_file else {}
    for file in files:
        name = re.fullmatch(r"SUB(\d+)_(\w+)", file.stem, re.IGNORECASE)
        if name is None:
            raise DataError(f"{file}: the name must be SUB<nn>_<session>, as in SUB01_1.txt")
        person, session = name[1], name[2].lower()
        table = read_table(file, warnings)
        if session == "standing":
            labels = np.full(len(table), Label.UNLABELLED)
        else:
            labels = table.codes("Freezing event [flag]", _FLAG_LABELS, empty=Label.UNLABELLED)
        time_s = table.numbers("Time [s]", required=True)
        metadata = {"session": session, **people.get(f"PDFE{person}", {})}
        yield PublishedTrial(file.stem, f"SUB{person}", table, time_s, labels, metadata)


def _read_turning_people(file: SourceFile) -> dict[str, dict[str, str]]:
    table = read_sheet_with(file, "ID")
    details = {key: table.text(name) for key, name in _TURNING_DETAILS.items() if name in table}
    return {
        person.upper(): {key: values[row].lower() for key, values in details.items()}
        for row, person in enumerate(table.text("ID"))
    }


def read_stanford(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    """Stanford (O'Day et al. 2022): one workbook a trial, six to eleven IMUs."""
    for file in files:
        table = _read_first_sheet(file)
        subjects = np.unique(table.numbers("subject_ID", required=True))
        if len(subjects) != 1:
            raise DataError(f"{file}: subject_ID must be the same in every row, not {subjects}")
        time_s = table.numbers("time", required=True)
        labels = table.codes("freeze_label", _FLAG_LABELS, empty=Label.UNLABELLED)
        yield PublishedTrial(file.stem, f"pt{subjects[0]:g}", table, time_s, labels)


def _read_first_sheet(file: SourceFile) -> Table:
    limits.refuse_to_load(file, limits.MOST_WORKBOOK_BYTES)
    with reading(file, "a workbook"):
        _, (header, *rows) = next(workbook_sheets(file))
        cells = np.array(rows, dtype=object).reshape(-1, len(header))
    cells[cells == ""] = np.nan
    lines = range(2, len(rows) + 2)
    frame = pd.DataFrame(cells, lines, [normal_name(name) for name in header])
    return Table(file, frame.dropna(how="all").infer_objects(), decimal_comma=True)


def read_fogstar(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    """FoG-STAR (Borzì et al.): every trial in one table, with manifestations and activities."""
    activities = list(_FOGSTAR_ACTIVITIES)
    for file in files:
        table = read_table(file, warnings)
        fog = table.codes("fog", {0: 0, 1: 1}, empty=-1)
        kinds = table.codes("fog_severity", _FOGSTAR_KINDS, empty=Label.FREEZE)
        activity = table.codes("activity", {i: i for i in range(len(activities))}, empty=0)
        activity_labels = np.array(list(_FOGSTAR_ACTIVITIES.values()))[activity]
        labels = np.select([fog == 1, fog == 0], [kinds, activity_labels], Label.UNLABELLED)
        time_s = table.numbers("timestamp", required=True)
        # The publisher's notes say milliseconds, and third parties found seconds: accept both.
        if len(time_s) > 1 and np.median(np.diff(time_s)) * manifest.rate_hz > 100:
            time_s = time_s / 1000
        keys = pd.DataFrame(
            {k: table.numbers(f"{k}ID", required=True) for k in ("subject", "session", "task")}
        )
        for (subject, session, task), rows in keys.groupby(list(keys)).indices.items():
            yield PublishedTrial(
                id=f"S{subject:02.0f}_session{session:g}_task{task:g}",
                subject=f"S{subject:02.0f}",
                table=replace(table, frame=table.frame.iloc[rows]),
                time_s=time_s[rows],
                labels=labels[rows],
                metadata={"session": int(session), "task": int(task)},
                context={"activity": pd.Categorical.from_codes(activity[rows], activities)},
            )
