"""Delimited text of any size: plain CSV and TSV, and the Xsens, Shimmer and Axivity exports."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from fogkit.data.exports import limits
from fogkit.data.exports.export import (
    HEAD_ROWS,
    Export,
    NotAnExportError,
    count_numbers,
    find_header,
    without_device,
)
from fogkit.data.sources import SourceFile
from fogkit.data.tables import (
    MISSING,
    SEPARATORS,
    Table,
    decode,
    find_encoding,
    normal_name,
    parse_rows,
    split_line,
)
from fogkit.errors import DataError

CHUNK_BYTES = 8 << 20
_HEAD_BYTES = 1 << 20
_SNIFFED_LINES = 200
_XSENS_UNITS = {r"acc_[xyz]": "m/s^2", r"gyr_[xyz]": "rad/s"}


def open_text(file: SourceFile) -> Export:
    chunks = _chunks(file, _HEAD_BYTES)
    start = next(chunks, b"")
    lines = decode(start).split("\n")
    if b"\0" in start.rstrip(b"\0\x1a"):
        raise NotAnExportError(f"{file} is not text")
    comments = max((i for i, line in enumerate(lines[:5000], 1) if "//" in line[:3]), default=0)
    if any(re.match(r"\d.*\d", line) for line in lines[:comments]):
        comments = 0  # a remark among the samples, which is then refused with its line
    sniffed = lines[comments : comments + _SNIFFED_LINES]
    separator = _find_separator(sniffed)
    header = find_header(file, [split_line(line, separator) for line in sniffed])
    skipped = comments + header.first_row
    body = "\n".join(lines[skipped : skipped + HEAD_ROWS])
    quoted_commas = '"' in body and "." not in body and re.search(r'"-?\d+,\d+"', body)
    rows = _Rows(file, separator, header.columns, skipped, separator != "," or bool(quoted_commas))
    rows.width = len(split_line(lines[skipped], separator))
    rows.point = "," if rows.decimal_comma and re.search(r"\d,\d", body) else "."

    layout, units = "table", header.units
    if comments and {"packetcounter", "counter", "acc_x"} & set(rows.names):
        layout = "xsens"
        for form, unit in _XSENS_UNITS.items():
            units |= {name: unit for name in header.columns if re.fullmatch(form, name.lower())}
    elif any(without_device(name) != name and "_cal" in name.lower() for name in header.columns):
        layout = "shimmer"
    elif not header.named:
        layout = "headerless"
    stated = re.search(r"rate\W*(\d+[.,]?\d*)\s*hz", "\n".join(lines[:skipped]), re.IGNORECASE)
    return Export(
        file,
        layout,
        header.columns,
        units,
        rows.table(parse_rows(file, body, separator, rows.names, skipped + 1, as_text=True)),
        rows.read,
        rows=round(file.size * len(lines) / max(len(start), 1)),
        rate_hz=float(stated[1].replace(",", ".")) if stated else None,
    )


def _find_separator(lines: Sequence[str]) -> str:
    def rows_of_numbers(separator: str) -> int:
        return sum(count_numbers(split_line(line, separator)) >= 3 for line in lines)

    counts = {separator: rows_of_numbers(separator) for separator in SEPARATORS}
    return next(s for s, count in counts.items() if 2 * count >= max(counts.values()))


def _chunks(file: SourceFile, size: int) -> Iterator[bytes]:
    """Whole lines, with UTF-16 and UTF-32 turned into UTF-8, and old line ends into new ones."""
    with file.open() as stream:
        start = stream.read(limits.MOST_LINE_BYTES)
        encoding = find_encoding(start)
        stream.seek(3 if start.startswith(codecs.BOM_UTF8) else 0)
        text = None
        if encoding != "utf-8-sig":
            text = io.TextIOWrapper(stream, encoding, "replace", newline="")
        old_ends = re.search(rb"\r[^\n]", start.replace(b"\0", b""))
        rest = b""
        while chunk := (text.read(size).encode() if text else stream.read(size)):
            chunk = rest + chunk
            if old_ends:
                whole = chunk.rstrip(b"\r")
                chunk = re.sub(rb"\r+\n?", b"\n", whole) + chunk[len(whole) :]
            end = chunk.rfind(b"\n") + 1
            rest = chunk[end:]
            if len(rest) > limits.MOST_LINE_BYTES:
                raise NotAnExportError(
                    f"{file} has a line of more than {limits.MOST_LINE_BYTES:,} bytes"
                )
            if end and len(chunk) < size:  # the file's end
                end, rest = len(chunk), b""
            if end:
                yield chunk[:end]
        if rest:
            yield rest


class _Rows:
    """The rows below the header. Regular parts go through Arrow, and any others through pandas."""

    def __init__(
        self, file: SourceFile, separator: str, columns: Sequence[str], skipped: int, comma: bool
    ) -> None:
        self.file, self.separator, self.skipped = file, separator, skipped
        self.names = [normal_name(name) for name in columns]
        self.decimal_comma, self.width, self.point = comma, len(columns), "."

    def table(self, frame: pd.DataFrame) -> Table:
        return Table(self.file, frame.dropna(how="all"), self.decimal_comma)

    def read(self, numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        places = [[self.names.index(normal_name(n)) for n in kind] for kind in (numbers, texts)]
        line = 1
        for chunk in _chunks(self.file, CHUNK_BYTES):
            while line <= self.skipped and chunk:
                chunk, line = chunk.partition(b"\n")[2], line + 1
            if not chunk:
                continue
            frame = self._regular(chunk, *places)
            if frame is None:
                body, lines = decode(chunk), chunk.count(b"\n")
                frame = parse_rows(self.file, body, self.separator, self.names, line, places[1])
                frame = frame.iloc[:, sorted({*places[0], *places[1]})]
            else:
                lines = len(frame)
                frame.index += line
            line += lines
            yield self.table(frame)

    def _regular(self, chunk: bytes, numbers: list[int], texts: list[int]) -> pd.DataFrame | None:
        if self.separator == " " or self.width < len(self.names):
            return None
        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(texts, pa.string())
        surplus = dict.fromkeys(range(len(self.names), self.width), pa.null())
        wanted = {str(i): kind for i, kind in (types | surplus).items()}
        try:
            parsed = csv.read_csv(
                pa.py_buffer(chunk),
                csv.ReadOptions(column_names=list(map(str, range(self.width)))),
                csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=wanted,
                    include_columns=list(wanted),
                    null_values=MISSING,
                    strings_can_be_null=True,
                    decimal_point=self.point,
                ),
            )
        except pa.ArrowInvalid:
            return None
        except pa.ArrowException as error:
            raise DataError(f"{self.file} cannot be read: {error}") from None
        kept = parsed.select(range(len(types))).rename_columns([self.names[i] for i in types])
        return kept.to_pandas()
