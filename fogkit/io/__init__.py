"""Reading other people's files: public datasets by name, and your own by a manifest."""

from typing import TYPE_CHECKING, Any

from fogkit.io.dataset import Dataset, is_available, load_dataset
from fogkit.io.manifest import Manifest, dataset_names, load_manifest, manifest_path

if TYPE_CHECKING:
    from fogkit.io.inspection import Survey

__all__ = [
    "Dataset",
    "Manifest",
    "Survey",
    "dataset_names",
    "is_available",
    "load_dataset",
    "load_manifest",
    "manifest_path",
]


def __getattr__(name: str) -> Any:
    # Survey needs the drafting and every format, which a public dataset does without.
    if name == "Survey":
        from fogkit.io.inspection import Survey

        return Survey
    raise AttributeError(f"module 'fogkit.io' has no attribute {name!r}")
