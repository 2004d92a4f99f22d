"""The YAML file that says what a dataset is, where it comes from and how to read it."""

import re
from fnmatch import fnmatch
from pathlib import Path
from typing import Literal

import numpy as np
import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from fogkit.data.recording import split_channel
from fogkit.errors import DataError
from fogkit.files import book_root, bundle_root

FORMAT_VERSION = 1
STANDARD_GRAVITY = 9.80665  # m/s² in one g
UNIT_FACTORS = {
    "g": 1.0,
    "mg": 1e-3,
    "m/s^2": 1 / STANDARD_GRAVITY,
    "deg/s": 1.0,
    "rad/s": 180 / np.pi,
}


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Download(_Section):
    url: str
    file: str = Field(pattern=r"^\w[\w. +-]*$")
    checksum: str | None = Field(None, pattern=r"^(md5|sha256):[0-9a-f]+$")


class Source(_Section):
    citation: str = ""
    url: str = ""
    licence: str = ""
    labelled_by: str = ""
    published: str = ""
    unverified: str = ""
    downloads: list[Download] = []
    instructions: str = ""


class Units(_Section):
    acc: Literal["g", "mg", "m/s^2"] | None = None
    gyro: Literal["deg/s", "rad/s"] | None = None


class Subset(_Section):
    """The files that the recorded edition used, by name without extension, and what they hold."""

    include: list[str] = ["*"]
    exclude: list[str] = []
    counts: dict[
        Literal["files", "subjects", "labelled_samples", "frozen_samples", "episodes"], int
    ] = {}

    def holds(self, stem: str) -> bool:
        def listed(patterns: list[str]) -> bool:
            return any(fnmatch(stem.lower(), pattern.lower()) for pattern in patterns)

        return listed(self.include) and not listed(self.exclude)


class Manifest(_Section):
    """A dataset's description. The manual's data page explains each key."""

    format_version: int
    name: str = Field(pattern=r"^\w[\w-]*$")
    title: str = ""
    reader: Literal["mjff", "daphnet", "turning", "stanford", "fogstar", "simulator"]
    simulated: bool = False
    root: Path | None = None
    files: list[str] = []
    metadata_file: str | None = None
    rate_hz: float = Field(gt=0)
    units: Units = Units()
    channels: dict[str, str] = {}
    optional_sites: list[str] = []
    orient_by_gravity: bool = False
    source: Source = Source()
    book_subset: Subset = Subset()
    notes: str = ""

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this fogkit reads version {FORMAT_VERSION}, not {version}")
        return version

    @field_validator("channels")
    @classmethod
    def _channel_names(cls, channels: dict[str, str]) -> dict[str, str]:
        for name in channels:
            if not re.fullmatch(r"[a-z][a-z0-9_]*_(acc|gyro)_(v|ml|ap)", name):
                raise ValueError(f"{name!r} is not <site>_<acc|gyro>_<v|ml|ap>")
        return channels

    @model_validator(mode="after")
    def _complete(self) -> "Manifest":
        if self.reader == "simulator":
            if not self.simulated:
                raise ValueError("simulated: must be true for the simulator")
            return self
        for key in ("files", "channels"):
            if not getattr(self, key):
                raise ValueError(f"{key}: needs at least one entry")
        for sensor in {split_channel(name)[1] for name in self.channels}:
            if getattr(self.units, sensor) is None:
                raise ValueError(f"units.{sensor}: needed, since a channel uses that sensor")
        return self

    def column(self, channel: str) -> str:
        """The file's column for a channel."""
        return self.channels[channel].removeprefix("-")

    def factor(self, channel: str) -> float:
        """What turns that column into g or deg/s, sign included."""
        sign = -1 if self.channels[channel].startswith("-") else 1
        return sign * UNIT_FACTORS[getattr(self.units, split_channel(channel)[1])]


def _named_manifests() -> dict[str, Path]:
    folders = (bundle_root() / "data_manifests", book_root() / "data_manifests")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yml"))}


def dataset_names() -> list[str]:
    """The datasets that can be asked for by name."""
    return sorted(_named_manifests())


def load_manifest(name_or_path: str | Path | Manifest) -> Manifest:
    """Read and validate a manifest, given a dataset's name or the path of a YAML file."""
    if isinstance(name_or_path, Manifest):
        return name_or_path
    path = _named_manifests().get(str(name_or_path), Path(name_or_path))
    if not path.is_file() or path.suffix.lower() not in (".yml", ".yaml"):
        raise DataError(
            f"{name_or_path} is neither a manifest (.yml) that exists nor a dataset's name "
            f"({', '.join(dataset_names())})"
        )
    try:
        manifest = Manifest.model_validate(yaml.safe_load(path.read_bytes()))
    except yaml.YAMLError as error:
        raise DataError(f"{path} is not valid YAML: {error}") from None
    except ValidationError as error:
        raise DataError(f"{path}: {describe_invalid(error)}") from None
    if manifest.root is None:
        return manifest
    root = (path.parent / manifest.root.expanduser()).resolve()
    return manifest.model_copy(update={"root": root})


def describe_invalid(error: ValidationError) -> str:
    """Each fault of a validation error, after the key that it concerns."""
    faults = []
    for fault in error.errors():
        key = ".".join(map(str, fault["loc"]))
        cause = "unknown key" if fault["type"] == "extra_forbidden" else fault["msg"]
        faults.append(f"{key}{': ' if key else ''}{cause.removeprefix('Value error, ')}")
    return "; ".join(faults)
