"""The sizes past which a file is refused before it is read. The manual lists them."""

from fogkit.errors import DataError
from fogkit.io.sources import SourceFile

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 19, 4100  # 20 Hz and 4 kHz, with room for a drifting clock
MOST_FILE_BYTES = 100 * 10**9
MOST_WORKBOOK_BYTES = 200 * 10**6  # a workbook cannot be read in parts
MOST_MATLAB_BYTES = 500 * 10**6  # nor can a MATLAB file before version 7.3
MOST_ANNOTATION_BYTES = 100 * 10**6
MOST_LINE_BYTES = 100_000
MOST_DAYS = 100
MOST_VALUES_IN_MEMORY = 2 * 10**9  # samples × channels for chapters and training: 8 GB


def refuse_larger(file: SourceFile, most_bytes: int, advice: str = "export it in parts") -> None:
    """For a file that is read in parts, so that the size which it states is good enough."""
    if (size := file.unpacked_size) > most_bytes:
        raise DataError(
            f"{file} holds {size / 1e9:,.1f} GB, and the limit for its kind is "
            f"{most_bytes / 1e9:g} GB; {advice}"
        )


def refuse_to_load(file: SourceFile, most_bytes: int, advice: str = "export it in parts") -> None:
    """For a file that is loaded whole."""
    if file.holds_more_than(most_bytes):
        raise DataError(
            f"{file} is larger than {most_bytes / 1e6:g} MB, the limit for its kind; {advice}"
        )


def refuse_large_labels(file: SourceFile) -> None:
    if file.holds_more_than(MOST_ANNOTATION_BYTES):
        most_mb = MOST_ANNOTATION_BYTES // 10**6
        raise DataError(f"{file} is larger than {most_mb} MB, the limit for labels and metadata")
