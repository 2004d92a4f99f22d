"""From the names that a user gives to the detectors that enter a comparison."""

import importlib
import inspect
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

from fogkit.data.channels import channel_names
from fogkit.data.recording import Recording
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.sites import place_of
from fogkit.errors import FogkitError
from fogkit.models.detectors.by_features import FeatureDetector
from fogkit.models.detectors.clock import ClockDetector
from fogkit.models.detectors.contract import check_detector
from fogkit.models.detectors.method import sensors_of
from fogkit.models.registry import REGISTRY, make_detector

# The shipped detector as it is, with new thresholds, and with more trees.
SHIPPED = {"shipped": "shipped", "calibrated": "calibrated", "fine_tuned": "fine-tuned"}
CLOCK = "clock alone"


@dataclass
class Entrant:
    """``kind`` is a key of ``SHIPPED``, ``saved``, ``afresh``, ``own`` or ``recorded``.

    ``seen`` has the people of this cohort who had trained or calibrated it before the comparison
    began, and ``guided`` those who only guided its design.
    """

    title: str
    kind: str
    detector: Any = None
    method: str = ""  # its name in the registry, if it has one
    seen: list[str] = field(default_factory=list)
    guided: list[str] = field(default_factory=list)


def default_methods(channels: Sequence[str]) -> list[str]:
    """What is quick to train and can read these channels."""
    afresh = [name for name in ("freeze_index", "context") if REGISTRY[name].reads(channels)]
    return afresh or ["hart"]


def make_entrants(
    methods: Sequence[Any] | Mapping[str, Any], channels: Sequence[str], **recipe: Any
) -> dict[str, Entrant]:
    """Each method by its title. ``recipe`` goes to :func:`make_detector`."""
    given = methods.items() if isinstance(methods, Mapping) else [("", one) for one in methods]
    entrants: dict[str, Entrant] = {}
    methods_by_title: dict[str, Any] = {}
    for title, method in given:
        make = _named if isinstance(method, str) else _from_object
        entrant = make(method, channels, recipe)
        entrant.title = title or entrant.title
        is_repeated = isinstance(method, str) and methods_by_title.get(entrant.title) == method
        if entrant.title in entrants and entrant.kind not in SHIPPED and not is_repeated:
            raise FogkitError(
                f"two methods are called {entrant.title}; rename one, or from Python give them "
                "as a dictionary"
            )
        methods_by_title[entrant.title] = method
        entrants[entrant.title] = entrant
    return entrants


def note_who_was_seen(entrant: Entrant, recordings: Sequence[Recording], dataset: str) -> None:
    if not isinstance(entrant.detector, SavedDetector):
        return
    entrant.seen = entrant.detector.has_seen(recordings, dataset)
    if entrant.kind in SHIPPED:  # the two shipped detectors were designed together
        both = [load_detector(site=site) for site in ("lumbar", "shank")]
        known = {person for shipped in both for person in shipped.has_seen(recordings, dataset)}
        entrant.guided = sorted(known - set(entrant.seen))


def _named(name: str, channels: Sequence[str], recipe: Mapping[str, Any]) -> Entrant:
    sites, _ = sensors_of(channels)
    if name.replace("-", "_") in SHIPPED:
        kind = name.replace("-", "_")
        return Entrant(SHIPPED[kind], kind, load_detector(site=sites[0]))
    if name.endswith(".fogkit"):
        return _from_object(load_detector(name), channels, recipe, Path(name).name)
    if name == "clock":
        return Entrant(CLOCK, "afresh", ClockDetector(recipe["seed"]), name)
    if ":" in name:
        return _from_object(_imported(name, channels), channels, recipe, name)
    method, _, only = name.partition("@")
    if method not in REGISTRY:
        raise FogkitError(
            f"unknown method {method!r}; choose from {', '.join([*SHIPPED, *REGISTRY, 'clock'])}, "
            "or name a .fogkit file, or your own as module:function"
        )
    if only and only not in sites:
        raise FogkitError(f"{name}: {only} is not among the sites, which are {', '.join(sites)}")
    # Every method gets the comparison's own smoothing, so its own is turned off.
    recipe = {**recipe, "on_the_back": place_of(only or sites[0]) == "lumbar", "smoothed": False}
    detector = make_detector(method, channel_names(only) if only else channels, **recipe)
    title = f"{REGISTRY[method].title}, {only} alone" if only else REGISTRY[method].title
    return Entrant(title, "afresh", detector, method)


def _from_object(
    given: Any, channels: Sequence[str], recipe: Mapping[str, Any], title: str = ""
) -> Entrant:
    title = title or type(given).__name__
    if isinstance(given, SavedDetector):
        return Entrant(title, "saved", given)
    if _is_a_classifier(given):
        return Entrant(title, "own", FeatureDetector(given, channels=tuple(channels)))
    check_detector(given)
    return Entrant(title, "own", given)


def _is_a_classifier(given: Any) -> bool:
    """A detector is fitted to recordings alone, and a classifier to features and their labels."""
    ranks = hasattr(given, "predict_proba") or hasattr(given, "decision_function")
    return ranks and hasattr(given, "fit") and len(inspect.signature(given.fit).parameters) > 1


def _imported(name: str, channels: Sequence[str]) -> Any:
    """What ``module:function`` gives. The function gets the channels if it has such an argument."""
    module_name, _, attribute = name.rpartition(":")
    folder = Path.cwd()
    if is_a_file := module_name.endswith(".py"):
        folder, module_name = Path(module_name).resolve().parent, Path(module_name).stem
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        raise FogkitError(f"{name}: no module {error.name} is in {folder} or installed") from None
    is_in_folder = Path(module.__file__ or "").resolve().parent == folder
    if is_a_file and not is_in_folder:
        raise FogkitError(
            f"{name}: Python has another module called {module_name}; rename the file"
        )
    if not hasattr(module, attribute):
        raise FogkitError(f"{name}: {module.__file__} has no {attribute}")
    if is_in_folder:
        cloudpickle.register_pickle_by_value(module)  # so that a cluster's workers need no copy
    made = getattr(module, attribute)
    if inspect.isclass(made) or (callable(made) and not hasattr(made, "fit")):
        wants_channels = "channels" in inspect.signature(made).parameters
        made = made(channels=tuple(channels)) if wants_channels else made()
    return made
