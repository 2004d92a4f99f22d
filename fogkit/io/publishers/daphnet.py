"""Daphnet (Bächlin et al. 2010): one file a run, named after its subject."""

import re
from collections.abc import Iterator, Sequence

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.published import published_trial
from fogkit.io.assembly.trials import Trial
from fogkit.io.manifest import Manifest
from fogkit.io.publishers.controls import with_column_names
from fogkit.io.sources import FileTree, SourceFile
from fogkit.io.text.delimited import read_table

_LABELS = {"0": Label.UNLABELLED, "1": Label.NO_FREEZE, "2": Label.FREEZE}
_SIGNALS = [
    f"{site}_{axis}"
    for site in ("ankle", "thigh", "trunk")
    for axis in ("forward", "vertical", "lateral")
]
_COLUMNS = ["time_ms", *_SIGNALS, "annotation"]


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    for file in files:
        name = re.match(r"(S\d+)R(\d+)", file.stem.upper())
        if name is None:
            raise DataError(f"{file}: the name must be S<subject>R<run>, as in S02R01.txt")
        table = read_table(file, warnings)
        if len(table.frame.columns) != len(_COLUMNS):
            raise DataError(f"{file} does not have Daphnet's {len(_COLUMNS)} numbers a row")
        table = with_column_names(table, _COLUMNS)
        yield published_trial(
            manifest,
            id=file.stem,
            subject=name[1],
            table=table,
            time_s=table.numbers("time_ms", required=True) / 1000,
            labels=table.codes("annotation", _LABELS, empty=Label.UNLABELLED),
            metadata={"run": int(name[2])},
        )
