"""Real rests, spliced into training crops, to show that a walker may also simply stop.

In a short test, whoever stands still is almost always frozen. Elsewhere they seldom are.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from fogkit.data.intervals import find_runs
from fogkit.features.body_frame import RATE_HZ
from fogkit.features.body_signals import MOVEMENT

_QUIET_G = 0.05
_SHORTEST = 5 * RATE_HZ
_CLEAR = 2 * RATE_HZ  # no freeze may be this near to a splice
_WHOLE_CHANCE = 0.25


class Rests:
    """The quiet stretches labelled as not frozen, in signals along the body's axes."""

    def __init__(self, bodies: Sequence[np.ndarray], labels: Sequence[np.ndarray]) -> None:
        self.found = []
        for body, frozen in zip(bodies, labels):
            energy = uniform_filter1d(np.square(body[:, MOVEMENT]).sum(axis=1), RATE_HZ)
            runs = find_runs((energy < _QUIET_G**2) & (frozen == 0))
            self.found += [body[start:stop] for start, stop in runs if stop - start >= _SHORTEST]
        lengths = np.array([len(rest) for rest in self.found])
        self.chances = lengths / max(lengths.sum(), 1)

    def splice(self, body: np.ndarray, labels: np.ndarray, rng: np.random.Generator) -> None:
        """Replace part or all of one crop by a rest, in place."""
        if not self.found:
            return
        rest = self._draw(len(body), rng)
        if rng.random() < _WHOLE_CHANCE:
            body[:], labels[:] = rest, 0
            return
        # A stop straight after a freeze would look just like the freeze going on.
        clear = np.flatnonzero(uniform_filter1d((labels == 1) * 1.0, 2 * _CLEAR) < 1e-6)
        edges = [0, *clear[::RATE_HZ], len(body)]
        start, stop = np.sort(rng.choice(edges, 2, replace=False))
        if rng.random() < 0.5:
            start, stop = (0, stop) if rng.random() < 0.5 else (start, len(body))
        inside = np.zeros(len(body), np.float32)
        inside[start:stop] = 1
        fade = uniform_filter1d(inside, int(rng.integers(RATE_HZ // 2, 3 * RATE_HZ)))[:, None]
        body[:, MOVEMENT] = fade * rest[:, MOVEMENT] + (1 - fade) * body[:, MOVEMENT]
        labels[start:stop] = 0

    def _draw(self, length: int, rng: np.random.Generator) -> np.ndarray:
        """Some rests end to end, up to four times as restless as they were."""
        rests = [self.found[n] for n in rng.choice(len(self.found), 7, p=self.chances)]
        joined = np.concatenate([rest[:length] for rest in rests])[:length]
        joined[:, MOVEMENT] *= np.exp(rng.uniform(0, np.log(4)))
        return joined
