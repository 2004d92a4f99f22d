"""What a network learns from: windows or crops, drawn so that no person swamps a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from fogkit.models.engine.settings import Pair
from fogkit.preprocessing.windows import Windows


class Examples(Protocol):
    """Inputs with their labels."""

    def __len__(self) -> int:
        """How many windows or recordings there are."""

    def whole(self) -> Pair:
        """Every example once, for training by epochs."""

    def draw(self, count: int, rng: np.random.Generator) -> Pair:
        """A random batch, for training by steps."""


def fair_chances(people: ArrayLike, sizes: ArrayLike | None = None) -> np.ndarray:
    """The chance of drawing each item, if a person is drawn by the square root of their data.

    Someone with four times as much data is then drawn twice as often, and not four times.
    """
    _, person = np.unique(np.asarray(people), return_inverse=True)
    sizes = np.ones(len(person)) if sizes is None else np.asarray(sizes, float)
    persons_total = np.bincount(person, sizes)[person]
    chances = sizes / np.sqrt(persons_total)
    return chances / chances.sum()


@dataclass(frozen=True, eq=False)
class Rows:
    """Ready-made examples. Row ``i`` is drawn with ``chances[i]``, or all rows alike."""

    x: np.ndarray
    y: np.ndarray
    chances: np.ndarray | None = None

    @classmethod
    def of(cls, windows: Windows, balance: float = 0.0) -> Self:
        """The labelled windows, with fair chances for their people.

        A ``balance`` of 1 also draws each class about equally often, and 0.5 goes half way.
        """
        x, y = windows.xy
        if not len(y):
            return cls(x, y)
        people = windows.table.subject[windows.y >= 0]
        class_sizes = np.bincount(y)[y]
        chances = fair_chances(people) / class_sizes**balance
        return cls(x, y, chances / chances.sum())

    def __len__(self) -> int:
        return len(self.x)

    def whole(self) -> Pair:
        return self.x, self.y

    def draw(self, count: int, rng: np.random.Generator) -> Pair:
        if self.chances is None:
            rows = rng.choice(len(self.x), count)
        else:  # as rng.choice draws them, but without adding up the chances for every batch
            rows = self._running_total.searchsorted(rng.random(count), side="right")
        return self.x[rows], self.y[rows]

    @cached_property
    def _running_total(self) -> np.ndarray:
        total = np.cumsum(np.asarray(self.chances, float))
        return total / total[-1]


@dataclass(frozen=True, eq=False)
class Crops:
    """Pieces of ``length`` labelled samples, cut from whole recordings.

    Each of ``signals`` has ``reach`` more samples than its ``labels`` at either end, and so has
    each crop. A crop that runs past the end repeats the last sample, with the label -1.
    """

    signals: Sequence[np.ndarray]
    labels: Sequence[np.ndarray]
    people: Sequence[str]
    length: int
    reach: int

    def __len__(self) -> int:
        return len(self.labels)

    def whole(self) -> Pair:
        places = [
            (recording, start)
            for recording, labels in enumerate(self.labels)
            for start in range(0, len(labels), self.length)
        ]
        return self._cut(places)

    def draw(self, count: int, rng: np.random.Generator) -> Pair:
        sizes = np.array([len(labels) for labels in self.labels])
        recordings = rng.choice(len(sizes), count, p=fair_chances(self.people, sizes))
        # Drawing the middle, and not the start, keeps a recording's ends from being seen seldom.
        middles = rng.integers(sizes[recordings])
        last_starts = np.maximum(sizes[recordings] - self.length, 0)
        starts = np.clip(middles - self.length // 2, 0, last_starts)
        return self._cut(list(zip(recordings, starts)))

    def _cut(self, places: Sequence[tuple[int, int]]) -> Pair:
        x, y = [], []
        for recording, start in places:
            signals = self.signals[recording][start : start + self.length + 2 * self.reach]
            labels = self.labels[recording][start : start + self.length]
            missing = self.length - len(labels)
            if missing:
                signals = np.pad(signals, ((0, missing), (0, 0)), mode="edge")
                labels = np.pad(labels, (0, missing), constant_values=-1)
            x.append(signals)
            y.append(labels)
        return np.stack(x), np.stack(y)
