"""One accelerometer's samples along the body's own axes, as the U-Net reads them.

Saved detectors depend on every column here. A change needs a new function beside these.
"""

import numpy as np

from fogkit.features.body_frame import HOP, RATE_HZ, body_axes, minute_mean, smooth, whole_frames

VERTICAL, FORWARD, SIDEWAYS, SURENESS, LEAN_FORWARD, LEAN_SIDEWAYS, WALKING_SIZE = range(7)
MOVEMENT = slice(VERTICAL, SIDEWAYS + 1)
TYPICAL_WALKING_G = 0.15

_GENTLE_G = 0.04  # movement below this size passes unchanged, and larger movement is compressed
_TINY = np.float32(1e-12)


def along_body_axes(x: np.ndarray) -> np.ndarray:
    """From (samples, 3) in g at 32 Hz to (samples, 7), whichever way the sensor is turned.

    The first three columns are movement in g, with gravity removed. ``SURENESS`` runs from 0 to 1
    and says whether forward could be found. The lean is from the wearer's usual posture, and
    ``WALKING_SIZE`` is their usual movement in g, both over the surrounding minute.
    """
    samples = len(x)
    x = whole_frames(x)
    axes = body_axes(x)
    sureness = np.linalg.norm(axes[:, 1], axis=1, keepdims=True)
    axes = axes / (np.linalg.norm(axes, axis=2, keepdims=True) + _TINY)
    frames = (x - smooth(x, 2 * RATE_HZ + 1)).reshape(-1, HOP, 3)
    movement = frames @ axes.transpose(0, 2, 1)

    energy = np.einsum("ftc,ftc->f", frames, frames)[:, None] / HOP
    moving = energy / (energy + 3e-3)
    up = axes[:, 0]
    usual_up = minute_mean(up, moving + 1e-3)
    lean = np.einsum("fac,fc->fa", axes[:, 1:], up - usual_up) * sureness
    # Still frames vote faintly for the typical size, so that noise is never scaled up to walking.
    votes = (moving * np.sqrt(energy) + 0.02 * TYPICAL_WALKING_G) / (moving + 0.02)
    walking_size = minute_mean(votes, moving + 0.02)

    slow = np.hstack([sureness, lean[:, :1], np.abs(lean[:, 1:]), walking_size])
    columns = [movement.reshape(-1, 3), np.repeat(slow, HOP, axis=0)]
    return np.hstack(columns, dtype=np.float32)[:samples]


def network_input(body: np.ndarray, own_scale: float) -> np.ndarray:
    """Six channels of like size, from :func:`along_body_axes`. The last is sideways movement.

    An ``own_scale`` of 1 measures movement against the wearer's own walking, and 0 leaves it in g.
    """
    gain = (TYPICAL_WALKING_G / body[..., WALKING_SIZE]) ** np.float32(own_scale) / _GENTLE_G
    forward, sideways = body[..., FORWARD], body[..., SIDEWAYS]
    channels = [
        np.arcsinh(gain * body[..., VERTICAL]),
        np.arcsinh(gain * forward * body[..., SURENESS]),
        np.arcsinh(gain * np.sqrt(forward**2 + sideways**2)) - 1,
        np.arcsinh(8 * body[..., LEAN_FORWARD]),
        np.arcsinh(8 * body[..., LEAN_SIDEWAYS]),
        np.arcsinh(gain * sideways * body[..., SURENESS]),
    ]
    return np.stack(channels, axis=-1)
