"""The files that ``fogkit compare`` writes."""

import base64
import io
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from fogkit.comparison.entrants import SHIPPED
from fogkit.comparison.results import PER_PERSON, Comparison
from fogkit.comparison.verdict import advice
from fogkit.detection.pages import as_csv, render, study_files
from fogkit.detection.paragraph import citation, describe_detector, method_with_source, software
from fogkit.detection.saved import SavedDetector
from fogkit.evaluation.thresholds import PEAK_SHARE, SHORTEST_EPISODE_S
from fogkit.models.detectors.method import sensors_of
from fogkit.outputs import Outputs
from fogkit.plots.scores import plot_forest, plot_paired
from fogkit.plots.style import blank_figure, use_style

FILE_NAMES = (
    "report.html",
    "people.csv",
    "scores.csv",
    "differences.csv",
    "paired.png",
    "forest.png",
)
# The report's columns: each score's heading and decimals, by its name in scores.csv.
_SHOWN = {
    "F1, per subject": ("F1 per person", 2),
    "AUROC, per subject": ("AUROC per person", 3),
    "error in time frozen (points), per subject": ("error in time frozen (points)", 1),
    "false alarms an hour, per subject": ("false alarms an hour", 1),
    "F1, pooled": ("F1, pooled", 2),
    "segment F1": ("segment F1, pooled", 2),
    "ICC of time frozen": ("ICC", 2),
}
_DECIMALS = {"f1": 2, "auroc": 3, "error_points": 1, "false_alarms_per_hour": 1}


def write_comparison(
    found: Comparison, folder: str | Path, overwrite: bool = False, by: str | None = None
) -> Path:
    """Write the report, three tables and two figures. Return the report.

    ``by`` names some metadata, such as ``medication``, to compare time frozen by.
    """
    conditions = found.by(by) if by else None
    scores, differences = found.scores, found.differences()
    order = [*found.ranking, *(title for title in found.cards if title not in found.ranking)]
    pictures = _pictures(found, differences, order)
    page = render(
        "fogkit.comparison",
        found=found,
        advice=advice(found),
        order=order,
        shown=_SHOWN,
        scores=scores.set_index(["method", "score"]).to_dict("index"),
        differences=differences.set_index(["rival", "score"]).to_dict("index"),
        per_person={score: (title, _DECIMALS[score]) for score, (title, _) in PER_PERSON.items()},
        pictures=[base64.b64encode(picture).decode() for picture in pictures],
        by=by,
        conditions=conditions,
        paragraph=methods_paragraph(found),
    )
    tables = [
        as_csv(table, found.simulated, "%.6g") for table in (found.people, scores, differences)
    ]
    files: dict[str, str | bytes] = dict(zip(FILE_NAMES, [page, *tables, *pictures]))
    files |= study_files(conditions, found.agreement, found.simulated)
    Outputs(Path(folder), overwrite, found.inputs, "compare").write(files, is_whole=True)
    return Path(folder, FILE_NAMES[0])


def methods_paragraph(found: Comparison) -> str:
    """How the comparison was made, in words for a paper."""
    entrants = found.entrants.values()
    sites, sensors = sensors_of(found.recordings[0].channels)
    kinds = "accelerometer" + " and gyroscope" * ("gyro" in sensors)
    minutes = sum(r.duration_s for r in found.recordings) / 60
    versions = software(own.method for own in entrants)
    sentences = [
        f"Detectors of freezing of gait were compared with {versions} "
        f"on {minutes:,.1f} labelled min of{' SIMULATED' * found.simulated} signal from "
        f"{len({r.subject for r in found.recordings})} people of {found.name}"
        f"{f' ({found.credit})' * bool(found.credit)}, using the {kinds} at {', '.join(sites)}.",
        f"Each person was tested once, in one of {len(found.folds)} folds of whole people.",
    ]
    if afresh := [own for own in entrants if own.kind in ("afresh", "own", "recorded")]:
        names = [method_with_source(own.method) if own.method else own.title for own in afresh]
        sentences += [
            f"These were trained afresh in each fold: {'; '.join(dict.fromkeys(names))}.",
            "A fifth of each fold's training people were not learnt from. They chose any network's "
            "checkpoint and a smoothing of up to 4 s. The threshold was the score that called "
            "as much of their time frozen as the labels did, and an episode had to reach once the "
            f"score that {PEAK_SHARE:.0%} of that time reached. Detections less than "
            f"{SHORTEST_EPISODE_S} s apart were joined, and shorter ones were dropped.",
        ]
    if found.unsmoothed:
        sentences.append(f"Training used the profile {found.profile} and the seed {found.seed}.")
    if recorded := [own.title for own in entrants if own.kind == "recorded"]:
        sentences.append(
            f"The scores of {', '.join(recorded)} are those stored with the book's benchmark, "
            "on the same folds, with the profile book and the seed 0."
        )
    if found.by_auroc_alone:
        sentences.append("Only those of their scores that need no threshold were used.")
    saved = [own for own in entrants if isinstance(own.detector, SavedDetector)]
    for own in {
        own.detector.checksum if own.kind in SHIPPED else own.title: own for own in saved
    }.values():
        title = "shipped detector" if own.kind in SHIPPED else f"detector {own.title}"
        sentences.append(f"The {title} was {describe_detector(own.detector)}")
    if any(own.kind == "calibrated" for own in saved):
        sentences.append(
            "Calibrating moved the shipped thresholds to suit each fold's training people."
        )
    if any(own.kind == "fine_tuned" for own in saved):
        sentences.append("Fine-tuning added trees that were fitted to each fold's training people.")
    if seen := [own.title for own in entrants if own.seen]:
        sentences.append(f"Some of these people had trained or calibrated {', '.join(seen)}.")
    sentences.append(
        "The 95% intervals of the scores come from resampling people, and that of the ICC(2,1) "
        "from its formula. Those of false alarms are at least the exact Poisson interval. Methods "
        "were compared by paired t-tests over people, with p-values "
        f"adjusted within each score (after {citation('li2008')})."
    )
    return " ".join(sentences)


def _pictures(found: Comparison, differences: pd.DataFrame, order: list[str]) -> list[bytes]:
    """The paired plot and the forest plot, with a panel for each score."""
    labels = {title: f"{title}{' †' * bool(found.entrants[title].seen)}" for title in order}
    rivals = [title for title in order if title != found.reference]
    with mpl.rc_context({"text.parse_math": False}):
        use_style()
        height = 2 * (0.9 + 0.27 * len(order))
        paired, forest = (blank_figure(8, height, "constrained") for _ in range(2))
        panels = zip(
            paired.subplots(2, 2, sharey=True).flat, forest.subplots(2, 2, sharey=True).flat
        )
        for (left, right), (score, (title, more_is_better)) in zip(panels, PER_PERSON.items()):
            plot_paired(found.by_person(score)[order].rename(columns=labels), title, left)
            own = differences[differences.score == score].set_index("rival").loc[rivals]
            if rivals:
                plot_forest(own.rename(labels), f"difference in {title}", right)
            right.set_title(f"{'Right' if more_is_better else 'Left'} of zero favours the first")
        mark = "SIMULATED: " * found.simulated
        paired.suptitle(f"{mark}A line is one person, and a diamond is the mean")
        forest.suptitle(f"{mark}{labels[found.reference]} minus each rival, with 95% intervals")
        return [_as_png(paired), _as_png(forest)]


def _as_png(made: Figure) -> bytes:
    made.savefig(drawn := io.BytesIO(), format="png", dpi=150)
    return drawn.getvalue()
