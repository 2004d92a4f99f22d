"""The datasets of healthy people, whose labels are activities: HAPT and USC-HAD."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.io import loadmat

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io import limits
from fogkit.io.manifest import Manifest
from fogkit.io.publishers.trials import PublishedTrial, with_column_names
from fogkit.io.sources import FileTree, SourceFile, reading
from fogkit.io.text.delimited import read_table
from fogkit.io.text.tables import Table

_NO_ACTIVITY = 0  # the publishers number their activities from 1
_HAPT_ACTIVITIES = {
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
_USCHAD_ACTIVITIES = {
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
_SIGNAL_COLUMNS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
_BOUT_COLUMNS = ("experiment", "user", "activity", "first sample", "last sample")
_BOUTS_FILE = "labels.txt"


def read_hapt(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    """HAPT (Reyes-Ortiz et al. 2016): one file an experiment, and one list of all activities.

    UCI lists it under CC BY 4.0 (unverified), while its own README forbids commercial use.
    """
    warnings += _notes_on_use(manifest)
    all_bouts = _read_bouts(files[0], warnings)
    for file in files:
        name = re.fullmatch(r"acc_exp(\d+)_user(\d+)", file.stem.lower())
        if name is None:
            raise DataError(
                f"{file}: the name must be acc_exp<nn>_user<nn>, as in acc_exp01_user01.txt"
            )
        experiment, user = int(name[1]), int(name[2])
        table = with_column_names(read_table(file, warnings), _SIGNAL_COLUMNS[:3])
        in_experiment = all_bouts.numbers("experiment") == experiment
        bouts = replace(all_bouts, frame=all_bouts.frame[in_experiment])
        bouts.refuse("user", bouts.numbers("user") != user, f"is not the user of {file.name}")
        labels, activity = _labels_of(_activity_of_each_sample(bouts, table), _HAPT_ACTIVITIES)
        yield PublishedTrial(
            id=file.stem,
            subject=f"user{user:02d}",
            table=table,
            time_s=np.arange(len(table)) / manifest.rate_hz,
            labels=labels,
            metadata={"experiment": experiment},
            context={"activity": activity},
        )


def _read_bouts(signal_file: SourceFile, warnings: list[str]) -> Table:
    """The list beside the signals. Each row is a bout: one stretch of one activity."""
    # Its name is a common one, so a file in any other folder may belong to another dataset.
    file = signal_file.relative(_BOUTS_FILE)
    if file is None:
        raise DataError(
            f"{_BOUTS_FILE} is missing from the folder of {signal_file}: it lists the activities"
        )
    bouts = with_column_names(read_table(file, warnings), _BOUT_COLUMNS)
    for column in _BOUT_COLUMNS:
        numbers = bouts.numbers(column, required=True)
        bouts.refuse(column, (numbers < 1) | (numbers % 1 != 0), "is not a whole number from 1 up")
    unknown = bouts.numbers("activity") > len(_HAPT_ACTIVITIES)
    bouts.refuse("activity", unknown, f"is not an activity from 1 to {len(_HAPT_ACTIVITIES)}")
    backwards = bouts.numbers("last sample") < bouts.numbers("first sample")
    bouts.refuse("last sample", backwards, "comes before the first sample")
    return bouts


def _activity_of_each_sample(bouts: Table, signals: Table) -> np.ndarray:
    """The publisher's number for each sample's activity, and ``_NO_ACTIVITY`` between bouts."""
    too_late = bouts.numbers("last sample") > len(signals)
    cause = f"is past the end of {signals.file}, which has {len(signals):,} samples"
    bouts.refuse("last sample", too_late, cause)
    # The list counts from 1 and includes the last sample. Ours count from 0 and are half-open.
    starts = bouts.numbers("first sample").astype(int) - 1
    stops = bouts.numbers("last sample").astype(int)
    numbers = np.full(len(signals), _NO_ACTIVITY)
    for line, start, stop, number in zip(
        bouts.frame.index, starts, stops, bouts.numbers("activity")
    ):
        if (numbers[start:stop] != _NO_ACTIVITY).any():
            raise DataError(f"{bouts.file}, line {line}: its samples overlap an earlier line's")
        numbers[start:stop] = number
    return numbers


def read_uschad(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[PublishedTrial]:
    """USC-HAD (Zhang and Sawchuk 2012): one folder a person, and one MATLAB file a trial.

    No licence was found for it, so it is for testing only.
    """
    warnings += _notes_on_use(manifest)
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
        if not 1 <= activity_number <= len(_USCHAD_ACTIVITIES):
            raise DataError(
                f"{file}: {activity_number} is not an activity from 1 to {len(_USCHAD_ACTIVITIES)}"
            )
        table = _read_readings(file)
        labels, activity = _labels_of(np.full(len(table), activity_number), _USCHAD_ACTIVITIES)
        yield PublishedTrial(
            id=f"Subject{person}_a{activity_number}t{repetition}",
            subject=f"Subject{person}",
            table=table,
            time_s=np.arange(len(table)) / manifest.rate_hz,
            labels=labels,
            metadata={"repetition": repetition, "file": path},
            context={"activity": activity},
            one_posture=True,  # each file holds a single activity
            upright=activity[0] != "sleep",
        )


def _read_readings(file: SourceFile) -> Table:
    """The published files have six columns. A copy without the gyroscope has the first three."""
    limits.refuse_to_load(file, limits.MOST_MATLAB_BYTES)
    with reading(file, "a MATLAB file"):
        frame = pd.DataFrame(loadmat(io.BytesIO(file.read())).get("sensor_readings"), dtype=float)
    width = len(frame.columns)
    if frame.empty or width not in (3, 6):
        raise DataError(f"{file} needs a field sensor_readings with 3 or 6 columns")
    frame.index += 1
    return with_column_names(Table(file, frame, row_word="sample"), _SIGNAL_COLUMNS[:width])


def _notes_on_use(manifest: Manifest) -> Iterator[str]:
    yield "nobody annotated freezing, so its absence during the labelled activities is assumed"
    if manifest.source.licence:
        yield f"licence: {manifest.source.licence}"


def _labels_of(
    numbers: np.ndarray, activities: Mapping[str, Label]
) -> tuple[np.ndarray, pd.Categorical]:
    """The label and the name of each row's activity. ``_NO_ACTIVITY`` has neither."""
    label_of_number = np.array([Label.UNLABELLED, *activities.values()])
    names = pd.Categorical.from_codes(numbers - 1, list(activities))  # -1 is missing
    return label_of_number[numbers], names
