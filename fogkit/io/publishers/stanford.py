"""Stanford (O'Day et al. 2022): one workbook a trial, six to eleven IMUs."""

from collections.abc import Iterator, Sequence

import numpy as np

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.published import published_trial
from fogkit.io.assembly.trials import Trial
from fogkit.io.formats import read_whole
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree, SourceFile

_LABELS = {0: Label.NO_FREEZE, 1: Label.FREEZE}


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    for file in files:
        table = read_whole(file, warnings)
        subjects = np.unique(table.numbers("subject_ID", required=True))
        if len(subjects) > 1:
            raise DataError(f"{file}: subject_ID must be the same in every row, not {subjects}")
        yield published_trial(
            manifest,
            id=file.stem,
            subject=f"pt{subjects[0]:g}",
            table=table,
            time_s=table.numbers("time", required=True),
            labels=table.codes("freeze_label", _LABELS, empty=Label.UNLABELLED),
        )
