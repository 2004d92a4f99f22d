"""What training or calibrating changed, judged on people or trials that had no part in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.data.labels import Label
from fogkit.data.recording import Recording
from fogkit.detection.findings import Findings, gather, total_s
from fogkit.detection.label_scores import label_scores
from fogkit.detection.recalibration import LEAST_CORRECTED_S, retune
from fogkit.detection.saved import Description, SavedDetector
from fogkit.evaluation.fitting import FEWEST_TO_CHOOSE
from fogkit.evaluation.statistics import paired_test
from fogkit.evaluation.thresholds import fit_thresholds
from fogkit.io.assembly.trials import Piece

_MOST_FOLDS = 10
ByGroup = dict[str, list[Findings]]  # by person, or by trial


def after_calibrating(before: SavedDetector, findings: Sequence[Findings]) -> str:
    """Calibrate without each person in turn, or each trial of a lone person, and judge on them."""
    labelled = [own for own in findings if len(own.judged)]
    by_people = len({own.subject for own in labelled}) > 1
    groups: ByGroup = {}
    for own in labelled:
        groups.setdefault(own.subject if by_people else own.id, []).append(own)
    old: ByGroup = {}
    new: ByGroup = {}
    for fold in range(_MOST_FOLDS):
        tested = list(groups)[fold::_MOST_FOLDS]
        others = [own for name in groups if name not in tested for own in groups[name]]
        if tested and sum(total_s(own.labelled) for own in others) >= LEAST_CORRECTED_S:
            moved = retune(before, others, "the others").about
            for name in tested:
                old[name] = [_cut_again(own, before.about) for own in groups[name]]
                new[name] = [_cut_again(own, moved) for own in groups[name]]
    if not new:
        return (
            "Whether that helps cannot be told, since no labelled person or trial could be left "
            "out to test it on."
        )
    who = f"{len(new)} {'people' if by_people else 'trial(s)'}"
    return f"On {who}, each judged by thresholds that the others set: {_in_words(old, new)}"


def after_training(
    trained: SavedDetector, earlier: SavedDetector, title: str, aside: Sequence[Recording]
) -> str:
    """Set a new detector beside the ``earlier`` one, on the people whom it did not learn from."""
    people = sorted({r.subject for r in aside})
    if not people:
        return "Whether it is any good cannot be told, since nobody could be left out to test it."
    scores = {r.id: trained.score(r) for r in aside}
    old: ByGroup = {}
    new: ByGroup = {}
    for person in people:
        about, others = trained.about, [r for r in aside if r.subject != person]
        if not about.threshold_from:  # these people set its thresholds, so set them again
            if not any(r.frozen.any() for r in others):
                continue
            stay, peak, *_ = fit_thresholds(others, [scores[r.id] for r in others])
            about = about.model_copy(update={"threshold": stay, "peak_threshold": peak})
        theirs = [r for r in aside if r.subject == person]
        new[person] = [_cut(r.labels, scores[r.id], r.rate_hz, about) for r in theirs]
        site = earlier.site if earlier.site in theirs[0].sites else theirs[0].sites[0]
        old[person] = [
            _cut(r.labels, earlier.score(r, site), r.rate_hz, earlier.about) for r in theirs
        ]
    if not new:
        return (
            "Whether it is any good cannot be told, since those left out had to set its threshold."
        )
    who = f"On {len(new)} people whom it did not learn from"
    if len(people) >= FEWEST_TO_CHOOSE:
        who += " (they chose any checkpoint, and each is judged by thresholds from the others)"
    return f"{who}, from {title} to this one: {_in_words(old, new)}"


def _cut_again(own: Findings, about: Description) -> Findings:
    """The labelled part of some findings, as these thresholds would have it."""
    labels = np.where(own.judged.y == 1, Label.FREEZE, Label.NO_FREEZE)
    rate_hz = len(labels) / total_s(own.labelled)
    return _cut(labels, own.judged.score.to_numpy(), rate_hz, about)


def _cut(labels: np.ndarray, scores: np.ndarray, rate_hz: float, about: Description) -> Findings:
    block = Piece(0, np.zeros((len(labels), 3), np.float32), labels), scores
    found = gather([block], rate_hz, about.threshold, about.shortest_s, about.peak_threshold)
    assert found is not None
    return Findings("", "", "", **found)


def _in_words(old: ByGroup, new: ByGroup) -> str:
    before, after = (label_scores(sum(groups.values(), [])) for groups in (old, new))
    each = [pd.DataFrame(map(label_scores, groups.values())) for groups in (old, new)]
    errors = [(t["detected frozen (%)"] - t["labelled frozen (%)"]).abs().mean() for t in each]
    alarms = "false alarms an hour"
    text = (
        f"F1 goes from {before['F1']:.2f} to {after['F1']:.2f}, {alarms} from {before[alarms]:.0f} "
        f"to {after[alarms]:.0f}, and the mean error in time frozen from {errors[0]:.1f} to "
        f"{errors[1]:.1f} points. "
    ).replace("nan", "undefined")
    freezing = each[0]["labelled episodes"] > 0
    test = paired_test(each[1].F1[freezing], each[0].F1[freezing])
    if test["low"] > 0:
        return text + "That is clearly better."
    if test["high"] < 0:
        return text + "That is clearly WORSE, so keep the detector that you had."
    direction = " It looks worse, not better." if after["F1"] < before["F1"] else ""
    return text + f"They are too few to tell that from chance.{direction}"
