"""The keys under ``labels`` in a manifest."""

from typing import Any, Literal

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from fogkit.data.labels import Label
from fogkit.io.validation import Section, describe_invalid


class Labels(Section):
    """Where an export's labels are, and what each value means. The manual explains each key."""

    column: str | None = None
    any_of: list[str] = []
    only_where: list[str] = []
    file: str | None = None
    names: dict[str, str] = {}
    elsewhere: str | None = None
    tier: str | None = None
    rater: str | None = None
    start: str | None = None
    stop: str | None = None
    value: str | None = None
    match: dict[str, str] | None = None
    sheet: str | None = None
    keep_rows: dict[str, list[str]] = {}
    ignore: list[str] = []
    rated: Literal["all"] | list[str] = []
    strict: bool = True
    unit: Literal["s", "ms", "min", "h", "days", "samples", "frames"] | None = None
    frame_rate_hz: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    clock: Literal["start", "sensor"] | None = None
    offset_s: float | None = Field(default=None, allow_inf_nan=False)
    second_rater: dict[str, Any] | None = None  # the keys above in which their labels differ

    def of_second_rater(self) -> "Labels":
        """Where the second rater's labels are."""
        keys = self.model_dump(exclude_defaults=True, exclude={"second_rater"})
        return Labels.model_validate(keys | (self.second_rater or {}))

    @field_validator("second_rater", mode="before")
    @classmethod
    def _a_name_or_keys(cls, given: Any) -> Any:
        return {"rater": given} if isinstance(given, str | int) else given

    @field_validator("names", mode="before")
    @classmethod
    def _known_names(cls, names: Any) -> Any:
        if not isinstance(names, dict):
            return names
        return {str(key): _label_name(name, f"{key!r} must be") for key, name in names.items()}

    @field_validator("ignore", "rated", mode="before")
    @classmethod
    def _one_or_many(cls, names: Any, about: ValidationInfo) -> Any:
        if about.field_name == "rated" and (names == "all" or names is True):
            return "all"
        return _as_texts(names)

    @field_validator("keep_rows", mode="before")
    @classmethod
    def _values_as_texts(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {column: _as_texts(values) for column, values in columns.items()}

    @field_validator("elsewhere")
    @classmethod
    def _known_name(cls, name: str | None) -> str | None:
        return name and _label_name(name, "must be")

    @model_validator(mode="after")
    def _complete(self) -> "Labels":
        if [self.column is not None, bool(self.any_of), self.file is not None].count(True) != 1:
            raise ValueError("needs either column or file, or else any_of")
        if self.file and self.only_where:
            raise ValueError("only_where goes with column or any_of; with file, use keep_rows")
        if self.file and not self.elsewhere:
            raise ValueError(
                "elsewhere is needed: no_freeze if the whole recording was reviewed, "
                "or unlabelled if only the listed intervals were"
            )
        if self.second_rater:
            try:
                second = self.of_second_rater()
            except ValidationError as error:
                raise ValueError(f"second_rater: {describe_invalid(error)}") from None
            if second == self.model_copy(update={"second_rater": None}):
                raise ValueError("second_rater: these are the first rater's labels")
        return self


def _as_texts(given: Any) -> list[str]:
    """One value or a list. YAML has turned a bare ``yes`` or ``no`` into true or false."""
    texts = []
    for value in given if isinstance(given, list) else [given]:
        if isinstance(value, bool):
            texts += ["yes", "true"] if value else ["no", "false"]
        else:
            texts.append("" if value is None else str(value))
    return texts


def _label_name(name: object, fault: str) -> str:
    known = [label.name.lower() for label in Label]
    if str(name).lower() not in known:
        raise ValueError(f"{fault} one of {', '.join(known)}, not {name!r}")
    return str(name).lower()


def with_earlier_meaning(manifest: Any) -> Any:
    """A manifest's content, with what its version took for granted about labels spelt out."""
    if not isinstance(manifest, dict) or not isinstance(manifest.get("labels"), dict):
        return manifest
    if str(manifest.get("format_version")) not in ("1", "2", "3", "4", "5"):
        return manifest
    return manifest | {"labels": {"rated": "all", "strict": False} | manifest["labels"]}
