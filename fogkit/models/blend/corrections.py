"""Two corrections that the wearer's own recording supplies: where they rest, and how they walk.

Both work on one value for each second.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

ACTIVE_G = 0.05  # a second that moves this much may hold a step
NEAR_S = 15  # a freeze lies at most so far from such a second
WALKING_REACH_S = 120

_VIGOROUS_G = 0.1
_CLEAR_WALKING = -4.0  # log odds that good walking usually stays below
_LARGEST_EXCESS = 3.0
_TOO_FEW_S, _ENOUGH_S = 20, 60


def movement_by_second(signals: np.ndarray, rate_hz: float) -> np.ndarray:
    """The spread of acceleration in each whole second of (samples, 3), in g."""
    second = round(rate_hz)
    whole = signals[: len(signals) // second * second].T.reshape(3, -1, second)
    return np.sqrt(whole.var(axis=2).sum(axis=0))


def near_stepping(movement: np.ndarray, reach_s: int = NEAR_S) -> np.ndarray:
    """The seconds in which a freeze is possible, since it interrupts an attempt to walk."""
    return maximum_filter1d(movement >= ACTIVE_G, 2 * reach_s + 1)


def walking_excess(log_odds: np.ndarray, movement: np.ndarray) -> np.ndarray:
    """How much more frozen this wearer's best walking looks than good walking should.

    Tremor or an uneven gait raises all of a person's scores. Their best walking is the lowest
    tenth of their scores, over the vigorous seconds of the surrounding four minutes.
    """
    vigorous = pd.Series(np.where(movement >= _VIGOROUS_G, log_odds, np.nan))
    around = vigorous.rolling(2 * WALKING_REACH_S + 1, center=True, min_periods=1)
    best_walking = np.nan_to_num(around.quantile(0.1).to_numpy(), nan=_CLEAR_WALKING)
    excess = np.clip(best_walking - _CLEAR_WALKING, 0, _LARGEST_EXCESS)
    # A few vigorous seconds may all belong to a freeze, so they are not trusted.
    trust = np.interp(around.count(), [_TOO_FEW_S, _ENOUGH_S], [0, 1])
    return excess * trust
