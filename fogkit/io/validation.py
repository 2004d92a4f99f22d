"""Checking the content of a stored file with pydantic, and saying plainly what is wrong."""

from pydantic import BaseModel, ConfigDict, ValidationError


class Section(BaseModel):
    """A part of a manifest. An unknown key in it is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


def describe_invalid(error: ValidationError) -> str:
    """Each fault of a validation error, after the key that it concerns."""
    faults = []
    for fault in error.errors():
        key = ".".join(map(str, fault["loc"]))
        plainer = {"extra_forbidden": "unknown key", "model_type": "must hold keys with values"}
        cause = plainer.get(fault["type"], fault["msg"])
        faults.append(f"{key}{': ' if key else ''}{cause.removeprefix('Value error, ')}")
    return "; ".join(faults)
