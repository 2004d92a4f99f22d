"""A trained detector as a file: a zip of JSON and plain arrays. Loading runs no code from it."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from fogkit import models
from fogkit.data.recording import Recording, channel_names, split_channel
from fogkit.detection.familiarity import Familiar
from fogkit.detection.forest import ArrayForest
from fogkit.detection.methods import make_detector
from fogkit.detection.sites import place_of
from fogkit.errors import FogkitError
from fogkit.io.manifest import describe_invalid
from fogkit.models.studies.yang import DILATIONS

# Version 1 lacks the settings centred and smoothing_frames. Versions 1 and 2 lack the method blend,
# the setting log_input, and peak_threshold, doubt, familiar and threshold_from.
FORMAT_VERSION = 3
SHIPPED = Path(__file__).with_name("lumbar.fogkit")
SHIPPED_SHANK = Path(__file__).with_name("shank.fogkit")
_MOST_BYTES = 2 * 10**9
# The pre-processing and shape of a method that a file records, where the method has them.
_SETTINGS = (
    "window_s",
    "hop_s",
    "spread",
    "stages",
    "variant",
    "min_power",
    "centred",
    "smoothing_frames",
    "log_input",
    "network_share",
    "rest_rule",
    "own_walking",
    "smoothing_s",
    "slope",
    "offset",
)


class Description(BaseModel):
    """``detector.json``. ``validation`` is measured on the people who set the threshold.

    An episode lasts while the score reaches ``threshold``, and must reach ``peak_threshold`` once.
    Scores between the two ends of ``doubt`` give percent time frozen its interval.
    """

    format_version: int = FORMAT_VERSION
    method: str
    channels: list[str] = Field(min_length=3, max_length=3)
    settings: dict[str, bool | int | float | str] = {}
    threshold: float = Field(allow_inf_nan=False)
    peak_threshold: FiniteFloat | None = None
    doubt: tuple[FiniteFloat, FiniteFloat] | None = None
    threshold_from: str = ""
    familiar: Familiar | None = None
    shortest_s: float = Field(default=0.5, ge=0, le=10)
    trained_on: str
    credit: str = ""
    simulated: bool
    people: int
    minutes: float
    validation: dict[str, int | float | None] = {}
    fogkit_version: str


@dataclass(frozen=True, eq=False)
class SavedDetector:
    """A fitted ``detector`` with its threshold and the facts about its training."""

    detector: Any
    about: Description

    @property
    def site(self) -> str:
        return split_channel(self.about.channels[0])[0]

    def score(self, recording: Recording, site: str | None = None) -> np.ndarray:
        """A score for every sample, from the accelerometer at ``site`` or at the detector's own."""
        own = recording.select(channel_names(site or self.site))
        return np.nan_to_num(self.detector.score(replace(own, channels=tuple(self.about.channels))))

    def to_bytes(self) -> bytes:
        """The content of its file."""
        own = {key: getattr(self.detector, key) for key in _SETTINGS if hasattr(self.detector, key)}
        if isinstance(self.detector, models.BlendDetector):
            own["own_scale"] = self.detector.network.own_scale
        about = self.about.model_copy(update={"settings": own, "format_version": FORMAT_VERSION})
        members = {"detector.json": about.model_dump_json(indent=2).encode()}
        if about.method in ("context", "blend"):
            members["trees.json"] = self.detector.booster
        for name, array in _arrays(self.detector).items():
            np.save(packed := io.BytesIO(), array, allow_pickle=False)
            members[f"{name}.npy"] = packed.getvalue()
        with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return whole.getvalue()


def load_detector(path: str | Path | None = None, site: str = "lumbar") -> SavedDetector:
    """Open what ``fogkit train`` saved, or without a path the shipped detector for ``site``.

    One is for the shank and the ankle. Every other site gets that of the lower back.
    """
    shipped = SHIPPED_SHANK if place_of(site) == "shank" else SHIPPED
    path = shipped if path is None else Path(path)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unpacks to more than 2 GB")
            members = {name: archive.read(name) for name in archive.namelist()}
        content = json.loads(members["detector.json"])
        if content["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise FogkitError(
                f"{path} has format_version {content['format_version']}; "
                f"this fogkit reads 1 to {FORMAT_VERSION}"
            )
        about = Description.model_validate(content)
        return SavedDetector(_restored(about, members), about)
    except ValidationError as error:
        raise FogkitError(f"{path} is not a saved detector: {describe_invalid(error)}") from None
    except KeyError as error:
        raise FogkitError(f"{path} is not a saved detector: it lacks {error}") from None
    except (OSError, ValueError, TypeError, IndexError, zipfile.BadZipFile, zlib.error) as error:
        cause = str(error).partition("\n")[0]
        raise FogkitError(f"{path} is not a saved detector: {cause}") from None


def _arrays(detector: Any) -> dict[str, np.ndarray]:
    if isinstance(detector, models.FeatureDetector):
        return vars(ArrayForest.of(detector.fitted))
    network = getattr(detector, "network", None) or getattr(detector, "fitted", None)
    return {f"weights/{i:03d}": array for i, array in enumerate(network.weights if network else ())}


def _restored(about: Description, members: Mapping[str, bytes]) -> Any:
    if about.channels != channel_names(split_channel(about.channels[0])[0]):
        raise ValueError(f"{about.channels} are not the three axes of one accelerometer")
    settings = {key: value for key, value in about.settings.items() if key in _SETTINGS}
    if about.method == "mct_net":
        settings.setdefault("centred", False)  # in version 1 it never was
    if about.method == "tcn":
        settings.setdefault("log_input", False)  # before version 3 it never was
    detector = replace(make_detector(about.method, about.channels), **settings)

    def array(name: str) -> np.ndarray:
        return np.load(io.BytesIO(members[name]), allow_pickle=False)

    weights = [array(name) for name in sorted(members) if name.startswith("weights/")]
    if about.method == "blend":
        own_scale = float(about.settings["own_scale"])
        detector.network = replace(detector.network, weights=weights, own_scale=own_scale)
        detector.network.logits(np.ones((1, 3)))  # weights that do not fit are refused here
    if about.method in ("context", "blend"):
        detector.booster = members["trees.json"]
        detector.model()
    elif isinstance(detector, models.FeatureDetector):
        detector.fitted = ArrayForest(*(array(f"{f.name}.npy") for f in fields(ArrayForest)))
    elif about.method != "freeze_index":
        if about.method == "tcn":
            dilations = DILATIONS[int(detector.window_s)]
            build: Any = partial(
                models.build_tcn, 3, 2, dilations, detector.stages, log_input=detector.log_input
            )
        else:
            build = detector.builder((round(32 * detector.window_s), 3))
        network = models.Network(build, weights, pd.DataFrame())
        network.model()  # weights that do not fit are refused here
        setattr(detector, "fitted" if about.method == "tcn" else "network", network)
    return detector
