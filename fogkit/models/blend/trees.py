"""The context trees: boosted trees on body-frame features with a minute of context."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit

from fogkit.data.channels import channel_names
from fogkit.data.cohort import stretches
from fogkit.data.labels import Label
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.features.body_frame import HOP, RATE_HZ, body_features, smooth
from fogkit.models.blend.pieces import CUT_SHARE, lone_rests, some_in_pieces
from fogkit.models.detectors.contract import BaseDetector, Stored
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.engine.libraries import load_xgboost
from fogkit.preprocessing.filters import resample, resample_signal

_BOOSTING = {
    "objective": "binary:logistic",
    "base_score": 0.5,
    "eta": 0.05,
    "max_depth": 6,
    "min_child_weight": 30,
    "subsample": 0.5,
    "colsample_bytree": 0.15,
    "max_bin": 32,
    "nthread": 1,
}
MODELS_REACH_S = 72  # neither the trees nor the U-Net look further than this
_FINE_TUNING_TREES = 100
_SPARSEST = 4  # neighbouring frames are much alike, so each copy lends one in this many
_ENOUGH_FRAMES = 20_000  # a copy of a smaller cohort is thinned less
_LEAST_FRAMES = 10  # added to each person's count of a class, so that a tiny freeze is not all
_QUIET_G, _REST_CHANCE = 0.03, 0.2


@dataclass
class ContextDetector(BaseDetector):
    """Scores one three-axis accelerometer, in any orientation. It needs no TensorFlow.

    It learns from a copy of each recording at each of ``speeds``, with its vigour changed at
    random and sometimes with a made-up rest added. ``cut_share`` of those copies are cut into
    short pieces.

    Each person's frozen time and other time weigh about equally, so a score is a ranking and not
    the probability of a freeze. With ``start_from``, a fitted detector's ``booster_``, the new
    trees correct the old ones: that is fine-tuning.
    """

    channels: Sequence[str] = tuple(channel_names("lumbar"))
    trees: int = 300
    speeds: Sequence[float] = (1, 0.8, 0.9, 1.1, 1.25)
    seed: int = 0
    start_from: bytes | None = field(default=None, repr=False)
    smoothing_frames: int = field(default=7, kw_only=True)  # of half a second; 1 is none
    cut_share: float = field(default=CUT_SHARE, kw_only=True)
    _loaded: Any = field(default=None, init=False, repr=False, compare=False)

    training_settings: ClassVar[tuple[str, ...]] = ("speeds", "start_from", "cut_share")

    def fit(self, recordings: Sequence[Recording]) -> Self:
        xgboost = load_xgboost()

        pieces = [resample(r, RATE_HZ) for r in stretches(recordings, self.channels)]
        if len(np.unique(np.concatenate([r.frozen for r in pieces]))) < 2:
            raise DataError("training needs both frozen samples and others")
        features, shares, weights = self._training_frames(pieces)
        table = xgboost.QuantileDMatrix(
            features, shares, weight=weights / weights.mean(), max_bin=32, nthread=1
        )
        earlier = None if self.start_from is None else bytearray(self.start_from)
        trained = xgboost.train(
            _BOOSTING | {"seed": self.seed}, table, self.trees, xgb_model=earlier
        )
        self.booster_ = bytes(trained.save_raw("json"))
        self._loaded = None
        return self

    def _training_frames(self, pieces: Sequence[Recording]) -> tuple[np.ndarray, ...]:
        """The features, the frozen share and the weight of some frames of every copy."""
        frames = sum(map(len, pieces)) / HOP
        stride = int(np.clip(frames / _ENOUGH_FRAMES + 1, 1, _SPARSEST))
        rng = np.random.default_rng(self.seed)
        features, shares, weights = [], [], []
        for number, speed in enumerate(self.speeds):
            copies = [r if speed == 1 else _varied(r, speed, rng) for r in pieces]
            copies = some_in_pieces(copies, self.cut_share, rng)
            if self.cut_share:
                copies += lone_rests(pieces, rng)
            kept = slice(number % stride, None, stride)  # each speed lends other frames
            # The copy lets the frames that are not kept go from memory.
            features += [body_features(r.signals)[kept].copy() for r in copies]
            by_recording = [_frozen_shares(r)[kept] for r in copies]
            people = np.repeat([r.subject for r in copies], [len(part) for part in by_recording])
            shares.append(np.concatenate(by_recording))
            weights.append(_weights(shares[-1], people))
        return np.vstack(features), np.concatenate(shares), np.concatenate(weights)

    def score(self, recording: Recording) -> np.ndarray:
        signals = resample(recording.select(self.channels), RATE_HZ).signals
        margins = self.model().inplace_predict(body_features(signals), predict_type="margin")
        centres_s = (np.arange(len(margins)) * HOP + (HOP - 1) / 2) / RATE_HZ
        return np.interp(recording.time_s, centres_s, expit(smooth(margins, self.smoothing_frames)))

    def model(self) -> Any:
        """The fitted trees, as an XGBoost ``Booster``."""
        booster = self._require("booster_")
        if self._loaded is None:
            self._loaded = load_xgboost().Booster(model_file=bytearray(booster))
            # Whole blocks side by side use the cores better than threads within each step.
            self._loaded.set_param("nthread", 1)
        return self._loaded

    def continuing_from(self, earlier: Any) -> Self:
        """It goes on from the earlier trees alone, and adds at most 100."""
        if not isinstance(earlier, ContextDetector):
            return super().continuing_from(earlier)
        trees = min(self.trees, _FINE_TUNING_TREES)
        return replace(self, trees=trees, start_from=earlier._require("booster_"))

    def count_parameters(self) -> int:
        return sum(tree.count("\n") for tree in self.model().get_dump())

    def reach_s(self) -> float:
        return MODELS_REACH_S

    def share_among_threads(self) -> bool:
        self.model()  # loaded now, and not by several threads at once
        return True

    def arrays(self) -> Stored:
        return {"trees.json": self._require("booster_")}

    def restore(self, arrays: Stored) -> Self:
        self.booster_, self._loaded = arrays["trees.json"], None
        self.model()  # trees that cannot be read are refused here
        return self

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_loaded": None}


def tree_settings(recipe: Recipe) -> dict[str, Any]:
    short: dict[str, Any] = {"trees": 40, "speeds": (1,)} if recipe.is_quick else {}
    return {"channels": recipe.channels, "seed": recipe.seed, **short}


def _make(recipe: Recipe) -> ContextDetector:
    trees = ContextDetector(**tree_settings(recipe))
    return trees if recipe.smoothed else replace(trees, smoothing_frames=1)


CONTEXT_TREES = Method("context", "context trees", _make, "beyond/detector", any_orientation=True)


def _varied(recording: Recording, speed: float, rng: np.random.Generator) -> Recording:
    """Played at ``speed``, with more or less vigour, and now and then with a long rest added."""
    x = resample_signal(recording.signals, RATE_HZ * speed, RATE_HZ)
    posture = smooth(x, 2 * RATE_HZ + 1)
    x = posture + np.exp(rng.normal(0, 0.25)) * (x - posture)
    source = (np.arange(len(x)) * speed).astype(int)
    labels = recording.labels[np.minimum(source, len(recording) - 1)]
    for _ in range(2):  # at the end, and then at the start
        last = x[-RATE_HZ:]
        quiet = last.std(axis=0).max() < _QUIET_G and labels[-RATE_HZ:].max() < Label.FREEZE
        if quiet and rng.random() < _REST_CHANCE:
            rest = last.mean(axis=0) + _rest(rng)
            x, labels = np.vstack([x, rest]), np.pad(labels, (0, len(rest)))
        x, labels = x[::-1], labels[::-1]
    return replace(recording, signals=x, labels=labels, context={})


def _rest(rng: np.random.Generator) -> np.ndarray:
    """Sensor noise and sway, for up to two minutes.

    In a short test, whoever is still for long is frozen. A day's recording is mostly such time.
    """
    noise, sway, level = rng.normal(size=(3, rng.integers(20, 120) * RATE_HZ, 3))
    log_size = rng.uniform(np.log(0.001), np.log(0.015))
    drift = rng.uniform(0, 6) * smooth(level, 129)[:, :1]
    size = np.exp(log_size + drift)
    return size * (noise + rng.uniform(0, 5) * smooth(sway, 33))


def _frozen_shares(recording: Recording) -> np.ndarray:
    """How much of each frame is frozen."""
    frozen = np.pad(recording.frozen, (0, -len(recording) % HOP), mode="edge")
    return frozen.reshape(-1, HOP).mean(axis=1)


def _weights(shares: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Each person's frozen frames weigh about one in all, and so do their other frames."""
    _, person = np.unique(people, return_inverse=True)
    frozen = np.bincount(person, shares)[person]
    other = np.bincount(person, 1 - shares)[person]
    other_weight = np.where(frozen > 0, 1, 0.5)  # someone who never freezes counts half
    return shares / (frozen + _LEAST_FRAMES) + other_weight * (1 - shares) / (other + _LEAST_FRAMES)
