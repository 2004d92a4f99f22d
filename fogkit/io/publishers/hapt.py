"""HAPT (Reyes-Ortiz et al. 2016): one file an experiment, and one list of all their activities.

UCI lists it under CC BY 4.0 (unverified), while its own README forbids commercial use.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.trials import Trial
from fogkit.io.manifest import Manifest
from fogkit.io.publishers.controls import (
    NO_ACTIVITY,
    control_notes,
    control_trial,
    with_column_names,
)
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.delimited import read_table
from fogkit.io.text.tables import Table

_ACTIVITIES = {
    "walk": Label.WALK,
    "stairs up": Label.NO_FREEZE,
    "stairs down": Label.NO_FREEZE,
    "sit": Label.SIT,
    "stand": Label.STOP,
    "lie": Label.NO_FREEZE,
    "stand to sit": Label.TRANSITION,
    "sit to stand": Label.TRANSITION,
    "sit to lie": Label.TRANSITION,
    "lie to sit": Label.TRANSITION,
    "stand to lie": Label.TRANSITION,
    "lie to stand": Label.TRANSITION,
}  # in the order of the publisher's numbers, 1 to 12
_SIGNAL_COLUMNS = ("acc_x", "acc_y", "acc_z")
_BOUT_COLUMNS = ("experiment", "user", "activity", "first sample", "last sample")
_BOUTS_FILE = "labels.txt"


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    warnings += control_notes(manifest)
    all_bouts = _read_bouts(files[0], warnings)
    for file in files:
        name = re.fullmatch(r"acc_exp(\d+)_user(\d+)", file.stem.lower())
        if name is None:
            raise DataError(
                f"{file}: the name must be acc_exp<nn>_user<nn>, as in acc_exp01_user01.txt"
            )
        experiment, user = int(name[1]), int(name[2])
        table = _read_columns(file, _SIGNAL_COLUMNS, warnings)
        in_experiment = all_bouts.numbers("experiment") == experiment
        bouts = replace(all_bouts, frame=all_bouts.frame[in_experiment])
        bouts.refuse("user", bouts.numbers("user") != user, f"is not the user of {file.name}")
        yield control_trial(
            manifest,
            id=file.stem,
            subject=f"user{user:02d}",
            table=table,
            activity_numbers=_activity_of_each_sample(bouts, table),
            activities=_ACTIVITIES,
            metadata={"experiment": experiment},
        )


def _read_columns(file: SourceFile, names: Sequence[str], warnings: list[str]) -> Table:
    """Neither kind of file has a header, so its columns are known by their order."""
    table = read_table(file, warnings)
    width = len(table.frame.columns)
    if width != len(names):
        raise DataError(f"{file} has {width} columns, and needs {len(names)}: {', '.join(names)}")
    return with_column_names(table, names)


def _read_bouts(signal_file: SourceFile, warnings: list[str]) -> Table:
    """The list beside the signals. Each row is a bout: one stretch of one activity."""
    # Its name is a common one, so a file in any other folder may belong to another dataset.
    file = signal_file.relative(_BOUTS_FILE)
    if file is None:
        raise DataError(
            f"{_BOUTS_FILE} is missing from the folder of {signal_file}: it lists the activities"
        )
    bouts = _read_columns(file, _BOUT_COLUMNS, warnings)
    for column in _BOUT_COLUMNS:
        numbers = bouts.numbers(column, required=True)
        bouts.refuse(column, (numbers < 1) | (numbers % 1 != 0), "is not a whole number from 1 up")
    unknown = bouts.numbers("activity") > len(_ACTIVITIES)
    bouts.refuse("activity", unknown, f"is not an activity from 1 to {len(_ACTIVITIES)}")
    backwards = bouts.numbers("last sample") < bouts.numbers("first sample")
    bouts.refuse("last sample", backwards, "comes before the first sample")
    return bouts


def _activity_of_each_sample(bouts: Table, signals: Table) -> np.ndarray:
    """The publisher's number for each sample's activity, and ``NO_ACTIVITY`` between bouts."""
    too_late = bouts.numbers("last sample") > len(signals)
    cause = f"is past the end of {signals.file}, which has {len(signals):,} samples"
    bouts.refuse("last sample", too_late, cause)
    # The list counts from 1 and includes the last sample. Ours count from 0 and are half-open.
    starts = bouts.numbers("first sample").astype(int) - 1
    stops = bouts.numbers("last sample").astype(int)
    numbers = np.full(len(signals), NO_ACTIVITY)
    for line, start, stop, number in zip(
        bouts.frame.index, starts, stops, bouts.numbers("activity")
    ):
        if (numbers[start:stop] != NO_ACTIVITY).any():
            raise DataError(f"{bouts.file}, line {line}: its samples overlap an earlier line's")
        numbers[start:stop] = number
    return numbers
