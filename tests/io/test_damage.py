"""However a file is cut or damaged, it is read or refused in words, and never with a traceback."""

import json
import random

import pytest
from devices import DEVICES, saved
from exports import eaf, frame, inspected, write_opal, write_shimmer, write_xsens
from test_annotations import BORIS_EVENTS, BORIS_TABLE, FORMS, label_studio

from fogkit.errors import DataError

TRIES = 5


def with_labels(name, text):
    def write(folder):
        frame().to_csv(folder / "p1.csv", index=False)
        return saved(folder / name, text)

    return write


def named(name, write):
    def write_in(folder):
        write(folder / name)
        return folder / name

    return write_in


WRITERS = {name: write for name, (write, *_) in DEVICES.items()} | {
    "Opal": named("p1.h5", write_opal),
    "Xsens": named("p1.txt", write_xsens),
    "Shimmer": named("p1.csv", write_shimmer),
    "Parquet": named("p1.parquet", frame().to_parquet),
    "workbook": named("p1.xlsx", frame()[:200].to_excel),
    "eaf": with_labels("p1.eaf", eaf([500])),
    "ELAN export": with_labels("p1.txt", FORMS["p1_all.txt"]),
    "intervals": with_labels("p1.tsv", FORMS["p1_table.csv"]),
    "BORIS events": with_labels("p1.tsv", BORIS_EVENTS),
    "BORIS table": with_labels("p1.tsv", BORIS_TABLE),
    "Label Studio": with_labels("p1.json", json.dumps([label_studio()])),
}


def spoilt(content, chance):
    """Cut short, or with some bytes changed, zeroed or lost; half the time within its header."""
    place = chance.randrange(min(len(content), chance.choice([700, len(content)])))
    size = chance.choice([1, 4, 60])
    before, after = content[:place], content[place + size :]
    return before + chance.choice([b"", chance.randbytes(size) + after, bytes(size) + after, after])


@pytest.mark.parametrize("name", WRITERS)
def test_a_spoilt_file_is_read_or_refused_by_name(data, name):
    WRITERS[name](data)
    files = {path: path.read_bytes() for path in sorted(data.rglob("*.*"))}
    if (data / "p1.csv") in files and len(files) > 1:
        del files[data / "p1.csv"]  # only its labels are to be spoilt
    chance = random.Random(name)
    for _ in range(TRIES):
        path = chance.choice(list(files))
        path.write_bytes(spoilt(files[path], chance))
        try:
            assert inspected(data)["samples"] > 0
        except DataError as refusal:
            assert str(data) in str(refusal)
        path.write_bytes(files[path])
