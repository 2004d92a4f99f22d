"""What the control datasets share: their people are healthy, and their labels are activities."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.io.assembly.published import published_trial
from fogkit.io.assembly.trials import Trial
from fogkit.io.manifest import Manifest
from fogkit.io.text.tables import Table

NO_ACTIVITY = 0  # the publishers number their activities from 1


def control_notes(manifest: Manifest) -> list[str]:
    """What anyone who reads a control dataset should be told."""
    notes = ["nobody annotated freezing, so its absence during the labelled activities is assumed"]
    if manifest.source.licence:
        notes.append(f"licence: {manifest.source.licence}")
    return notes


def with_column_names(table: Table, names: Sequence[str]) -> Table:
    """The same table, with these names for its columns."""
    return replace(table, frame=table.frame.set_axis(list(names), axis="columns"))


def control_trial(
    manifest: Manifest,
    id: str,
    subject: str,
    table: Table,
    activity_numbers: np.ndarray,
    activities: Mapping[str, Label],
    metadata: Mapping[str, Any],
) -> Trial:
    """A trial whose labels follow from each row's activity, which is also kept as context.

    ``activities`` is in the order of the publisher's numbers. A row with ``NO_ACTIVITY`` stays
    unlabelled. The files have no time stamps, so time is counted at the manifest's rate.
    """
    label_of_number = np.array([Label.UNLABELLED, *activities.values()])
    labels = label_of_number[activity_numbers]
    activity = pd.Categorical.from_codes(activity_numbers - 1, list(activities))  # -1 is missing
    time_s = np.arange(len(table)) / manifest.rate_hz
    context = {"activity": activity}
    return published_trial(manifest, id, subject, table, time_s, labels, metadata, context)
