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

from fogkit.data.channels import channel_names, split_channel
from fogkit.data.recording import Recording
from fogkit.detection.familiarity import Familiar
from fogkit.detection.seen import Labelled, people_marked, people_named
from fogkit.detection.sites import has_shipped_detector, place_of
from fogkit.errors import FogkitError
from fogkit.evaluation.thresholds import SHORTEST_EPISODE_S, find_episodes
from fogkit.files import bundle_root
from fogkit.io.validation import describe_invalid
from fogkit.models.detectors.contract import BaseDetector, checked_scores, with_defaults
from fogkit.models.detectors.method import are_whole_sensors, sensors_of
from fogkit.models.registry import REGISTRY, make_detector

# Version 1 lacks the settings centred and smoothing_frames. Versions 1 and 2 lack the method blend,
# the setting log_input, and peak_threshold, doubt, familiar and threshold_from. Before version 4 a
# file had one accelerometer, only some of the settings, and no marks of whom it had seen. Before
# version 5 a blend was not steadied. Before version 6 a file could hold people's names, in
# trained_on and threshold_from, and hashed among its marks, and a blend did not smooth its jolts.
FORMAT_VERSION = 6
SHIPPED = Path(__file__).with_name("lumbar.fogkit")
SHIPPED_SHANK = Path(__file__).with_name("shank.fogkit")
_MOST_BYTES = 2 * 10**9
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_PRIVATE = "a private cohort"
# What a method's setting always was, before files stored it.
_ONCE_FIXED = {
    "mct_net": {"centred": False},
    "tcn": {"log_input": False},
    "blend": {"steadied": False},
}


class Description(BaseModel):
    """``detector.json``. ``validation`` is measured on the people who set the threshold.

    An episode lasts while the score reaches ``threshold``, and must reach ``peak_threshold`` once.
    Scores between the two ends of ``doubt`` are those that the detector is unsure of. ``seen`` has
    marks of the recordings that trained or calibrated it. ``seen_is_whole`` is false if it came
    from an older file whose marks could not be kept. No field holds a person's name.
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
    shortest_s: float = Field(default=SHORTEST_EPISODE_S, ge=0, le=10)
    trained_on: str
    credit: str = ""
    simulated: bool
    people: int
    minutes: float
    validation: dict[str, int | float | None] = {}
    fogkit_version: str
    seen: list[str] = []
    seen_is_whole: bool = True

    @property
    def datasets(self) -> list[str]:
        """The names in ``trained_on``."""
        return re.split(r" \+ |, then ", self.trained_on)

    def episodes_in(self, scores: np.ndarray, rate_hz: float) -> np.ndarray:
        """Whether each sample of an unbroken stretch lies in an episode, by these thresholds."""
        return find_episodes(scores, self.threshold, self.peak_threshold, rate_hz, self.shortest_s)

    def in_current_format(self) -> "Description":
        """This description, without whatever in an older file could name a person."""
        if self.format_version == FORMAT_VERSION:
            return self
        # A name's hash looks like any other mark, so only the shipped detectors' marks are safe.
        shipped = [load_detector(path).about for path in (SHIPPED, SHIPPED_SHANK)]
        ancestors = [about for about in shipped if self.trained_on.startswith(about.trained_on)]
        ancestors = [about for about in ancestors if set(about.seen) & set(self.seen)]
        is_shipped = any(about.trained_on == self.trained_on for about in ancestors)
        stages = [stage.split(" + ") for stage in self.trained_on.split(", then ")]
        changes = {
            "format_version": FORMAT_VERSION,
            "trained_on": ", then ".join(map(public_name, stages)),
            "threshold_from": re.sub(
                "(?s) min of .*", " min of labelled signal", self.threshold_from
            ),
            "seen": [mark for about in ancestors for mark in about.seen],
            "seen_is_whole": is_shipped and not self.threshold_from,
        }
        return self.model_copy(update=changes)


def public_name(datasets: Sequence[str]) -> str:
    """What a file calls its data. Any name but the book's may be a person's, as a folder's is."""
    public = {path.stem for path in (bundle_root() / "data_manifests").glob("*.yml")}
    return " + ".join(name if name in public else _PRIVATE for name in datasets) or _PRIVATE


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
        sensor = recording.select(self.channels_at(site))
        return checked_scores(self.detector, replace(sensor, channels=tuple(self.about.channels)))

    def has_seen(self, recordings: Sequence[Labelled], dataset: str) -> list[str]:
        """Those of these people who trained or calibrated it, as far as its file tells."""
        about, everyone = self.about, {r.subject for r in recordings}
        people = people_marked(recordings, about.seen)
        if dataset in about.datasets and not self.knows_whom_it_saw:
            people = everyone
        if about.format_version < 6:
            people |= people_named(recordings, dataset, about.seen)
            calibrated_on = about.threshold_from.partition(" min of ")[2]
            for person in everyone:
                if calibrated_on and calibrated_on in (dataset, f"{dataset}, subject {person}"):
                    people.add(person)
        return sorted(people)

    @property
    def knows_whom_it_saw(self) -> bool:
        """False if it may have learnt from people whom :meth:`has_seen` cannot recognise."""
        return bool(self.about.seen) and self.about.seen_is_whole

    def to_bytes(self) -> bytes:
        """The content of its file."""
        detector = with_defaults(self.detector)
        arrays = detector.arrays()
        changes = {"settings": detector.stored_settings()}
        about = self.about.in_current_format().model_copy(update=changes)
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

    One is for the lower back, and one for the shank and the ankle. Any other site is refused.
    """
    if path is None and not has_shipped_detector(site):
        raise FogkitError(
            f"no shipped detector was trained at {site}: there is one for the lower back and one "
            "for the lower leg. `fogkit train --help` says how to make one for another site"
        )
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
    except (OSError, ValueError, TypeError, IndexError, *_ZIP_ERRORS) as error:
        cause = str(error).partition("\n")[0] or "it is damaged or cut short"
        raise FogkitError(f"{path} is not a saved detector: {cause}") from None


def _unfitted(about: Description) -> BaseDetector:
    """The detector that a description stands for, before it gets its arrays."""
    if not are_whole_sensors(about.channels):
        raise ValueError(f"{about.channels} are not the three axes of each sensor, in order")
    settings = _ONCE_FIXED.get(about.method, {}) | about.settings
    return make_detector(about.method, about.channels).with_stored_settings(settings)


def _restored(about: Description, members: Mapping[str, bytes]) -> BaseDetector:
    arrays: dict[str, Any] = dict(members)
    for name in members:
        if name.endswith(".npy"):
            packed = io.BytesIO(arrays.pop(name))
            arrays[name.removesuffix(".npy")] = np.load(packed, allow_pickle=False)
    return _unfitted(about).restore(arrays)


def _refuse_loss(detector: BaseDetector, about: Description) -> None:
    """A file names a method, and holds plain settings. Anything more would be lost from it."""
    reopened = _unfitted(about) if about.method in REGISTRY else None
    if reopened is None or type(reopened) is not type(detector):
        raise FogkitError(
            f"a {type(detector).__name__} cannot be saved in a file, which can name only the "
            f"book's methods ({', '.join(REGISTRY)}). Use it from Python, or with fogkit compare"
        )
    for name, value in detector.get_params(deep=False).items():
        is_kept = np.array_equal(value, getattr(reopened, name))
        if not is_kept and name not in detector.training_settings:
            raise FogkitError(
                f"this detector cannot be saved: a file of the method {about.method} cannot hold "
                f"another {name} than the method's own"
            )
