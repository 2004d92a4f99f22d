"""Which detector a comparison supports, in a few sentences."""

from fogkit.comparison.entrants import CLOCK
from fogkit.comparison.results import Comparison
from fogkit.detection.saved import SavedDetector
from fogkit.evaluation.fitting import FEWEST_TO_CHOOSE, people_to_set_aside

# With fewer, even a method that wins for every person may have done so by luck (p above 0.05).
FEWEST_WHO_FREEZE = 6
_USABLE_F1 = 0.3
_LEVEL = 0.05


def advice(found: Comparison) -> list[str]:
    """The verdict first, by each person's F1, and then whatever qualifies it."""
    return [
        _verdict(found),
        *_on_the_shipped_detector(found),
        *_by_auroc_alone(found),
        *_cautions(found),
    ]


def _verdict(comparison: Comparison) -> str:
    if not comparison.ranking:
        return "No detector can be recommended, since none has an F1 on people who are new to it."
    leader, *others = comparison.ranking
    f1 = comparison.by_person("f1")
    freezers, best = f1[leader].count(), f1[leader].mean()
    if freezers < FEWEST_WHO_FREEZE:
        return (
            f"The people are too few to tell which detector to use: {freezers} of them freeze, and "
            f"a comparison needs at least {FEWEST_WHO_FREEZE}."
        )
    ranks = comparison.cards[leader].summary.loc["AUROC, per subject"]
    if best < _USABLE_F1 or not ranks.low > 0.5:
        return (
            f"Use none of these unchecked. The best, {leader}, has an F1 of {best:.2f} and an "
            f"AUROC of {ranks.value:.2f} for the average person."
        )
    if not others:
        return (
            f"There is no fair rival for {leader}, whose F1 for the average person is {best:.2f}."
        )
    tests = _tests(comparison, leader)
    level = [rival for rival in others if not tests[rival] < _LEVEL]
    lead = f"The highest F1 for the average person is {best:.2f}, by {leader}"
    if not level:
        return f"Use {leader}. {lead}, which is clearly ahead of every other."
    too_few = f"the people are too few to tell it from {', '.join(level)}"
    as_shipped = [
        title for title in (leader, *level) if comparison.entrants[title].kind == "shipped"
    ]
    if as_shipped:
        return f"Keep the shipped detector, as nothing is clearly better. {lead}, but {too_few}."
    beaten = [rival for rival in others if rival not in level]
    if not beaten:
        return f"No detector is clearly the best. {lead}, but {too_few}."
    ahead = f"It is clearly ahead of {', '.join(beaten)}"
    return f"Use {leader}, or one that is level with it. {lead}. {ahead}, but {too_few}."


def _tests(comparison: Comparison, reference: str) -> dict[str, float]:
    """Each rival's adjusted p-value for F1."""
    table = comparison.differences(reference).query("score == 'f1'")
    return dict(zip(table.rival, table.adjusted_p))


def _on_the_shipped_detector(comparison: Comparison) -> list[str]:
    """What calibrating and fine-tuning did to it, for better or worse."""
    titles = {entrant.kind: title for title, entrant in comparison.entrants.items()}
    if "shipped" not in titles:
        return []
    f1, alarms = (comparison.by_person(score).mean() for score in ("f1", "false_alarms_per_hour"))
    before, sentences = titles["shipped"], []
    for kind, action in {"calibrated": "Calibrating", "fine_tuned": "Fine-tuning"}.items():
        if after := titles.get(kind):
            sentences.append(
                f"{action} the shipped detector takes the average person's F1 from "
                f"{f1[before]:.2f} to {f1[after]:.2f}, and their false alarms an hour from "
                f"{alarms[before]:.0f} to {alarms[after]:.0f}."
            )
    return sentences


def _by_auroc_alone(comparison: Comparison) -> list[str]:
    """What can be said of recorded rivals that have no F1 to compare."""
    if not comparison.by_auroc_alone:
        return []
    auroc = comparison.by_person("auroc").mean()
    best = auroc[comparison.by_auroc_alone].idxmax()
    return [
        "The book's stored rivals had other thresholds and another rule for episodes, so they are "
        "compared by AUROC alone and take no part in the advice. The best of them for the average "
        f"person is {best}, with {auroc[best]:.3f}, against {auroc[comparison.reference]:.3f} for "
        f"{comparison.reference}. Name one with --method to train it again."
    ]


def _cautions(comparison: Comparison) -> list[str]:
    sentences, people = [], len({r.subject for r in comparison.recordings})
    entrants = comparison.entrants.values()
    if seen := [entrant for entrant in entrants if entrant.seen]:
        counts = ", ".join(
            f"{entrant.title} ({_share(len(entrant.seen), people)})" for entrant in seen
        )
        sentences.append(
            f"These were trained or calibrated on people of this cohort: {counts}. Their scores "
            "flatter them, so they take no part in the advice."
        )
    for entrant in entrants:
        if isinstance(entrant.detector, SavedDetector) and not entrant.detector.knows_whom_it_saw:
            sentences.append(
                f"{entrant.title} goes back to an older file, and cannot recognise everyone whom "
                "it learnt from. If they are in this cohort, its scores flatter it."
            )
    if any(entrant.guided for entrant in entrants):
        sentences.append(
            "The shipped detectors were designed with these people's recordings at hand, and the "
            "one for the other site was trained on them. That flatters their scores a little."
        )
    for title, held_out in comparison.held_out.items():
        if all(scores.min() == scores.max() for scores in held_out.scores.values()):
            sentences.append(f"{title} gave every sample of a recording the same score, or NaN.")
    if comparison.ranking:
        auroc = comparison.by_person("auroc").mean()
        by_auroc = auroc[comparison.ranking].fillna(0).idxmax()
        if auroc[by_auroc] > auroc[comparison.ranking[0]] + 0.005:
            first = f"{by_auroc} comes first, with {auroc[by_auroc]:.3f}"
            sentences.append(f"By AUROC, which needs no threshold, {first}.")
        if CLOCK in auroc:
            sentences.append(
                f"A model that sees only the clock has an AUROC of {auroc[CLOCK]:.3f}."
            )
    training = [r for r in comparison.recordings if r.subject in comparison.folds[0].train]
    was_trained = comparison.unsmoothed and training
    if was_trained and len(people_to_set_aside(training, comparison.seed)) < FEWEST_TO_CHOOSE:
        sentences.append(
            "In each fold, only one or two people set the threshold of a newly trained method. "
            "Its F1 and false alarms therefore owe much to chance, and its AUROC does not."
        )
    if comparison.profile == "quick" and comparison.unsmoothed:
        sentences.append("The quick profile gives the book's methods only a token training.")
    return sentences


def _share(known: int, people: int) -> str:
    """Someone is recognised only by a recording that it has met, so there may be more."""
    return f"all {people}" if known == people else f"at least {known} of {people}"
