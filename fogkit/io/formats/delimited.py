"""Reading delimited text of any size in parts. Every text format builds on this."""

import codecs
import functools
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from fogkit.io import limits
from fogkit.io.formats.export import HEAD_ROWS, Export, NotAnExportError, add_note
from fogkit.io.formats.header import (
    MOST_FOOTER_ROWS,
    Header,
    count_footer,
    count_numbers,
    find_header,
    footer_note,
)
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import (
    MISSING,
    SEPARATORS,
    Table,
    decode,
    find_encoding,
    normal_name,
    parse_rows,
    split_line,
)

CHUNK_BYTES = 8 << 20
_HEAD_BYTES = 1 << 20
_MOST_HEADER_LINES = 300
_SNIFFED_SAMPLES = 30
# Words for the sampling rate. A filter's or a cue's frequency must not be taken for it.
_RATE = (
    r"(?:(?:sampl|measur|record|acquisition|logg|output)\w*[\W_]*(?:rate|freq\w*)"
    r"|^\W*(?:frequency|fs)|(?:sampled|recorded) at)"
)
_RATE_FORMS = (
    rf"{_RATE}\W*(\d+[.,]?\d*)[\s,;]*hz",
    rf"{_RATE}[\W_]*(?:in )?hz[^\w\n]*(\d+[.,]?\d*)",
    r"rate\W*(\d+[.,]?\d*)[\s,;]*hz",
)


class TextFile:
    """A text file's first ``lines``, and the ``rows`` of cells down to its first few samples."""

    def __init__(self, file: SourceFile) -> None:
        self.file = file
        start = next(_chunks(file, _HEAD_BYTES), b"")
        self.lines = decode(start).replace("\0", "").split("\n")  # some pad their header with NULs
        self.is_whole = len(start) < _HEAD_BYTES - limits.MOST_LINE_BYTES
        self.estimated_rows = round(file.unpacked_size * len(self.lines) / max(len(start), 1))
        self.comments = _count_comments(self.lines)
        sniffed = _down_to_samples(self.lines[self.comments : self.comments + _MOST_HEADER_LINES])
        self.separator = _find_separator(sniffed)
        self.rows = [split_line(line, self.separator) for line in sniffed]

    def header(self) -> Header:
        return find_header(self.file, self.rows)

    def above(self, header: Header) -> str:
        """The text above the first sample."""
        return "\n".join(self.lines[: self.comments + header.first_row])

    def export(self, layout: str, header: Header, **stated: Any) -> Export:
        """The rows below ``header``. ``stated`` is whatever else the file says about them."""
        body = _Body(self, header)
        return Export(
            self.file,
            layout,
            header.columns,
            header.units,
            functools.cache(body.head),
            body.read,
            self.estimated_rows,
            notes=body.notes,
            **stated,
        )


def stated_rate(text: str) -> float | None:
    """The rate in a line such as ``Update Rate: 100.0Hz`` or ``Sampling frequency (Hz),50``."""
    for form in _RATE_FORMS:
        if found := re.search(form, text, re.IGNORECASE | re.MULTILINE):
            return float(found[1].replace(",", "."))
    return None


def _quotes_decimal_commas(text: str) -> bool:
    """Whether "1,002" is a decimal. Among decimal points it may as well be a thousand and two."""
    if '"' not in text or not re.search(r'"-?\d+,\d+"', text):
        return False
    no_thousands = re.search(r'"-?(0,\d+|\d+,(\d\d?|\d{4,}))"', text)
    return bool(no_thousands or not re.search(r'(?m)(^|,)"?-?\d+\.\d+"?(,|$)', text))


def _count_comments(lines: Sequence[str]) -> int:
    count = max((i for i, line in enumerate(lines[:5000], 1) if "//" in line[:3]), default=0)
    if any(re.match(r"\d.*\d", line) for line in lines[:count]):
        return 0  # a remark among the samples, which is then refused with its line
    return count


def _down_to_samples(lines: Sequence[str]) -> Sequence[str]:
    """The lines as far as the first long run of those that hold numbers and few letters."""
    run = 0
    for i, line in enumerate(lines, 1):
        digits = sum(map(str.isdigit, line[:200]))
        run = run + 1 if digits > max(sum(map(str.isalpha, line[:200])), 3) else 0
        if run == _SNIFFED_SAMPLES:
            return lines[:i]
    return lines


def _find_separator(lines: Sequence[str]) -> str:
    def rows_of_numbers(separator: str) -> int:
        divided = (split_line(line, separator) for line in lines if separator in line)
        return sum(count_numbers(cells) >= 3 for cells in divided)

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
                    f"{file} is no table: it has a line of over {limits.MOST_LINE_BYTES:,} bytes"
                )
            if end and len(chunk) < size:  # the file's end
                end, rest = len(chunk), b""
            if end:
                yield chunk[:end]
        if rest:
            yield rest


class _Body:
    """The rows below the header. Regular parts go through Arrow, and any others through pandas."""

    def __init__(self, text: TextFile, header: Header) -> None:
        self.file, self.separator = text.file, text.separator
        self.names = [normal_name(name) for name in header.columns]
        self.skipped = text.comments + header.first_row
        self.notes: list[str] = []
        lines = text.lines[self.skipped :]
        self.sample = split_line(lines[0], self.separator)
        self.width = len(self.sample)
        self.first_text = "\n".join(lines[:HEAD_ROWS])
        self.head_is_whole = text.is_whole and len(lines) <= HEAD_ROWS + MOST_FOOTER_ROWS
        if self.head_is_whole:
            self.first_text = "\n".join(lines)
        self.decimal_comma = self.separator != "," or _quotes_decimal_commas(self.first_text)
        self.point = "," if self.decimal_comma and re.search(r"\d,\d", self.first_text) else "."

    def head(self) -> Table:
        text = self.first_text.encode()
        text = self._without_footer(text) if self.head_is_whole else text
        line = self.skipped + 1
        # Most files hold nothing but numbers, and are read far more quickly as such.
        frame = self._regular(text, list(range(len(self.names))), [])
        if frame is None:
            frame = parse_rows(self.file, text.decode(), self.separator, self.names, line, True)
        else:
            frame.index += line
        return self._table(frame, text, line)

    def read(self, numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        places = [[self.names.index(normal_name(n)) for n in kind] for kind in (numbers, texts)]
        line = self.skipped + 1
        for chunk in self._sample_chunks():
            frame = self._regular(chunk, *places)
            if frame is None:
                body, lines = decode(chunk), chunk.count(b"\n")
                # The first rows may have had only whole numbers, such as the zeros of idle sleep.
                if not self.decimal_comma and _quotes_decimal_commas(f"{self.first_text}\n{body}"):
                    self.decimal_comma, self.point = True, ","
                frame = parse_rows(self.file, body, self.separator, self.names, line, places[1])
                frame = frame.iloc[:, sorted({*places[0], *places[1]})]
            else:
                lines = len(frame)
                frame.index += line
            yield self._table(frame, chunk, line)
            line += lines

    def _sample_chunks(self) -> Iterator[bytes]:
        """The text below the header and above any footer."""
        unskipped, held = self.skipped, b""
        for chunk in itertools.chain(_chunks(self.file, CHUNK_BYTES), [None]):
            while unskipped and chunk:
                chunk, unskipped = chunk.partition(b"\n")[2], unskipped - 1
            if chunk is None:
                ready = self._without_footer(held)
            else:
                # The last lines wait, since only the end of the file shows if they are a footer.
                text = held + chunk
                cut = _start_of_last_lines(text)
                cut = 0 if len(text) < CHUNK_BYTES / 2 else cut
                ready, held = text[:cut], text[cut:]
            if ready.strip(b"\0\x1a"):
                yield ready

    def _without_footer(self, text: bytes) -> bytes:
        text = text.rstrip(b"\0\x1a")
        cut = _start_of_last_lines(text)
        lines = text[cut:].split(b"\n")
        rows = [split_line(decode(line).strip("\n"), self.separator) for line in lines]
        footer = count_footer(rows, self.sample)
        if not footer and lines[-1].strip() and len(rows[-1]) < min(self.width, len(self.names)):
            add_note(self.notes, "left out its last line, which is cut short")
            return text[: len(text) - len(lines[-1])]
        if footer:
            add_note(self.notes, footer_note(rows[-footer:]))
            return text[:cut] + b"".join(line + b"\n" for line in lines[:-footer])
        return text

    def _table(self, frame: pd.DataFrame, text: bytes, first_line: int) -> Table:
        """Drop blank lines. A line that says NaN is a lost sample, and keeps its place in time."""
        empty = frame.isna().all(axis=1)
        if empty.any():
            lines = text.split(b"\n")
            numbers = frame.index[empty]
            blank = [n for n in numbers if not re.search(rb"\w", lines[n - first_line])]
            frame = frame.drop(index=blank)
        return Table(self.file, frame, self.decimal_comma)

    def _regular(self, chunk: bytes, numbers: list[int], texts: list[int]) -> pd.DataFrame | None:
        if self.width < len(self.names) or self.separator == " ":
            return None
        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(texts, pa.string())
        surplus = dict.fromkeys(range(len(self.names), self.width), pa.null())
        wanted = {str(i): kind for i, kind in (types | surplus).items()}
        places = [str(i) for i in range(self.width)]
        is_large = len(chunk) > _HEAD_BYTES  # for less, threads cost more than they save
        try:
            parsed = csv.read_csv(
                pa.py_buffer(chunk),
                csv.ReadOptions(use_threads=is_large, column_names=places),
                csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=wanted,
                    include_columns=list(wanted),
                    null_values=MISSING,
                    decimal_point=self.point,
                ),
            )
        except pa.ArrowInvalid:
            return None
        kept = parsed.select(range(len(types))).rename_columns([self.names[i] for i in types])
        frame = kept.to_pandas(use_threads=is_large)
        # Text stays as it is written, since NA may be someone's initials.
        return frame.replace({self.names[i]: {"": None} for i in texts}) if texts else frame


def _start_of_last_lines(text: bytes) -> int:
    start = len(text)
    for _ in range(MOST_FOOTER_ROWS + 1):
        start = text.rfind(b"\n", 0, max(start, 0))
    return start + 1
