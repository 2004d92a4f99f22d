"""Telling a table's samples from the names above them and the remarks below them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fogkit.data.units import unit_named
from fogkit.io.sources import SourceFile
from fogkit.io.text.tables import MISSING, NotAnExportError, normal_name, padded
from fogkit.io.vocabulary import signal_named, units_in_names

MOST_FOOTER_ROWS = 50
_NUMBER = r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"
_STAMP = r"\d[\d/.T -]*:\d\d[\d:.,+Z-]*(?: \d[\d/.-]*)?"  # the date may come last
_NUMBER_OR_STAMP = re.compile(f"{_NUMBER}|{_STAMP}")
_TIME_OF_DAY = re.compile(r"\d:\d\d")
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

Row = Sequence[str]


class Header(NamedTuple):
    """``first_row`` is that of the first sample. ``named`` is false if the file has no names."""

    columns: list[str]
    units: dict[str, str]
    first_row: int
    named: bool


def stated_rate(title: str) -> float | None:
    """The rate in a line such as ``Update Rate: 100.0Hz`` or ``Sampling frequency (Hz),50``."""
    for form in _RATE_FORMS:
        if match := re.search(form, title, re.IGNORECASE | re.MULTILINE):
            return float(match[1].replace(",", "."))
    return None


def count_numbers(cells: Row) -> int:
    """How many of the cells are numbers or time stamps."""
    return sum(_NUMBER_OR_STAMP.fullmatch(cell.strip()) is not None for cell in cells)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _texts(row: Row) -> list[str]:
    return [cell for cell in row if cell.strip() not in MISSING and not count_numbers([cell])]


def _count_signals(row: Row) -> int:
    return sum(signal_named(cell) is not None for cell in _texts(row))


def filled_across(row: Row, width: int) -> list[str]:
    """A row of headings in which each one also stands over the empty cells to its right."""
    headings, last = [], ""
    for cell in padded(row, width):
        last = cell.strip() or last
        headings.append(last)
    return headings


def find_header(file: SourceFile, rows: Sequence[Row]) -> Header:
    """The names and units above the first row of samples. Unnamed columns are ``column_1`` ..."""
    numeric = [i for i, row in enumerate(rows) if count_numbers(row) >= 3]
    if not numeric:
        raise NotAnExportError(f"{file} has no rows with three or more numbers")
    widths = sorted(len(_filled(rows[i])) for i in numeric)
    usual_width = widths[len(widths) // 2]
    samples = [i for i in numeric if 2 * len(_filled(rows[i])) >= usual_width]
    first = _first_sample(rows, samples)

    # Go up from the first sample, past any row of units, to the names.
    names_at: int | None = None
    units: Row = ()
    for i in range(first - 1, -1, -1):
        filled, texts = _filled(rows[i]), _texts(rows[i])
        unit_count = sum(unit_named(cell) is not None for cell in texts)
        has_units = unit_count >= max(len(texts) / 3, 2)
        below_names = i > 0 and not _count_signals(texts) and _count_signals(rows[i - 1]) >= 3
        # A first sample whose numbers are spoilt must be refused, and not taken for a heading.
        like_numbers = sum(cell.strip().lstrip("+-−")[:1].isdigit() for cell in filled)
        if like_numbers > 0.6 * usual_width and below_names:
            first = i
        elif has_units or below_names:
            units = rows[i]
        elif len(texts) >= max(3, 0.75 * usual_width) and len(texts) == len(filled):
            names_at = i
            break
        elif not units and _is_sample_with_holes(rows[i], usual_width):
            first = i

    names = () if names_at is None else rows[names_at]
    last_sample = rows[samples[-1]]
    width = max(i for row in (names, last_sample) for i, c in enumerate(row, 1) if c.strip())
    if names:
        width = min(width, len(names))
    columns = [" ".join(name.split()).lstrip("# ") for name in padded(names, width)]
    columns = _told_apart(columns, rows[: names_at or 0])
    columns = [name or f"column_{i}" for i, name in enumerate(columns, 1)]
    stated = {name: unit for name, cell in zip(columns, units) if (unit := unit_named(cell))}
    return Header(columns, units_in_names(columns) | stated, first, named=bool(names))


def _first_sample(rows: Sequence[Row], samples: Sequence[int]) -> int:
    """A few rows of numbers above the signals' names are the file's settings, not its samples."""
    for before, after in zip(samples[:4], samples[1:]):
        between = rows[before + 1 : after]
        named_above = any(_count_signals(row) >= 3 for row in rows[:before])
        if any(_count_signals(row) >= 3 for row in between) and not named_above:
            return after
    return samples[0]


def _is_sample_with_holes(row: Row, usual_width: int) -> bool:
    filled = _filled(row)
    if len(row) < usual_width or not filled:
        return False
    if not _texts(row):
        return True
    has_digits = any(cell[:1].isdigit() for cell in filled)
    return has_digits and bool(count_numbers(row) or len(_texts(row)) <= 1)


def _told_apart(columns: list[str], above: Sequence[Row]) -> list[str]:
    """Put the headings of the rows above in front of each name that is there more than once."""
    for row in reversed(above[-2:]):
        counts = Counter(normal_name(name) for name in columns if name)
        repeated = [counts[normal_name(name)] > 1 for name in columns]
        if not any(repeated) or len(_filled(row)) < 2:
            break
        headings = filled_across(row, len(columns))
        columns = [
            f"{heading} {name}".strip() if again else name
            for heading, name, again in zip(headings, columns, repeated)
        ]
    return columns


def count_footer(last_rows: Sequence[Row], sample: Row) -> int:
    """How many of a file's ``last_rows`` are remarks or totals, and unlike the row ``sample``."""

    def starts_with_a_value(row: Row) -> bool:
        first = next(iter(_filled(row)), "").strip()
        dated = _TIME_OF_DAY.search(first) and not re.match(r"[^\d]*:", first)
        return bool(count_numbers([first]) or first in MISSING or dated)

    footer = 0
    for back, row in enumerate(reversed(last_rows), 1):
        if not _filled(row):
            continue
        has_a_heading = starts_with_a_value(sample) and not starts_with_a_value(row)
        is_remark = count_numbers(row) < 3 and bool(_texts(row)) and len(_filled(row)) < len(sample)
        if not (has_a_heading or is_remark):
            break
        footer = back
    return footer


def footer_note(rows: Sequence[Row]) -> str:
    remarks = [" ".join(_filled(row)) for row in rows if _filled(row)]
    return f"passed over {len(remarks)} line(s) below the samples, the first {remarks[0][:60]!r}"
