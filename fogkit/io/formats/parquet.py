"""Apache Parquet."""

from collections.abc import Iterator, Sequence

from fogkit.io.formats.export import (
    HEAD_ROWS,
    PART_ROWS,
    Export,
    NotAnExportError,
    Start,
    units_in_names,
)
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import Table, normal_name

NAME = "a Parquet file"


def recognises(start: Start) -> bool:
    return start.raw.startswith(b"PAR1")


def read(file: SourceFile) -> list[Export]:
    from pyarrow import parquet

    def parts(numbers: Sequence[str], texts: Sequence[str], rows: int = 0) -> Iterator[Table]:
        with file.open() as stream:
            source, first = parquet.ParquetFile(stream, pre_buffer=False), 1
            for batch in source.iter_batches(rows or PART_ROWS, columns=[*numbers, *texts]):
                frame = batch.to_pandas(ignore_metadata=True).rename(columns=normal_name)
                frame.index += first
                first += len(frame)
                yield Table(file, frame, row_word="row")

    with file.open() as stream:
        source = parquet.ParquetFile(stream)
        columns, count = source.schema_arrow.names, source.metadata.num_rows
    if not count:
        raise NotAnExportError(f"{file} has no rows")
    head = next(parts(columns, (), HEAD_ROWS))
    return [Export(file, "parquet", columns, units_in_names(columns), lambda: head, parts, count)]
