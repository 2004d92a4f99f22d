"""Small recordings, and simulated ones written in each publisher's layout."""

import subprocess
import sys

import numpy as np
import pandas as pd

from fogkit.data import Recording, channel_names, simulate

G = 9.80665


def fogkit(*arguments, cwd=None):
    command = [sys.executable, "-m", "fogkit", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True)


def recording(signals, rate_hz=64, labels=None, name="r", subject="s"):
    signals = np.asarray(signals, float).reshape(len(signals), -1)
    labels = np.zeros(len(signals)) if labels is None else labels
    channels = channel_names("lumbar")[: signals.shape[1]]
    return Recording(name, subject, signals, channels, rate_hz, labels)


def sine(hz, rate_hz, seconds):
    return np.sin(2 * np.pi * hz * np.arange(round(rate_hz * seconds)) / rate_hz)


def bits(text):
    return np.array([{"#": 1, ".": 0, "?": -1}[c] for c in text])


def walk(rate_hz, seconds=4):
    return simulate(subjects=1, trials=1, trial_s=seconds, rate_hz=rate_hz)[0]


def axes(source, site, sensor="acc"):
    return source.select(channel_names(site, sensor)).signals.astype(float).T


def write_daphnet(path, source, annotation=None, keep=slice(None)):
    columns = [np.arange(1, len(source) + 1) * 1000 // 64]
    for site in ("ankle_l", "thigh_l", "lumbar"):
        v, ml, ap = 1000 * axes(source, site)
        columns += [ap, v, ml]
    columns.append(source.binary + 1 if annotation is None else annotation)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack(columns).round()[keep], fmt="%d")


def mjff_frame(source, scale):
    v, ml, ap = scale * axes(source, "lumbar")
    frame = pd.DataFrame({"Time": range(len(source)), "AccV": -v, "AccML": ml, "AccAP": -ap})
    return frame.round(5).assign(StartHesitation=0, Turn=0, Walking=0)


def write_tdcsfog(folder, source):
    """Frozen at 1 to 2 s (turn, kinetic) and 3 to 3.5 s (walking, akinetic)."""
    frame = mjff_frame(source, G)
    frame.loc[128:255, "Turn"] = 1
    frame.loc[384:447, "Walking"] = 1
    (folder / "train/tdcsfog").mkdir(parents=True, exist_ok=True)
    frame.to_csv(folder / "train/tdcsfog/00123e4567.csv", index=False)
    (folder / "tdcsfog_metadata.csv").write_text(
        "Id,Subject,Visit,Test,Medication\n00123e4567,012345,2,3,off\n"
    )
    (folder / "events.csv").write_text(
        "Id,Init,Completion,Type,Kinetic\n00123e4567,1.004,1.99,Turn,1\n00123e4567,3,3.5,Walking,0\n"
    )
    return folder / "train/tdcsfog/00123e4567.csv"


def write_turning(path, source, flag):
    frame = pd.DataFrame({"Frame #": np.arange(1, len(source) + 1)})
    frame["Time [s]"] = frame["Frame #"] / 128
    for sensor, name, unit in [("acc", "ACC", "g"), ("gyro", "GYR", "deg/s")]:
        v, ml, ap = axes(source, "ankle_l", sensor).round(5)
        for axis, values in {"ML": ml, "AP": ap, "SI": v}.items():
            frame[f"{name} {axis} [{unit}]"] = values
    frame["Freezing event [flag]"] = flag
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(path, sep="\t", index=False)


def stanford_frame(source, subject):
    columns = {"subject_ID": subject, "time": 400 + source.time_s, "imu_head_ax": np.nan}
    for site in ("chest", "lumbar", "ankle_l", "ankle_r", "foot_l", "foot_r"):
        for sensor, scale in [("acc", G), ("gyro", np.pi / 180)]:
            v, ml, ap = scale * axes(source, site, sensor)
            columns |= {f"imu_{site}_{sensor[0]}{a}": x for a, x in zip("xyz", [-v, ml, -ap])}
    return pd.DataFrame(columns).assign(freeze_label=0)


def fogstar_frame(source, time_unit=1):
    columns = {"timestamp": source.time_s * time_unit}
    for name in ("ankleL", "ankleR", "back", "wrist"):
        for sensor in ("acc", "gyro"):
            v, ml, ap = axes(source, "lumbar", sensor)
            columns |= {f"{name}_{sensor}_{a}": x for a, x in zip("xyz", [ap, -v, -ml])}
    return pd.DataFrame(columns).assign(activity=3, fog=0, fog_severity=0, sessionID=1, taskID=1)
