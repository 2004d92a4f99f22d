"""The four states of Wang et al. (2024): freezing, and the moments before and after it."""

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.labels import to_binary

STATES = ("not frozen", "frozen", "pre-freeze", "post-freeze")


def four_states(labels: np.ndarray, rate_hz: float = 64, margin_s: float = 2) -> np.ndarray:
    """The state of each of one recording's label codes, and -1 where the state is unknown.

    The states 0 to 3 are not frozen, frozen, pre-freeze and post-freeze.

    Between two close episodes, pre-freeze wins over post-freeze. No margin crosses an unlabelled
    part. Within a margin of one, or of the recording's end, an unseen episode could change the
    state, so such samples are unknown unless they are frozen or pre-freeze.
    """
    binary, margin = to_binary(labels), round(margin_s * rate_hz)
    states = np.full(len(binary), -1, np.int8)
    for first, last in find_runs(binary >= 0):
        own, frozen = states[first:last], binary[first:last] == 1
        own[margin:] = 0
        episodes = find_runs(frozen)
        for _, stop in episodes:
            own[stop : stop + margin] = 3
        own[max(len(own) - margin, 0) :] = -1
        for start, _ in episodes:
            own[max(start - margin, 0) : start] = 2
        own[frozen] = 1
    return states
