"""A manifest in the making."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from fogkit.errors import DataError
from fogkit.io.manifest import Manifest, describe_invalid

_MOST_NAMES = 12


def describe_people(names: Sequence[str]) -> str:
    more = " ..." if len(names) > _MOST_NAMES else ""
    count = "1 person" if len(names) == 1 else f"{len(names):,} people"
    return f"{count}: {', '.join(names[:_MOST_NAMES])}{more}"


@dataclass
class Draft:
    """A manifest's content for files of one layout. ``guesses`` gives a reason for each key."""

    content: dict[str, Any]
    guesses: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)  # other comments, for the saved file

    def unknown_labels(self) -> list[str]:
        return [
            v for v, name in self.content.get("labels", {}).get("names", {}).items() if not name
        ]

    def manifest(self) -> Manifest:
        """As far as it can be used: labels whose values are not understood are left out."""
        try:
            return Manifest.model_validate(
                self.content | {"labels": None} if self.unknown_labels() else self.content
            )
        except ValidationError as error:
            raise DataError(f"{self.content['root']}: {describe_invalid(error)}") from None
