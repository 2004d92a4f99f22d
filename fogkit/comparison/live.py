"""Comparing detectors on past samples only, as a device that cues would have to run them."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd

from fogkit.comparison.entrants import Entrant, make_entrants, note_who_was_seen
from fogkit.comparison.report import as_png
from fogkit.comparison.run import USUAL_FOLDS, Data, open_cohort, recipe_for
from fogkit.compute.tasks import resuming
from fogkit.data.recording import Recording
from fogkit.detection.pages import as_csv
from fogkit.detection.train import is_simulated, left_out
from fogkit.errors import FogkitError
from fogkit.evaluation.benchmark import run_folds
from fogkit.evaluation.fitting import look_ahead
from fogkit.evaluation.live import ALARMS, CAUGHT, DELAY, NEEDLESS, live_scores
from fogkit.evaluation.splits import subject_folds
from fogkit.features.sigcha import sigcha_filters
from fogkit.io.dataset import Dataset, files_read
from fogkit.models.detectors.by_features import FeatureDetector
from fogkit.models.detectors.by_freeze_index import FreezeIndexDetector
from fogkit.models.detectors.by_windows import NetworkDetector
from fogkit.models.detectors.contract import with_defaults
from fogkit.models.registry import REGISTRY
from fogkit.outputs import Outputs
from fogkit.plots.live import plot_live
from fogkit.plots.style import use_style
from fogkit.profiles import check_profile

LIVE_FILE_NAMES = ("live.csv", "live.png")
LIVE_OWNER = "compare-live"  # so that these files can lie beside those of the usual comparison
_USUAL_METHODS = ("freeze_index", "forest", "edge_cnn")
CAUSAL_METHODS = (*_USUAL_METHODS, "mct_net")


@dataclass
class LiveComparison:
    """``tables`` has each method's ``live_scores``, by its title."""

    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    simulated: bool
    inputs: set[Path]

    @property
    def scores(self) -> pd.DataFrame:
        """One table of them all, by method, threshold and score."""
        return pd.concat(self.tables, names=["method"])

    def __str__(self) -> str:
        parts = ["SIMULATED"] if self.simulated else []
        for title, table in self.tables.items():
            values = table["value"].unstack("score")[[CAUGHT, DELAY, ALARMS, NEEDLESS]]
            values = values.rename(index="{:g}".format).rename_axis(columns=None).reset_index()
            shown = values.round({CAUGHT: 0, DELAY: 2, ALARMS: 1, NEEDLESS: 1})
            parts.append(f"{title}\n{shown.to_string(index=False, na_rep='-')}\n")
        return "\n".join(parts)

    def write(self, folder: str | Path, overwrite: bool = False) -> list[Path]:
        """Write the table and the plot."""
        with mpl.rc_context({"text.parse_math": False}):
            use_style()
            figure = plot_live(self.tables)
            if self.simulated:
                figure.suptitle("SIMULATED")
            picture = as_png(figure)
        table = as_csv(self.scores.reset_index(), self.simulated, "%.6g")
        files: dict[str, str | bytes] = dict(zip(LIVE_FILE_NAMES, [table, picture]))
        Outputs(Path(folder), overwrite, self.inputs, LIVE_OWNER).write(files)
        return [Path(folder, name) for name in LIVE_FILE_NAMES]


def compare_live(
    data: Data,
    methods: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    site: str | Sequence[str] = "auto",
    gyroscopes: bool = False,
    folds: int | None = None,
    profile: str = "book",
    seed: int = 0,
    subset: str = "book",
    resume: bool = False,
) -> LiveComparison:
    """Score methods live at a range of thresholds. The arguments are those of :func:`compare`.

    A method whose scores turn out to depend on later samples is left out, with a warning.
    """
    check_profile(profile)
    recordings, name, channels, pieces = open_cohort(data, subset, site, gyroscopes)
    dealt = subject_folds(pieces, folds or USUAL_FOLDS, seed)
    usual = [method for method in _USUAL_METHODS if REGISTRY[method].reads(channels)]
    recipe = recipe_for(pieces, dealt, profile, seed)
    entrants = make_entrants(methods or usual or ["mct_net"], channels, **recipe)
    causal = {title: made_causal(entrant) for title, entrant in entrants.items()}
    afresh = {title: causal[title] for title in causal if entrants[title].kind != "saved"}
    with resuming(resume):
        held_out = run_folds(afresh, pieces, dealt, seed) if afresh else {}

    tables, warnings = {}, left_out(recordings, channels)
    for title, entrant in entrants.items():
        detector = causal[title]
        if title in held_out:
            scores, ahead_s = held_out[title].scores, held_out[title].look_ahead_s
        else:
            scores, ahead_s = _scores_of_saved(replace(entrant.detector, detector=detector), pieces)
        if ahead_s > 0:
            warnings.append(f"{title} is left out, since it looks at least {ahead_s:.2g} s ahead")
            continue
        note_who_was_seen(entrant, recordings, name)
        if entrant.seen:
            title += " †"
            warnings.append(
                f"{title} has learnt from {len(entrant.seen)} of these people, which flatters it"
            )
        thresholds = _thresholds(scores, with_defaults(detector).gives_probabilities)
        tables[title] = live_scores(pieces, scores, thresholds, seed)
    if not tables:
        raise FogkitError("\n".join(["no method could be scored live", *warnings]))
    if profile == "quick" and afresh:
        warnings.append("the quick profile gives the book's methods only a token training")
    result = LiveComparison(tables, warnings, is_simulated(recordings), set())
    if isinstance(recordings, Dataset):
        result.simulated |= recordings.simulated
        result.warnings += recordings.warnings
        result.inputs = files_read(recordings.manifest)
    return result


def made_causal(entrant: Entrant) -> Any:
    """A copy of its detector, in which a window's score holds only from the window's end."""
    is_fitted = entrant.kind not in ("afresh", "own")
    method = entrant.detector.about.method if is_fitted else entrant.method
    if method and method not in CAUSAL_METHODS:
        raise FogkitError(
            f"{entrant.title} cannot run live, since it reads later samples. Choose from "
            f"{', '.join(CAUSAL_METHODS)}, a saved edge_cnn or freeze_index, or one of your own"
        )
    detector = copy.copy(entrant.detector.detector if is_fitted else entrant.detector)
    if isinstance(detector, NetworkDetector | FeatureDetector | FreezeIndexDetector):
        detector.spread = "causal"
    if not is_fitted and getattr(detector, "prepare", None) is sigcha_filters:
        detector.prepare = partial(sigcha_filters, causal=True)
    return detector


def _scores_of_saved(
    saved: Any, pieces: Sequence[Recording]
) -> tuple[dict[str, np.ndarray], float]:
    """Its scores by recording id, and how far it looks ahead."""
    site = saved.site if saved.site in pieces[0].sites else pieces[0].sites[0]
    scores = {r.id: saved.score(r, site) for r in pieces}
    longest = max(pieces, key=len).select(saved.channels_at(site))
    return scores, look_ahead(saved.detector, replace(longest, channels=saved.about.channels))


def _thresholds(scores: Mapping[str, np.ndarray], are_probabilities: bool) -> list[float]:
    """Tenths for a probability. For another score, round values that 2 to 60% of samples reach."""
    if are_probabilities:
        return [tenths / 10 for tenths in range(1, 10)]
    levels = np.percentile(np.concatenate(list(scores.values())), [40, 50, 60, 70, 80, 90, 95, 98])
    steps = np.diff(np.unique(levels))
    decimals = 1 - int(np.floor(np.log10(np.median(steps)))) if len(steps) else 3
    return sorted({round(float(level), decimals) for level in levels})
