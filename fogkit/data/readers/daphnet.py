"""Daphnet (Bächlin et al. 2010): eleven numbers a row, no header."""

import re
from collections.abc import Iterator, Sequence

from fogkit.data.labels import Label
from fogkit.data.manifest import Manifest
from fogkit.data.sources import FileTree, SourceFile
from fogkit.data.tables import read_table
from fogkit.data.trial import Trial
from fogkit.errors import DataError

_SIGNALS = [
    f"{site}_{axis}"
    for site in ("ankle", "thigh", "trunk")
    for axis in ("forward", "vertical", "lateral")
]
_LABELS = {0: Label.UNLABELLED, 1: Label.NO_FREEZE, 2: Label.FREEZE}


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    for file in files:
        name = re.match(r"(S\d+)R(\d+)", file.stem.upper())
        if name is None:
            raise DataError(f"{file}: the name must be S<subject>R<run>, as in S02R01.txt")
        table = read_table(file, names=["time_ms", *_SIGNALS, "annotation"])
        yield Trial(
            id=file.stem,
            subject=name[1],
            table=table,
            time_s=table.numbers("time_ms", required=True) / 1000,
            labels=table.codes("annotation", _LABELS, empty=Label.UNLABELLED),
            metadata={"run": int(name[2])},
        )
