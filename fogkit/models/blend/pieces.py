"""Short pieces of recordings, to train on.

A trial seldom begins or ends in a freeze, and a model that sees only whole trials learns that. It
then misses much of the freezing in short files, and between gaps.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.models.blend.corrections import movement_by_second

CUT_SHARE = 0.85
_SHORTEST_S, _LONGEST_S = 10, 40
_QUIET_G = 0.05
_MOST_RESTLESS = 6  # times a rest's own movement


def some_in_pieces(
    recordings: Iterable[Recording], share: float, rng: np.random.Generator
) -> list[Recording]:
    """The same samples, with about this share of the recordings cut up at random."""
    pieces = []
    for recording in recordings:
        if share and rng.random() < share:
            pieces += _pieces(recording, rng)
        else:
            pieces.append(recording)
    return pieces


def lone_rests(recordings: Iterable[Recording], rng: np.random.Generator) -> list[Recording]:
    """Each rest in a recording without a freeze, as a file of its own and made more restless.

    Among short pieces, a file with little movement and no walking is usually frozen. These show
    that it may also be someone who fidgets while they sit or stand.
    """
    rests = []
    for recording in recordings:
        if recording.frozen.any():
            continue
        second = round(recording.rate_hz)
        for start, stop in find_runs(movement_by_second(recording.signals, second) < _QUIET_G):
            if stop - start >= _SHORTEST_S:
                rest = recording.cut(start * second, stop * second)
                posture = rest.signals.mean(axis=0)
                gain = _MOST_RESTLESS ** rng.random()
                rests.append(replace(rest, signals=posture + gain * (rest.signals - posture)))
    return rests


def _pieces(recording: Recording, rng: np.random.Generator) -> list[Recording]:
    shortest, longest = (
        round(_SHORTEST_S * recording.rate_hz),
        round(_LONGEST_S * recording.rate_hz),
    )
    cuts = rng.integers(shortest, longest, len(recording) // shortest + 1).cumsum()
    cuts = cuts[cuts < len(recording) - shortest // 2]
    return [recording.cut(start, stop) for start, stop in pairwise([0, *cuts, len(recording)])]
