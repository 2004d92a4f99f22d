"""A chapter's result file, and how two of them are compared."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from fogkit.data.manifest import describe_invalid
from fogkit.errors import FogkitError
from fogkit.files import write_text

FORMAT_VERSION = 1
# Absolute up to a value of 1, relative above it. The cap keeps a noisy score's check meaningful.
_SMALLEST_TOLERANCE, _LARGEST_TOLERANCE = 0.01, 0.15
_LARGEST_QUICK_AUROC_TOLERANCE = 0.05
_GUESS = 0.5  # the AUROC of a model that knows nothing
# A few runs show only a part of the range that other processors would give.
_RANGES_ALLOWED = 3
PIN_TOLERANCE = 0.01
# Copies of a real dataset are rounded differently, and some features count or pick a peak.
_REAL_SIGNALS_TOLERANCE = 0.04


class DataFingerprint(BaseModel):
    """A hash of a dataset's people and labels, and the mean and spread of each channel."""

    subset: str
    labels: str
    signals: dict[str, tuple[float, float]]


class Fingerprint(BaseModel):
    """What gave an edition its numbers: code by the name of its file, and data by its name."""

    code: dict[str, str] = {}
    data: dict[str, DataFingerprint] = {}


class Result(BaseModel):
    """What a run measured. A whole-number metric is a count, and null is undefined."""

    format_version: int = FORMAT_VERSION
    chapter: str
    dataset: str
    simulated: bool
    profile: str
    seed: int
    parameters: dict[str, Any] = {}
    seconds: float
    task_seconds: float = 0.0
    steps: dict[str, tuple[int, float]] = {}
    versions: dict[str, str]
    metrics: dict[str, int | float | None]
    intervals: dict[str, tuple[float, float]] = {}  # 95%, from resampling people
    skipped: dict[str, str] = {}
    tolerances: dict[str, float] = {}
    pins: dict[str, int | float] = {}
    fingerprint: Fingerprint | None = None

    @property
    def scores(self) -> dict[str, float]:
        """The metrics that are neither counts nor undefined."""
        return {name: value for name, value in self.metrics.items() if isinstance(value, float)}

    def tolerance(self, metric: str) -> float:
        """How far a run's score may lie from this one: the measured spread, within limits."""
        value = self.metrics[metric] or 0
        smallest = _SMALLEST_TOLERANCE * scale_of(value)
        largest = _LARGEST_TOLERANCE * scale_of(value)
        if is_auroc(metric):
            largest = min(largest, 0.8 * abs(value - _GUESS))  # so that a guess never passes
            if self.profile == "quick":
                largest = min(largest, _LARGEST_QUICK_AUROC_TOLERANCE)
        return min(max(self.tolerances.get(metric, 0), smallest), largest)

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(self.model_dump(), indent=2, allow_nan=False) + "\n")


def is_auroc(metric: str) -> bool:
    return "auroc" in metric.split("_")


def scale_of(value: float) -> float:
    """What a tolerance is a share of: 1 for a score, and the value itself for anything larger."""
    return max(1.0, abs(value))


def read_result(path: str | Path) -> Result:
    """Read a ``<chapter>.json``."""
    try:
        content = json.loads(Path(path).read_bytes())
        version = content.get("format_version") if isinstance(content, dict) else None
        if version != FORMAT_VERSION:
            raise FogkitError(
                f"{path} has format_version {version}; this fogkit reads {FORMAT_VERSION}"
            )
        return Result.model_validate(content)
    except ValidationError as error:
        raise FogkitError(f"{path} is not a result: {describe_invalid(error)}") from None
    except (OSError, ValueError) as error:
        raise FogkitError(f"{path} cannot be read: {error}") from None


def measure_tolerances(runs: Sequence[Result]) -> dict[str, float]:
    """Three times the range of each score over runs that differ in their processor alone."""
    tolerances = {}
    for name in runs[0].scores:
        values = [value for run in runs if (value := run.metrics.get(name)) is not None]
        tolerances[name] = round(_RANGES_ALLOWED * (max(values) - min(values)), 4)
    return tolerances


def differences(run: Result, stored: Result) -> list[str]:
    """Each way in which a run departs from the stored one. Counts must be equal."""
    faults = [fault for name in stored.metrics if (fault := metric_fault(run, stored, name))]
    new = run.metrics.keys() - stored.metrics.keys() - stored.skipped.keys()
    faults += [f"{name} has no stored value" for name in sorted(new)]
    for name in shared_pins(run, stored):
        is_real_signal = name.endswith("signals") and not stored.simulated
        tolerance = _REAL_SIGNALS_TOLERANCE if is_real_signal else PIN_TOLERANCE
        if abs(run.pins[name] - stored.pins[name]) > tolerance:
            value, expected = round(run.pins[name], 3), round(stored.pins[name], 3)
            faults.append(f"the pin '{name}' is {value}, expected {expected}")
    return faults


def metric_fault(run: Result, stored: Result, name: str) -> str | None:
    """How a run departs from the stored one in this metric, if it does."""
    if name in run.skipped:
        return None
    if name not in run.metrics:
        return f"{name} is missing"
    value, expected = run.metrics[name], stored.metrics[name]
    if value is None or expected is None or isinstance(expected, int):
        return None if value == expected else f"{name} is {value}, expected exactly {expected}"
    tolerance = stored.tolerance(name)
    if math.isclose(value, expected, rel_tol=0, abs_tol=tolerance):
        return None
    return f"{name} is {value:.4g}, expected {expected:.4g} ± {tolerance:.2g}"


def shared_pins(run: Result, stored: Result) -> list[str]:
    """A run has other steps, and so other pins, where it finds other second datasets."""
    return [name for name in stored.pins if name in run.pins]
