"""Recordings, their labels, cohorts of them, and the simulator."""

from fogkit.data.channels import channel_names
from fogkit.data.cohort import find_site, hold_out, small_cohort, stretches, subject_table
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, to_binary, to_ternary
from fogkit.data.recording import Recording
from fogkit.data.simulator import simulate

__all__ = [
    "Label",
    "Recording",
    "channel_names",
    "find_runs",
    "find_site",
    "hold_out",
    "simulate",
    "small_cohort",
    "stretches",
    "subject_table",
    "to_binary",
    "to_ternary",
]
