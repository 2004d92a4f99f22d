"""Recordings, the manifests that describe datasets, and the simulator."""

from fogkit.data.cohort import find_site, hold_out, small_cohort, stretches, subject_table
from fogkit.data.dataset import Dataset, is_available, load_dataset
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary, to_ternary
from fogkit.data.manifest import Manifest, dataset_names, load_manifest
from fogkit.data.recording import Recording, channel_names
from fogkit.data.simulator import simulate

__all__ = [
    "Dataset",
    "Label",
    "Manifest",
    "Recording",
    "channel_names",
    "dataset_names",
    "find_runs",
    "find_site",
    "hold_out",
    "is_available",
    "load_dataset",
    "load_manifest",
    "simulate",
    "small_cohort",
    "stretches",
    "subject_table",
    "to_binary",
    "to_ternary",
]
