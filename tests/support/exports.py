"""A SIMULATED walk, written in the layouts that sensors and annotation tools export."""

import h5py
import numpy as np
import pandas as pd
import yaml
from helpers import G

from fogkit import load_dataset
from fogkit.data import channel_names, simulate
from fogkit.io.inspection import Survey

UNIX_S = 1_700_000_000  # 2023-11-14 22:13:20 UTC
WALK = simulate(subjects=1, trials=1, trial_s=12, rate_hz=100)[0]
ACC, GYRO = (
    WALK.select(channel_names("lumbar", sensor)).signals.astype(float).round(4)
    for sensor in ("acc", "gyro")
)
TIME_S = np.arange(len(WALK)) / 100
CHANNELS = dict(zip(channel_names("lumbar"), ["acc_x", "acc_y", "acc_z"]))


def frame(**more):
    return pd.DataFrame({"time": TIME_S, **dict(zip(CHANNELS.values(), ACC.T)), **more})


def manifest(folder, **keys):
    content = {"format_version": 2, "name": "mine", "root": ".", "files": ["{subject}.csv"]}
    content |= {"units": {"acc": "g"}, "channels": CHANNELS} | keys
    (folder / "my.yml").write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / "my.yml"


def load(folder, rows=None, **keys):
    if rows is not None:
        rows.to_csv(folder / "p1.csv", index=False)
    return load_dataset(manifest(folder, **keys))


def guessed(path, **hints):
    """Read by a drafted manifest, saved and loaded again as a user would."""
    with Survey(path, **hints) as survey:
        return load_dataset(survey.write_manifest(path.parent / "draft.yml", overwrite=True))


def inspected(path, **hints):
    with Survey(path, **hints) as survey:
        return survey.summary()


def write_xsens(path, stamps=True, rate=False):
    rows = pd.DataFrame({"PacketCounter": (65_000 + np.arange(len(ACC))) % 65_536})
    rows["SampleTimeFine"] = (
        (2**32 - 5000 + 100 * np.arange(len(ACC))) % 2**32 if stamps else np.nan
    )
    rows[["Acc_X", "Acc_Y", "Acc_Z"]] = ACC * G
    rows[["FreeAcc_X", "FreeAcc_Y", "FreeAcc_Z"]] = ACC * G - [G, 0, 0]
    rows[["Gyr_X", "Gyr_Y", "Gyr_Z"]] = np.radians(GYRO)
    notes = "// Start Time: Unknown\n" * 300 + "// Update Rate: 100.0Hz\n" * rate
    path.write_text(notes + rows.to_csv(sep="\t", index=False, na_rep="NaN"))


def write_shimmer(path, device="Shimmer_A1B2"):
    names = ["Timestamp_Unix", *(f"{k}_{a}" for k in ("Accel_LN", "Gyro") for a in "XYZ")]
    lines = ['"sep=;"', "".join(f"{device}_{name}_CAL;" for name in names)]
    lines.append("ms;" + "m/(s^2);" * 3 + "deg/s;" * 3)
    for time_s, values in zip(TIME_S, np.hstack([ACC * G, GYRO])):
        lines.append(f"{1000 * (UNIX_S + time_s):.15E};" + "".join(f"{v};" for v in values))
    path.write_bytes("\r\n".join([*lines, ""]).encode())


def write_opal(path):
    with h5py.File(path, "w") as file:
        for device, label in {"1": b"Lumbar\0\0", "2": b"Left Lower Leg", "3": None}.items():
            group = file.create_group(f"Sensors/{device}")
            group["Time"] = (UNIX_S * 10**6 + 10_000 * np.arange(len(ACC))).astype("u8")
            group["Accelerometer"] = ACC * G * (1 + (int(device) - 1) / 100)  # so none is a copy
            group["Gyroscope"] = np.radians(GYRO)
            settings = group.create_group("Configuration")
            if label:
                settings.attrs["Label 0"] = np.bytes_(label)


def stamps(form="%Y-%m-%d %H:%M:%S.%f", start="2023-11-14 23:59:55"):
    return (pd.Timestamp(start) + pd.to_timedelta(10 * np.arange(len(ACC)), "ms")).strftime(form)


def write_axivity(path):
    frame(time=stamps().str[:-3]).to_csv(path, index=False, header=False)


def eaf(origins=(0,), tiers=("FOG",), value="trembling"):
    """One annotation in each tier, from 2 to 3.5 s."""
    media = "".join(f'<MEDIA_DESCRIPTOR MEDIA_URL="v.mp4" TIME_ORIGIN="{ms}"/>' for ms in origins)
    body = "".join(
        f'<TIER TIER_ID="{tier}" LINGUISTIC_TYPE_REF="t"><ANNOTATION><ALIGNABLE_ANNOTATION '
        f'ANNOTATION_ID="a{i}" TIME_SLOT_REF1="ts1" TIME_SLOT_REF2="ts2"><ANNOTATION_VALUE>{value}'
        "</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>"
        for i, tier in enumerate(tiers)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?><ANNOTATION_DOCUMENT FORMAT="3.0" VERSION="3.0">'
        f'<HEADER TIME_UNITS="milliseconds">{media}</HEADER><TIME_ORDER>'
        '<TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="2000"/>'
        f'<TIME_SLOT TIME_SLOT_ID="ts2" TIME_VALUE="3500"/></TIME_ORDER>{body}'
        "</ANNOTATION_DOCUMENT>"
    )
