"""What every detection method looks like from outside.

A detector follows scikit-learn's manner. Its settings go into its constructor, ``fit`` keeps what
it learns in attributes that end in ``_``, and ``sklearn.base.clone`` gives an unfitted copy. So
does ``dataclasses.replace``, with new settings. ``set_params`` changes a setting of a fitted one.
"""

import copy
import inspect
import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from fogkit.data.recording import Recording
from fogkit.errors import DataError, FogkitError

Stored = Mapping[str, Any]  # by name: an array, or the bytes of a library's own file format


class Detector(Protocol):
    """A method that learns from labelled recordings and scores new ones."""

    def fit(self, recordings: Sequence[Recording]) -> Self:
        """Learn from these recordings alone."""

    def score(self, recording: Recording) -> np.ndarray:
        """A score for every sample, higher for a freeze; NaN if the recording is too short."""


class BaseDetector(BaseEstimator):
    """A :class:`Detector` with default methods for saving, fine-tuning and reporting its size."""

    gives_probabilities: ClassVar[bool] = True
    # Whether its scores are better for the people whom it learnt from than for others.
    can_overfit: ClassVar[bool] = True
    # The settings that make no difference once it is fitted, so that a file need not hold them.
    training_settings: ClassVar[tuple[str, ...]] = ()

    def fit(self, recordings: Sequence[Recording]) -> Self:
        raise NotImplementedError

    def score(self, recording: Recording) -> np.ndarray:
        raise NotImplementedError

    def fit_setting_aside(self, recordings: Sequence[Recording], people: Sequence[str]) -> Any:
        """Fit without learning from ``people``. A network may let them choose its checkpoint."""
        return self.fit([r for r in recordings if r.subject not in people])

    def continuing_from(self, earlier: Any) -> Self:
        """An unfitted copy that will go on from a fitted detector, which is called fine-tuning."""
        raise FogkitError("only the method context can be fine-tuned, or blend from another blend")

    def count_parameters(self) -> int:
        """How many numbers it has learnt: weights, or the nodes of its trees. 0 is unknown."""
        return 0

    def reach_s(self) -> float:
        """How far from a sample the signal can move its score; infinite if anywhere can."""
        return math.inf

    def learning_curves(self) -> list[pd.DataFrame]:
        """The losses of its network as that trained, if it has one."""
        return []

    def share_among_threads(self) -> bool:
        """Get ready to score in several threads at once, and say whether that is safe."""
        return False

    def arrays(self) -> Stored:
        """What a file must store, besides the settings."""
        raise FogkitError(
            f"a {type(self).__name__} cannot be saved in a file, which holds only numbers and "
            "runs no code. Use it from Python, or with `fogkit compare`"
        )

    def restore(self, arrays: Stored) -> Self:
        """Become fitted again from what :meth:`arrays` gave."""
        raise NotImplementedError

    def stored_settings(self) -> dict[str, bool | int | float | str]:
        """Every argument of its constructor that is a plain number, truth value or word."""
        settings = {}
        for name, value in self.get_params(deep=False).items():
            plain = value.item() if isinstance(value, np.generic) else value
            if isinstance(plain, bool | int | float | str):
                settings[name] = plain
        return settings

    def with_stored_settings(self, settings: Mapping[str, Any]) -> Self:
        """An unfitted copy with what :meth:`stored_settings` gave. An unknown one is an error."""
        present = self.get_params(deep=False)
        unknown = settings.keys() - present.keys()
        if unknown:
            raise ValueError(f"its method has no setting {', '.join(sorted(unknown))}")
        return type(self)(**(present | dict(settings)))

    def _require(self, learnt: str) -> Any:
        """An attribute that ``fit`` sets, or a clear error if it has not run."""
        if learnt not in vars(self):
            raise FogkitError(f"{type(self).__name__} has not been fitted")
        return vars(self)[learnt]


def with_defaults(detector: Detector) -> BaseDetector:
    """The detector itself, or for one with only ``fit`` and ``score``, a stand-in that answers."""
    return detector if isinstance(detector, BaseDetector) else _PlainDetector(detector)


def check_detector(given: Any) -> None:
    """Refuse what cannot be fitted and then asked for scores."""
    fault = f"{given!r} is not a detector: an object with fit(recordings) and score(recording)"
    if isinstance(given, type) or not all(hasattr(given, name) for name in ("fit", "score")):
        raise FogkitError(fault)
    try:
        inspect.signature(given.fit).bind([])
    except TypeError:
        raise FogkitError(f"{fault}. FeatureDetector makes one of a classifier") from None


def checked_scores(detector: Detector, recording: Recording) -> np.ndarray:
    """A score for each sample. A missing one becomes the lowest of the others, or else 0."""
    scores, name = np.asarray(detector.score(recording)), type(detector).__name__
    if scores.shape != (len(recording),):
        raise DataError(
            f"{name}.score must give one score for each of the {len(recording):,} samples of "
            f"{recording.id}, but gave the shape {scores.shape}"
        )
    known = scores[np.isfinite(scores)]
    return np.nan_to_num(scores, nan=known.min() if len(known) else 0)


class _PlainDetector(BaseDetector):
    gives_probabilities = False  # for all that we know

    def __init__(self, detector: Detector) -> None:
        self.detector = detector

    def fit(self, recordings: Sequence[Recording]) -> Any:
        fitted = self.detector.fit(recordings)
        return self.detector if fitted is None else fitted

    def arrays(self) -> Stored:
        return BaseDetector.arrays(self.detector)  # type: ignore[arg-type]


def fitted_copy(
    detector: Detector, recordings: Sequence[Recording], aside: Sequence[str] | None = None
) -> Any:
    """Fit a copy of any detector, without learning from the people ``aside``."""
    check_detector(detector)
    unfitted = with_defaults(copy.deepcopy(detector))
    if aside is None:
        return unfitted.fit(recordings)
    return unfitted.fit_setting_aside(recordings, aside)
