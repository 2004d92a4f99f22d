"""Showing how far some work has come: a bar on a terminal, and plain lines in a log."""

import os
import re
import sys

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 20
_BAR = re.compile(r"\d+%\|.*\| \d+/\d+")
_LINE = re.compile(r"^  .*: (\d+/\d+ \(\d+%\)|reusing \d+ of \d+ from the cache)$")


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
    """Counts tasks on standard error, inside a ``with`` block."""

    monitor_interval = 0  # tqdm's thread that redraws slow bars would add lines to a log

    def __init__(self, label: str, total: int, done: int = 0) -> None:
        self._prints_lines = progress_style() == "lines"
        self._last_line = ""
        super().__init__(
            desc=label,
            total=total,
            initial=done,
            leave=False,
            miniters=1,
            mininterval=_SECONDS_BETWEEN_LINES if self._prints_lines else 0.1,
        )

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        """tqdm calls this to draw the bar. A log gets a plain line in its place."""
        if not self._prints_lines:
            return super().display(msg, pos)
        line = f"  {self.desc}: {self.n}/{self.total} ({100 * self.n // self.total}%)"
        if line != self._last_line:
            print(line, file=sys.stderr, flush=True)
        self._last_line = line
        return False  # there is no bar to rub out
