"""Several detectors on one cohort, each tested on people whom it did not learn from."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fogkit.comparison.entrants import (
    SHIPPED,
    Entrant,
    default_methods,
    make_entrants,
    note_who_was_seen,
)
from fogkit.comparison.ready_made import run_ready_made
from fogkit.comparison.recorded import Recorded, find_recorded
from fogkit.comparison.results import Comparison
from fogkit.compute.tasks import resuming, run_tasks
from fogkit.data.cohort import refuse_shared_signals, stretches
from fogkit.data.recording import Recording
from fogkit.detection.choice import shipped_for
from fogkit.detection.raters import rater_agreement
from fogkit.detection.sites import choose_channels
from fogkit.detection.train import credit_of, is_simulated, left_out
from fogkit.errors import DataError
from fogkit.evaluation.benchmark import run_folds
from fogkit.evaluation.fitting import FEWEST_TO_CHOOSE, people_to_set_aside
from fogkit.evaluation.scorecard import scorecard
from fogkit.evaluation.splits import Fold, subject_folds
from fogkit.io.dataset import Dataset, files_read, load_dataset
from fogkit.io.manifest import Manifest
from fogkit.models.registry import REGISTRY
from fogkit.profiles import check_profile

USUAL_FOLDS = 4

Data = str | Path | Manifest | Sequence[Recording]


def compare(
    data: Data,
    methods: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    site: str | Sequence[str] = "auto",
    gyroscopes: bool = False,
    folds: int | Sequence[Fold] | None = None,
    profile: str = "book",
    seed: int = 0,
    effort: float = 1,
    subset: str = "book",
    only: bool = False,
    resume: bool = False,
) -> Comparison:
    """Test some methods on the same people, in folds that leave whole people out.

    The shipped detector enters too, as it is, calibrated and fine-tuned. On a dataset of the book's
    benchmark, the recorded rivals take the place of the last two.

    :param data: A manifest, a dataset's name, or labelled recordings.
    :param methods: A list, or a dictionary by title. Each is a name that ``--method`` takes, a
        detector, a saved detector, or a scikit-learn classifier, which gets Mazilu's features.
    :param site: One site or several. ``gyroscopes`` adds theirs.
    :param folds: How many (4 by default), or the folds themselves.
    :param profile: With ``effort``, how long the book's methods train, as in ``make_detector``.
    :param subset: Which of a named dataset's files to read: ``book`` or ``all``.
    :param only: Leave out the shipped detector and the recorded rivals.
    :param resume: Reuse the finished folds of your own methods, which otherwise train afresh.
    """
    check_profile(profile)
    recordings, name, channels, pieces = open_cohort(data, subset, site, gyroscopes)
    recorded = None if only else find_recorded(pieces, name)
    if recorded and folds not in (None, len(recorded.folds)):
        recorded = None
    if not isinstance(folds, Sequence):
        folds = recorded.folds if recorded else subject_folds(pieces, folds or USUAL_FOLDS, seed)
    tested = {person for fold in folds for person in fold.test}
    judged = [r for r in pieces if r.subject in tested]

    recipe = recipe_for(pieces, folds, profile, seed) | {"effort": effort}
    if methods is None:
        methods = [] if recorded and recorded.has_todays_episodes else default_methods(channels)
    elif isinstance(methods, str) or not isinstance(methods, Sequence | Mapping):
        methods = [methods]
    added = []
    if not only:
        added = ["shipped"] if recorded else list(SHIPPED)
    warnings = left_out(recordings, channels)
    first_site, rate_hz = pieces[0].sites[0], min(r.recorded_rate_hz for r in pieces)
    if added and not shipped_for(first_site, rate_hz):
        added = []
        warnings.append(
            f"the shipped detector is left out, since none gives a figure at {first_site} and "
            f"{rate_hz:.4g} Hz"
        )
    entrants = make_entrants(added, channels, **recipe) | make_entrants(methods, channels, **recipe)
    if recorded:
        entrants = _with_recorded(entrants, recorded, training=(profile, seed, effort))
    if not entrants:
        raise DataError("no method is named, so there is nothing to compare")
    for entrant in entrants.values():
        note_who_was_seen(entrant, [r for r in recordings if r.subject in tested], name)

    saved = [e for e in entrants.values() if e.kind in (*SHIPPED, "saved")]
    afresh = {t: e.detector for t, e in entrants.items() if e.kind in ("afresh", "own")}
    with resuming(resume):
        usable = [r for r in recordings if set(channels) <= set(r.channels) and r.labelled.any()]
        whole = [r.select(channels) for r in usable]
        held_out = run_ready_made(saved, whole, folds, profile, seed)
        unsmoothed = run_folds(afresh, pieces, folds, seed) if afresh else {}
    held_out |= {title: plain.smoothed(judged) for title, plain in unsmoothed.items()}
    tasks = {title: partial(scorecard, judged, each, seed) for title, each in held_out.items()}
    cards = (recorded.comparable_cards() if recorded else {}) | run_tasks(tasks, "scorecards")
    cards = {title: cards[title] for title in entrants}

    result = Comparison(name, judged, folds, entrants, cards, held_out, unsmoothed, profile, seed)
    result.simulated, result.warnings = is_simulated(recordings), warnings
    if isinstance(recordings, Dataset):
        result.simulated |= recordings.simulated
        result.credit = credit_of(recordings.manifest)
        result.warnings += recordings.warnings
        result.agreement = rater_agreement(recordings.manifest)
        result.inputs = files_read(recordings.manifest)
    return result


def open_cohort(
    data: Data, subset: str, site: str | Sequence[str], gyroscopes: bool
) -> tuple[Sequence[Recording], str, list[str], list[Recording]]:
    """The recordings, their name, the channels to read, and the labelled stretches of those."""
    given = data if isinstance(data, Sequence) and not isinstance(data, str) else None
    recordings = load_dataset(data, subset) if given is None else given  # type: ignore[arg-type]
    name = recordings.name if isinstance(recordings, Dataset) else "the cohort"
    channels = choose_channels(recordings, site, gyroscopes, name)
    pieces = stretches(recordings, channels)
    refuse_shared_signals(pieces)
    if len({r.subject for r in pieces if r.frozen.any()}) < 2:
        raise DataError(
            f"{name}: a comparison needs at least two people with labelled freezing, so that one "
            "can be tested while the other trains"
        )
    return recordings, name, channels, pieces


def recipe_for(
    pieces: Sequence[Recording], folds: Sequence[Fold], profile: str, seed: int
) -> dict[str, Any]:
    """How the book's methods are to train in these folds, as arguments of ``make_detector``."""
    training = [r for r in pieces if r.subject in folds[0].train]
    too_few = len(people_to_set_aside(training, seed)) < FEWEST_TO_CHOOSE
    return {"profile": profile, "seed": seed, "keep_last_step": too_few}


def _with_recorded(
    entrants: dict[str, Entrant], recorded: Recorded, training: tuple[str, int, float]
) -> dict[str, Entrant]:
    """Add the recorded rivals. One that was asked for is trained again only if it would differ."""
    repeats_them = training == (recorded.profile, recorded.seed, 1)
    repeats_them &= recorded.has_todays_episodes
    names = {method.title: name for name, method in REGISTRY.items()}
    rivals = {
        title: Entrant(title, "recorded", method=names.get(title, "")) for title in recorded.cards
    }
    for title, entrant in entrants.items():
        if title not in rivals or not (entrant.kind == "afresh" and repeats_them):
            rivals[title] = entrant
    return rivals
