"""Stand-ins for the publishers' downloads, made from the book's copies and served on loopback.

A download holds more than the book's copy does. Here all of that is made up, so a result that
depends on any of it changes. `make downloads` runs this file, which checks the whole book.
"""

import hashlib
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from helpers import G, fogstar_frame, mjff_frame, stanford_frame, walk
from scipy.io import loadmat, savemat
from server import serving

from fogkit.editions.sources import copy_book
from fogkit.files import bundle_root
from fogkit.io import load_dataset, load_manifest
from fogkit.io.dataset import find_root
from fogkit.io.download import fetchable_names
from fogkit.io.sources import FileTree
from fogkit.publishing import read_result
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data

RANDOM = np.random.default_rng(0)


def unrounded(values, decimals):
    """Other values that round to these, as the publisher's do."""
    return values + RANDOM.uniform(-0.49, 0.49, values.shape) * 10.0**-decimals


def as_text(frame, **form):
    return frame.to_csv(index=False, float_format="%.10g", **form).encode()


def as_workbook(frame):
    frame.to_excel(written := io.BytesIO(), index=False)
    return written.getvalue()


def tdcsfog(tree):
    signals = ["AccV", "AccML", "AccAP"]
    trials = tree.find(["train/tdcsfog/*.csv"])
    for file in trials:
        frame = pd.read_csv(io.BytesIO(file.read()))
        frame[signals] = unrounded(frame[signals], 4)
        yield f"train/tdcsfog/{file.name}", as_text(frame)
    made_up = as_text(mjff_frame(walk(128, 30), G).assign(Turn=1))
    for name in load_manifest("tdcsfog").book_subset.exclude:
        yield f"train/tdcsfog/{name}.csv", made_up
    yield "test/tdcsfog/003f117e14.csv", made_up
    yield "events.csv", tree.beside(trials[0], "events.csv").read()
    listing = tree.beside(trials[0], "tdcsfog_metadata.csv").read()
    listing = pd.read_csv(io.BytesIO(listing), dtype=str)
    # The publisher has other ids for the same people, and they sort in another order.
    listing["Subject"] = [hashlib.sha256(name.encode()).hexdigest()[:6] for name in listing.Subject]
    yield "tdcsfog_metadata.csv", as_text(listing)


def daphnet(tree):
    folder = "dataset_fog_release/dataset"
    for file in tree.find(["S??R??.txt"]):
        rows = np.loadtxt(io.BytesIO(file.read()), dtype=int)
        if rows[:, -1].all():  # this copy has lost its unlabelled rows
            whole = daphnet_rows(round(rows[-1, 0] * 0.064) + 640, annotation=0)
            whole[np.round(rows[:, 0] * 0.064).astype(int) - 1] = rows
            rows = whole
        yield f"{folder}/{file.name}", as_text(pd.DataFrame(rows), sep=" ", header=False)
    made_up = pd.DataFrame(daphnet_rows(6400, annotation=np.arange(6400) // 320 % 2 + 1))
    for name in ("S01R01", "S03R01", "S04R01", "S06R01", "S09R01", "S10R01"):
        yield f"{folder}/{name}.txt", as_text(made_up, sep=" ", header=False)


def daphnet_rows(count, annotation):
    signals = RANDOM.normal([0, 1000, 0] * 3, 100, (count, 9))
    time_ms = np.arange(1, count + 1) * 1000 // 64
    return np.column_stack([time_ms, signals, np.broadcast_to(annotation, count)]).astype(int)


def turning(tree):
    for file in tree.find(["SUB??_?.txt"]):
        frame = pd.read_csv(io.BytesIO(file.read()), sep="\t")
        for sensor, decimals in [("ACC", 5), ("GYR", 3)]:
            columns = frame.filter(like=sensor).columns
            frame[columns] = unrounded(frame[columns], decimals)
        yield f"IMU/{file.name}", as_text(frame, sep="\t")
        if file.stem.endswith("_1"):
            standing = frame.iloc[:1280, :-1].copy()
            standing.iloc[:, 2:] = RANDOM.normal([0, 0, 1, 0, 0, 0], 0.01, (len(standing), 6))
            yield f"IMU/{file.stem[:-1]}standing.txt", as_text(standing, sep="\t")


def stanford(tree):
    folder = "imu-fog-detection/data/raw"
    for file in tree.find(["imus6_subjects7/*.xlsx"]):
        frame = pd.read_excel(io.BytesIO(file.read()), engine="calamine")
        columns = frame.filter(like="imu_").columns
        frame[columns] = unrounded(frame[columns], 4)
        yield f"{folder}/imus6_subjects7/{file.name}", as_workbook(frame)
    made_up = {n: as_workbook(stanford_frame(walk(128, 2), n)) for n in range(1, 8)}
    for trial in range(42):
        person = trial % 7 + 1
        yield f"{folder}/imus6_subjects7/pt{person}_visit_99_trial_{trial}.xlsx", made_up[person]
    yield f"{folder}/imus11_subjects4/{file.name}", made_up[1]


def hapt(tree):
    for file in tree.find(["acc_exp*.txt"]):
        samples = unrounded(np.loadtxt(io.BytesIO(file.read())), 5)
        rotation = RANDOM.normal(size=samples.shape).round(2)
        for name, values in {file.name: samples, f"gyro{file.name[3:]}": rotation}.items():
            yield f"RawData/{name}", as_text(pd.DataFrame(values), sep=" ", header=False)
    yield "RawData/labels.txt", file.relative("labels.txt").read()


def uschad(tree):
    for file in tree.find(["Subject*/a*t*.mat"], by_folder=True):
        samples = unrounded(loadmat(io.BytesIO(file.read()))["sensor_readings"].astype(float), 5)
        readings = np.hstack([samples, RANDOM.normal(0, 20, samples.shape)])
        savemat(written := io.BytesIO(), {"sensor_readings": readings})
        yield f"USC-HAD/{file.location.parent.name}/{file.name}", written.getvalue()


LAYOUTS = {
    layout.__name__: layout for layout in (tdcsfog, daphnet, turning, stanford, hapt, uschad)
}


def stand_in(name):
    """The file that a dataset's publisher would send."""
    if name == "fogstar":  # the book has no copy of it
        frame = fogstar_frame(walk(60, 88))
        return as_text(frame.assign(subjectID=np.arange(len(frame)) // 240 + 1))
    root = find_root(load_manifest(name))
    if root is None:
        sys.exit(f"{name} is not under FOGKIT_DATA, so no stand-in can be made of it")
    whole = io.BytesIO()
    with FileTree(root) as tree, zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED, True, 1) as out:
        for path, content in LAYOUTS[name](tree):
            out.writestr(path, content)
    return whole.getvalue()


def book_served_by(server, folder, names):
    """Copy the book, with manifests that send for these stand-ins and for nothing else."""
    copy_book(folder)
    for name in fetchable_names():
        path = folder / f"data_manifests/{name}.yml"
        manifest = yaml.safe_load(path.read_bytes())
        (download,) = manifest["source"].pop("downloads")
        if name in names:
            content = server.files[f"/{name}"] = stand_in(name)
            download["url"] = f"{server.url}/{name}"
            if "checksum" in download:
                download["checksum"] = f"sha256:{hashlib.sha256(content).hexdigest()}"
            manifest["source"]["downloads"] = [download]
        path.write_text(yaml.safe_dump(manifest, sort_keys=False), "utf-8")


def as_a_reader(folder, *words):
    """Run `make` or `fogkit` in that copy, with no data but what it downloads."""
    programs = Path(sys.executable).parent
    make = ["make", "-f", bundle_root() / "Makefile", f"BIN={programs}", "READY="]
    program = make if words[0] == "make" else [sys.executable, "-m", "fogkit"]
    own = {"FOGKIT_DATA": "", "FOGKIT_CACHE": str(folder / "cache"), "NO_PROXY": "127.0.0.1"}
    subprocess.run([*program, *words[1:]], cwd=folder, env=os.environ | own, check=True)


def differs_from_the_copy(folder, name):
    """Whether the book's subset of a download has another fingerprint than the book's copy."""
    manifest = load_manifest(name)
    downloaded = manifest.model_copy(update={"root": folder / "cache" / "data" / name})
    ours, theirs = (
        data_fingerprint(load_dataset(m, "book"), "book") for m in (manifest, downloaded)
    )
    return not same_data(ours, theirs)


def main():
    with serving() as server, tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        print("Making the stand-ins takes a few minutes.", flush=True)
        book_served_by(server, folder, fetchable_names())
        as_a_reader(folder, "make", "data")
        as_a_reader(folder, "make", "book")
        if any(read_result(path).simulated for path in folder.glob("runs/[!.]*.json")):
            sys.exit("A chapter did not find its download, and turned to the simulator.")
        as_a_reader(folder, "fogkit", "fetch", "uschad")
        as_a_reader(folder, "fogkit", "run", "detector", "--profile", "quick")
        as_a_reader(folder, "fogkit", "check", "detector")
        # The long editions are recorded on the book's copies, so this holds for them too.
        if differing := [name for name in LAYOUTS if differs_from_the_copy(folder, name)]:
            sys.exit(f"The download of {', '.join(differing)} does not give the book's data.")
    print("The book passes on the stand-ins.")


if __name__ == "__main__":
    main()
