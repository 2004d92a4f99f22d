"""Daphnet (Bächlin et al. 2010): one file a run, named after its subject."""

import re
from collections.abc import Iterator, Sequence

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.assembly.published import published_trial
from fogkit.io.assembly.trials import Trial
from fogkit.io.formats import daphnet, read_whole
from fogkit.io.manifest import Manifest
from fogkit.io.sources import FileTree, SourceFile

_LABELS = {value: Label[name.upper()] for value, name in daphnet.LABELS.names.items()}


def read(
    files: Sequence[SourceFile], tree: FileTree, manifest: Manifest, warnings: list[str]
) -> Iterator[Trial]:
    for file in files:
        name = re.match(r"(S\d+)R(\d+)", file.stem.upper())
        if name is None:
            raise DataError(f"{file}: the name must be S<subject>R<run>, as in S02R01.txt")
        table = read_whole(file, warnings, daphnet)
        yield published_trial(
            manifest,
            id=file.stem,
            subject=name[1],
            table=table,
            time_s=table.numbers("time_ms", required=True) / 1000,
            labels=table.codes("annotation", _LABELS, empty=Label.UNLABELLED),
            metadata={"run": int(name[2])},
        )
