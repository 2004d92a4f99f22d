"""Choosing a piece of signal to draw."""

from collections.abc import Sequence

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.errors import DataError

_SHORTLIST = 200


def around_a_freeze(recordings: Sequence[Recording], length_s: float, margin_s: float) -> Recording:
    """A clear example: an episode of about ``length_s``, with up to ``margin_s`` on either side.

    Among the episodes nearest to that length, it is the lone one that follows the liveliest
    movement on the first channel. Most episodes are less clear.
    """
    pieces = []
    for recording in recordings:
        margin = round(margin_s * recording.rate_hz)
        for start, stop in find_runs(recording.frozen):
            misfit_s = abs((stop - start) / recording.rate_hz - length_s)
            pieces.append((misfit_s, recording.cut(max(start - margin, 0), stop + margin)))
    if not pieces:
        raise DataError("no sample is labelled as frozen")
    pieces.sort(key=lambda pair: pair[0])
    shortlist = [piece for _, piece in pieces[:_SHORTLIST]]
    return max(shortlist, key=lambda piece: _clarity(piece, margin_s))


def _clarity(piece: Recording, margin_s: float) -> tuple[bool, float]:
    """Whether the freeze is alone, with a whole margin before it, and how lively that margin is."""
    before = piece.signals[: np.argmax(piece.frozen), 0]
    alone = len(find_runs(piece.frozen)) == 1 and len(before) == round(margin_s * piece.rate_hz)
    return alone, float(np.median(np.abs(before - before.mean()))) if len(before) else 0.0
