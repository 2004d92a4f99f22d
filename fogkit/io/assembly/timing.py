"""What a file's time stamps show: the true rate, jitter, gaps and lost samples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fogkit.io.assembly.clock import Clock


@dataclass
class Timing:
    """``steps``, ``total_s`` and ``squares`` sum up the regular steps between stamps."""

    steps: int = 0
    total_s: float = 0.0
    squares: float = 0.0
    gaps: int = 0
    lost_s: float = 0.0
    first_gap_s: float = np.nan
    repeats: int = 0
    unstamped: int = 0
    bridged: int = 0

    @property
    def measured_hz(self) -> float:
        return self.steps / self.total_s if self.steps else np.nan

    @property
    def jitter_s(self) -> float:
        return float(np.sqrt(max(self.squares / max(self.steps, 1) - self.measured_hz**-2, 0)))

    def add(
        self, time_s: np.ndarray, steps_s: np.ndarray, clock: Clock, lost_s: float, gap_s: float
    ) -> None:
        """A step over ``lost_s`` has lost samples, and one over ``gap_s`` is a gap."""
        gaps = steps_s > gap_s
        holes = (steps_s > lost_s) & ~gaps
        regular = steps_s[(steps_s > 0) & ~gaps & ~holes]
        self.steps += len(regular)
        self.total_s += regular.sum()
        self.squares += np.square(regular).sum()
        self.repeats += int((steps_s <= 0).sum())
        self.bridged += int((np.round(steps_s[holes] * clock.rate_hz) - 1).sum())
        if gaps.any():
            began_s = (time_s - steps_s)[gaps][0] - clock.first_s
            self.first_gap_s = np.fmin(self.first_gap_s, began_s)
            self.gaps += int(gaps.sum())
            self.lost_s += (steps_s[gaps] - 1 / clock.rate_hz).sum()

    def notes(self, clock: Clock, rate_hz: float, keeps_rows: bool) -> Iterator[str]:
        """What the reader should know, where the samples were put on a grid of ``rate_hz``."""
        if self.gaps:
            yield (
                f"split at {self.gaps:,} gap(s) in time, {self.lost_s:,.2f} s in all, "
                f"the first at {self.first_gap_s:,.2f} s"
            )
        if self.bridged:
            yield f"bridged {self.bridged:,} lost sample(s) by interpolation (time.bridge_samples)"
        if self.unstamped:
            yield f"left out {self.unstamped:,} row(s) without a time"
        if keeps_rows:
            if self.repeats:
                yield f"split at {self.repeats:,} row(s) where time does not advance"
            return
        if self.repeats:
            yield f"left out {self.repeats:,} row(s) that repeat the time of the row before"
        drifts = abs(self.measured_hz / rate_hz - 1) > 0.001
        if self.jitter_s > clock.slack_s * 0.6 > 0 or drifts:
            yield (
                f"resampled to {rate_hz:g} Hz from stamps at {self.measured_hz:.5g} Hz "
                f"with a jitter of {1000 * self.jitter_s:.2g} ms"
            )
