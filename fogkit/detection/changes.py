"""What training or calibrating changed, judged on people or trials that had no part in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.data.recording import Recording
from fogkit.detection.findings import Findings, by_person
from fogkit.detection.measuring import detected_with
from fogkit.detection.recalibration import LEAST_CORRECTED_S, with_thresholds_for
from fogkit.detection.saved import Description, SavedDetector
from fogkit.detection.train import RAW_SCORE
from fogkit.evaluation.fitting import FEWEST_TO_CHOOSE
from fogkit.evaluation.spans import total_s
from fogkit.evaluation.statistics import paired_test
from fogkit.evaluation.tally import person_scores, pooled_scores, tally, tally_samples
from fogkit.evaluation.thresholds import fit_thresholds

_MOST_FOLDS = 10


def after_calibrating(before: SavedDetector, findings: Sequence[Findings]) -> str:
    """Calibrate without each person in turn, or each trial of a lone person, and judge on them."""
    labelled = [r for r in findings if len(r.judged)]
    groups, noun = list(by_person(labelled).values()), "people"
    if len(groups) == 1:
        groups, noun = [[r] for r in labelled], "trial(s)"
    old, new = [], []
    for fold in range(min(len(groups), _MOST_FOLDS)):
        tested = groups[fold::_MOST_FOLDS]
        others = [r for group in groups if group not in tested for r in group]
        seconds = sum(total_s(r.labelled) for r in others)
        if seconds >= LEAST_CORRECTED_S:
            judged = pd.concat([r.judged for r in others])
            after = with_thresholds_for(before, judged, seconds, "the others")
            old += [_tally_findings(group, before.about) for group in tested]
            new += [_tally_findings(group, after.about) for group in tested]
    if not new:
        return (
            "Whether that helps cannot be told, since no labelled person or trial could be left "
            "out to test it on."
        )
    change = _in_words(pd.DataFrame(old), pd.DataFrame(new))
    return f"On {len(new)} {noun}, each judged by thresholds that the others set: {change}"


def after_training(
    trained: SavedDetector, earlier: SavedDetector, title: str, aside: Sequence[Recording]
) -> str:
    """Set a new detector beside the ``earlier`` one, on the people whom it did not learn from."""
    people = sorted({r.subject for r in aside})
    if not people:
        return "Whether it is any good cannot be told, since nobody could be left out to test it."
    scores = {r.id: trained.score(r) for r in aside}
    old, new = [], []
    for person in people:
        about, others = trained.about, [r for r in aside if r.subject != person]
        if about.threshold_from != RAW_SCORE:  # these people set its thresholds, so set them again
            if not any(r.frozen.any() for r in others):
                continue
            stay, peak, *_ = fit_thresholds(others, [scores[r.id] for r in others])
            about = about.model_copy(update={"threshold": stay, "peak_threshold": peak})
        theirs = [r for r in aside if r.subject == person]
        site = earlier.site if earlier.site in theirs[0].sites else theirs[0].sites[0]
        new.append(_tally_scores(theirs, [scores[r.id] for r in theirs], about))
        old.append(_tally_scores(theirs, [earlier.score(r, site) for r in theirs], earlier.about))
    if not new:
        return (
            "Whether it is any good cannot be told, since those left out had to set its threshold."
        )
    who = f"On {len(new)} people whom it did not learn from"
    if len(people) >= FEWEST_TO_CHOOSE:
        who += " (they chose any checkpoint, and each is judged by thresholds from the others)"
    return f"{who}, from {title} to this one: {_in_words(pd.DataFrame(old), pd.DataFrame(new))}"


def _tally_findings(findings: Sequence[Findings], about: Description) -> pd.Series:
    tallies = []
    for r in findings:
        detected = detected_with(r, about.threshold, about.peak_threshold, about.shortest_s)
        tallies.append(tally(r.labelled, r.frozen, detected))
    return pd.DataFrame(tallies).sum()


def _tally_scores(
    recordings: Sequence[Recording], scores: Sequence[np.ndarray], about: Description
) -> pd.Series:
    tallies = [
        tally_samples(r.frozen, about.episodes_in(score, r.rate_hz), r.rate_hz)
        for r, score in zip(recordings, scores)
    ]
    return pd.DataFrame(tallies).sum()


def _in_words(old: pd.DataFrame, new: pd.DataFrame) -> str:
    """What changed, by the scores of ``compare``. A row is the tally of a person or a trial."""
    before, after = pooled_scores(old), pooled_scores(new)
    each_before, each_after = person_scores(old), person_scores(new)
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
