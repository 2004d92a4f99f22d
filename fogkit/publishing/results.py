"""A chapter's result file, and how two of them are compared."""

import json
import math
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.io.validation import describe_invalid

FORMAT_VERSION = 1
# How far a score may move on another processor, unless its result file has a tolerance for it.
# Over an edition's long training, rounding moves a network about as far as another seed does.
_QUICK_TOLERANCE = 0.03
_EDITION_AUROC_TOLERANCE = 0.05
_EDITION_TOLERANCE = 0.1
# The limits of a tolerance in a file, which keep even a noisy score's check meaningful.
_SMALLEST_TOLERANCE = 0.01
_LARGEST_TOLERANCE = 0.15
_LARGEST_QUICK_AUROC_TOLERANCE = 0.05
_GUESS = 0.5  # the AUROC of a model that knows nothing
PIN_TOLERANCE = 0.01
# Copies of a real dataset are rounded differently, and some features count or pick a peak.
_REAL_SIGNALS_TOLERANCE = 0.04


class DataFingerprint(BaseModel):
    """A hash of a dataset's people and labels, and each channel's mean, spread and checksum."""

    subset: str
    labels: str
    signals: dict[str, tuple[float, float]]
    checksums: dict[str, float] = {}


class Fingerprint(BaseModel):
    """What gave an edition its numbers: hashes of its code, and each dataset by its name."""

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
    seed_intervals: dict[str, tuple[float, float]] = {}  # 95%, over seeds; no chapter writes it
    doubts: dict[str, str] = {}  # why a metric can bear no label
    skipped: dict[str, str] = {}
    programs: dict[str, str] = {}  # for a metric that depends on one, such as a compiler
    datasets: list[str] = []  # all that it read
    absent: list[str] = []  # those that it would have read too, had they been there
    tolerances: dict[str, float] = {}  # for the scores that do not take the usual one
    pins: dict[str, int | float] = {}
    unsteady_pins: list[str] = []  # these depend on the processor, and so are not stored
    fingerprint: Fingerprint | None = None

    @property
    def scores(self) -> dict[str, float]:
        """The metrics that are neither counts nor undefined."""
        return {name: value for name, value in self.metrics.items() if isinstance(value, float)}

    def tolerance(self, metric: str) -> float:
        """How far a run's score may lie from this one."""
        value = self.metrics[metric] or 0
        scale = max(1.0, abs(value))  # a tolerance is absolute up to 1, and relative above it
        if self.profile == "quick":
            usual = _QUICK_TOLERANCE
        else:
            usual = _EDITION_AUROC_TOLERANCE if is_auroc(metric) else _EDITION_TOLERANCE
        tolerance = max(self.tolerances.get(metric, usual * scale), _SMALLEST_TOLERANCE * scale)
        if is_auroc(metric):
            tolerance = min(tolerance, 0.8 * abs(value - _GUESS))  # so that a guess never passes
            if self.profile == "quick":
                tolerance = min(tolerance, _LARGEST_QUICK_AUROC_TOLERANCE)
        return min(tolerance, _LARGEST_TOLERANCE * scale)

    def as_json(self) -> str:
        return json.dumps(self.model_dump(), indent=2, allow_nan=False) + "\n"

    def write(self, path: Path) -> None:
        write_text(path, self.as_json())


def is_auroc(metric: str) -> bool:
    return "auroc" in metric.split("_")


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


def differences(run: Result, stored: Result) -> list[str]:
    """Each way in which a run departs from the stored one. Counts must be equal.

    Whatever is stored must be in the run too, unless it needs a dataset that the run lacked.
    """
    faults = []
    for name in stored.metrics:
        if fault := metric_fault(run, stored, name):
            faults.append(fault)
    new = run.metrics.keys() - stored.metrics.keys() - stored.skipped.keys()
    faults += [f"{name} has no stored value" for name in sorted(new)]
    if not faults and not measured_in_both(run, stored):
        faults.append("no metric has a value in both the run and the stored result")
    for name in shared_pins(run, stored):
        value, expected = run.pins.get(name), stored.pins[name]
        is_real_signal = name.endswith("signals") and not stored.simulated
        tolerance = _REAL_SIGNALS_TOLERANCE if is_real_signal else PIN_TOLERANCE
        if value is None:
            faults.append(f"the pin '{name}' is missing")
        elif not abs(value - expected) <= tolerance:
            faults.append(f"the pin '{name}' is {round(value, 3)}, expected {round(expected, 3)}")
    return faults


def metric_fault(run: Result, stored: Result, name: str) -> str | None:
    """How a run departs from the stored one in this metric, if it does."""
    if name in by_other_programs(run, stored):
        return None
    if name in run.skipped:
        if name in stored.skipped or lacked_datasets(run, stored):
            return None
        return f"{name} was not measured, though no dataset is absent: {run.skipped[name]}"
    if name not in run.metrics:
        return f"{name} is missing"
    value, expected = run.metrics[name], stored.metrics[name]
    if value is None or expected is None or isinstance(expected, int):
        return None if value == expected else f"{name} is {value}, expected exactly {expected}"
    tolerance = stored.tolerance(name)
    if not math.isclose(value, expected, rel_tol=0, abs_tol=tolerance):
        return f"{name} is {value:.4g}, expected {expected:.4g} ± {tolerance:.2g}"
    if name in stored.intervals and name not in run.intervals:
        return f"{name} has lost its interval"
    return None


def measured_in_both(run: Result, stored: Result) -> list[str]:
    """The metrics that can be compared. Two that are undefined do not agree on anything."""
    defined = [name for name, value in stored.metrics.items() if value is not None]
    excused = by_other_programs(run, stored)
    return [name for name in defined if run.metrics.get(name) is not None and name not in excused]


def by_other_programs(run: Result, stored: Result) -> list[str]:
    """The metrics that depend on a program which the run lacked, or had in another version."""
    return [name for name, program in run.programs.items() if program != stored.programs.get(name)]


def lacked_datasets(run: Result, stored: Result) -> list[str]:
    """The stored result's datasets that the run could not find, or was told to do without."""
    declined = "none" in run.parameters.values()
    unread = [name for name in stored.datasets if name not in run.datasets]
    return [name for name in unread if declined or name in run.absent]


def shared_pins(run: Result, stored: Result) -> list[str]:
    """The stored pins that a run must share: all but those that name a dataset which it lacked."""
    lacked = lacked_datasets(run, stored)
    return [name for name in stored.pins if not any(dataset in name for dataset in lacked)]
