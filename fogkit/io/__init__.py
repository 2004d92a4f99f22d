"""Reading other people's files: public datasets by name, and your own by a manifest."""

from fogkit.io.dataset import Dataset, is_available, load_dataset
from fogkit.io.inspection import Survey
from fogkit.io.manifest import Manifest, dataset_names, load_manifest, manifest_path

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
