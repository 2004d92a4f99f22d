"""Training a detector on one dataset or several, or fine-tuning one, to be saved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit import __version__
from fogkit.data.channels import accelerometers, channel_names
from fogkit.data.cohort import find_site, refuse_shared_signals, stretches
from fogkit.data.recording import Recording
from fogkit.detection.familiarity import familiar_from
from fogkit.detection.saved import Description, SavedDetector, public_name
from fogkit.detection.seen import marks_of
from fogkit.detection.sites import choose_channels, closest_site, listed_sites, place_of
from fogkit.errors import DataError, FogkitError
from fogkit.evaluation.fitting import (
    FEWEST_TO_CHOOSE,
    for_thresholds,
    people_to_set_aside,
    score_all,
)
from fogkit.evaluation.scores import auroc
from fogkit.evaluation.thresholds import Thresholds, fit_thresholds
from fogkit.io.dataset import Dataset
from fogkit.io.manifest import Manifest
from fogkit.models.detectors.contract import Detector, fitted_copy, with_defaults
from fogkit.models.detectors.method import sensors_of
from fogkit.models.registry import REGISTRY, make_detector
from fogkit.models.studies.borzi import EDGE_CNN, EdgeCnnDetector

# A fine-tuned score is a chance already, and one or two people could only spoil its thresholds.
RAW_SCORE = "the raw score, as too few people could calibrate it"
_ON_THE_RAW_SCORE = Thresholds(stay=0.5, peak=0.6, loose=0.2, strict=0.8)


def pool(
    datasets: Sequence[Dataset], site: str | Sequence[str] = "auto", *, gyroscopes: bool = False
) -> list[Recording]:
    """The labelled stretches of several datasets, under the channel names of the first one's sites.

    For one site, the others lend their sensor at the same place. Their names go in front of their
    people's, so that two studies' "S01" stay two people.
    """
    wanted = [find_site(datasets[0], name) for name in listed_sites(site)]
    pooled: list[Recording] = []
    for number, dataset in enumerate(datasets):
        sites = list(accelerometers(list(dict.fromkeys(c for r in dataset for c in r.channels))))
        # The first dataset's left ankle is no answer to a request for its right one.
        may_lend = len(wanted) == 1 and (number > 0 or not wanted[0].endswith(("_l", "_r")))
        lent = closest_site(wanted[0], sites) if may_lend else None
        its_channels = choose_channels(dataset, lent or wanted, gyroscopes, dataset.name)
        channels = channel_names(wanted[0], sensors_of(its_channels)[1]) if lent else its_channels
        prefix = f"{dataset.name} " if number else ""
        pooled += [
            replace(
                r,
                id=prefix + r.id,
                subject=prefix + r.subject,
                channels=pooled[0].channels if pooled else tuple(channels),
                metadata={**r.metadata, "dataset": dataset.name},
            )
            for r in stretches(dataset, its_channels)
        ]
    return pooled


def train_detector(
    recordings: Sequence[Recording],
    manifest: Manifest | Sequence[Manifest] | None = None,
    method: str | Detector = "context",
    site: str | Sequence[str] = "auto",
    profile: str = "book",
    seed: int = 0,
    start_from: SavedDetector | None = None,
    *,
    gyroscopes: bool = False,
) -> SavedDetector:
    """Fit a method on four fifths of the people, and its thresholds on the others.

    If those others are fewer than three, a network keeps its last step, and a fine-tuned score is
    cut at 0.5.

    :param manifest: It names and credits the data. After :func:`pool`, give every dataset's.
    :param method: A method's name, or a detector of yours.
    :param site: One site, or several if the method can read them. ``gyroscopes`` adds theirs.
    :param profile: How long to train: ``quick``, ``book`` or ``paper``.
    :param start_from: A saved ``context`` or ``blend`` detector to fine-tune. It gains more trees.
    """
    if manifest is None and isinstance(recordings, Dataset):
        manifest = recordings.manifest
    manifests = [manifest] if isinstance(manifest, Manifest) else manifest or []
    dataset = " + ".join(m.name for m in manifests)
    name = dataset or "recordings given in Python"
    simulated = any(m.simulated for m in manifests) or is_simulated(recordings)
    credit = [credit_of(m) for m in manifests]
    channels = choose_channels(recordings, site, gyroscopes, dataset or "the cohort")
    pieces = stretches(recordings, channels)
    refuse_shared_signals(pieces)
    if not any(r.frozen.any() for r in pieces) or all(r.frozen.all() for r in pieces):
        raise DataError(f"{name}: training needs both frozen samples and others")
    aside = people_to_set_aside(pieces, seed)
    too_few = len(aside) < FEWEST_TO_CHOOSE
    detector = method
    if isinstance(detector, str):
        on_the_back = place_of(pieces[0].sites[0]) == "lumbar"
        detector = make_detector(
            detector,
            channels,
            profile,
            seed,
            keep_last_step=too_few,
            on_the_back=on_the_back,
            calibrated=not too_few,
        )
    assert not isinstance(detector, str)
    if not isinstance(method, str):  # an edge CNN of any size is still that method
        method = EDGE_CNN.name if type(method) is EdgeCnnDetector else type(method).__name__
    trained_on = public_name([m.name for m in manifests])
    people = {r.subject for r in pieces}
    seen = marks_of(r for r in recordings if r.subject in people)
    seen_is_whole = True
    if start_from is not None:
        try:
            detector = with_defaults(detector).continuing_from(start_from.detector)
        except FogkitError as error:
            raise FogkitError(f"{error}; this is {method} from {start_from.about.method}") from None
        earlier = start_from.about.in_current_format()
        trained_on = f"{earlier.trained_on}, then {trained_on}"
        simulated |= earlier.simulated
        credit.insert(0, earlier.credit)
        seen, seen_is_whole = sorted({*seen, *earlier.seen}), earlier.seen_is_whole

    fitted = fitted_copy(detector, pieces, aside)
    judged = for_thresholds(fitted, pieces, aside)
    scores = score_all(fitted, judged)
    if np.ptp(np.hstack(scores)) == 0 and method not in REGISTRY:
        raise DataError(f"{method} gives every sample the same score, or NaN, so it finds nothing")
    if too_few and start_from is not None:
        thresholds, threshold_from = _ON_THE_RAW_SCORE, RAW_SCORE
    else:
        thresholds = fit_thresholds(judged, scores)
        is_rough = not aside or len({r.subject for r in judged}) < FEWEST_TO_CHOOSE
        threshold_from = "too few people to rely on" if is_rough else ""
    validation: dict[str, int | float | None] = {"people": len(aside)}
    if aside:
        is_aside = np.hstack([np.full(len(r), r.subject in aside) for r in judged])
        area = auroc(np.hstack([r.binary for r in judged])[is_aside], np.hstack(scores)[is_aside])
        validation["auroc"] = round(area, 4) if np.isfinite(area) else None
    about = Description(
        method=method,
        channels=channels,
        threshold=thresholds.stay,
        peak_threshold=thresholds.peak,
        doubt=(thresholds.loose, thresholds.strict),
        threshold_from=threshold_from,
        familiar=familiar_from(pieces),
        trained_on=trained_on,
        credit=" | ".join(filter(None, credit)),
        simulated=simulated,
        people=len(people),
        minutes=round(sum(r.duration_s for r in pieces) / 60, 1),
        validation=validation,
        fogkit_version=__version__,
        seen=seen,
        seen_is_whole=seen_is_whole,
    )
    return SavedDetector(fitted, about)


def left_out(recordings: Sequence[Recording], channels: Sequence[str]) -> list[str]:
    """A warning if some recordings lack one of these channels, and so cannot be used."""
    lacking = [r for r in recordings if not set(channels) <= set(r.channels)]
    if not lacking:
        return []
    absent = ", ".join(c for c in channels if any(c not in r.channels for r in lacking))
    count = f"{len(lacking)} of {len(recordings)} recordings"
    return [f"left out {count}, such as {lacking[0].id}, for lack of {absent}"]


def is_simulated(recordings: Sequence[Recording]) -> bool:
    return any(r.metadata.get("simulated") for r in recordings)


def credit_of(manifest: Manifest) -> str:
    """Whose a dataset is, and under what licence."""
    source = manifest.source
    labellers = source.labelled_by and f"labelled by {source.labelled_by}"
    return "; ".join(filter(None, [source.citation, source.licence, labellers]))
