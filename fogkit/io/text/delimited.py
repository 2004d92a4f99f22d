"""Reading a table of samples in text, of any size, in parts. Every text format builds on this."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from fogkit.io import limits
from fogkit.io.sources import SourceFile, reading
from fogkit.io.text.header import MOST_FOOTER_ROWS, Header, count_footer, find_header, footer_note
from fogkit.io.text.tables import (
    MISSING,
    NotAnExportError,
    Table,
    add_note,
    decode,
    find_encoding,
    find_separator,
    frame_from_rows,
    normal_name,
    split_line,
    split_rows,
)

HEAD_ROWS = 4096
CHUNK_BYTES = 8 << 20
_HEAD_BYTES = 1 << 20
_MOST_HEADER_LINES = 300
_SAMPLES_IN_VIEW = 30
_DECIMAL_POINT = r'(^|,)"?-?\d+\.\d+"?(,|$)'  # in a cell between commas


class TextFile:
    """A text file's first ``lines``, and the ``rows`` of cells down to its first few samples."""

    def __init__(self, file: SourceFile) -> None:
        self.file = file
        start = next(_chunks(file, _HEAD_BYTES), b"")
        text = decode(start).replace("\0", "")  # some devices pad their header with NULs
        self.lines = text.split("\n")
        self.is_whole = len(start) < _HEAD_BYTES - limits.MOST_LINE_BYTES
        self.estimated_rows = round(file.unpacked_size * len(self.lines) / max(len(start), 1))
        self.comments = _count_comments(self.lines) if "/" in text else 0
        lines = _down_to_samples(self.lines[self.comments : self.comments + _MOST_HEADER_LINES])
        # Titles and footers may be written in another way, so a line between them sets the rule.
        samples = [line for line in lines if re.search(r"\d", line)][-_SAMPLES_IN_VIEW:]
        self.separator = find_separator(samples[len(samples) // 2] if samples else "")
        self.rows = [split_line(line, self.separator) for line in lines]

    def header(self) -> Header:
        return find_header(self.file, self.rows)

    def above(self, header: Header) -> str:
        """The text above the first sample."""
        return "\n".join(self.lines[: self.comments + header.first_row])


class Samples:
    """The rows below a text file's header. ``notes`` says what reading them has left out."""

    def __init__(self, text: TextFile, header: Header) -> None:
        self.file = text.file
        self.separator = text.separator
        self.names = [normal_name(name) for name in header.columns]
        self.notes: list[str] = []
        self._lines_above = text.comments + header.first_row
        lines = text.lines[self._lines_above :]
        self._first_row = split_line(lines[0], self.separator)
        self._head_is_whole = text.is_whole and len(lines) <= HEAD_ROWS + MOST_FOOTER_ROWS
        self._head_text = "\n".join(lines if self._head_is_whole else lines[:HEAD_ROWS])
        self._head: Table | None = None
        self._decimal_comma = self.separator != "," or _quotes_decimal_commas(self._head_text)
        has_commas = self._decimal_comma and re.search(r"\d,\d", self._head_text)
        self._decimal_sign = "," if has_commas else "."

    def head(self) -> Table:
        """The first rows, with every column."""
        if self._head is None:
            chunk = self._head_text.encode()
            if self._head_is_whole:
                chunk = self._without_footer(chunk)
            self._head = self._table(chunk, self._lines_above + 1, range(len(self.names)), texts=())
            # Thousands of files may be open at once. One line shows how the numbers are written.
            with_a_point = re.search(f"(?m)^.*{_DECIMAL_POINT}.*", self._head_text)
            self._head_text = with_a_point[0] if with_a_point else ""
        return self._head

    def read(self, numbers: Sequence[str], texts: Sequence[str]) -> Iterator[Table]:
        """Those columns, a part of the rows at a time. ``texts`` are kept as they are written."""
        number_places = [self.names.index(normal_name(name)) for name in numbers]
        if self._head is not None and self._head_is_whole and not texts:  # it has all the rows
            yield replace(self._head, frame=self._head.frame.iloc[:, sorted(set(number_places))])
            return
        text_places = [self.names.index(normal_name(name)) for name in texts]
        line = self._lines_above + 1
        for chunk in self._sample_chunks():
            yield self._table(chunk, line, number_places, text_places)
            line += chunk.count(b"\n")

    def _sample_chunks(self) -> Iterator[bytes]:
        """The text below the header and above any footer."""
        lines_to_skip = self._lines_above
        held = b""
        for chunk in _chunks(self.file, CHUNK_BYTES):
            while lines_to_skip and chunk:
                chunk = chunk.partition(b"\n")[2]
                lines_to_skip -= 1
            held += chunk
            # The last lines wait, since only the end of the file shows if they are a footer.
            if len(held) >= CHUNK_BYTES / 2 and (cut := _start_of_last_lines(held)):
                yield held[:cut]
                held = held[cut:]
        if last := self._without_footer(held):
            yield last

    def _without_footer(self, text: bytes) -> bytes:
        text = text.rstrip(b"\0\x1a")
        cut = _start_of_last_lines(text)
        lines = text[cut:].split(b"\n")
        rows = [split_line(line, self.separator) for line in decode(text[cut:]).split("\n")]
        if footer := count_footer(rows, self._first_row):
            add_note(self.notes, footer_note(rows[-footer:]))
            return text[:cut] + b"".join(line + b"\n" for line in lines[:-footer])
        if lines[-1].strip() and len(rows[-1]) < min(len(self._first_row), len(self.names)):
            add_note(self.notes, "left out its last line, which is cut short")
            return text.removesuffix(lines[-1])
        return text

    def _table(
        self, chunk: bytes, first_line: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> Table:
        """The columns at the places ``numbers`` and ``texts``, from some whole lines."""
        if self.separator == " ":
            chunk = _with_single_spaces(chunk)
        try:
            frame = self._read_regular(chunk, numbers, texts)
            frame.index += first_line
        except pa.ArrowInvalid:  # such as rows of unequal length, or a word among the numbers
            text = decode(chunk)
            # The first rows may have had only whole numbers, such as the zeros of idle sleep.
            if not self._decimal_comma and _quotes_decimal_commas(f"{self._head_text}\n{text}"):
                self._decimal_comma, self._decimal_sign = True, ","
            rows = split_rows(self.file, text, self.separator)
            frame = frame_from_rows(self.file, rows, first_line, len(self.names))
            frame = frame[list(dict.fromkeys([*numbers, *texts]))]
        for place, dtype in frame.dtypes.items():
            if dtype != "float64":  # a text keeps an NA, since that may be someone's initials
                cells = frame[place].str.strip().str.rstrip("\0")
                frame[place] = cells.mask(cells.isin([""] if place in texts else MISSING))
        frame.columns = [self.names[place] for place in frame.columns]

        # Drop blank lines. A line that says NaN is a lost sample, and keeps its place in time.
        is_empty = frame.isna().to_numpy().all(axis=1)
        if is_empty.any():
            lines = chunk.split(b"\n")
            empty = frame.index[is_empty]
            frame = frame.drop([n for n in empty if not re.search(rb"\w", lines[n - first_line])])
        return Table(self.file, frame, self._decimal_comma)

    def _read_regular(
        self, chunk: bytes, numbers: Sequence[int], texts: Sequence[int]
    ) -> pd.DataFrame:
        """Arrow reads many times faster than Python, but only rows that are like the first."""
        width = len(self._first_row)
        words = [i for i in numbers if i < width and _is_no_number(self._first_row[i])]
        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys([*words, *texts], pa.string())
        unnamed = dict.fromkeys(range(len(self.names), width), pa.null())  # these must be empty
        wanted = {str(place): kind for place, kind in (types | unnamed).items()}
        is_large = len(chunk) > _HEAD_BYTES  # for less, threads cost more than they save
        columns = csv.read_csv(
            pa.py_buffer(chunk),
            csv.ReadOptions(use_threads=is_large, column_names=[str(i) for i in range(width)]),
            csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=wanted,
                include_columns=list(wanted),
                include_missing_columns=True,
                null_values=[*MISSING, " "],
                decimal_point=self._decimal_sign,
            ),
        )
        frame = columns.select(range(len(types))).to_pandas(use_threads=is_large)
        frame.columns = list(types)
        return frame


def read_table(file: SourceFile, warnings: list[str]) -> Table:
    """Every row of a table of samples in text, as it stands, whatever device it is from."""
    limits.refuse_larger(file, limits.MOST_FILE_BYTES)
    with reading(file, "a table in text"):
        text = TextFile(file)
        samples = Samples(text, text.header())
        parts = list(samples.read(samples.names, texts=()))
    if not parts:
        raise NotAnExportError(f"{file} has no rows of data")
    warnings += [f"{file.stem}: {note}" for note in samples.notes]
    return replace(parts[-1], frame=pd.concat([part.frame for part in parts]))


def _is_no_number(cell: str) -> bool:
    return cell.strip() not in MISSING and not re.fullmatch(r"[-+]?[\d.,]+([eE].*)?", cell.strip())


def _quotes_decimal_commas(text: str) -> bool:
    """Whether "1,002" is a decimal. Among decimal points it may as well be a thousand and two."""
    if '"' not in text or not re.search(r'"-?\d+,\d+"', text):
        return False
    no_thousands = re.search(r'"-?(0,\d+|\d+,(\d\d?|\d{4,}))"', text)
    return bool(no_thousands or not re.search(f"(?m){_DECIMAL_POINT}", text))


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
        letters = sum(map(str.isalpha, line[:200]))
        run = run + 1 if digits > max(letters, 3) else 0
        if run == _SAMPLES_IN_VIEW:
            return lines[:i]
    return lines


def _chunks(file: SourceFile, size: int) -> Iterator[bytes]:
    """Whole lines, with UTF-16 and UTF-32 turned into UTF-8, and old line ends into new ones."""
    with file.open() as stream:
        start = stream.read(limits.MOST_LINE_BYTES)
        stream.seek(len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0)
        encoding = find_encoding(start)
        is_wide = encoding in ("utf_16", "utf_32")
        text = io.TextIOWrapper(stream, encoding, "replace", newline="")
        has_old_ends = re.search(rb"\r[^\n]", start.replace(b"\0", b""))
        rest = b""
        while chunk := (text.read(size).encode() if is_wide else stream.read(size)):
            is_last = len(chunk) < size
            chunk = rest + chunk
            if has_old_ends:  # a \r at a chunk's very end waits, since a \n may follow it
                settled = len(chunk) if is_last else len(chunk.rstrip(b"\r"))
                chunk = re.sub(rb"\r+\n?", b"\n", chunk[:settled]) + chunk[settled:]
            end = chunk.rfind(b"\n") + 1
            if len(chunk) - end > limits.MOST_LINE_BYTES:
                raise NotAnExportError(
                    f"{file} is no table: it has a line of over {limits.MOST_LINE_BYTES:,} bytes"
                )
            lines, rest = (chunk, b"") if is_last else (chunk[:end], chunk[end:])
            if lines:
                yield lines
        if rest:
            yield rest.replace(b"\r", b"\n")


def _with_single_spaces(chunk: bytes) -> bytes:
    """Columns that were lined up with spaces, with just one space between each two cells."""
    chunk = chunk.replace(b"\r", b"").replace(b"\t", b" ")
    while b"  " in chunk:
        chunk = chunk.replace(b"  ", b" ")
    return chunk.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _start_of_last_lines(text: bytes) -> int:
    start = len(text)
    for _ in range(MOST_FOOTER_ROWS + 1):
        start = text.rfind(b"\n", 0, max(start, 0))
    return start + 1
