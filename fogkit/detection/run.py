"""Running a saved detector over files, a folder or a dataset."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from fogkit.data.channels import CHANNEL_NAME
from fogkit.data.recording import Recording
from fogkit.detection import cautions
from fogkit.detection.analysis import Analysis
from fogkit.detection.batches import Batches
from fogkit.detection.choice import one_site, rate_fault
from fogkit.detection.conditions import condition_key, condition_tables
from fogkit.detection.findings import Findings
from fogkit.detection.measuring import measure
from fogkit.detection.raters import Agreement, rater_agreement
from fogkit.detection.saved import SavedDetector
from fogkit.detection.summaries import (
    episode_table,
    moments_to_check,
    person_table,
    times_frozen,
    total_table,
)
from fogkit.detection.train import credit_of, is_simulated
from fogkit.errors import DataError, FogkitError
from fogkit.evaluation.folds import check_ids
from fogkit.io.assembly.trials import Piece
from fogkit.io.dataset import Dataset, load_dataset
from fogkit.io.inspection import Survey
from fogkit.io.vocabulary import as_site


@dataclass
class Detection:
    """The ``findings`` for each recording, and what the reader should know about them.

    ``models`` has the detector that was used at each site, and ``model`` is the first of them.
    ``agreement`` is that of the labels' two raters, if they have two. ``not_analysed_s`` has the
    time that gaps kept from being analysed, by subject and recording, for those that lost any.
    Unless ``people_known``, each recording stands for a person.
    """

    name: str
    model: SavedDetector
    simulated: bool
    findings: list[Findings] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: set[Path] = field(default_factory=set)
    models: dict[str, SavedDetector] = field(default_factory=dict)
    agreement: Agreement | None = None
    credit: str = ""
    not_analysed_s: dict[tuple[str, str], float] = field(default_factory=dict)
    people_known: bool = True

    def __repr__(self) -> str:
        episodes = sum(len(r.episodes) for r in self.findings)
        counts = f"{len(self.findings):,} recording(s), {episodes:,} episode(s)"
        mark = ", SIMULATED" if self.simulated else ""
        return f"Detection({self.name!r}{mark}, {counts})"

    @property
    def episodes(self) -> pd.DataFrame:
        """The table of ``episodes.csv``."""
        return episode_table(self.findings)

    @property
    def summary(self) -> pd.DataFrame:
        """The table of ``summary.csv``, with a row for each recording."""
        return total_table(self.findings, self.not_analysed_s)

    @property
    def people(self) -> pd.DataFrame:
        """The table of ``people.csv``."""
        return person_table(self.findings, self.not_analysed_s)

    @property
    def to_check(self) -> pd.DataFrame:
        """The table of ``to_check.csv``."""
        return moments_to_check(self.findings)

    def by(self, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each person's time frozen for each value of some metadata, and the differences."""
        condition_key(key, [r.metadata for r in self.findings], people_known=self.people_known)
        return condition_tables(times_frozen(self.findings), key)


def detect(
    source: str | Path | Recording | Sequence[Recording] | pd.DataFrame,
    model: SavedDetector | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    site: str | None = None,
    variable: str | None = None,
) -> Detection:
    """Find episodes in a file, a folder, a manifest, a dataset, recordings or a data frame.

    No labels are needed. A recording from a site that the detector does not suit is left out, and
    one at too low a rate gets no figure from the detector. The warnings name both.

    :param model: Without one, each recording gets the shipped detector for its site.
    :param rate_hz: The sampling rate, if the file does not say.
    :param units: ``g``, ``mg`` or ``m/s2``, if the file does not say.
    :param site: Where the sensor was worn, or which of several to read.
    :param variable: The name of the acceleration in a MATLAB file.
    """
    if isinstance(source, pd.DataFrame):
        with _as_file(source) as path:
            detection = detect(path, model, rate_hz, units, site)
        detection.inputs = set()
        return detection
    if model is not None and not isinstance(model, SavedDetector):
        raise FogkitError(
            f"detect needs a detector with thresholds, and not a {type(model).__name__}: "
            "take one from load_detector or train_detector"
        )
    site = one_site(site, model)
    with threadpool_limits(1):
        if isinstance(source, str | Path):
            with Survey(source, rate_hz, units, site, variable) as survey:
                return _in_files(survey, model)
        _check_recordings(source, has_options=bool(rate_hz or units or variable))
        return _in_memory([source] if isinstance(source, Recording) else source, site, model)


def examine(recording: Recording, model: SavedDetector, site: str | None = None) -> Findings | None:
    """What ``detect`` finds in one recording that is in memory; None if it is too short."""
    site = site or model.site
    if fault := rate_fault(model, recording.recorded_rate_hz):
        raise DataError(f"{recording.id}: the detector gives no figure, since {fault}")
    whole = Piece(0, recording.select(model.channels_at(site)).signals, recording.labels)
    with threadpool_limits(1):
        measured = measure([whole], recording.rate_hz, model, site)
    return Findings(recording.id, recording.subject, site, **measured) if measured else None


def _in_files(survey: Survey, model: SavedDetector | None) -> Detection:
    analysis = Analysis(model, survey.site, survey.warnings)
    inputs: set[Path] = set()
    if survey.tree is None:
        analysis.add_recordings(load_dataset(survey.manifest))
    else:
        with Batches(files=len(survey.tree.paths())) as batches:
            for trial in survey.trials():
                inputs |= {stream.export.file.path for stream in trial.streams}
                if trial.label_file:
                    inputs.add(trial.label_file.path)
                try:
                    analysis.add_trial(trial, batches)
                except DataError as fault:
                    survey.pass_over(fault)
    if not analysis.findings:
        survey.warnings += analysis.refusals()
        raise survey.nothing_read()
    detection = _concluded(analysis, survey.manifest.name, simulated=survey.simulated)
    detection.guesses, detection.inputs = survey.guesses, inputs
    detection.credit, detection.people_known = credit_of(survey.manifest), survey.people_known
    if not survey.drafts:
        detection.agreement = rater_agreement(survey.manifest)
    return detection


def _in_memory(
    recordings: Sequence[Recording], site: str | None, model: SavedDetector | None
) -> Detection:
    check_ids(recordings)
    if site and not any(site in r.sites for r in recordings):
        site = as_site(site)
    analysis = Analysis(model, site)
    analysis.add_recordings(recordings)
    if not analysis.findings:
        causes = [*analysis.refusals(), *analysis.warnings]
        raise DataError("\n".join(["no recording could be analysed", *causes]))
    simulated = is_simulated(recordings)
    if not isinstance(recordings, Dataset):
        return _concluded(analysis, "recordings", simulated=simulated)
    detection = _concluded(analysis, recordings.name, simulated=simulated or recordings.simulated)
    detection.credit = credit_of(recordings.manifest)
    return detection


def _concluded(analysis: Analysis, name: str, *, simulated: bool) -> Detection:
    findings = analysis.findings
    models = {r.site: analysis.model_at(r.site) for r in findings}
    warnings = [
        *cautions.about_the_detectors(findings, models, name),
        *analysis.refusals(),
        *analysis.warnings,
        *cautions.about_lost_time(findings, analysis.not_analysed_s),
        *cautions.about_the_recordings(findings),
    ]
    return Detection(
        name,
        models[findings[0].site],
        simulated,
        findings,
        warnings=warnings,
        models=models,
        not_analysed_s=analysis.not_analysed_s,
    )


def _check_recordings(source: Any, has_options: bool) -> None:
    for r in source if isinstance(source, Sequence) else [source]:
        if not isinstance(r, Recording):
            raise DataError(
                "detect takes one path, one data frame, or recordings, and no "
                f"{type(r).__name__} among those. See Recording.from_array and from_frame"
            )
        if not all(re.fullmatch(CHANNEL_NAME, channel) for channel in r.channels):
            raise DataError(
                f"{r.id}: its channels must be named as lumbar_acc_v is, and not "
                f"{', '.join(r.channels)}. Recording.from_array names them"
            )
    if has_options:
        raise DataError("a Recording has its rate and units already")


@contextmanager
def _as_file(frame: pd.DataFrame) -> Iterator[Path]:
    """A temporary file of the frame, so that it is guessed at and checked exactly as files are."""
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
