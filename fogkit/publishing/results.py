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
    fingerprint: Fingerprint | None = None

    def tolerance(self, metric: str) -> float:
        """How far a run's score may lie from this one: the measured spread, within limits."""
        scale = max(1.0, abs(self.metrics[metric] or 0))
        measured = self.tolerances.get(metric, 0)
        return min(max(measured, _SMALLEST_TOLERANCE * scale), _LARGEST_TOLERANCE * scale)

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(self.model_dump(), indent=2, allow_nan=False) + "\n")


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
    """Twice the range of each metric over runs that differ in their seed alone."""
    tolerances = {}
    for name, first in runs[0].metrics.items():
        values = [v for run in runs if (v := run.metrics.get(name)) is not None]
        if isinstance(first, float):
            tolerances[name] = round(2 * (max(values) - min(values)), 4)
        elif len(set(values)) > 1:
            raise FogkitError(
                f"{runs[0].chapter}: the count {name} changes with the seed; report it as a float"
            )
    return tolerances


def differences(run: Result, stored: Result) -> list[str]:
    """Each way in which a run departs from the stored one. Counts must be equal."""
    found = []
    for name, expected in stored.metrics.items():
        value = run.metrics.get(name)
        if name in run.skipped:
            continue
        if name not in run.metrics:
            found.append(f"{name} is missing")
        elif value is None or expected is None or isinstance(expected, int):
            if value != expected:
                found.append(f"{name} is {value}, expected exactly {expected}")
        else:
            tolerance = stored.tolerance(name)
            if not math.isclose(value, expected, rel_tol=0, abs_tol=tolerance):
                found.append(f"{name} is {value:.4g}, expected {expected:.4g} ± {tolerance:.2g}")
    new = run.metrics.keys() - stored.metrics.keys() - stored.skipped.keys()
    return found + [f"{name} has no stored value" for name in sorted(new)]
