"""A public dataset's rows as a trial, which then passes through the same checks as any other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.data.rules import PUBLISHED
from fogkit.errors import DataError
from fogkit.io.assembly.clock import Clock
from fogkit.io.assembly.stream import Stream, find_sources
from fogkit.io.assembly.trials import PublishedRows, Trial
from fogkit.io.formats.export import from_table
from fogkit.io.manifest import Manifest
from fogkit.io.text.tables import Table

_RATE_TOLERANCE = 0.02
_TIME = "time in seconds"


def published_trial(
    manifest: Manifest,
    id: str,
    subject: str,
    table: Table,
    time_s: np.ndarray,
    labels: np.ndarray,
    metadata: Mapping[str, Any] | None = None,
    context: Mapping[str, pd.Categorical] | None = None,
) -> Trial:
    """The manifest says which of the table's columns are signals. The rest is given row by row."""
    if not manifest.book_subset.holds_unlabelled_rows(table.file.stem):
        rows = labels != Label.UNLABELLED
        if not rows.any():
            raise DataError(
                f"{table.file} has no labelled row, and the book's subset takes no other"
            )
        table, time_s, labels = replace(table, frame=table.frame[rows]), time_s[rows], labels[rows]
        context = {name: track[rows] for name, track in (context or {}).items()}
    _check_rate(table, time_s, manifest.rate_hz)
    timed = Table(table.file, table.frame.assign(**{_TIME: time_s}), table.decimal_comma)
    export = from_table(timed, manifest.reader, list(table.frame.columns), {})
    columns = {channel: manifest.column(channel) for channel in manifest.channels}
    clock = Clock(_TIME, "s", manifest.rate_hz, time_s[0])
    stream = Stream(export, clock, *find_sources(export, columns, manifest), rules=PUBLISHED)
    stream.decimals = manifest.book_subset.decimals
    return Trial(
        id,
        subject,
        [stream],
        manifest.rate_hz,
        metadata or {},
        optional_sites=manifest.optional_sites,
        upright=not manifest.orient_by_gravity,
        published=PublishedRows(time_s, labels, context or {}),
    )


def _check_rate(table: Table, time_s: np.ndarray, rate_hz: float) -> None:
    steps = np.diff(time_s) * rate_hz
    regular = (steps > 0) & (steps < PUBLISHED.gap_steps)
    if len(steps) < 16:
        return
    if regular.mean() < 0.8 or abs(steps[regular].mean() - 1) > _RATE_TOLERANCE:
        raise DataError(
            f"{table.file}: its time stamps are typically {np.median(steps) / rate_hz:.6g} s "
            f"apart, which does not fit the manifest's rate_hz of {rate_hz:g}"
        )
