"""Choosing from, and describing, a set of recordings."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.data.channels import accelerometers, channel_names
from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.errors import DataError


def refuse_shared_signals(recordings: Sequence[Recording]) -> None:
    """The same samples under two people would let a model be tested on what it learnt from."""
    earlier: dict[bytes, Recording] = {}
    for r in recordings:
        some_samples = r.signals[:: len(r) // 100 + 1]
        if len(np.unique(some_samples, axis=0)) < 10:  # two still sensors may agree by chance
            continue
        first = earlier.setdefault(some_samples.tobytes(), r)
        if first.subject != r.subject and np.array_equal(first.signals, r.signals, equal_nan=True):
            raise DataError(
                f"{first.id} of {first.subject} and {r.id} of {r.subject} hold the same samples; "
                "list the wrong one under exclude in the manifest"
            )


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
    counts = Counter(name for r in recordings for name in accelerometers(r.channels))
    if not counts:
        raise DataError(f"no recording has all of {', '.join(channel_names('<site>'))}")
    return "lumbar" if "lumbar" in counts else counts.most_common(1)[0][0]


def subject_table(recordings: Sequence[Recording]) -> pd.DataFrame:
    """For each subject: recordings, labelled and frozen seconds, episodes and percent frozen.

    Subjects come in the order of their recordings' ids. Every split breaks its ties by this order,
    so it stays the same when people are given other names.
    """
    rows = pd.DataFrame(
        {
            "subject": r.subject,
            "recordings": 1,
            "labelled_s": r.labelled.sum() / r.rate_hz,
            "frozen_s": r.frozen.sum() / r.rate_hz,
            "episodes": len(find_runs(r.frozen)),
        }
        for r in sorted(recordings, key=lambda r: r.id)
    )
    table = rows.groupby("subject", sort=False).sum()
    return table.assign(percent_frozen=100 * table.frozen_s / table.labelled_s)


def small_cohort(
    recordings: Sequence[Recording],
    freezers: int = 12,
    non_freezers: int = 3,
    seconds_each: float = 240,
) -> list[Recording]:
    """A small cohort for quick runs, chosen on labels alone and without chance.

    :param freezers: How many people to take from those with the most episodes.
    :param non_freezers: How many to take from the first of those with none.
    :param seconds_each: Each gives recordings, most episodes first, until this time is reached.
    """
    table = subject_table(recordings)
    episodes = table.episodes.sort_values(ascending=False, kind="stable")
    chosen = [
        *episodes.index[episodes > 0][:freezers],
        *episodes.index[episodes == 0][:non_freezers],
    ]
    kept = []
    for subject in table.index[table.index.isin(chosen)]:
        theirs = [r for r in recordings if r.subject == subject]
        total_s = 0.0
        for recording in sorted(theirs, key=lambda r: -len(find_runs(r.frozen))):
            if total_s < seconds_each:
                kept.append(recording)
                total_s += recording.duration_s
    return kept


def sampled_cohort(
    recordings: Sequence[Recording], seconds_each: float = 300, seed: int = 0
) -> list[Recording]:
    """Some of every person's recordings, drawn at random until they last ``seconds_each``.

    Where anything froze has no part in the draw. A recording with no label at all is passed over.
    """
    labelled = [r for r in recordings if r.labelled.any()] or recordings
    total_s: dict[str, float] = defaultdict(float)
    kept = []
    for number in np.random.default_rng(seed).permutation(len(labelled)):
        recording = labelled[number]
        if total_s[recording.subject] < seconds_each:
            kept.append(number)
            total_s[recording.subject] += recording.duration_s
    return [labelled[number] for number in sorted(kept)]


def deal_subjects(recordings: Sequence[Recording], groups: int, seed: int) -> list[list[str]]:
    """Deal subjects into groups like cards, in order of frozen time and shuffled in each round.

    Every group thus gets its share of heavy freezers, light freezers and non-freezers.
    """
    return [sorted(group) for group in _deal(subject_table(recordings), groups, seed)]


def hold_out(
    recordings: Sequence[Recording], share: float = 0.2, seed: int = 0
) -> tuple[list[str], list[str]]:
    """Split subjects into those to train on and, to within one, ``share`` of them to validate on.

    Each side has a freezer whenever there are two. A lone freezer or a lone subject only trains.

    :param share: The part of the subjects to hold out, between 0 and 1.
    :param seed: Decides who is held out.
    """
    if not 0 < share < 1:
        raise DataError(f"the share to hold out must lie between 0 and 1, not {share}")
    table = subject_table(recordings)
    if len(table) < 2:
        return list(table.index), []

    # The smaller side is one dealt group, or an even spread of it if the group is too large.
    smaller_share = min(share, 1 - share)
    groups = _deal(table, int(min(1 / smaller_share, len(table))), seed)
    freezers = set(table.index[table.episodes > 0])
    with_freezer = [group for group in groups if freezers & set(group)]
    without_freezer = [group for group in groups if not freezers & set(group)]
    if len(freezers) == 1 and share <= 0.5:
        smaller_side = without_freezer[0]
    else:
        smaller_side = (with_freezer or groups)[0]
    if not math.isclose(smaller_share * len(groups), 1):
        count = max(1, round(smaller_share * len(table)))
        places = np.linspace(0, len(smaller_side), count, endpoint=False).astype(int)
        smaller_side = [smaller_side[place] for place in np.unique(places)]

    larger_side = sorted(set(table.index) - set(smaller_side))
    if share <= 0.5:
        return larger_side, sorted(smaller_side)
    return sorted(smaller_side), larger_side


def _deal(table: pd.DataFrame, groups: int, seed: int) -> list[list[str]]:
    """Each group lists its heaviest freezer first."""
    ranked = table.frozen_s.sort_values(ascending=False, kind="stable").index
    rng = np.random.default_rng(seed)
    dealt: list[list[str]] = [[] for _ in range(groups)]
    for first in range(0, len(ranked), groups):
        for subject, group in zip(ranked[first : first + groups], rng.permutation(groups)):
            dealt[group].append(subject)
    return dealt
