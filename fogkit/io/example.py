"""A folder of SIMULATED exports with its manifest, for users to copy from."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.data.channels import channel_names
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label
from fogkit.data.recording import Recording
from fogkit.data.simulator import simulate
from fogkit.io.drafting.guess import SIMULATED_MARK
from fogkit.io.manifest import FORMAT_VERSION
from fogkit.outputs import Outputs

_MANIFEST = f"""\
# An example to copy from. The recordings are {SIMULATED_MARK}, and say nothing about patients.
format_version: {FORMAT_VERSION}
name: example
simulated: true  # delete this line for real recordings

root: .  # where the files are, from this file's folder
files: ["{{subject}}/{{task}}.csv"]  # named parts are kept, and * stands for any text

rate_hz: 100  # may be left out if there are time stamps
time: {{column: time_s, unit: s}}
units: {{acc: g, gyro: deg/s}}  # or mg, m/s^2; rad/s

channels:  # <site>_<acc|gyro>_<v|ml|ap> is up, right and forward; a minus reverses a column
  lumbar_acc_v: acc_x
  lumbar_acc_ml: acc_y
  lumbar_acc_ap: acc_z
  lumbar_gyro_v: gyro_x
  lumbar_gyro_ml: gyro_y
  lumbar_gyro_ap: gyro_z

labels:  # or `column: name`; the file may also be ELAN's .eaf or one of its tab exports
  file: "{{stem}}_labels.csv"
  names: {{trembling: trembling, shuffling: shuffling, akinesia: akinetic, FOG: freeze}}
  elsewhere: no_freeze  # the whole recording was reviewed; otherwise, unlabelled

metadata_file: participants.csv
metadata_match: {{subject: "{{subject}}"}}  # the table's column, and what it must equal
"""
_WORDS = {Label.TREMBLING: "trembling", Label.SHUFFLING: "shuffling", Label.AKINETIC: "akinesia"}


def write_example(folder: Path, subjects: int = 6, seed: int = 0, overwrite: bool = False) -> Path:
    """Write two walks and their labels for each made-up person, and return the manifest."""
    files = {"manifest.yml": _MANIFEST}
    people = {}
    cohort = simulate(subjects, trials=2, trial_s=120, rate_hz=100, seed=seed, lifelike=True)
    for recording in cohort:
        name = f"{recording.subject}/walk{recording.id[-1]}"
        files[f"{name}.csv"] = f"# {SIMULATED_MARK} by fogkit\n{_signals(recording)}"
        files[f"{name}_labels.csv"] = _intervals(recording)
        people[recording.subject] = "freezer" if recording.frozen.any() else "non-freezer"
    table = pd.DataFrame({"subject": list(people), "group": list(people.values())})
    files["participants.csv"] = table.to_csv(index=False, lineterminator="\n")
    Outputs(folder, overwrite, owner="simulate").write(files, is_whole=True)
    return folder / "manifest.yml"


def _signals(recording: Recording) -> str:
    columns = [f"{sensor}_{axis}" for sensor in ("acc", "gyro") for axis in "xyz"]
    signals = recording.select(channel_names("lumbar", ["acc", "gyro"])).signals
    frame = pd.DataFrame(signals.astype(float).round(4), recording.time_s.round(2), columns)
    return frame.to_csv(index_label="time_s", lineterminator="\n")


def _intervals(recording: Recording) -> str:
    rows = [
        (*(span / recording.rate_hz), _WORDS.get(Label(code), "FOG"))
        for code in np.unique(recording.labels[recording.frozen])
        for span in find_runs(recording.labels == code)
    ]
    frame = pd.DataFrame(sorted(rows), columns=["start_s", "stop_s", "label"])
    return frame.to_csv(index=False, lineterminator="\n")
