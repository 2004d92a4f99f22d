"""Training a detector on a dataset, or fine-tuning one, to be saved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogkit import __version__
from fogkit.data.cohort import find_site, stretches
from fogkit.data.manifest import Manifest
from fogkit.data.recording import Recording, channel_names
from fogkit.detection.methods import make_detector
from fogkit.detection.saved import Description, SavedDetector
from fogkit.errors import DataError, FogkitError
from fogkit.evaluation.calibration import fit_with_threshold, score_all
from fogkit.evaluation.scores import auroc

_FINE_TUNING_TREES = 100


def train_detector(
    recordings: Sequence[Recording],
    manifest: Manifest,
    method: str = "context",
    site: str = "auto",
    profile: str = "book",
    seed: int = 0,
    start_from: SavedDetector | None = None,
) -> SavedDetector:
    """Fit one of ``METHODS`` on four fifths of the people, and its threshold on the others.

    ``start_from``, a saved ``context`` detector, is fine-tuned: it keeps its trees and gains more.
    """
    channels = channel_names(find_site(recordings, site))
    detector = make_detector(method, channels, profile, seed)
    pieces = stretches(recordings, channels)
    if not any(r.frozen.any() for r in pieces) or all(r.frozen.all() for r in pieces):
        raise DataError(f"{manifest.name}: training needs both frozen samples and others")
    name, simulated, source = manifest.name, manifest.simulated, manifest.source
    credit = [
        source.citation,
        source.licence,
        source.labelled_by and f"labelled by {source.labelled_by}",
    ]
    if start_from is not None:
        if {method, start_from.about.method} != {"context"}:
            raise FogkitError("only the method context can be fine-tuned")
        trees = min(detector.trees, _FINE_TUNING_TREES)
        detector = replace(detector, trees=trees, start_from=start_from.detector.booster)
        name = f"{start_from.about.trained_on}, then {name}"
        simulated |= start_from.about.simulated
        credit.insert(0, start_from.about.credit)
    fitted, threshold, aside = fit_with_threshold(detector, pieces, seed)
    validation: dict[str, int | float | None] = {"people": len(aside)}
    if judged := [r for r in pieces if r.subject in aside]:
        found = auroc(np.hstack([r.binary for r in judged]), np.hstack(score_all(fitted, judged)))
        validation["auroc"] = round(found, 4) if np.isfinite(found) else None
    about = Description(
        method=method,
        channels=channels,
        threshold=threshold,
        trained_on=name,
        credit="; ".join(filter(None, credit)),
        simulated=simulated,
        people=len({r.subject for r in pieces}),
        minutes=round(sum(r.duration_s for r in pieces) / 60, 1),
        validation=validation,
        fogkit_version=__version__,
    )
    return SavedDetector(fitted, about)
