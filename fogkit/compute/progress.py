"""Showing how far some work has come: a bar on a terminal, and plain lines in a log."""

import os
import re
import sys

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 20
_BAR = re.compile(r"\d+%\|.*\| \d+/\d+")
_LINE = re.compile(r"^  .*: (\d+/\d+ \(\d+%\)|reusing \d+ of \d+ from the cache)$")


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


def say_reused(label: str, reused: int, total: int) -> None:
    print(f"  {label}: reusing {reused} of {total} from the cache", file=sys.stderr, flush=True)


class Progress(tqdm):
    """Counts tasks or bytes on standard error, inside a ``with`` block. ``total`` may be None."""

    monitor_interval = 0  # tqdm's thread that redraws slow bars would add lines to a log

    def __init__(
        self,
        label: str,
        total: int | None,
        done: int = 0,
        in_bytes: bool = False,
        shown: bool = True,
    ) -> None:
        self._in_bytes = in_bytes
        self._prints_lines = progress_style() == "lines"
        self._last_line = ""
        super().__init__(
            desc=label,
            total=total,
            initial=done,
            unit="B" if in_bytes else "it",
            unit_scale=in_bytes,
            leave=in_bytes and not self._prints_lines,
            miniters=1,
            mininterval=_SECONDS_BETWEEN_LINES if self._prints_lines else 0.1,
            disable=not shown,
        )

    def advance(self, amount: int = 1) -> None:
        self.update(amount)

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        """tqdm calls this to draw the bar. A log gets a plain line in its place."""
        if not self._prints_lines:
            return super().display(msg, pos)
        describe = describe_size if self._in_bytes else str
        line = f"  {self.desc}: {describe(self.n)}"
        if self.total:
            line += f"/{describe(self.total)} ({100 * self.n // self.total}%)"
        if line != self._last_line:
            print(line, file=sys.stderr, flush=True)
        self._last_line = line
        return False  # there is no bar to rub out
