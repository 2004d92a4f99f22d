"""Choosing from, and describing, a set of recordings."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording, channel_names
from fogkit.errors import DataError


def stretches(recordings: Sequence[Recording], channels: Sequence[str]) -> list[Recording]:
    """The labelled stretches in which all of ``channels`` are present, with those channels only.

    Recordings that lack one of the channels are left out. It is an error if nothing remains.
    """
    usable = [r.select(channels) for r in recordings if set(channels) <= set(r.channels)]
    if not usable:
        present = dict.fromkeys(c for r in recordings for c in r.channels)
        missing = [c for c in channels if c not in present] or channels
        raise DataError(
            f"no recording has {', '.join(missing)}; the data have {', '.join(present)}"
        )
    pieces = [
        r.cut(start, stop)
        for r in usable
        for start, stop in find_runs(r.labelled & np.isfinite(r.signals).all(axis=1))
    ]
    if not pieces:
        raise DataError("no sample is labelled as frozen or not frozen")
    return pieces


def find_site(recordings: Sequence[Recording], site: str = "auto") -> str:
    """Resolve ``"auto"`` to the lower back, or else to the commonest three-axis accelerometer."""
    if site != "auto":
        return site
    counts = Counter(
        s for r in recordings for s in r.sites if set(channel_names(s)) <= set(r.channels)
    )
    if not counts:
        raise DataError(f"no recording has all of {', '.join(channel_names('<site>'))}")
    return "lumbar" if "lumbar" in counts else counts.most_common(1)[0][0]


def subject_table(recordings: Sequence[Recording]) -> pd.DataFrame:
    """For each subject: recordings, labelled and frozen seconds, episodes and percent frozen."""
    rows = pd.DataFrame(
        {
            "subject": r.subject,
            "recordings": 1,
            "labelled_s": r.labelled.sum() / r.rate_hz,
            "frozen_s": r.frozen.sum() / r.rate_hz,
            "episodes": len(find_runs(r.frozen)),
        }
        for r in recordings
    )
    table = rows.groupby("subject").sum()
    return table.assign(percent_frozen=100 * table.frozen_s / table.labelled_s)


def small_cohort(
    recordings: Sequence[Recording],
    freezers: int = 12,
    non_freezers: int = 3,
    seconds_each: float = 240,
) -> list[Recording]:
    """A small cohort for quick runs, chosen on labels alone and without chance.

    It takes the freezers with the most episodes and the first non-freezers by name. Each gives
    their recordings in order of episode count, until ``seconds_each`` is reached.
    """
    table = subject_table(recordings).sort_values("episodes", ascending=False, kind="stable")
    chosen = [
        *table.index[table.episodes > 0][:freezers],
        *table.index[table.episodes == 0][:non_freezers],
    ]
    kept = []
    for subject in sorted(chosen):
        own = [r for r in recordings if r.subject == subject]
        total_s = 0.0
        for recording in sorted(own, key=lambda r: -len(find_runs(r.frozen))):
            if total_s < seconds_each:
                kept.append(recording)
                total_s += recording.duration_s
    return kept


def deal_subjects(recordings: Sequence[Recording], groups: int, seed: int) -> list[list[str]]:
    """Deal subjects into groups like cards, in order of frozen time and shuffled in each round.

    Every group thus gets its share of heavy freezers, light freezers and non-freezers.
    """
    ranked = subject_table(recordings).frozen_s.sort_values(ascending=False, kind="stable").index
    rng = np.random.default_rng(seed)
    dealt: list[list[str]] = [[] for _ in range(groups)]
    for first in range(0, len(ranked), groups):
        for subject, group in zip(ranked[first : first + groups], rng.permutation(groups)):
            dealt[group].append(subject)
    return [sorted(group) for group in dealt]


def hold_out(
    recordings: Sequence[Recording], share: float = 0.2, seed: int = 0
) -> tuple[list[str], list[str]]:
    """Split subjects into those to train on and about ``share`` of them to validate on.

    The validation subjects include a freezer whenever there are two. A lone subject only trains.
    """
    table = subject_table(recordings)
    if len(table) < 2:
        return list(table.index), []
    groups = deal_subjects(recordings, min(max(2, round(1 / share)), len(table)), seed)
    freezers = set(table.index[table.episodes > 0])
    sharing = [g for g in groups if set() < freezers & set(g) < freezers]
    sparing = [g for g in groups if not freezers & set(g)]
    validation = (sharing or sparing or groups)[0]
    return [s for s in table.index if s not in validation], validation
