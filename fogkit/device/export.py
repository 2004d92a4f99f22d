"""From a trained edge CNN to the files that firmware compiles."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from fogkit import __version__
from fogkit.detection.saved import SavedDetector
from fogkit.errors import FogkitError
from fogkit.models.studies.borzi import DILATION, RATE_HZ, SLOPE, EdgeCnnDetector
from fogkit.outputs import Outputs
from fogkit.preprocessing.filters import CausalResampler

_LOWEST_HZ, _HIGHEST_HZ = 16, 10_000  # the first is twice the top of the freeze band
_MOST_TAPS = 10_000  # 39 kB; no whole rate up to 1,000 Hz needs more


class _Convolution(NamedTuple):
    """The sizes in the struct ``convolution`` of fog.c."""

    steps: int
    channels: int
    filters: int
    kernel: int
    padding: int

    @property
    def reach(self) -> int:
        return (self.kernel - 1) * DILATION

    @property
    def steps_out(self) -> int:
        return self.steps + 2 * self.padding - self.reach


def export_c(
    saved: SavedDetector,
    folder: str | Path,
    rate_hz: float,
    threshold: float | None = None,
    *,
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write an edge CNN as C, with a program that replays a CSV file and a page on wiring it in.

    :param saved: From ``train_detector`` or ``load_detector``.
    :param rate_hz: The rate at which the firmware will push samples.
    :param threshold: The probability from which to cue. By default, it is the detector's own.
    :param overwrite: Replace an earlier export's files, if nobody has changed them.
    :param inputs: Files that must never be replaced.
    """
    detector = saved.detector
    if type(detector) is not EdgeCnnDetector:
        raise FogkitError(
            f"only an edge_cnn can be exported, and this one's method is {saved.about.method}. "
            "The C holds that one network, which is small and needs only past samples. "
            "Make one with `fogkit train --method edge_cnn`"
        )
    threshold = saved.about.threshold if threshold is None else threshold
    if not 0 < np.float32(np.clip(threshold, 0, 1)) < 1:
        raise FogkitError(f"a threshold is a probability between 0 and 1, and not {threshold:g}")
    up, down, taps = _resampling_filter(rate_hz)
    convolutions, tables = _network(detector)
    first, second, third = convolutions
    hop = round(detector.hop_s * RATE_HZ)
    sizes = {
        "UP": up,
        "DOWN": down,
        "HISTORY": taps.shape[1],
        "WINDOW": first.steps,
        "HOP": hop,
        "DILATION": DILATION,
        "FILTERS1": first.filters,
        "FILTERS2": second.filters,
        "FILTERS3": third.filters,
        "DENSE": len(tables["DENSE_BIASES"]),
        "WIDEST": max(layer.filters for layer in convolutions),
        "REACH": max(layer.reach for layer in convolutions),
        # The ring holds what four steps of the second convolution read, in whole blocks of four.
        "RING": _in_fours(second.padding) + _in_fours(4 + second.reach - second.padding),
        "POOLED": third.steps,
        "AVERAGED": third.steps_out,
    }
    content = {
        "about": saved.about,
        "site": saved.site,
        "version": __version__,
        "rate_hz": float(rate_hz),
        "window_s": first.steps / RATE_HZ,
        "hop_s": hop / RATE_HZ,
        "threshold": threshold,
        "sizes": sizes,
        "slope": SLOPE,
        "convolutions": convolutions,
        "tables": {"TAPS": taps, **tables},
    }
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""), trim_blocks=True, keep_trailing_newline=True
    )
    templates.filters["literal"] = lambda value: f"{np.float32(value)!s}f"
    texts = {name: (files(__package__) / name).read_text("utf-8") for name in ("fog.c", "replay.c")}
    for name in ("fog.h", "fog_weights.h", "README.md"):
        texts[name] = templates.get_template(f"{name}.jinja").render(content)
    Outputs(Path(folder), overwrite, inputs, "export").write(texts, is_whole=True)
    return [Path(folder, name) for name in texts]


def _resampling_filter(rate_hz: float) -> tuple[int, int, np.ndarray]:
    """The causal resampler's ratio, and for each phase the weights of the past, oldest first."""
    if not _LOWEST_HZ <= rate_hz <= _HIGHEST_HZ:
        raise FogkitError(
            f"the rate must be from {_LOWEST_HZ} Hz, to hold the trembling of a freeze, up to "
            f"{_HIGHEST_HZ:,} Hz, and not {rate_hz:g} Hz"
        )
    resampler = CausalResampler(rate_hz, RATE_HZ)
    up, down, taps = resampler.up, resampler.down, resampler.taps
    if len(taps) > _MOST_TAPS:
        raise FogkitError(
            f"{rate_hz:g} Hz is in no simple ratio to {RATE_HZ} Hz, so its filter would take "
            f"{4 * len(taps) / 1024:.0f} kB. Give the sensor's nominal rate, or a rounder one"
        )
    # Time is counted in steps of which a raw sample lasts `up`, and a resampled one `down`. The
    # latter is made once it has ended, by when `phase` more steps have passed.
    phase = np.arange(up)[:, None]
    age = np.arange((len(taps) + down + up - 2) // up, 0, -1)
    place = age * up - phase - down
    is_inside = (place >= 0) & (place < len(taps))
    return up, down, np.where(is_inside, taps.take(place, mode="clip"), 0)


def _network(detector: EdgeCnnDetector) -> tuple[list[_Convolution], dict[str, np.ndarray]]:
    """Its convolutions and its weights. Filters of zeros bring each layer to a multiple of four."""
    weights = detector.network_.weights
    if not all(np.isfinite(array).all() for array in weights):
        raise FogkitError("some of this detector's weights are not finite; train it again")
    convolutions, tables = [], {}
    steps, channels = round(detector.window_s * RATE_HZ), 4
    for number, kernels, biases in zip((1, 2, 3), weights[0::2], weights[1::2]):
        kernel, filters = len(kernels), _in_fours(len(biases))
        padding = (kernel - 1) * DILATION // 2 if detector.padding == "same" else 0
        layer = _Convolution(steps, channels, filters, kernel, padding)
        in_groups = _padded(kernels, kernel, channels, filters).reshape(kernel, channels, -1, 4)
        tables[f"WEIGHTS{number}"] = np.moveaxis(in_groups, 2, 0)
        tables[f"BIASES{number}"] = _padded(biases, filters)
        convolutions.append(layer)
        steps = layer.steps_out // 2 if number == 2 else layer.steps_out  # pooling halves them
        channels = filters
    dense, dense_biases, score, score_bias = weights[6:]
    tables["DENSE_WEIGHTS"] = _padded(dense, channels, len(dense_biases))
    tables |= {"DENSE_BIASES": dense_biases, "SCORE_WEIGHTS": score, "SCORE_BIAS": score_bias}
    return convolutions, tables


def _in_fours(size: int) -> int:
    return (size + 3) // 4 * 4


def _padded(array: np.ndarray, *shape: int) -> np.ndarray:
    return np.pad(array, [(0, wanted - size) for wanted, size in zip(shape, array.shape)])
