"""GENEActiv ``.bin`` recordings, read by actfast. They are text, in pages of 300 samples."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fogkit.errors import DataError
from fogkit.io.formats.export import Export, Start, from_parts, only_forward, xyz, xyz_units
from fogkit.io.sources import SourceFile
from fogkit.io.text.header import stated_rate
from fogkit.io.text.tables import add_note, padded

NAME = "a GENEActiv .bin recording"
_PAGE_MARK = b"Recorded Data"
_PAGE_ROWS, _PAGE_BYTES = 300, 3800
_HEADER_LINES = 59
_CALIBRATION = r"[xyz] (gain|offset):\s*-?\d+[\s\0]*$"
# What follows the mark: eight lines of facts, and twelve hexadecimal digits for each sample.
_SOUND_PAGE = re.compile(
    rb"\n(?:[ -~]*\n){2}Page Time:\d{4}-\d\d-\d\d [\d:]{12}\n(?:[ -~]*\n){4}"
    rb"Measurement Frequency:[\d.]+ *\n[0-9A-Fa-f]{3600}\s*"
)


def recognises(start: Start) -> bool:
    return start.text.startswith("Device Identity")


def read(file: SourceFile) -> list[Export]:
    header = file.read(10_000).partition(_PAGE_MARK)[0]
    text = header.decode("ascii", "replace")
    calibration = [line.strip("\0 ") for line in text.splitlines() if re.match(_CALIBRATION, line)]
    if len(calibration) != 6:
        raise DataError(f"{file} appears to be {NAME}, but lacks its calibration; extract it again")
    site = re.search(r"Device Location Code:(.*)", text)
    notes: list[str] = []
    export = from_parts(
        file,
        "geneactiv",
        lambda rows: only_forward(_parts(file, len(header), calibration, notes, rows), notes),
        xyz_units(acc="g"),
        file.unpacked_size // _PAGE_BYTES * _PAGE_ROWS,
        rate_hz=stated_rate(text),
        site=site[1].strip() if site else "",
        wall="local",
        notes=notes,
    )
    return [export]


def _parts(
    file: SourceFile, header_bytes: int, calibration: list[str], notes: list[str], rows: int
) -> Iterator[dict[str, np.ndarray]]:
    """The library reads only whole files, so hand it the header and some pages at a time."""
    import actfast

    damaged = 0
    # It counts on a header of a fixed length, which notes that someone typed can upset.
    lines = ["Device Identity", "Calibration Data", *calibration, "Volts:1", "Lux:1"]
    header = "".join(f"{line}\n" for line in padded(lines, _HEADER_LINES)).encode()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "part.bin")
        for pages in _pages(file, header_bytes, rows // _PAGE_ROWS * _PAGE_BYTES):
            sound = [page.rstrip() + b"\n" for page in pages if _SOUND_PAGE.fullmatch(page)]
            damaged += len(pages) - len(sound)
            if sound:
                path.write_bytes(_PAGE_MARK.join([header, *sound]))
                samples = actfast.read(path)["timeseries"]["high_frequency"]
                yield {"time": samples["datetime"] / 1e9} | xyz("acc", samples["acceleration"])
    if damaged:
        add_note(notes, f"left out {damaged:,} damaged page(s) of samples")


def _pages(file: SourceFile, header_bytes: int, size: int) -> Iterator[list[bytes]]:
    """About ``size`` bytes of pages at a time, without their marks and with plain line ends."""
    with file.open() as stream:
        stream.read(header_bytes + len(_PAGE_MARK))
        unfinished = b""
        while chunk := stream.read(max(size, _PAGE_BYTES)):
            text = (unfinished + chunk).translate(None, b"\r\0")
            # Some versions of the maker's software write the rate with a decimal comma.
            *pages, unfinished = text.replace(b",", b".").split(_PAGE_MARK)
            unfinished = unfinished[-2 * _PAGE_BYTES :]  # no sound page is longer
            yield pages
        yield [unfinished] if unfinished.strip() else []
