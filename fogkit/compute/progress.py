"""Showing how far some work has come: a bar on a terminal, and plain lines in a log."""

import os
import re
import sys
import time
from typing import Self

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 20
_BAR = re.compile(r"\d+%\|.*\| \d+/\d+")
_LINE = re.compile(r"^  .*: \d+/\d+ \(\d+%\)$")


def describe_size(size_bytes: float) -> str:
    """A size for people to read, such as ``1.2 GB``."""
    for unit, unit_bytes in [("GB", 1e9), ("MB", 1e6), ("kB", 1e3)]:
        if size_bytes >= unit_bytes:
            return f"{size_bytes / unit_bytes:.1f} {unit}"
    return f"{size_bytes:.0f} bytes"


def progress_style() -> str:
    """``bars`` where a line can be drawn over, and else ``lines``. FOGKIT_PROGRESS overrides it."""
    chosen = os.environ.get("FOGKIT_PROGRESS", "")
    if chosen in ("bars", "lines"):
        return chosen
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return "bars" if in_notebook or sys.stderr.isatty() else "lines"


def is_progress(line: str) -> bool:
    """Whether a line of standard error only counts tasks, and so is not worth keeping."""
    return bool(_BAR.search(line) or _LINE.search(line))


class Progress:
    """Counts tasks or bytes on standard error, inside a ``with`` block. ``total`` may be None."""

    def __init__(
        self,
        label: str,
        total: int | None,
        done: int = 0,
        in_bytes: bool = False,
        shown: bool = True,
    ) -> None:
        self._label = label
        self._total = total
        self._done = done
        self._in_bytes = in_bytes
        self._prints_lines = shown and progress_style() == "lines"
        self._last_line = ""
        self._last_line_at = 0.0
        self._bar = tqdm(
            desc=label,
            total=total,
            initial=done,
            unit="B" if in_bytes else "it",
            unit_scale=in_bytes,
            leave=in_bytes,
            disable=self._prints_lines or not shown,
        )

    def __enter__(self) -> Self:
        self._print_line()
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.close()
        self._print_line()

    def advance(self, amount: int = 1) -> None:
        self._done += amount
        self._bar.update(amount)
        if time.monotonic() - self._last_line_at >= _SECONDS_BETWEEN_LINES:
            self._print_line()

    def _print_line(self) -> None:
        describe = describe_size if self._in_bytes else str
        line = f"  {self._label}: {describe(self._done)}"
        if self._total:
            line += f"/{describe(self._total)} ({100 * self._done // self._total}%)"
        if self._prints_lines and line != self._last_line:
            print(line, file=sys.stderr, flush=True)
        self._last_line = line
        self._last_line_at = time.monotonic()
