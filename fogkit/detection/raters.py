"""How well two raters of a cohort agree. No detector can be shown to do better than that."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary
from fogkit.evaluation.manifestations import counts_summary
from fogkit.evaluation.scorecard import interval_table, pooled_intervals
from fogkit.evaluation.scores import confusion
from fogkit.evaluation.statistics import cohens_kappa, icc
from fogkit.evaluation.subjects import widen_if_alike
from fogkit.evaluation.tally import episode_scores, tally_samples
from fogkit.io.assembly.collect import Collector, sensor_files
from fogkit.io.dataset import find_root
from fogkit.io.label_keys import Labels
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree


class Agreement(NamedTuple):
    """``scores`` has a ``value``, ``low`` and ``high`` for the ICC, kappa, F1 and segment F1."""

    raters: tuple[str, str]
    people: int
    minutes: float
    scores: pd.DataFrame
    left_out: list[str]


class _Rated(NamedTuple):
    subject: str
    rate_hz: float
    binary: np.ndarray
    is_marked: bool  # false if a file of intervals has none by this rater
    raters: list[str]


def rater_agreement(manifest: Manifest) -> Agreement | None:
    """The agreement over the time that both labelled; None if the labels have only one rater.

    The second is the manifest's ``second_rater``, or else the file's commonest other rater.
    """
    spec = manifest.labels
    if spec is None or not (spec.second_rater or spec.rater) or find_root(manifest) is None:
        return None
    first = _ratings(manifest, spec)
    if spec.second_rater:
        other = spec.of_second_rater()
    else:
        counts = Counter(name for rated in first.values() for name in rated.raters)
        names = [name for name, _ in counts.most_common()]
        if spec.rater == "all" and names:
            spec = spec.model_copy(update={"rater": names[0]})
            first = _ratings(manifest, spec)
        names = [name for name in names if name.strip().lower() != str(spec.rater).strip().lower()]
        if not names:
            return None
        other = spec.model_copy(update={"rater": names[0]})
    return _agreement(first, _ratings(manifest, other), _names(spec, other))


def _ratings(manifest: Manifest, labels: Labels) -> dict[str, _Rated]:
    reading = manifest.for_subset("all").model_copy(update={"labels": labels})
    root = find_root(reading)
    assert root is not None
    ratings = {}
    with FileTree(root) as tree:
        for trial in Collector(tree, reading, []).trials(sensor_files(tree, reading)):
            codes, end = [], 0
            for piece in trial.pieces():
                if piece.first != end:  # one unlabelled sample keeps episodes from crossing a gap
                    codes.append(np.array([Label.UNLABELLED]))
                codes.append(piece.labels)
                end = piece.first + len(piece.labels)
            binary = to_binary(np.concatenate([[], *codes]))
            is_marked = (
                len(trial.timeline.spans) > 0 if trial.timeline else trial.label_file is None
            )
            ratings[trial.id] = _Rated(
                trial.subject, trial.rate_hz, binary, is_marked, trial.raters
            )
    return ratings


def _names(first: Labels, second: Labels) -> tuple[str, str]:
    for key in ("rater", "tier", "column", "file"):
        if getattr(first, key) != getattr(second, key):
            return str(getattr(first, key) or "the first"), str(getattr(second, key))
    return "the first", "the second"


def _agreement(
    first: dict[str, _Rated], second: dict[str, _Rated], names: tuple[str, str]
) -> Agreement | None:
    # A second rater often sees only some people. Silence about a person whom the other marked is
    # taken for that, and not for "no freeze".
    marked_by_first = {rated.subject for rated in first.values() if rated.is_marked}
    marked_by_second = {rated.subject for rated in second.values() if rated.is_marked}
    left_out = sorted(marked_by_first ^ marked_by_second)
    subjects, tallies, counts = [], [], []
    for name, rated in first.items():
        if rated.subject in left_out:
            continue
        other = second[name].binary
        for start, stop in find_runs((rated.binary >= 0) & (other >= 0)):
            by_first, by_second = rated.binary[start:stop] > 0, other[start:stop] > 0
            subjects.append(rated.subject)
            tallies.append(tally_samples(by_first, by_second, rated.rate_hz))
            counts.append(confusion(by_first, by_second, 2).ravel())
    if not subjects:
        return None
    people = pd.DataFrame(tallies, subjects).groupby(level=0).sum()
    matrices = pd.DataFrame(counts, subjects).groupby(level=0).sum().to_numpy().reshape(-1, 2, 2)
    each = episode_scores(people)
    scores = {"ICC of time frozen": icc(each["labelled frozen (%)"], each["detected frozen (%)"])}
    with np.errstate(invalid="ignore", divide="ignore"):  # nobody may be frozen
        scores["kappa"] = widen_if_alike(*counts_summary(matrices, cohens_kappa))
    pooled = pooled_intervals(people)
    scores |= {"F1": pooled["F1"], "segment F1": pooled["segment F1"]}
    table = interval_table(scores).rename_axis("score")
    return Agreement(names, len(people), 60 * people.hours.sum(), table, left_out)
