"""Detect freezing of gait from wearable sensors: the helpers behind the fogkit book.

The public API is the names exported here and in the ``__all__`` of each subpackage.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fogkit.data import Label, Recording
    from fogkit.errors import FogkitError
    from fogkit.io import Dataset, load_dataset

__version__ = "0.1.0"
__all__ = ["Dataset", "FogkitError", "Label", "Recording", "load_dataset"]
_HOMES = {
    "Dataset": "io",
    "FogkitError": "errors",
    "Label": "data",
    "Recording": "data",
    "load_dataset": "io",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without NumPy and pandas.
    if name in __all__:
        return getattr(import_module(f"fogkit.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'fogkit' has no attribute {name!r}")
