"""The axis of a plot that a report's template draws."""

import numpy as np
from numpy.typing import ArrayLike

_MOST_STEPS = 4


class Axis:
    """Round ``ticks`` that reach past all the values, each of which may be an array or NaN."""

    def __init__(self, *values: ArrayLike) -> None:
        numbers = np.concatenate([np.asarray(value, float).ravel() for value in values])
        numbers = numbers[np.isfinite(numbers)].round(6)
        least, most = (numbers.min(), numbers.max()) if len(numbers) else (0, 0)
        if least == most:
            least, most = np.floor(least), np.floor(least) + 1
        smallest_step = (most - least) / _MOST_STEPS
        steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(smallest_step))
        step = steps[steps >= smallest_step][0]
        first, last = np.floor(round(least / step, 6)), np.ceil(round(most / step, 6))
        self.ticks = [step * count for count in range(int(first), int(last) + 1)]

    def at(self, value: float) -> float:
        """How far along the axis a value lies, in percent."""
        return round(100 * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 1)
