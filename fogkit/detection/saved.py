"""A trained detector as a file: a zip of JSON and plain arrays. Loading runs no code from it."""

import functools
import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from fogkit.data.recording import Recording, channel_names, split_channel
from fogkit.detection.familiarity import Familiar
from fogkit.detection.seen import Labelled, people_marked
from fogkit.detection.sites import place_of
from fogkit.errors import FogkitError
from fogkit.io.validation import describe_invalid
from fogkit.models.detectors.contract import BaseDetector, checked_scores, with_defaults
from fogkit.models.detectors.method import are_whole_sensors, sensors_of
from fogkit.models.registry import REGISTRY, make_detector

# Version 1 lacks the settings centred and smoothing_frames. Versions 1 and 2 lack the method blend,
# the setting log_input, and peak_threshold, doubt, familiar and threshold_from. Before version 4 a
# file had one accelerometer, only some of the settings, and no marks of whom it had seen. Before
# version 5 a blend was not steadied.
FORMAT_VERSION = 5
SHIPPED = Path(__file__).with_name("lumbar.fogkit")
SHIPPED_SHANK = Path(__file__).with_name("shank.fogkit")
_MOST_BYTES = 2 * 10**9
# What a method's setting always was, before files stored it.
_ONCE_FIXED = {
    "mct_net": {"centred": False},
    "tcn": {"log_input": False},
    "blend": {"steadied": False},
}


class Description(BaseModel):
    """``detector.json``. ``validation`` is measured on the people who set the threshold.

    An episode lasts while the score reaches ``threshold``, and must reach ``peak_threshold`` once.
    Scores between the two ends of ``doubt`` give percent time frozen its interval. ``seen`` has
    hashes by which its training people can be recognised.
    """

    format_version: int = FORMAT_VERSION
    method: str
    channels: list[str] = Field(min_length=3)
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
    seen: list[str] = []


@dataclass(frozen=True, eq=False)
class SavedDetector:
    """A fitted ``detector`` with its threshold and the facts about its training."""

    detector: Any
    about: Description

    @property
    def site(self) -> str:
        """Its site, or the first of them."""
        return split_channel(self.about.channels[0])[0]

    @property
    def sites(self) -> list[str]:
        return sensors_of(self.about.channels)[0]

    @property
    def reads_one_accelerometer(self) -> bool:
        return len(self.about.channels) == 3

    @functools.cached_property
    def checksum(self) -> str:
        """The start of its file's SHA-256."""
        return hashlib.sha256(self.to_bytes()).hexdigest()[:12]

    def channels_at(self, site: str | None = None) -> list[str]:
        """The channels that it reads. One accelerometer may stand in for that of another site."""
        if self.reads_one_accelerometer:
            return channel_names(site or self.site)
        return self.about.channels

    def score(self, recording: Recording, site: str | None = None) -> np.ndarray:
        """A score for every sample, from the accelerometer at ``site`` or from its own sensors."""
        own = recording.select(self.channels_at(site))
        return checked_scores(self.detector, replace(own, channels=tuple(self.about.channels)))

    def has_seen(self, recordings: Sequence[Labelled], dataset: str) -> list[str]:
        """Those of these people whom it was trained on, as far as its file tells."""
        if self.about.seen:
            return people_marked(recordings, dataset, self.about.seen)
        named = dataset in re.split(r" \+ |, then ", self.about.trained_on)
        return sorted({r.subject for r in recordings}) if named else []

    def to_bytes(self) -> bytes:
        """The content of its file."""
        detector = with_defaults(self.detector)
        arrays = detector.arrays()
        changes = {"settings": detector.stored_settings(), "format_version": FORMAT_VERSION}
        about = self.about.model_copy(update=changes)
        _refuse_loss(detector, about)
        members = {"detector.json": about.model_dump_json(indent=2).encode()}
        for name, content in arrays.items():
            if isinstance(content, bytes):
                members[name] = content
            else:
                np.save(packed := io.BytesIO(), content, allow_pickle=False)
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
        saved = SavedDetector(_restored(about, members), about)
        vars(saved)["checksum"] = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
        return saved
    except ValidationError as error:
        raise FogkitError(f"{path} is not a saved detector: {describe_invalid(error)}") from None
    except KeyError as error:
        raise FogkitError(f"{path} is not a saved detector: it lacks {error}") from None
    except (OSError, ValueError, TypeError, IndexError, zipfile.BadZipFile, zlib.error) as error:
        cause = str(error).partition("\n")[0]
        raise FogkitError(f"{path} is not a saved detector: {cause}") from None


def _unfitted(about: Description) -> BaseDetector:
    """The detector that a description stands for, before it gets its arrays."""
    if not are_whole_sensors(about.channels):
        raise ValueError(f"{about.channels} are not the three axes of each sensor, in order")
    settings = _ONCE_FIXED.get(about.method, {}) | about.settings
    return make_detector(about.method, about.channels).with_stored_settings(settings)


def _restored(about: Description, members: Mapping[str, bytes]) -> BaseDetector:
    arrays: dict[str, Any] = dict(members)
    for name in (name for name in members if name.endswith(".npy")):
        arrays[name.removesuffix(".npy")] = np.load(
            io.BytesIO(arrays.pop(name)), allow_pickle=False
        )
    return _unfitted(about).restore(arrays)


def _refuse_loss(detector: BaseDetector, about: Description) -> None:
    """A file names a method, and holds plain settings. Anything more would be lost from it."""
    reopened = _unfitted(about) if about.method in REGISTRY else None
    if reopened is None or type(reopened) is not type(detector):
        raise FogkitError(
            f"a {type(detector).__name__} cannot be saved in a file, which can name only the "
            f"book's methods ({', '.join(REGISTRY)}). Use it from Python, or with `fogkit compare`"
        )
    for name, value in detector.get_params(deep=False).items():
        is_kept = np.array_equal(value, getattr(reopened, name))
        if not is_kept and name not in detector.training_settings:
            raise FogkitError(
                f"this detector cannot be saved: a file of the method {about.method} cannot hold "
                f"another {name} than the method's own"
            )
