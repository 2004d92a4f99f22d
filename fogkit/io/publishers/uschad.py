"""USC-HAD (Zhang and Sawchuk 2012): one folder a person, and one MATLAB file a trial.

No licence was found for it, so it is for testing only.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.trials import Trial
from fogkit.io.formats import read_whole
from fogkit.io.manifest import Manifest
from fogkit.io.publishers.controls import control_notes, control_trial, with_column_names
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.tables import Table

_ACTIVITIES = {
    "walk": Label.WALK,
    "walk left": Label.WALK,
    "walk right": Label.WALK,
    "stairs up": Label.NO_FREEZE,
    "stairs down": Label.NO_FREEZE,
    "run": Label.NO_FREEZE,
    "jump": Label.NO_FREEZE,
    "sit": Label.SIT,
    "stand": Label.STOP,
    "sleep": Label.NO_FREEZE,
    "lift up": Label.NO_FREEZE,
    "lift down": Label.NO_FREEZE,
}  # in the order of the publisher's numbers, 1 to 12
_FIELD = "sensor_readings"
_COLUMNS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    warnings += control_notes(manifest)
    for file in files:
        path = f"{file.location.parent.name}/{file.name}"
        # The activity comes from the name, since two files have it wrong or misspelt inside.
        name = re.fullmatch(r"subject(\d+)/a(\d+)t(\d+)\.mat", path.lower())
        if name is None:
            raise DataError(
                f"{file}: the path must end in Subject<n>/a<activity>t<trial>.mat, "
                "as in Subject1/a1t1.mat"
            )
        person, activity_number, repetition = map(int, name.groups())
        if not 1 <= activity_number <= len(_ACTIVITIES):
            raise DataError(
                f"{file}: {activity_number} is not an activity from 1 to {len(_ACTIVITIES)}"
            )
        table = _read_readings(file, warnings)
        trial = control_trial(
            manifest,
            id=f"Subject{person}_a{activity_number}t{repetition}",
            subject=f"Subject{person}",
            table=table,
            activity_numbers=np.full(len(table), activity_number),
            activities=_ACTIVITIES,
            metadata={"repetition": repetition, "file": path},
        )
        trial.one_posture = True  # each file holds a single activity
        activity = list(_ACTIVITIES)[activity_number - 1]
        if activity == "sleep":
            trial.upright = False  # the wearer lies down, so a tilted sensor is no fault
        yield trial


def _read_readings(file: SourceFile, warnings: list[str]) -> Table:
    """The published files have six columns. A copy without the gyroscope has the first three."""
    table = read_whole(file, warnings)
    columns = [name for name in table.frame.columns if re.fullmatch(rf"{_FIELD}_\d+", name)]
    if len(columns) not in (3, 6):
        raise DataError(f"{file} needs a field {_FIELD} with 3 or 6 columns")
    readings = replace(table, frame=table.frame[columns])
    return with_column_names(readings, _COLUMNS[: len(columns)])
