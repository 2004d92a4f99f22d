"""Running a saved detector over files, a folder or a dataset."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from fogkit.data.recording import Recording, channel_names
from fogkit.detection.familiarity import REASONS, differences
from fogkit.detection.findings import Findings, gather
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.scan import MARGIN_S, SHORTEST_S, scan
from fogkit.detection.sites import closest_site, place_of
from fogkit.errors import DataError
from fogkit.io.assembly.quality import accelerometers
from fogkit.io.assembly.trials import Piece
from fogkit.io.dataset import load_dataset
from fogkit.io.inspection import Survey
from fogkit.models.blend.detector import REACH_S, BlendDetector
from fogkit.models.blend.trees import ContextDetector

_ENOUGH_S = 30
_MOST_THREADS = 3  # each holds about 100 MB
_NAMED_RECORDINGS = 3

ModelFor = Callable[[str], SavedDetector]


@dataclass
class Detection:
    """The ``findings`` for each recording, and what the reader should know about them.

    ``models`` has the detector that was used at each site, and ``model`` is the first of them.
    """

    name: str
    model: SavedDetector
    simulated: bool
    findings: list[Findings] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: set[Path] = field(default_factory=set)
    models: dict[str, SavedDetector] = field(default_factory=dict)


def detect(
    source: str | Path,
    model: SavedDetector | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    site: str | None = None,
    variable: str | None = None,
) -> Detection:
    """Find episodes in a file, a folder, a manifest's files or a dataset. No labels are needed.

    Without ``model``, each recording gets the shipped detector for its site. ``variable`` names
    the acceleration in a MATLAB file.
    """
    shipped = functools.cache(lambda place: load_detector(site=place))

    def model_for(site: str) -> SavedDetector:
        return model or shipped("shank" if place_of(site) == "shank" else "lumbar")

    preferred = [model.site] if model else ["lumbar", "shank"]
    with Survey(source, rate_hz, units, site, variable) as survey:
        first = model_for(survey.site or "lumbar")
        found = Detection(survey.manifest.name, first, survey.simulated, [], survey.guesses)
        found.warnings = survey.warnings
        with threadpool_limits(1):
            (_in_dataset if survey.tree is None else _in_exports)(
                survey, found, model_for, preferred
            )
        if not found.findings:
            raise survey.nothing_read()
    found.models = {own.site: model_for(own.site) for own in found.findings}
    found.model = found.models[found.findings[0].site]
    _warn_of_differences(found)
    return found


def examine(recording: Recording, model: SavedDetector, site: str | None = None) -> Findings | None:
    """What ``detect`` finds in one recording that is in memory; None if it is too short."""
    site = site or model.site
    whole = Piece(0, recording.select(channel_names(site)).signals, recording.labels)
    with threadpool_limits(1):
        measured = _measure(recording.rate_hz, model, site, [0, 1, 2], iter([whole]))
    return measured and Findings(recording.id, recording.subject, site, **measured)


def _in_exports(
    survey: Survey, found: Detection, model_for: ModelFor, preferred: Sequence[str]
) -> None:
    for trial in survey.trials():
        found.inputs |= {stream.export.file.path for stream in trial.streams}
        found.inputs |= {trial.label_file.path} if trial.label_file else set()
        if not (site := _choose_site(trial.id, trial.channels, survey.site, preferred, found)):
            continue
        trial = trial.only(channel_names(site))
        order = [trial.channels.index(name) for name in channel_names(site)]
        try:
            measured = trial.read(partial(_measure, trial.rate_hz, model_for(site), site, order))
        except DataError as fault:
            survey.pass_over(fault)
            continue
        found.warnings += [f"{trial.id}: {note}" for note in trial.notes]
        clock = {"origin_s": trial.origin_s, "wall": trial.wall}
        _keep(found, trial.id, trial.subject, site, None if trial.dead else measured, **clock)


def _in_dataset(
    survey: Survey, found: Detection, model_for: ModelFor, preferred: Sequence[str]
) -> None:
    dataset = load_dataset(survey.manifest)
    found.warnings += dataset.warnings
    trials: dict[str, list[Recording]] = {}
    for recording in dataset:
        trials.setdefault(recording.metadata.get("trial", recording.id), []).append(recording)
    for name, parts in trials.items():
        if site := _choose_site(name, parts[0].channels, survey.site, preferred, found):
            pieces = _pieces(parts, site)
            measured = _measure(parts[0].rate_hz, model_for(site), site, [0, 1, 2], pieces)
            _keep(found, name, parts[0].subject, site, measured)


def _pieces(parts: Sequence[Recording], site: str) -> Iterator[Piece]:
    end = -1
    for part in parts:
        first = max(round(part.start_s * part.rate_hz), end + 1)  # a break stays a break
        end = first + len(part)
        yield Piece(first, part.select(channel_names(site)).signals, part.labels)


def _choose_site(
    name: str,
    channels: Sequence[str],
    asked: str | None,
    preferred: Sequence[str],
    found: Detection,
) -> str | None:
    sites = list(accelerometers(list(channels)))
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
    rate_hz: float, model: SavedDetector, site: str, order: list[int], pieces: Iterator[Piece]
) -> Any:
    pieces = (piece._replace(signals=piece.signals[:, order]) for piece in pieces)
    threads = 1
    if isinstance(model.detector, ContextDetector):
        # Whole blocks side by side use the cores better than threads within each step.
        model.detector.model().set_param("nthread", 1)
        threads = min(cpu_count(), _MOST_THREADS)
    margin_s = REACH_S if isinstance(model.detector, BlendDetector) else MARGIN_S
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
            names = ", ".join(own.id for own in unlike[:_NAMED_RECORDINGS])
            more = ", ..." if unlike[_NAMED_RECORDINGS:] else ""
            found.warnings.append(
                f"{len(unlike)} recording(s) {reason}: {names}{more}. Their time frozen may be far "
                "off, so their severity is withheld"
            )


def _scorer(model: SavedDetector, rate_hz: float) -> Callable[[np.ndarray], np.ndarray]:
    channels = tuple(model.about.channels)
    return lambda x: model.score(Recording("", "", x, channels, rate_hz, np.zeros(len(x), np.int8)))


def _keep(
    found: Detection, name: str, subject: str, site: str, measured: Any, **clock: Any
) -> None:
    if measured is None:
        found.warnings.append(
            f"{name}: not analysed, since it has no {SHORTEST_S} s on end with all three axes. "
            "If it only loses a few samples at a time, set time.bridge_samples or time.gap_s in a "
            "manifest"
        )
        return
    found.findings.append(own := Findings(name, subject, site, **measured, **clock))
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
