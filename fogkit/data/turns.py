"""Finding where a sensor was turned over, whichever way it was worn before."""

import numpy as np
from scipy.ndimage import binary_opening

from fogkit.data.intervals import find_runs

# Cosines of the angle between gravity now and gravity while the wearer steps.
_UPRIGHT = np.cos(np.radians(45))
_ON_ITS_SIDE = np.cos(np.radians(70))
_UPSIDE_DOWN = np.cos(np.radians(135))

_STEPPING_G, _WALKING_G = 0.05, 0.1  # the spread of acceleration within a second
_BOUT_S = 4  # lying down, or rolling over in bed, is over sooner
_UPSIDE_DOWN_S, _ON_ITS_SIDE_S = 6, 10
_MOST_CANDIDATES = 100


def find_turns(acceleration_g: np.ndarray, rate_hz: float, shortest_s: float) -> list[int]:
    """The samples of (samples, 3) at which the sensor was turned, at least ``shortest_s`` apart.

    Someone who steps is upright, so gravity then shows how the sensor is worn. It has been turned
    where it stays upside down, or where the wearer walks with it on its side. Lying down and
    bending do neither. A turn about the vertical leaves gravity as it was, and is not found.
    """
    second = round(rate_hz)
    by_second = acceleration_g[: len(acceleration_g) // second * second].T.reshape(3, -1, second)
    gravity = by_second.mean(axis=2).T
    directions = gravity / (np.linalg.norm(gravity, axis=1, keepdims=True) + 1e-9)
    if not len(directions) or (directions @ directions[0] > _UPRIGHT).all():
        return []  # the usual case, in which the rest of the work is saved
    movement_g = np.sqrt(by_second.var(axis=2).sum(axis=0))

    turns = [0]
    shortest = shortest_s * rate_hz
    for edge_s in _turned_spans(directions, movement_g).ravel():
        if 0 < edge_s < len(directions):
            turn = _sample_of_turn(acceleration_g, edge_s * second, second)
            if turns[-1] + shortest <= turn <= len(acceleration_g) - shortest:
                turns.append(turn)
    return turns[1:]


def _turned_spans(directions: np.ndarray, movement_g: np.ndarray) -> np.ndarray:
    """The runs of seconds in which the sensor is not worn as it is for most of the stepping."""
    bout = np.ones(_BOUT_S)
    stepping = binary_opening(movement_g >= _STEPPING_G, bout)
    if not stepping.any():
        return np.empty((0, 2), int)
    cosines = directions @ _commonest(directions[stepping])
    upside_down = cosines < _UPSIDE_DOWN
    walks_on_its_side = binary_opening((cosines < _ON_ITS_SIDE) & (movement_g >= _WALKING_G), bout)
    spans = [
        (start, stop)
        for start, stop in find_runs(cosines < _UPRIGHT)
        if upside_down[start:stop].sum() >= _UPSIDE_DOWN_S
        or walks_on_its_side[start:stop].sum() >= _ON_ITS_SIDE_S
    ]
    return np.array(spans, int)


def _commonest(directions: np.ndarray) -> np.ndarray:
    """The direction that has the most others near it. A mean of opposite ones would be neither."""
    candidates = directions[:: len(directions) // _MOST_CANDIDATES + 1]
    nearness = np.clip(candidates @ candidates.T - _UPRIGHT, 0, None)
    return candidates[nearness.sum(axis=1).argmax()]


def _sample_of_turn(acceleration_g: np.ndarray, near: int, second: int) -> int:
    """Within two seconds of the sample ``near``, the one that best divides before from after."""
    first = max(near - 2 * second, 0)
    around = acceleration_g[first : near + 2 * second]
    before, after = around[:second].mean(axis=0), around[-second:].mean(axis=0)
    is_like_before = (around - (before + after) / 2) @ (before - after)
    return first + int(is_like_before.cumsum().argmax()) + 1
