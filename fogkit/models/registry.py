"""The book's methods by name. The commands, the benchmark and the manual all read this list.

To add a method, describe it with a ``Method`` in its own file, and give it a line here.
"""

from collections.abc import Sequence
from typing import Any

from fogkit.errors import FogkitError
from fogkit.models.blend.detector import BLEND
from fogkit.models.blend.trees import CONTEXT_TREES
from fogkit.models.detectors.by_features import MAZILU_FOREST
from fogkit.models.detectors.by_freeze_index import FREEZE_INDEX
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.studies.borzi import EDGE_CNN
from fogkit.models.studies.hart import HART_FOREST
from fogkit.models.studies.sigcha import TRANSFORMER
from fogkit.models.studies.wang import MCT_NET
from fogkit.models.studies.yang import TCN
from fogkit.profiles import check_profile

REGISTRY: dict[str, Method] = {
    method.name: method
    for method in (
        FREEZE_INDEX,
        MAZILU_FOREST,
        HART_FOREST,
        EDGE_CNN,
        TRANSFORMER,
        TCN,
        MCT_NET,
        CONTEXT_TREES,
        BLEND,
    )
}
# Each method's title by its name: all of them, and the rivals of the book's own detector.
ALL_METHODS = {name: method.title for name, method in REGISTRY.items()}
METHODS = {name: title for name, title in ALL_METHODS.items() if name != BLEND.name}


def method_named(name: str) -> Method:
    if name not in REGISTRY:
        raise FogkitError(f"unknown method {name!r}; choose from {', '.join(REGISTRY)}")
    return REGISTRY[name]


def make_detector(
    method: str,
    channels: Sequence[str],
    profile: str = "book",
    seed: int = 0,
    effort: float = 1,
    *,
    keep_last_step: bool = False,
    on_the_back: bool = True,
    smoothed: bool = True,
    calibrated: bool = True,
) -> Any:
    """An unfitted detector, by the name of its method.

    :param method: A name in ``REGISTRY``, such as ``forest`` or ``blend``.
    :param channels: What it reads. They come sensor by sensor, each vertical axis first.
    :param profile: In ``quick`` and ``book`` a network trains by steps. In ``paper`` it follows its
        study's own recipe.
    :param seed: Sets everything that is random in its training.
    :param effort: Multiplies the number of steps.
    :param keep_last_step: Keep a network's last weights, and let no validation people choose.
    :param on_the_back: False turns off what a method does for the lower back alone.
    :param smoothed: False turns off a method's own last smoothing.
    :param calibrated: False turns off a method's own calibration.
    """
    chosen = method_named(method)
    check_profile(profile)
    if not chosen.reads(channels):
        able = [other.name for other in REGISTRY.values() if other.reads(channels)]
        raise FogkitError(f"{chosen.refusal(channels)}. For those, choose from {', '.join(able)}")
    recipe = Recipe(
        channels=tuple(channels),
        profile=profile,
        seed=seed,
        effort=effort,
        keep_last_step=keep_last_step,
        on_the_back=on_the_back,
        smoothed=smoothed,
        calibrated=calibrated,
    )
    return chosen.make(recipe)
