"""Features of one accelerometer that are the same however it is turned or its axes are named.

Up is where gravity points. Forward is found from walking: the body vaults over each leg, so its
forward acceleration runs a quarter of a step apart from its vertical one. Left cannot be told from
right, so only the size of sideways movement is used.

Saved detectors depend on every column here. A change needs a new function beside this one.
"""

import functools

import numpy as np
from scipy import fft
from scipy.ndimage import convolve1d, maximum_filter1d, uniform_filter1d

from fogkit.preprocessing.windows import sliding_windows

RATE_HZ = 32
HOP = 16  # samples from one frame to the next

_SHORT_EDGES_HZ = (0.5, 1.5, 2.5, 3.5, 5.5, 7.5, 10.5, 15.5)
_LONG_EDGES_HZ = (0.2, 0.8, 1.3, 1.6, 1.8, 2.1, 2.6, 3.3, 4.3, 5.6, 8.1)
_MINUTE = 121  # frames
_QUARTER_STEP = 4  # samples
_NOISE = np.float32(1e-6)  # g², added to each band's power
_OUTSIDE = -3  # below any level: what a look past the recording's end finds


def body_axes(x: np.ndarray) -> np.ndarray:
    """Up, forward and sideways for each frame of (samples, 3) at 32 Hz: (frames, 3, 3).

    With no walking within half a minute, the last two fade to zero and do not follow noise.
    """
    return _Motion(x).axes


def body_features(x: np.ndarray) -> np.ndarray:
    """From (samples, 3) in g at 32 Hz to (frames, features). Frames are half a second long.

    A frame is described by its spectra, its regularity and its posture; by how these differ from
    the wearer's usual minute; and by the level of movement up to 14 s before and after it. No
    feature reaches further than 70 s.
    """
    motion = _Motion(x)
    second, two_seconds, four_seconds = (motion.spectra(length) for length in (32, 64, 128))
    short, long = _levels(second, _SHORT_EDGES_HZ), _levels(four_seconds, _LONG_EDGES_HZ)
    recent, steady = _regularity(two_seconds), _regularity(four_seconds)
    posture = motion.posture()
    by_axis = short.reshape(len(short), 3, -1)
    freeze_index = by_axis[:, :, 3:5].mean(axis=2) - by_axis[:, :, :2].mean(axis=2)
    outline = np.hstack([by_axis.mean(axis=2), freeze_index, posture])
    slow = smooth(outline, 9)
    described = [short, long, posture, recent, steady]
    unusual = [values - motion.usual(values) for values in (long, steady)]
    around = [
        *(smooth(values, 9) for values in (long, posture, recent)),
        smooth(outline, 31),
        outline - smooth(outline, 15),
        outline - maximum_filter1d(slow, 41, axis=0),
        *(_shifted(outline, frames) for frames in (-3, 3)),
        *(_shifted(slow, frames) for frames in (-28, -16, -8, 8, 16, 28)),
    ]
    return np.hstack([*described, *unusual, *around], dtype=np.float32)


def smooth(values: np.ndarray, frames: int, mode: str = "nearest") -> np.ndarray:
    """A mean over an odd number of frames, weighted towards the middle one."""
    half = frames // 2 + 1
    if frames < 16:
        weights = half - np.abs(np.arange(frames) - frames // 2)
        return convolve1d(values, weights / half**2, axis=0, mode=mode)
    odd_half = half if half % 2 else half + 1
    for _ in range(2):  # two plain means make a triangle of weights, and are faster when it is wide
        values = uniform_filter1d(values, odd_half, axis=0, mode=mode)
    return values


def minute_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each frame, the weighted mean over the minute around it."""
    return smooth(weights * values, _MINUTE, "constant") / smooth(weights, _MINUTE, "constant")


def whole_frames(x: np.ndarray) -> np.ndarray:
    """The samples, with the last repeated until they fill their last frame."""
    return np.pad(np.asarray(x, np.float32), ((0, -len(x) % HOP), (0, 0)), mode="edge")


class _Motion:
    """A recording cut into frames, with the body's axes in each.

    In the sums, ``f`` counts the frames, ``t`` the samples of a frame and ``c`` the channels.
    """

    def __init__(self, x: np.ndarray) -> None:
        self.x = whole_frames(x)
        frames = self.x.reshape(-1, HOP, 3)
        self.means = np.einsum("ftc->fc", frames) / HOP
        up = _unit(smooth(self.means, 5))
        moving = frames - smooth(self.means, 3)[:, None]
        self.energy = np.einsum("ftc,ftc->f", moving, moving)[:, None] / HOP
        self.vertical = np.einsum("ftc,fc->ft", moving, up)

        # Forward is the level direction whose acceleration goes with the rise of the vertical one.
        padded = np.pad(self.vertical.ravel(), _QUARTER_STEP)
        rising = (padded[2 * _QUARTER_STEP :] - padded[: -2 * _QUARTER_STEP]).reshape(-1, HOP)
        self.vault = _level_part(np.einsum("ftc,ft->fc", moving, rising) / HOP, up)
        forward = smooth(self.vault / np.sqrt(self.energy + 1e-3), _MINUTE, "constant")
        forward = _unit(_level_part(forward, up), floor=1e-4)
        self.axes = np.stack([up, forward, np.cross(up, forward)], axis=1)

    def usual(self, values: np.ndarray) -> np.ndarray:
        """The mean over a minute, in which stillness counts for little."""
        return minute_mean(values, self.energy / (self.energy + 3e-3) + 1e-3)

    def spectra(self, length: int) -> np.ndarray:
        """Power (frames, axes, bins) in a window around each frame, along that frame's axes."""
        margin = (length - HOP) // 2
        padded = np.pad(self.x.T, ((0, 0), (margin, margin)), mode="edge")
        windows = sliding_windows(padded.T, length, HOP).transpose(0, 2, 1)
        squares = (self.axes @ windows).reshape(-1, length) @ _transform(length)
        squares **= 2
        real, imaginary = np.hsplit(squares, 2)
        return (real + imaginary).reshape(len(windows), 3, -1)

    def posture(self) -> np.ndarray:
        """Six columns: three of the tilt from the usual posture, and three of the kind of step."""
        up, forward, sideways = self.axes.transpose(1, 0, 2)
        tilt = _unit(self.means) - _unit(self.usual(up))
        energy = smooth(self.energy, 3) + 1e-4
        cubes = np.einsum("ft,ft,ft->f", self.vertical, self.vertical, self.vertical)[:, None] / HOP
        return np.hstack(
            [
                4 * _dot(tilt, forward),
                4 * np.abs(_dot(tilt, sideways)),
                np.log(_dot(tilt, tilt) + 1e-4) / 3 + 2,
                np.tanh(10 * _dot(self.means - smooth(self.means, 5), up)),  # rising or sinking
                2 * _dot(smooth(self.vault, 3), forward) / energy,  # walking, not turning in place
                np.tanh(smooth(cubes, 3) / energy**1.5),  # heel strikes skew the signal
            ]
        )


@functools.cache
def _transform(length: int) -> np.ndarray:
    """Removing the mean, a Hann taper and the Fourier transform, as one real matrix."""
    taper = np.hanning(length + 2)[1:-1]
    waves = fft.rfft((np.eye(length) - taper / taper.sum()).T * taper)[:, 1:] / taper.sum()
    return np.hstack([waves.real, waves.imag]).astype(np.float32)


def _bin_hz(power: np.ndarray) -> np.ndarray:
    bins = power.shape[-1]
    return (np.arange(1, bins + 1) * RATE_HZ / 2 / bins).astype(np.float32)


def _levels(power: np.ndarray, edges_hz: tuple[float, ...]) -> np.ndarray:
    """The logarithm of each axis's power in each band, scaled to be of about size one."""
    bands = np.digitize(_bin_hz(power), edges_hz)[:, None] == np.arange(1, len(edges_hz))
    summed = power.reshape(-1, power.shape[-1]) @ (2 * bands).astype(np.float32)
    return (np.log(summed + _NOISE) / 3 + 3).reshape(len(power), -1)


def _regularity(power: np.ndarray) -> np.ndarray:
    """Of vertical and of level movement: spectral entropy, mean and peak, and autocorrelation."""
    hz = _bin_hz(power)
    lags = np.arange(2, min(len(hz) + 1, 48), dtype=np.float32)
    cosines = np.cos(np.float32(2 * np.pi / RATE_HZ) * np.outer(lags, hz))
    columns = []
    for spectrum in (power[:, 0], power[:, 1] + power[:, 2]):
        share = spectrum + np.float32(1e-9)
        share /= np.einsum("fk->f", share)[:, None]
        autocorrelation = cosines @ share.T  # a row for each lag
        columns += [
            -np.einsum("fk,fk->f", share, np.log(share)),  # entropy
            share @ hz,  # the mean frequency
            hz[share.argmax(axis=1)],  # the strongest frequency
            autocorrelation[10:22].max(axis=0),  # how alike the steps are
            autocorrelation[22:].max(axis=0),  # how alike the strides are
            autocorrelation[:22].min(axis=0),
            autocorrelation[10:26].argmax(axis=0),  # the time of a step
        ]
    return np.stack(columns, axis=1, dtype=np.float32)


def _shifted(values: np.ndarray, frames: int) -> np.ndarray:
    """For each frame, the values so many frames later, or earlier if that is negative."""
    margin = abs(frames)
    padded = np.pad(values, ((margin, margin), (0, 0)), constant_values=_OUTSIDE)
    return padded[margin + frames :][: len(values)]


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("fc,fc->f", a, b)[:, None]


def _level_part(vectors: np.ndarray, up: np.ndarray) -> np.ndarray:
    return vectors - _dot(vectors, up) * up


def _unit(vectors: np.ndarray, floor: float = 1e-9) -> np.ndarray:
    return vectors / (np.sqrt(_dot(vectors, vectors)) + np.float32(floor))
