"""The book's methods by name: what the benchmark compares and ``fogkit train`` saves."""

import math
from collections.abc import Sequence
from typing import Any

from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline

from fogkit import models
from fogkit.errors import FogkitError
from fogkit.features import FeatureSelector, hart_features, hart_scaling

METHODS = {
    "freeze_index": "freeze index",
    "forest": "Mazilu's forest",
    "hart": "Hart's forest",
    "edge_cnn": "edge CNN",
    "transformer": "FOG-Transformer",
    "tcn": "TCN",
    "mct_net": "MCT-Net",
    "context": "context trees",
}
# The benchmark's rivals are above. The book's own detector joins the last of them to a U-Net.
ALL_METHODS = METHODS | {"blend": "U-Net and trees"}
_PROFILES = ("quick", "book", "paper")

# For each network: its batch size, its peak learning rate, and its steps in quick and in book.
_BUDGETS = {
    "edge_cnn": (128, 8e-3, 150, 3_000),
    "transformer": (128, 6e-4, 150, 1_000),
    "tcn first block": (32, 5e-3, 60, 1_200),
    "tcn": (4, 2e-3, 30, 600),
    "mct_net": (64, 3e-3, 80, 1_500),
    "blend": (24, 3e-3, 150, 4_000),
}


def make_detector(
    method: str,
    channels: Sequence[str],
    profile: str = "book",
    seed: int = 0,
    effort: float = 1,
    keep_last_step: bool = False,
) -> Any:
    """An unfitted detector for one accelerometer's three ``channels``, the vertical one first.

    In the profiles ``quick`` and ``book`` a network trains by steps, and ``effort`` multiplies
    their number. Validation people choose its checkpoint, unless ``keep_last_step`` is set. In
    ``paper`` it follows its study's own recipe.
    """
    if method not in ALL_METHODS:
        raise FogkitError(f"unknown method {method!r}; choose from {', '.join(ALL_METHODS)}")
    if profile not in _PROFILES:
        raise FogkitError(f"unknown profile {profile!r}; choose from {', '.join(_PROFILES)}")
    channels, quick = tuple(channels), profile == "quick"

    def by_budget(name: str) -> models.Training:
        batch_size, learning_rate, quick_steps, book_steps = _BUDGETS[name]
        steps = math.ceil(effort * (quick_steps if quick else book_steps))
        return models.by_steps(steps, batch_size, learning_rate, checks=1 if keep_last_step else 10)

    def schedule(published: models.Training, name: str = method) -> models.Training:
        return published if profile == "paper" else by_budget(name)

    if method == "freeze_index":
        return models.FreezeIndexDetector(channels[0])
    short: dict[str, Any] = {"trees": 40, "speeds": (1,)} if quick else {}
    if method == "context":
        return models.ContextDetector(channels, seed=seed, **short)
    if method == "blend":
        network = models.UnetDetector(channels, by_budget("blend"))
        return models.BlendDetector(channels, seed=seed, network=network, **short)
    if method == "forest":
        forest = RandomForestClassifier(10 if quick else 100, random_state=seed)
        return models.FeatureDetector(forest, channels=channels)
    if method == "hart":  # the selection and settings that the Hart chapter's search chose
        selector = FeatureSelector("mutual_information", 0.8, random_state=seed)
        tuned = {"n_estimators": 10 if quick else 156, "max_features": "log2"}
        both = make_pipeline(selector, models.hart_model("RF", seed, criterion="entropy", **tuned))
        return models.FeatureDetector(both, hart_scaling, hart_features, channels, 3.2, 1.6, "mode")
    if method == "tcn":
        return models.TcnDetector(
            channels,
            seed=seed,
            stages=1 if quick else 4,
            training=schedule(models.TCN_TRAINING),
            first_training=schedule(models.TCN_TRAINING, "tcn first block"),
            log_input=profile != "paper",
        )
    common: dict[str, Any] = {"seed": seed, "validation_share": 0.2 if profile == "paper" else 0}
    if method == "edge_cnn":
        return models.EdgeCnnDetector(channels, schedule(models.EDGE_TRAINING), **common)
    if method == "transformer":
        return models.TransformerDetector(channels, schedule(models.TRANSFORMER_TRAINING), **common)
    hop_s = 0.125 if profile == "paper" else 0.5
    training = schedule(models.MCT_TRAINING)
    return models.MctNetDetector(
        channels, training, hop_s=hop_s, seed=seed, validation_share=0, centred=profile != "paper"
    )
