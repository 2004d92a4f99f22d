"""The files that ``fogkit compare`` writes."""

import io
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from fogkit.comparison.entrants import SHIPPED
from fogkit.comparison.results import PER_PERSON, Comparison
from fogkit.comparison.verdict import advice
from fogkit.detection.pages import as_csv, render, study_files
from fogkit.detection.paragraph import method_with_source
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
    sites, sensors = sensors_of(found.recordings[0].channels)
    afresh = [e for e in found.entrants.values() if e.kind in ("afresh", "own", "recorded")]
    page = render(
        "fogkit.comparison",
        comparison=found,
        advice=advice(found),
        order=order,
        shown=_SHOWN,
        scores=scores.set_index(["method", "score"]).to_dict("index"),
        differences=differences,
        per_person=PER_PERSON,
        decimals=_DECIMALS,
        people=found.people,
        by=by,
        conditions=conditions,
        sites=sites,
        sensors=sensors,
        afresh=[method_with_source(e.method) if e.method else e.title for e in afresh],
        saved=_saved_detectors(found),
        peak_share=PEAK_SHARE,
        shortest_s=SHORTEST_EPISODE_S,
    )
    tables = [
        as_csv(table, found.simulated, "%.6g") for table in (found.people, scores, differences)
    ]
    files: dict[str, str | bytes] = dict(zip(FILE_NAMES, [page, *tables, *pictures]))
    files |= study_files(conditions, found.agreement, found.simulated)
    Outputs(Path(folder), overwrite, found.inputs, "compare").write(files, is_whole=True)
    return Path(folder, FILE_NAMES[0])


def _saved_detectors(comparison: Comparison) -> dict[str, SavedDetector]:
    """Each with its name in the methods paragraph. The shipped one's three forms count once."""
    saved = {}
    for title, entrant in comparison.entrants.items():
        if entrant.kind in SHIPPED:
            saved["shipped detector"] = entrant.detector
        elif entrant.kind == "saved":
            saved[f"detector {title}"] = entrant.detector
    return saved


def _pictures(comparison: Comparison, differences: pd.DataFrame, order: list[str]) -> list[bytes]:
    """The paired plot and the forest plot, with a panel for each score."""
    labels = {title: f"{title} †" if comparison.entrants[title].seen else title for title in order}
    rivals = [title for title in order if title != comparison.reference]
    with mpl.rc_context({"text.parse_math": False}):
        use_style()
        height = 2 * (0.9 + 0.27 * len(order))
        paired = blank_figure(8, height, "constrained")
        forest = blank_figure(8, height, "constrained")
        panels = zip(
            paired.subplots(2, 2, sharey=True).flat, forest.subplots(2, 2, sharey=True).flat
        )
        for (left, right), (score, (title, more_is_better)) in zip(panels, PER_PERSON.items()):
            plot_paired(comparison.by_person(score)[order].rename(columns=labels), title, left)
            rows = differences[differences.score == score].set_index("rival").loc[rivals]
            if rivals:
                plot_forest(rows.rename(labels), f"difference in {title}", right)
            right.set_title(f"{'Right' if more_is_better else 'Left'} of zero favours the first")
        mark = "SIMULATED: " if comparison.simulated else ""
        paired.suptitle(f"{mark}A line is one person, and a diamond is the mean")
        forest.suptitle(
            f"{mark}{labels[comparison.reference]} minus each rival, with 95% intervals"
        )
        return [as_png(paired), as_png(forest)]


def as_png(figure: Figure) -> bytes:
    figure.savefig(drawn := io.BytesIO(), format="png", dpi=150)
    return drawn.getvalue()
