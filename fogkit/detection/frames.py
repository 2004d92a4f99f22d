"""A data frame as a file, so that it is guessed at and checked exactly as files are."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from fogkit.errors import DataError


@contextmanager
def as_file(frame: pd.DataFrame) -> Iterator[Path]:
    """A temporary Parquet file of the frame. An error speaks of the frame, and not of that file."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex) or frame.index.name:
        frame = frame.rename_axis(frame.index.name or "time").reset_index()
    frame = frame.rename(columns=str)
    for column in frame.select_dtypes("timedelta"):
        frame[column] = frame[column].dt.total_seconds()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frame.parquet")
        try:
            frame.to_parquet(path, index=False)
        except (TypeError, ValueError) as error:
            raise DataError(f"the data frame cannot be read: {error}") from None
        try:
            yield path
        except DataError as error:
            raise DataError(str(error).replace(str(path), "the data frame")) from None
