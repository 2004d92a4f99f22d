"""The YAML file that says what a dataset is, where it comes from and how to read it."""

from fnmatch import fnmatch
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import Field, ValidationError, field_validator, model_validator

from fogkit.data.channels import is_channel, split_channel
from fogkit.data.units import UNIT_FACTORS
from fogkit.errors import DataError
from fogkit.files import book_root, bundle_root
from fogkit.io.label_keys import Labels, with_earlier_meaning
from fogkit.io.text.tables import decode
from fogkit.io.validation import Section, describe_invalid
from fogkit.notes import as_typed

FORMAT_VERSION = 6
Reader = Literal[
    "exports", "mjff", "daphnet", "turning", "stanford", "fogstar", "hapt", "uschad", "simulator"
]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "ticks", "days", "date", "samples", "none"]
_EXPORT_KEYS = (
    "exclude",
    "subject",
    "subject_column",
    "people",
    "people_readings",
    "trial_column",
    "metadata_match",
    "time",
    "labels",
)


class Download(Section):
    url: str
    file: str = Field(pattern=r"^\w[\w. +-]*$")
    checksum: str | None = Field(None, pattern=r"^(md5|sha256):[0-9a-f]+$")
    members: list[Annotated[str, Field(min_length=1)]] = []  # take only these files of a zip

    @model_validator(mode="after")
    def _members_fit(self) -> "Download":
        if self.members and self.checksum:
            raise ValueError("a checksum is of a whole file, so it does not go with members")
        if self.members and not self.file.lower().endswith(".zip"):
            raise ValueError("members are kept in a zip, so file must end in .zip")
        return self


class Source(Section):
    citation: str = ""
    url: str = ""
    licence: str = ""
    labelled_by: str = ""
    published: str = ""
    unverified: str = ""
    downloads: list[Download] = []
    only_when_named: bool = False  # `fogkit fetch --all` leaves it out
    instructions: str = ""


class Units(Section):
    acc: Literal["g", "mg", "m/s^2"] | None = None
    gyro: Literal["deg/s", "rad/s"] | None = None


class Time(Section):
    """Where an export's time stamps are. What is left out is read from the file."""

    column: str | None = None
    unit: TimeUnit | None = None
    day_first: bool | None = None
    gap_s: float | None = Field(default=None, gt=0, le=1)
    bridge_samples: int = Field(default=0, ge=0, le=100)


class Subset(Section):
    """What the book's copy and a download both hold. Files are named without their extension."""

    include: list[str] = ["*"]
    exclude: list[str] = []
    labelled_rows_only: list[str] = []  # the files whose other rows the book's copy lacks
    without_metadata_file: bool = False
    decimals: dict[Literal["acc", "gyro"], Annotated[int, Field(ge=0, le=12)]] = {}
    counts: dict[
        Literal["files", "subjects", "labelled_samples", "frozen_samples", "episodes"], int
    ] = {}

    def holds(self, stem: str) -> bool:
        return _is_listed(stem, self.include) and not _is_listed(stem, self.exclude)

    def holds_unlabelled_rows(self, stem: str) -> bool:
        return not _is_listed(stem, self.labelled_rows_only)


def _is_listed(stem: str, patterns: list[str]) -> bool:
    return any(fnmatch(stem.lower(), pattern.lower()) for pattern in patterns)


class Manifest(Section):
    """A dataset's description. The manual's page on your own files explains each key."""

    format_version: int
    name: str = Field(pattern=r"^\w[\w-]*$")
    title: str = ""
    reader: Reader = "exports"
    simulated: bool = False
    root: Path | None = None
    files: list[str] = []
    exclude: list[str] = []
    subject: str | None = None
    subject_column: str | None = None
    people: str | None = None  # the key of the reading that was chosen
    people_readings: dict[str, dict[str, str]] = {}  # in each, a name for each pattern of paths
    trial_column: str | None = None
    metadata_file: str | None = None
    metadata_match: dict[str, str] = {"subject": "{subject}"}
    rate_hz: float = Field(0.0, gt=0, allow_inf_nan=False)  # 0 until measured from an export
    time: Time = Time()
    labels: Labels | None = None
    units: Units = Units()
    channels: dict[str, str] = {}
    optional_sites: list[str] = []
    orient_by_gravity: bool = False
    source: Source = Source()
    book_subset: Subset = Subset()
    notes: str = ""

    @model_validator(mode="before")
    @classmethod
    def _keep_meaning(cls, content: Any) -> Any:
        return with_earlier_meaning(content)

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if not 1 <= version <= FORMAT_VERSION:
            raise ValueError(f"this fogkit reads versions 1 to {FORMAT_VERSION}, not {version}")
        return version

    @field_validator("files", "exclude", mode="before")
    @classmethod
    def _one_or_many(cls, patterns: Any) -> Any:
        return [patterns] if isinstance(patterns, str) else patterns

    @field_validator("channels")
    @classmethod
    def _channel_names(cls, channels: dict[str, str]) -> dict[str, str]:
        for name in channels:
            if not is_channel(name):
                raise ValueError(f"{name!r} is not <site>_<acc|gyro>_<v|ml|ap>")
        return channels

    @model_validator(mode="after")
    def _complete(self) -> "Manifest":
        if self.reader != "exports":
            if not self.rate_hz:
                raise ValueError("rate_hz: needed")
            for key in _EXPORT_KEYS:
                if getattr(self, key) != Manifest.model_fields[key].default:
                    raise ValueError(f"{key}: the {self.reader} reader does not use it")
        if self.reader == "simulator":
            if not self.simulated:
                raise ValueError("simulated: must be true for the simulator")
            return self
        for key in ("files", "channels"):
            if not getattr(self, key):
                raise ValueError(f"{key}: needs at least one entry")
        if self.reader == "exports":
            self._check_exports()
            self._check_people()
        else:
            for sensor in {split_channel(name)[1] for name in self.channels}:
                if getattr(self.units, sensor) is None:
                    raise ValueError(f"units.{sensor}: needed, since a channel uses that sensor")
        return self

    def _check_exports(self) -> None:
        columns = [self.column(channel).lower() for channel in self.channels]
        if twice := [column for column in columns if columns.count(column) > 1]:
            raise ValueError(f"channels: the column {twice[0]!r} is used twice")
        if self.book_subset.labelled_rows_only:
            raise ValueError("book_subset.labelled_rows_only: it is not for exports")
        if self.orient_by_gravity:
            raise ValueError("orient_by_gravity: for exports, give the signs under channels")

    def _check_people(self) -> None:
        if self.people is None:
            if not (self._names_subjects or self.people_readings):
                raise ValueError(
                    "files: mark the {subject} in each pattern, or set subject or subject_column"
                )
        elif self.people not in self.people_readings:
            keys = ", ".join(self.people_readings) or "there is none"
            raise ValueError(f"people: {self.people} is not one of people_readings ({keys})")
        elif self.subject or self.subject_column or "{subject}" in "".join(self.files):
            raise ValueError("people: it does not go with subject, subject_column or {subject}")

    @property
    def _names_subjects(self) -> bool:
        in_paths = all("{subject}" in pattern for pattern in self.files)
        return bool(in_paths or self.subject or self.subject_column)

    @property
    def people_known(self) -> bool:
        """False for a draft in which nobody has chosen among ``people_readings`` yet."""
        return not self.people_readings or self.people is not None or self._names_subjects

    def how_to_choose_people(self) -> str:
        return (
            "write the number of the right one of its people_readings "
            f"({', '.join(self.people_readings)}) after `people:`"
        )

    def for_subset(self, subset: str) -> "Manifest":
        """The manifest that the readers follow. They apply whatever ``book_subset`` it has."""
        if subset == "all":
            return self.model_copy(update={"book_subset": Subset()})
        if self.book_subset.without_metadata_file:
            return self.model_copy(update={"metadata_file": None})
        return self

    def column(self, channel: str) -> str:
        """The file's column for a channel."""
        return self.channels[channel].removeprefix("-")

    def unit(self, channel: str) -> str:
        """The unit of that column, or "" if it is left to the file to state."""
        return getattr(self.units, split_channel(channel)[1]) or ""

    def factor(self, channel: str) -> float:
        """What turns that column into g or deg/s, sign included."""
        sign = -1 if self.channels[channel].startswith("-") else 1
        return sign * UNIT_FACTORS[self.unit(channel)]


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, and keeps keys as written: a label called ``no`` is not False."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.YAMLError(f"line {key.start_mark.line + 1}: {key.value} is repeated")
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def _named_manifests() -> dict[str, Path]:
    folders = (bundle_root() / "data_manifests", book_root() / "data_manifests")
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yml"))}


def dataset_names() -> list[str]:
    """The datasets that can be asked for by name."""
    return sorted(_named_manifests())


def manifest_path(name_or_path: str | Path) -> Path:
    """The YAML file of a dataset's name, or the path itself if it is one."""
    path = _named_manifests().get(str(name_or_path), Path(name_or_path))
    if not path.is_file() or path.suffix.lower() not in (".yml", ".yaml"):
        command = as_typed("inspect", path, "--write-manifest")
        hint = f". `{command}` drafts one" if path.exists() else ""
        raise DataError(
            f"{name_or_path} is neither a manifest (.yml) that exists nor a dataset's name "
            f"({', '.join(dataset_names())}){hint}"
        )
    return path


def load_manifest(name_or_path: str | Path | Manifest, *, people_needed: bool = True) -> Manifest:
    """Read and validate a manifest.

    :param name_or_path: A dataset's name, or the path of a YAML file.
    :param people_needed: Refuse a draft that leaves open who wore the sensor.
    """
    if isinstance(name_or_path, Manifest):
        manifest, name = name_or_path, name_or_path.name
    else:
        manifest, name = _read(manifest_path(name_or_path)), str(name_or_path)
    if people_needed and not manifest.people_known:
        raise DataError(
            f"{name} does not say yet who wore the sensor, and a fair test must keep people apart. "
            f"In the manifest, {manifest.how_to_choose_people()}. "
            f"`{as_typed('inspect', name)}` lists the people that each makes"
        )
    return manifest


def _read(path: Path) -> Manifest:
    try:
        manifest = Manifest.model_validate(yaml.load(decode(path.read_bytes()), _Loader))
    except yaml.YAMLError as error:
        hint = "Put quotes around any text that has { or * or :, and write paths with /"
        raise DataError(f"{path} is not valid YAML: {error}\n{hint}") from None
    except ValidationError as error:
        raise DataError(f"{path}: {describe_invalid(error)}") from None
    if manifest.root is None:
        return manifest
    root = (path.parent / manifest.root.expanduser()).resolve()
    return manifest.model_copy(update={"root": root})
