"""What the U-Net learns from: crops of real recordings, each changed a little at random."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal
from scipy.ndimage import uniform_filter1d

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.features import body_signals as columns
from fogkit.features.body_frame import RATE_HZ
from fogkit.features.body_signals import MOVEMENT, along_body_axes, network_input
from fogkit.models.blend.unet import SAMPLES_PER_SCORE
from fogkit.models.engine.batches import fair_chances
from fogkit.models.engine.settings import Pair

CROP = 1024  # samples, which is 32 s

_LEVEL = slice(columns.FORWARD, columns.SIDEWAYS + 1)
_UPRIGHT = slice(columns.VERTICAL, columns.FORWARD + 1)
_CUT_CHANCE = 0.2
_CONTROL_WEIGHT = 0.4  # healthy people are soon learnt, so their crops are drawn less often

_QUIET_G = 0.05
_SHORTEST_REST = 5 * RATE_HZ
_CLEAR = 2 * RATE_HZ  # no freeze may be this near to a splice
_WHOLE_REST_CHANCE = 0.25


@dataclass(frozen=True)
class Variation:
    """How much crops are varied. A value of 0 turns that change off."""

    speed: float = 0.15  # the standard deviation of its logarithm
    size: float = 0.35  # likewise
    angle_deg: float = 20  # the standard deviation of the heading; the tilt gets half of it
    rest_chance: float = 0.25  # of a rest being spliced into a crop


class VariedCrops:
    """Draws batches from recordings at 32 Hz. Unlabelled samples are seen, but teach nothing."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        variation: Variation,
        own_scale: float,
        equal_datasets: bool,
    ) -> None:
        self.variation, self.own_scale = variation, own_scale
        self.bodies = [along_body_axes(r.signals) for r in recordings]
        self.labels = [r.binary for r in recordings]
        self.labelled = [np.flatnonzero(r.labelled) for r in recordings]
        self.rests = Rests(self.bodies, self.labels)
        sizes = [len(samples) for samples in self.labelled]
        table = pd.DataFrame(
            {
                "dataset": [r.metadata.get("dataset", "") for r in recordings],
                "freezes": [r.frozen.any() for r in recordings],
                "chance": fair_chances([r.subject for r in recordings], sizes),
            }
        )
        datasets = table.groupby("dataset")
        self.is_control = ~datasets.freezes.transform("any").to_numpy()
        if equal_datasets:
            table["chance"] /= datasets.chance.transform("sum")
        else:
            table["chance"] *= np.where(self.is_control, _CONTROL_WEIGHT, 1)
        self.chances = (table.chance / table.chance.sum()).to_numpy()

    def __len__(self) -> int:
        return len(self.bodies)

    def whole(self) -> Pair:
        samples = sum(map(len, self.labelled))
        return self.draw(max(samples // CROP, 1), np.random.default_rng(0))

    def draw(self, count: int, rng: np.random.Generator) -> Pair:
        crops = [self._crop(number, rng) for number in rng.choice(len(self), count, p=self.chances)]
        bodies = np.stack([body for body, _ in crops])
        labels = np.stack([labels for _, labels in crops])
        return network_input(bodies, self.own_scale), labels

    def _crop(self, number: int, rng: np.random.Generator) -> Pair:
        # However a healthy walk is changed, it is no freeze. So it can be changed much more.
        boldness = 1.6 if self.is_control[number] else 1
        speed = np.exp(boldness * self.variation.speed * np.clip(rng.normal(), -2, 2))
        length = 32 * round(CROP * speed / 32)
        middle = rng.choice(self.labelled[number])
        body, labels = self._cut(number, middle - length // 2, length, rng)

        places = np.arange(CROP) * length // CROP
        movement = signal.resample(body[:, MOVEMENT], CROP)
        body = body[places]
        body[:, MOVEMENT] = movement
        labels = labels[places]
        if rng.random() < self.variation.rest_chance:
            self.rests.splice(body, labels, rng)
        vary(body, speed, boldness, self.variation, rng)
        return body, labels[SAMPLES_PER_SCORE // 2 :: SAMPLES_PER_SCORE]

    def _cut(self, number: int, start: int, length: int, rng: np.random.Generator) -> Pair:
        """Beyond a recording there is no movement. Some crops get such an end, as at a gap."""
        first, stop = 0, len(self.labels[number])
        if rng.random() < _CUT_CHANCE:
            first = max(first, start + int(rng.integers(length // 2)))
        if rng.random() < _CUT_CHANCE:
            stop = min(stop, start + length - int(rng.integers(length // 2)))
        wanted = np.arange(start, start + length)
        nearest = np.clip(wanted, first, stop - 1)
        body, labels = self.bodies[number][nearest], self.labels[number][nearest]
        body[wanted != nearest, MOVEMENT] = 0
        labels[wanted != nearest] = -1
        return body, labels


def vary(
    body: np.ndarray, speed: float, boldness: float, variation: Variation, rng: np.random.Generator
) -> None:
    """Change one crop in place, as another wearer, mounting or sensor might."""
    size = speed * np.exp(boldness * variation.size * rng.normal())
    body[:, MOVEMENT] *= size
    body[:, columns.WALKING_SIZE] *= size
    body[:, MOVEMENT] *= np.exp(variation.size / 2 * rng.normal(size=3))
    # A stiffer mounting passes more of each jolt, and a softer one less.
    jolts = np.diff(body[:, MOVEMENT], 2, axis=0)
    body[1:-1, MOVEMENT] -= np.clip(variation.size / 2 * rng.normal(), -0.2, 0.4) * jolts

    heading, tilt = np.radians(variation.angle_deg) * rng.normal(size=2) * [1, 0.5]
    if variation.angle_deg and rng.random() < 0.15 * boldness:  # the guess of forward can fail
        heading = rng.uniform(-np.pi, np.pi)
    for pair, angle in [(_LEVEL, heading), (_UPRIGHT, tilt)]:
        cos, sin = np.cos(angle), np.sin(angle)
        body[:, pair] = body[:, pair] @ np.array([[cos, sin], [-sin, cos]], np.float32)
    body[:, columns.LEAN_FORWARD] *= np.cos(heading)
    if variation.size:
        noise_g = np.exp(rng.uniform(np.log(0.0005), np.log(0.008)))
        body[:, MOVEMENT] += noise_g * rng.standard_normal((len(body), 3), np.float32)


class Rests:
    """The quiet stretches labelled as not frozen, in signals along the body's axes.

    In a short test, whoever stands still is almost always frozen, and elsewhere they seldom are.
    Spliced into training crops, these rests show that a walker may also simply stop.
    """

    def __init__(self, bodies: Sequence[np.ndarray], labels: Sequence[np.ndarray]) -> None:
        self.rests = []
        for body, frozen in zip(bodies, labels):
            energy = uniform_filter1d(np.square(body[:, MOVEMENT]).sum(axis=1), RATE_HZ)
            runs = find_runs((energy < _QUIET_G**2) & (frozen == 0))
            self.rests += [
                body[start:stop] for start, stop in runs if stop - start >= _SHORTEST_REST
            ]
        lengths = np.array([len(rest) for rest in self.rests])
        self.chances = lengths / max(lengths.sum(), 1)

    def splice(self, body: np.ndarray, labels: np.ndarray, rng: np.random.Generator) -> None:
        """Replace part or all of one crop by a rest, in place."""
        if not self.rests:
            return
        rest = self._draw(len(body), rng)
        if rng.random() < _WHOLE_REST_CHANCE:
            body[:], labels[:] = rest, 0
            return
        # A stop straight after a freeze would look just like the freeze going on.
        clear = np.flatnonzero(uniform_filter1d((labels == 1).astype(float), 2 * _CLEAR) < 1e-6)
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
        rests = [self.rests[n] for n in rng.choice(len(self.rests), 7, p=self.chances)]
        joined = np.concatenate([rest[:length] for rest in rests])[:length]
        joined[:, MOVEMENT] *= np.exp(rng.uniform(0, np.log(4)))
        return joined
