"""The book's methods by name: what the benchmark compares and ``fogkit train`` saves."""

from collections.abc import Sequence
from dataclasses import replace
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
_PROFILES = ("quick", "book", "paper")

# For each network: batch size, first learning rate, and (epochs, examples an epoch) by profile.
# The paper profile gives each the most epochs that its study allows, on all the examples.
_SCHEDULES = {
    "edge_cnn": (256, 4e-3, [(8, 2_000), (25, None), (200, None)]),
    "transformer": (128, 1e-3, [(2, 1_500), (12, 12_000), (150, None)]),
    "tcn first block": (4, 5e-3, [(3, 100), (8, 1_000), (50, None)]),
    "tcn": (4, 2e-3, [(1, 40), (4, 250), (50, None)]),
    "mct_net": (64, 1e-3, [(1, 1_000), (5, 8_000), (200, None)]),
}


def make_detector(
    method: str, channels: Sequence[str], profile: str = "book", seed: int = 0
) -> Any:
    """An unfitted detector for one accelerometer's three ``channels``, the vertical one first.

    ``profile`` sets how long it trains. Networks train for a fixed number of epochs while their
    learning rate falls to a tenth, so they need no people of their own for stopping.
    """
    if method not in METHODS:
        raise FogkitError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if profile not in _PROFILES:
        raise FogkitError(f"unknown profile {profile!r}; choose from {', '.join(_PROFILES)}")
    channels, quick = tuple(channels), profile == "quick"

    def schedule(published: models.Training, name: str = method) -> models.Training:
        batch_size, learning_rate, lengths = _SCHEDULES[name]
        epochs, examples = lengths[_PROFILES.index(profile)]
        return replace(
            published,
            batch_size=batch_size,
            learning_rate=learning_rate,
            max_epochs=epochs,
            examples_per_epoch=examples,
            decay_per_epoch=0.1 ** (1 / epochs),
            patience=None,
        )

    if method == "freeze_index":
        return models.FreezeIndexDetector(channels[0])
    if method == "context":
        short: dict[str, Any] = {"trees": 40, "speeds": (1,)} if quick else {}
        return models.ContextDetector(channels, seed=seed, **short)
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
        )
    common: dict[str, Any] = {"seed": seed, "validation_share": 0}
    if method == "edge_cnn":
        return models.EdgeCnnDetector(channels, schedule(models.EDGE_TRAINING), **common)
    if method == "transformer":
        return models.TransformerDetector(channels, schedule(models.TRANSFORMER_TRAINING), **common)
    hop_s = 0.125 if profile == "paper" else 0.5
    return models.MctNetDetector(channels, schedule(models.MCT_TRAINING), hop_s=hop_s, **common)
