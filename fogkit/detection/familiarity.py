"""Is a recording like those that a detector learnt from?"""

from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from fogkit.data.intervals import find_runs
from fogkit.data.recording import Recording
from fogkit.models.blend.corrections import ACTIVE_G, movement_by_second

# What each kind of difference means, as the end of a sentence that begins with the recordings.
REASONS = {
    "vigour": "move much more, or much less, than those that the detector was trained on",
    "rate": "are sampled too slowly to show the trembling that the detector was trained on",
    "not worn": "show no movement for a long time, so the sensor may not have been worn",
    "turned": "have a sensor that was turned over, so each side of the turn was scored by itself",
}

# The detectors read up to 15.5 Hz. A recording holds half its rate, less what its filter takes.
_ENOUGH_RATE_HZ = 40
_CLOCK_ERROR = 0.03  # a sensor's true rate may fall so far short of its setting
_LEAST_ACTIVE_S = 10  # with less, vigour cannot be judged
_RESTING_G = 0.02
_LIFELESS_G = 0.002  # even a body at rest moves more than this
_LEEWAY = 1.1


class Familiar(BaseModel):
    """The range of a detector's training recordings."""

    least_vigour_g: float = Field(ge=0)
    most_vigour_g: float = Field(ge=0)
    lowest_rate_hz: float = Field(gt=0)


def vigour_g(movement: np.ndarray) -> float:
    """The movement in the most vigorous tenth of the active seconds; NaN if those are few."""
    active = movement[movement >= ACTIVE_G]
    return float(np.quantile(active, 0.9)) if len(active) >= _LEAST_ACTIVE_S else np.nan


def familiar_from(recordings: Sequence[Recording]) -> Familiar | None:
    """The range of these recordings, each judged by its first accelerometer."""
    movements = (movement_by_second(r.signals[:, :3], r.rate_hz) for r in recordings)
    vigours = np.array(list(map(vigour_g, movements)))
    if np.isnan(vigours).all():
        return None
    return Familiar(
        least_vigour_g=round(np.nanmin(vigours) / _LEEWAY, 3),
        most_vigour_g=round(np.nanmax(vigours) * _LEEWAY, 3),
        lowest_rate_hz=min(r.recorded_rate_hz for r in recordings),
    )


def lowest_rate_hz(familiar: Familiar) -> float:
    """The lowest rate that shows all the movement that a detector learnt from."""
    return min(familiar.lowest_rate_hz, _ENOUGH_RATE_HZ)


def too_slow(rate_hz: float, familiar: Familiar) -> bool:
    return rate_hz < (1 - _CLOCK_ERROR) * lowest_rate_hz(familiar)


def differences(movement: np.ndarray, rate_hz: float, familiar: Familiar | None) -> list[str]:
    """The keys of ``REASONS`` that the signal itself shows. ``movement`` has a value a second."""
    reasons = []
    if familiar:
        vigour = vigour_g(movement)
        if vigour < familiar.least_vigour_g or vigour > familiar.most_vigour_g:
            reasons.append("vigour")
        if too_slow(rate_hz, familiar):
            reasons.append("rate")
    if _seems_unworn(movement):
        reasons.append("not worn")
    return reasons


def _seems_unworn(movement: np.ndarray) -> bool:
    """A rest of an hour, or of ten minutes if that is all there is, or no sign of life at all."""
    longest_rest_s = np.diff(find_runs(movement < _RESTING_G)).max(initial=0)
    too_long_s = np.clip(len(movement), 600, 3600)
    return bool(longest_rest_s >= too_long_s or (movement < _LIFELESS_G).all())
