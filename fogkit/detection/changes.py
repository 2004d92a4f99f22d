"""What training or calibrating changed, judged on people or trials that had no part in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.detection.findings import Findings, detected_with
from fogkit.detection.recalibration import LEAST_CORRECTED_S, with_thresholds_for
from fogkit.detection.saved import Description, SavedDetector
from fogkit.detection.train import RAW_SCORE
from fogkit.evaluation.fitting import FEWEST_TO_CHOOSE
from fogkit.evaluation.spans import total_s
from fogkit.evaluation.statistics import paired_test
from fogkit.evaluation.tally import person_scores, pooled_scores, tally, tally_samples
from fogkit.evaluation.thresholds import fit_thresholds

_MOST_FOLDS = 10
ByGroup = dict[str, list[dict[str, float]]]  # the tallies of each person, or of each trial


def after_calibrating(before: SavedDetector, findings: Sequence[Findings]) -> str:
    """Calibrate without each person in turn, or each trial of a lone person, and judge on them."""
    labelled = [own for own in findings if len(own.judged)]
    by_people = len({own.subject for own in labelled}) > 1
    groups: dict[str, list[Findings]] = {}
    for own in labelled:
        groups.setdefault(own.subject if by_people else own.id, []).append(own)
    old: ByGroup = {}
    new: ByGroup = {}
    for fold in range(_MOST_FOLDS):
        tested = list(groups)[fold::_MOST_FOLDS]
        others = [own for name in groups if name not in tested for own in groups[name]]
        seconds = sum(total_s(own.labelled) for own in others)
        if tested and seconds >= LEAST_CORRECTED_S:
            judged = pd.concat([own.judged for own in others])
            moved = with_thresholds_for(before, judged, seconds, "the others").about
            for name in tested:
                old[name] = [_tally_with(own, before.about) for own in groups[name]]
                new[name] = [_tally_with(own, moved) for own in groups[name]]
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
        if about.threshold_from != RAW_SCORE:  # these people set its thresholds, so set them again
            if not any(r.frozen.any() for r in others):
                continue
            stay, peak, *_ = fit_thresholds(others, [scores[r.id] for r in others])
            about = about.model_copy(update={"threshold": stay, "peak_threshold": peak})
        theirs = [r for r in aside if r.subject == person]
        site = earlier.site if earlier.site in theirs[0].sites else theirs[0].sites[0]
        new[person] = [_tally(r, scores[r.id], about) for r in theirs]
        old[person] = [_tally(r, earlier.score(r, site), earlier.about) for r in theirs]
    if not new:
        return (
            "Whether it is any good cannot be told, since those left out had to set its threshold."
        )
    who = f"On {len(new)} people whom it did not learn from"
    if len(people) >= FEWEST_TO_CHOOSE:
        who += " (they chose any checkpoint, and each is judged by thresholds from the others)"
    return f"{who}, from {title} to this one: {_in_words(old, new)}"


def _tally_with(findings: Findings, about: Description) -> dict[str, float]:
    detected = detected_with(findings, about.threshold, about.peak_threshold, about.shortest_s)
    return tally(findings.labelled, findings.frozen, detected)


def _tally(recording: Recording, scores: np.ndarray, about: Description) -> dict[str, float]:
    detected = about.episodes_in(scores, recording.rate_hz)
    return tally_samples(recording.frozen, detected, recording.rate_hz)


def _in_words(old: ByGroup, new: ByGroup) -> str:
    old_totals = pd.DataFrame([pd.DataFrame(tallies).sum() for tallies in old.values()])
    new_totals = pd.DataFrame([pd.DataFrame(tallies).sum() for tallies in new.values()])
    before, after = pooled_scores(old_totals), pooled_scores(new_totals)
    each_before, each_after = person_scores(old_totals), person_scores(new_totals)
    alarms, error = "false alarms an hour", "error in time frozen (points)"
    text = (
        f"the pooled F1 goes from {before['F1']:.2f} to {after['F1']:.2f}, {alarms} from "
        f"{before[alarms]:.0f} to {after[alarms]:.0f}, and the mean error in time frozen from "
        f"{each_before[error].mean():.1f} to {each_after[error].mean():.1f} points. "
    ).replace("nan", "undefined")
    test = paired_test(each_after.F1, each_before.F1)
    if test["low"] > 0:
        return text + "Taken one by one, their F1 is clearly better."
    if test["high"] < 0:
        return (
            text + "Taken one by one, their F1 is clearly WORSE, so keep the detector that you had."
        )
    direction = " It looks worse, not better." if after["F1"] < before["F1"] else ""
    return text + f"They are too few to tell that from chance.{direction}"
