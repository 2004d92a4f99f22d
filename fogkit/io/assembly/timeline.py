"""Labelled intervals, laid on a recording's samples."""

from dataclasses import dataclass, replace

import numpy as np

from fogkit.data.labels import Label


@dataclass(frozen=True)
class Timeline:
    """One recording's intervals, in samples from its first."""

    spans: list[tuple[int, int, int]]
    elsewhere: int
    unit_is_assumed: bool = False  # nothing says that the times were in seconds

    def labels(self, first: int, count: int) -> np.ndarray:
        labels = np.full(count, self.elsewhere, np.int8)
        for start, stop, code in self.spans:
            labels[max(start - first, 0) : max(stop - first, 0)] = code
        return labels

    def scaled(self, factor: float) -> "Timeline":
        """The same intervals on a grid with ``factor`` times as many samples."""
        spans = [(round(a * factor), round(b * factor), code) for a, b, code in self.spans]
        return replace(self, spans=spans)

    def outside(self, samples: int) -> list[int]:
        """The starts of the intervals that miss a recording of so many samples."""
        return [start for start, stop, _ in self.spans if start >= samples or stop <= 0]

    def doubts(self, samples: int, rate_hz: float) -> list[str]:
        spans = sorted(span[:2] for span in self.spans if span[2] >= Label.FREEZE)
        starts, stops = np.array(spans).reshape(-1, 2).T
        brief = stops - starts < rate_hz / 10
        counts = {
            "labelled interval(s) lie outside the recording": len(self.outside(samples)),
            "labelled freeze(s) overlap another": (starts[1:] < stops[:-1] - 1).sum(),
            "labelled freeze(s) last under 0.1 s; check labels.unit": brief.sum(),
        }
        return [f"{count} {doubt}" for doubt, count in counts.items() if count]
