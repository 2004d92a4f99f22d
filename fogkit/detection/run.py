"""Running a saved detector over files, a folder or a dataset."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from fogkit.data.quality import accelerometers
from fogkit.data.recording import CHANNEL_NAME, Recording
from fogkit.detection.conditions import condition_tables
from fogkit.detection.familiarity import REASONS, differences
from fogkit.detection.findings import Findings, gather
from fogkit.detection.frames import as_file
from fogkit.detection.raters import Agreement, rater_agreement
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.scan import MARGIN_S, SHORTEST_S, scan
from fogkit.detection.sites import closest_site, listed_sites, place_of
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
from fogkit.models.detectors.contract import with_defaults

_ENOUGH_S = 30
_MOST_THREADS = 3  # each holds about 100 MB
_NAMED_RECORDINGS = 3
_NOT_FACTS = ("file", "simulated")  # metadata that the tables give in other ways

ModelFor = Callable[[str], SavedDetector]


@dataclass
class Detection:
    """The ``findings`` for each recording, and what the reader should know about them.

    ``models`` has the detector that was used at each site, and ``model`` is the first of them.
    ``agreement`` is that of the labels' two raters, if they have two. ``not_analysed_s`` has the
    time that gaps kept from being analysed, by subject and recording. Unless ``people_known``,
    each recording stands for a person.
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
        episodes = sum(len(own.episodes) for own in self.findings)
        counts = f"{len(self.findings):,} recording(s), {episodes:,} episode(s)"
        return f"Detection({self.name!r}{', SIMULATED' * self.simulated}, {counts})"

    @property
    def episodes(self) -> pd.DataFrame:
        """The table of ``episodes.csv``."""
        return episode_table(self.findings)

    @property
    def summary(self) -> pd.DataFrame:
        """The table of ``summary.csv``, with a row for each recording."""
        return total_table(self.findings)

    @property
    def people(self) -> pd.DataFrame:
        """The table of ``people.csv``."""
        return person_table(self.findings)

    @property
    def to_check(self) -> pd.DataFrame:
        """The table of ``to_check.csv``."""
        return moments_to_check(self.findings)

    def by(self, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each person's time frozen for each value of some metadata, and the paired differences."""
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

    No labels are needed. Without ``model``, each recording gets the shipped detector for its site.
    ``variable`` names the acceleration in a MATLAB file.
    """
    if isinstance(source, pd.DataFrame):
        with as_file(source) as path:
            found = detect(path, model, rate_hz, units, site)
        found.inputs = set()
        return found
    site = _one_site(site, model)
    shipped = functools.cache(lambda place: load_detector(site=place))

    def model_for(site: str) -> SavedDetector:
        return model or shipped("shank" if place_of(site) == "shank" else "lumbar")

    with threadpool_limits(1):
        if isinstance(source, str | Path):
            with Survey(source, rate_hz, units, site, variable) as survey:
                found = _in_files(survey, model_for, model)
        else:
            _check_recordings(source, has_options=bool(rate_hz or units or variable))
            found = _in_memory(source, site, model_for, model)
    found.models = {own.site: model_for(own.site) for own in found.findings}
    found.model = found.models[found.findings[0].site]
    _warn_of_differences(found)
    _warn_of_short_recordings(found)
    _warn_of_training_people(found)
    return found


def examine(recording: Recording, model: SavedDetector, site: str | None = None) -> Findings | None:
    """What ``detect`` finds in one recording that is in memory; None if it is too short."""
    site = site or model.site
    whole = Piece(0, recording.select(model.channels_at(site)).signals, recording.labels)
    with threadpool_limits(1):
        measured = _measure(recording.rate_hz, model, site, iter([whole]))
    return measured and Findings(recording.id, recording.subject, site, **measured)


def _one_site(site: str | None, model: SavedDetector | None) -> str | None:
    """The site to look for. A detector of several sensors names its own."""
    if model is not None and not isinstance(model, SavedDetector):
        raise FogkitError(
            f"detect needs a detector with thresholds, and not a {type(model).__name__}: "
            "take one from load_detector or train_detector"
        )
    sites = listed_sites(site) if site else []
    own = model.sites if model else ["one site"]
    is_fixed = model is not None and not model.reads_one_accelerometer
    if (len(sites) > 1 or (sites and is_fixed)) and not (set(sites) == set(own)):
        raise FogkitError(
            f"this detector reads {', '.join(own)}, and not {', '.join(sites)}. "
            "`fogkit train --site` makes one for other sensors"
        )
    return sites[0] if len(sites) == 1 else None


def _in_files(survey: Survey, model_for: ModelFor, model: SavedDetector | None) -> Detection:
    first = model_for(survey.site or "lumbar")
    found = Detection(survey.manifest.name, first, survey.simulated, [], survey.guesses)
    found.warnings, found.credit = survey.warnings, credit_of(survey.manifest)
    if survey.tree is None:
        dataset = load_dataset(survey.manifest)
        _in_recordings(dataset, survey.site, found, model_for, model)
    else:
        _in_exports(survey, found, model_for, model)
    if not found.findings:
        raise survey.nothing_read()
    if not survey.drafts:
        found.agreement = rater_agreement(survey.manifest)
    return found


def _check_recordings(source: Any, has_options: bool) -> None:
    for one in source if isinstance(source, Sequence) else [source]:
        if not isinstance(one, Recording):
            raise DataError(
                "detect takes one path, one data frame, or recordings, and no "
                f"{type(one).__name__} among those. See Recording.from_array and from_frame"
            )
        if not all(re.fullmatch(CHANNEL_NAME, channel) for channel in one.channels):
            raise DataError(
                f"{one.id}: its channels must be named as lumbar_acc_v is, and not "
                f"{', '.join(one.channels)}. Recording.from_array names them"
            )
    if has_options:
        raise DataError("a Recording has its rate and units already")


def _in_memory(
    source: Any, site: str | None, model_for: ModelFor, model: SavedDetector | None
) -> Detection:
    recordings = [source] if isinstance(source, Recording) else source
    found = Detection("recordings", model_for(site or "lumbar"), is_simulated(recordings))
    if isinstance(recordings, Dataset):
        found.name, found.credit = recordings.name, credit_of(recordings.manifest)
        found.simulated |= recordings.simulated
    check_ids(recordings)
    if site and not any(site in r.sites for r in recordings):
        site = as_site(site)
    _in_recordings(recordings, site, found, model_for, model)
    if not found.findings:
        raise DataError("\n".join(["no recording could be analysed", *found.warnings]))
    return found


def _in_exports(
    survey: Survey, found: Detection, model_for: ModelFor, model: SavedDetector | None
) -> None:
    for trial in survey.trials():
        found.inputs |= {stream.export.file.path for stream in trial.streams}
        found.inputs |= {trial.label_file.path} if trial.label_file else set()
        if not (site := _choose_site(trial.id, trial.channels, survey.site, model, found)):
            continue
        channels = model_for(site).channels_at(site)
        trial = trial.only(channels)
        order = [trial.channels.index(name) for name in channels]
        try:
            measured = trial.read(
                partial(_measure, trial.rate_hz, model_for(site), site, order=order)
            )
        except DataError as fault:
            survey.pass_over(fault)
            continue
        found.warnings += [f"{trial.id}: {note}" for note in trial.notes]
        facts = {"origin_s": trial.origin_s, "wall": trial.wall, "metadata": trial.metadata}
        _keep(found, trial.id, trial.subject, site, None if trial.dead else measured, **facts)


def _in_recordings(
    recordings: Sequence[Recording],
    asked: str | None,
    found: Detection,
    model_for: ModelFor,
    model: SavedDetector | None,
) -> None:
    trials: dict[tuple[str, str], list[Recording]] = {}
    used: set[str] = set()
    for r in recordings:  # a reader's stretches of one trial, such as walk@0 and walk@900, rejoin
        name = re.sub(r"(@\d+)+$", "", r.id) if "trial" in r.metadata else r.id
        trials.setdefault((name, r.subject), []).append(r)
    for (name, subject), parts in trials.items():
        if site := _choose_site(name, parts[0].channels, asked, model, found):
            pieces = _pieces(parts, model_for(site).channels_at(site))
            measured = _measure(parts[0].rate_hz, model_for(site), site, pieces)
            facts = {k: v for k, v in parts[0].metadata.items() if k not in _NOT_FACTS}
            if facts.get("trial") == name:
                del facts["trial"]
            _keep(found, name, subject, site, measured, metadata=facts)
            used |= set(model_for(site).channels_at(site))
    if isinstance(recordings, Dataset):
        channels = {channel for r in recordings for channel in r.channels}
        found.warnings += [note for note in recordings.warnings if _concerns(note, used, channels)]


def _concerns(note: str, used: set[str], channels: set[str]) -> bool:
    """False for a note that names sensors, and none of the ``used`` channels among them."""
    starts = tuple(f"{word}_" for word in re.findall(r"\w+", note.partition(": ")[2]))
    named = {channel for channel in channels if f"{channel}_".startswith(starts)}
    return not (named and used) or bool(named & used)


def _pieces(parts: Sequence[Recording], channels: Sequence[str]) -> Iterator[Piece]:
    end = -1
    for part in parts:
        first = max(round(part.start_s * part.rate_hz), end + 1)  # a break stays a break
        end = first + len(part)
        yield Piece(first, part.select(channels).signals, part.labels)


def _choose_site(
    name: str,
    channels: Sequence[str],
    asked: str | None,
    model: SavedDetector | None,
    found: Detection,
) -> str | None:
    if model and not model.reads_one_accelerometer:
        if absent := [channel for channel in model.about.channels if channel not in channels]:
            found.warnings.append(f"{name}: not analysed, since it lacks {', '.join(absent)}")
        return None if absent else model.site
    sites = list(accelerometers(list(channels)))
    preferred = [model.site] if model else ["lumbar", "shank"]
    if asked in sites:
        return asked
    if not asked:
        suitable = [site for wanted in preferred if (site := closest_site(wanted, sites))]
        if suitable or len(sites) == 1:
            return (suitable or sites)[0]
    found.warnings.append(
        f"{name}: not analysed, since it has no three-axis accelerometer at {asked or preferred[0]}"
        + (f"; choose one of {', '.join(sites)} with --site" if sites else "")
    )
    return None


def _measure(
    rate_hz: float,
    model: SavedDetector,
    site: str,
    pieces: Iterator[Piece],
    order: list[int] | None = None,
) -> Any:
    if order:
        pieces = (piece._replace(signals=piece.signals[:, order]) for piece in pieces)
    detector = with_defaults(model.detector)
    threads = min(cpu_count(), _MOST_THREADS) if detector.share_among_threads() else 1
    reach_s = detector.reach_s()
    margin_s = max(reach_s, MARGIN_S) if np.isfinite(reach_s) else MARGIN_S
    blocks = scan(pieces, _scorer(model, rate_hz), rate_hz, threads, margin_s)
    about = model.about
    measured = gather(
        blocks, rate_hz, about.threshold, about.shortest_s, about.peak_threshold, about.doubt
    )
    if measured:
        elsewhere = ["site"] if place_of(site) != place_of(model.site) else []
        movement = measured["movement"][:, 1]
        measured["unlike"] = elsewhere + differences(movement, rate_hz, about.familiar)
    return measured


def _warn_of_training_people(found: Detection) -> None:
    for site, model in found.models.items():
        labelled = [own for own in found.findings if own.site == site and len(own.labelled)]
        if people := model.has_seen(labelled, found.name):
            found.warnings.insert(
                0,
                f"the detector was trained on {len(people)} of these people, so its scores against "
                "their labels flatter it",
            )


def _warn_of_differences(found: Detection) -> None:
    """One warning for each way in which recordings differ from the training data."""
    for kind, reason in REASONS.items():
        unlike = [own for own in found.findings if kind in own.unlike]
        if unlike and kind == "site":
            sites = sorted({own.site for own in unlike})
            found.warnings.insert(
                0,
                f"the detector was trained at the site {found.models[sites[0]].site}, and these "
                f"recordings are from {', '.join(sites)}: its episodes may be far off. "
                "`fogkit train` makes one for them",
            )
        elif unlike:
            names = _some_of([own.id for own in unlike])
            found.warnings.append(
                f"{len(unlike)} recording(s) {reason}: {names}. Their time frozen may be far off"
            )


def _warn_of_short_recordings(found: Detection) -> None:
    short = [own.id for own in found.findings if own.analysed_s < _ENOUGH_S]
    if short:
        found.warnings.append(
            f"{len(short):,} recording(s) last under {_ENOUGH_S} s, in which freezes are easily "
            f"missed: {_some_of(short)}. If they are pieces of one walk, join them first"
        )


def _some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED_RECORDINGS]) + " and others" * bool(names[_NAMED_RECORDINGS:])


def _scorer(model: SavedDetector, rate_hz: float) -> Callable[[np.ndarray], np.ndarray]:
    channels = tuple(model.about.channels)
    return lambda x: model.score(Recording("", "", x, channels, rate_hz, np.zeros(len(x), np.int8)))


def _keep(
    found: Detection, name: str, subject: str, site: str, measured: Any, **facts: Any
) -> None:
    if measured is None:
        found.warnings.append(
            f"{name}: not analysed, since it has no {SHORTEST_S} s on end with all three axes. "
            "If it only loses a few samples at a time, set time.bridge_samples or time.gap_s in a "
            "manifest"
        )
        return
    found.findings.append(own := Findings(name, subject, site, **measured, **facts))
    lengths_s = np.diff(own.analysed)
    if (
        len(lengths_s) > 1
        and (short_s := lengths_s[lengths_s < _ENOUGH_S].sum()) > own.analysed_s / 10
    ):
        found.warnings.append(
            f"{name}: gaps cut {short_s / own.analysed_s:.0%} of it into stretches of under "
            f"{_ENOUGH_S} s, in which freezes are easily missed. If only single samples are lost, "
            "time.bridge_samples in a manifest lets them be interpolated"
        )
