"""FoG-STAR (Borzì et al.): every trial in one table, with manifestations and activities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.io.assembly.published import published_trial
from fogkit.io.assembly.trials import Trial
from fogkit.io.formats import read_whole
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree, SourceFile

_KINDS = {0: Label.FREEZE, 1: Label.SHUFFLING, 2: Label.TREMBLING, 3: Label.AKINETIC}
_ACTIVITIES = {
    "undocumented": Label.NO_FREEZE,
    "walk": Label.WALK,
    "sit": Label.SIT,
    "stand": Label.STOP,
    "sit to stand": Label.TRANSITION,
    "stand to sit": Label.TRANSITION,
    "right turn": Label.TURN,
    "left turn": Label.TURN,
}  # in the order of the file's codes


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    for file in files:
        table = read_whole(file, warnings)
        fog = table.codes("fog", {0: 0, 1: 1}, empty=-1)
        activity = table.codes("activity", {i: i for i in range(len(_ACTIVITIES))}, empty=0)
        labels = np.select(
            [fog == 1, fog == 0],
            [
                table.codes("fog_severity", _KINDS, empty=Label.FREEZE),
                np.array(list(_ACTIVITIES.values()))[activity],
            ],
            Label.UNLABELLED,
        )
        time_s = table.numbers("timestamp", required=True)
        # The publisher's notes say milliseconds, and third parties found seconds: accept both.
        if len(time_s) > 1 and np.median(np.diff(time_s)) * manifest.rate_hz > 100:
            time_s = time_s / 1000
        keys = pd.DataFrame(
            {k: table.numbers(f"{k}ID", required=True) for k in ("subject", "session", "task")}
        )
        for (subject, session, task), rows in keys.groupby(list(keys)).indices.items():
            yield published_trial(
                manifest,
                id=f"S{subject:02.0f}_session{session:g}_task{task:g}",
                subject=f"S{subject:02.0f}",
                table=replace(table, frame=table.frame.iloc[rows]),
                time_s=time_s[rows],
                labels=labels[rows],
                metadata={"session": int(session), "task": int(task)},
                context={"activity": pd.Categorical.from_codes(activity[rows], list(_ACTIVITIES))},
            )
