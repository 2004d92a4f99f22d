"""``review.json``: all that ``fogkit estimate`` needs, so that it never reads a signal."""

from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from fogkit.errors import FogkitError
from fogkit.io.validation import describe_invalid

FORMAT_VERSION = 1
NAME = "review.json"


class ReviewedRecording(BaseModel):
    """``file`` is the start of the names of its ELAN files."""

    id: str
    subject: str
    file: str
    metadata: dict[str, str] = {}


class Spans(BaseModel):
    """The columns of a span table, in the order that the sample is stratified by."""

    recording: list[int]
    start_s: list[float]
    stop_s: list[float]
    is_rest: list[bool]
    round: list[int]

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        return cls(**{name: table[name].tolist() for name in cls.model_fields})


class Review(BaseModel):
    """A cohort's spans, which of them are drawn, and the rows of people at the report's top."""

    format_version: int = FORMAT_VERSION
    seed: int
    simulated: bool
    by: str | None = None
    recordings: list[ReviewedRecording]
    people: list[dict[str, Any]]
    spans: Spans

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.spans.model_dump())
        subjects = np.array([own.subject for own in self.recordings], object)
        return table.assign(subject=subjects[table.recording])


class _Versioned(BaseModel):
    format_version: int


def read_review(folder: Path) -> Review:
    path = folder / NAME
    if not path.is_file():
        raise FogkitError(f"{folder} has no {NAME}; name a folder that `fogkit detect` wrote")
    content = path.read_bytes()
    try:
        version = _Versioned.model_validate_json(content).format_version
        if version != FORMAT_VERSION:
            raise FogkitError(
                f"{path} has format_version {version}; this fogkit reads {FORMAT_VERSION}"
            )
        review = Review.model_validate_json(content)
        review.table()
    except ValidationError as error:
        raise FogkitError(f"{path} is damaged: {describe_invalid(error)}") from None
    except (IndexError, ValueError):
        raise FogkitError(f"{path} is damaged: its spans do not fit its recordings") from None
    return review
