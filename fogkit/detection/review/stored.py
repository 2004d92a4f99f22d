"""``review.json``: all that ``fogkit estimate`` needs, so that it never reads a signal."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, PlainSerializer, PlainValidator, ValidationError, model_validator

from fogkit.detection.findings import Findings
from fogkit.errors import FogkitError
from fogkit.io.validation import describe_invalid

# Version 1 lacks each recording's findings, each span's batch and number, and the fields of a
# Review from review_s on.
FORMAT_VERSION = 2
NAME = "review.json"

_AS_LIST = PlainSerializer(lambda array: array.ravel().tolist())
Numbers = Annotated[np.ndarray, PlainValidator(lambda given: np.asarray(given, float)), _AS_LIST]
Pairs = Annotated[
    np.ndarray, PlainValidator(lambda given: np.asarray(given, float).reshape(-1, 2)), _AS_LIST
]


class StoredFindings(BaseModel):
    """What the tables and the charts need of a recording's :class:`Findings`."""

    site: str
    detected: Pairs
    peak_scores: Numbers
    analysed: Pairs
    labelled: Pairs
    frozen: Pairs
    likely: Pairs | None
    possible: Pairs | None
    movement: Pairs
    scores: Numbers | None
    origin_s: float
    wall: str
    withheld: str

    @model_validator(mode="after")
    def _has_each_peak(self) -> Self:
        if self.peak_scores.shape != (len(self.detected),):
            raise ValueError("there must be one peak score for each episode")
        return self

    @classmethod
    def of(cls, findings: Findings) -> Self:
        names = cls.model_fields.keys() - {"peak_scores"}
        fields = {name: getattr(findings, name) for name in names}
        # These have a value for each second, so their last digits would fill most of the file.
        fields["movement"] = findings.movement.round(6)
        if findings.scores is not None:
            fields["scores"] = findings.scores.astype(float).round(8)
        return cls(peak_scores=findings.episodes.peak_score.to_numpy(), **fields)

    def restored(self, recording: "ReviewedRecording") -> Findings:
        """The findings again, without the scores that were judged against labels."""
        fields = dict(self)
        episodes = pd.DataFrame(fields.pop("detected"), columns=["start_s", "stop_s"])
        episodes["peak_score"] = fields.pop("peak_scores")
        fields |= {"episodes": episodes, "judged": pd.DataFrame(), "metadata": recording.metadata}
        return Findings(recording.id, recording.subject, **fields)


class ReviewedRecording(BaseModel):
    """``file`` is the start of the names of its ELAN files."""

    id: str
    subject: str
    file: str
    metadata: dict[str, str] = {}
    findings: StoredFindings | None = None


class Spans(BaseModel):
    """The columns of a span table, in the order that the sample is stratified by."""

    recording: list[int]
    start_s: list[float]
    stop_s: list[float]
    is_rest: list[bool]
    round: list[int]
    batch: list[int] | int = 0
    number: list[int] | int = 0

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        table = numbered(table)
        return cls(**{name: table[name].tolist() for name in cls.model_fields})


class Review(BaseModel):
    """A cohort's spans, which of them are drawn, and what was found in each recording.

    ``people`` has what the labels and the detector say of each person, and ``not_analysed`` has a
    subject, a recording and seconds. Without an ``elan_folder``, the ELAN files of the episodes lie
    beside the report.
    """

    format_version: int = FORMAT_VERSION
    seed: int
    simulated: bool
    by: str | None = None
    recordings: list[ReviewedRecording]
    people: list[dict[str, Any]]
    spans: Spans
    review_s: float | None = None
    people_known: bool = True
    not_analysed: list[tuple[str, str, float]] = []
    elan_folder: Literal["", "elan"] = ""

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.spans.model_dump())
        subjects = np.array([recording.subject for recording in self.recordings], object)
        return numbered(table.assign(subject=subjects[table.recording]))

    def findings(self) -> list[Findings]:
        """What was found in each recording. A review of version 1 has none."""
        return [r.findings.restored(r) for r in self.recordings if r.findings]

    def with_spans(self, table: pd.DataFrame) -> Self:
        return self.model_copy(update={"spans": Spans.of(table), "format_version": FORMAT_VERSION})


def numbered(spans: pd.DataFrame) -> pd.DataFrame:
    """Give each newly drawn span its ``number`` on the forms. Earlier ones keep theirs."""
    spans = spans.copy()
    is_new = (spans["round"] > 0) & (spans.number == 0)
    new = spans[is_new].sort_values(["round", "subject", "recording", "start_s"])
    spans.loc[new.index, "number"] = spans.number.max() + 1 + np.arange(len(new))
    return spans


class _Versioned(BaseModel):
    format_version: int


def review_path(folder: Path) -> Path:
    path = folder / NAME
    if not path.is_file():
        raise FogkitError(f"{folder} has no {NAME}; name a folder of results from fogkit detect")
    return path


def read_review(folder: Path) -> Review:
    path = review_path(folder)
    content = path.read_bytes()
    try:
        version = _Versioned.model_validate_json(content).format_version
        if not 1 <= version <= FORMAT_VERSION:
            raise FogkitError(
                f"{path} has format_version {version}; this fogkit reads 1 to {FORMAT_VERSION}"
            )
        review = Review.model_validate_json(content)
        review.table()
    except ValidationError as error:
        raise FogkitError(f"{path} is damaged: {describe_invalid(error)}") from None
    except (IndexError, TypeError, ValueError):
        raise FogkitError(f"{path} is damaged: its spans do not fit its recordings") from None
    return review
