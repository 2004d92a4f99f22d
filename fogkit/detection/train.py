"""Training a detector on one dataset or several, or fine-tuning one, to be saved."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fogkit import __version__
from fogkit.data.cohort import find_site, stretches
from fogkit.data.recording import Recording, channel_names
from fogkit.detection.familiarity import familiar_from
from fogkit.detection.methods import make_detector
from fogkit.detection.saved import Description, SavedDetector
from fogkit.detection.sites import closest_site, place_of
from fogkit.errors import DataError, FogkitError
from fogkit.evaluation.fitting import fit_without, people_to_set_aside, score_all
from fogkit.evaluation.scores import auroc
from fogkit.evaluation.thresholds import (
    LOOSE_CHANCE,
    PEAK_CHANCE,
    STAY_CHANCE,
    STRICT_CHANCE,
    Thresholds,
    fit_thresholds,
)
from fogkit.io.assembly.quality import accelerometers
from fogkit.io.dataset import Dataset
from fogkit.io.manifest import Manifest

_FINE_TUNING_TREES = 100
# One or two people are too few to choose by. Their calibration can put the threshold so high that
# nothing is ever found, and their loss can be lowest for a network that has learnt nothing yet.
FEWEST_TO_CHOOSE = 3
_UNCALIBRATED = Thresholds(STAY_CHANCE, PEAK_CHANCE, LOOSE_CHANCE, STRICT_CHANCE)


def pool(datasets: Sequence[Dataset], site: str = "auto") -> list[Recording]:
    """The labelled stretches of several datasets, under the channel names of the first one's site.

    The others lend their sensor at the same place. Their names go in front of their people's, so
    that two studies' "S01" stay two people.
    """
    site = find_site(datasets[0], site)
    pooled = []
    for number, dataset in enumerate(datasets):
        sites = accelerometers(list(dict.fromkeys(c for r in dataset for c in r.channels)))
        own_site = closest_site(site, list(sites))
        if own_site is None:
            raise DataError(f"{dataset.name} has no accelerometer at {site}: {', '.join(sites)}")
        prefix = f"{dataset.name} " if number else ""
        pooled += [
            replace(
                r,
                id=prefix + r.id,
                subject=prefix + r.subject,
                channels=tuple(channel_names(site)),
                metadata={**r.metadata, "dataset": dataset.name},
            )
            for r in stretches(dataset, channel_names(own_site))
        ]
    return pooled


def train_detector(
    recordings: Sequence[Recording],
    manifest: Manifest | Sequence[Manifest],
    method: str = "context",
    site: str = "auto",
    profile: str = "book",
    seed: int = 0,
    start_from: SavedDetector | None = None,
) -> SavedDetector:
    """Fit one of ``ALL_METHODS`` on four fifths of the people, and its thresholds on the others.

    If those others are fewer than three, a network keeps its last step, and the score is left
    uncalibrated and cut at 0.5.

    For recordings from :func:`pool`, give every dataset's manifest. ``start_from``, a saved
    ``context`` or ``blend`` detector, is fine-tuned: it keeps its trees and gains more.
    """
    manifests = [manifest] if isinstance(manifest, Manifest) else manifest
    name = " + ".join(own.name for own in manifests)
    simulated = any(own.simulated for own in manifests)
    credit = [_credit(own) for own in manifests]
    site = find_site(recordings, site)
    channels = channel_names(site)
    pieces = stretches(recordings, channels)
    if not any(r.frozen.any() for r in pieces) or all(r.frozen.all() for r in pieces):
        raise DataError(f"{name}: training needs both frozen samples and others")
    aside = people_to_set_aside(pieces, seed)
    too_few = len(aside) < FEWEST_TO_CHOOSE
    detector = make_detector(method, channels, profile, seed, keep_last_step=too_few)
    if method == "blend":
        # A frozen leg trembles as hard as it steps, so its vigorous seconds need not be walking.
        detector.own_walking = place_of(site) == "lumbar"
    if start_from is not None:
        detector = _continuing(detector, method, start_from)
        name = f"{start_from.about.trained_on}, then {name}"
        simulated |= start_from.about.simulated
        credit.insert(0, start_from.about.credit)

    fitted = fit_without(detector, pieces, aside)
    judged = [r for r in pieces if r.subject in aside or not aside]
    # The freeze index is no chance, so it has no threshold until one is fitted.
    calibrated = not too_few or method == "freeze_index"
    if method == "blend" and not calibrated:
        fitted.calibrate([])
    scores = score_all(fitted, judged)
    thresholds = fit_thresholds(judged, scores) if calibrated else _UNCALIBRATED
    validation: dict[str, int | float | None] = {"people": len(aside)}
    if aside:
        found = auroc(np.hstack([r.binary for r in judged]), np.hstack(scores))
        validation["auroc"] = round(found, 4) if np.isfinite(found) else None
    about = Description(
        method=method,
        channels=channels,
        threshold=thresholds.stay,
        peak_threshold=thresholds.peak,
        doubt=(thresholds.loose, thresholds.strict),
        threshold_from="" if calibrated else "the raw score, as too few people could calibrate it",
        familiar=familiar_from(pieces),
        trained_on=name,
        credit=" | ".join(filter(None, credit)),
        simulated=simulated,
        people=len({r.subject for r in pieces}),
        minutes=round(sum(r.duration_s for r in pieces) / 60, 1),
        validation=validation,
        fogkit_version=__version__,
    )
    return SavedDetector(fitted, about)


def _continuing(detector: Any, method: str, earlier: SavedDetector) -> Any:
    """``context`` goes on from the earlier trees alone, and ``blend`` also keeps the network."""
    if (method, earlier.about.method) not in [
        ("context", "context"),
        ("context", "blend"),
        ("blend", "blend"),
    ]:
        raise FogkitError(
            "only the method context can be fine-tuned, or blend from another blend; "
            f"this is {method} from {earlier.about.method}"
        )
    trees = min(detector.trees, _FINE_TUNING_TREES)
    detector = replace(detector, trees=trees, start_from=earlier.detector.booster)
    return replace(detector, network=earlier.detector.network) if method == "blend" else detector


def _credit(manifest: Manifest) -> str:
    source = manifest.source
    labellers = source.labelled_by and f"labelled by {source.labelled_by}"
    return "; ".join(filter(None, [source.citation, source.licence, labellers]))
