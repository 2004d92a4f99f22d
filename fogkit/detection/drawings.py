"""The geometry of the report's charts. They are SVG, so a week draws as quickly as a minute."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fogkit.detection.findings import Findings
from fogkit.detection.pages import clock
from fogkit.detection.summaries import by_hour

WIDTH = 1000
_ROW_SECONDS = (120, 300, 600, 1800, 3600, 7200, 21_600, 86_400)
_MOST_ROWS = 12
_TICK_SECONDS = (1, 2, 5, 10, 20, 60, 120, 300, 600, 1200, 3600, 7200, 14_400)
_FULL_SCALE_G = 0.5


def strips(
    recording: Findings,
    clusters: np.ndarray,
    marks: Mapping[str, tuple[float, float]] | None = None,
) -> list[dict[str, Any]]:
    """One strip for each part of the recording that holds any signal, as SVG paths.

    ``marks`` are spans that the report links to, by their anchors. Ticks are placed in percent.
    """
    end_s = recording.analysed[-1, 1]
    row_s = next((s for s in _ROW_SECONDS if end_s <= s * _MOST_ROWS), _ROW_SECONDS[-1])
    row_s = end_s if end_s <= 1.5 * _ROW_SECONDS[0] else row_s
    tick_s = next(s for s in _TICK_SECONDS if row_s / s <= 8)
    gaps = np.append(0, recording.analysed.ravel()[:-1]).reshape(-1, 2)
    tracks = {"analysed": recording.analysed, "detected": recording.detected, "clusters": clusters}
    tracks |= {"labelled": recording.labelled, "frozen": recording.frozen, "gaps": gaps}
    rows, unplaced = [], dict(marks or {})
    for start_s in np.arange(0, end_s, row_s):
        row: dict[str, Any] = {k: _bars(spans, start_s, row_s) for k, spans in tracks.items()}
        if not row["analysed"]:
            continue
        row["ticks"] = [
            (round(100 * s / row_s, 1), clock(start_s + s))
            for s in np.arange(0, row_s * 0.82, tick_s)
        ]
        here = [anchor for anchor, (first_s, _) in unplaced.items() if first_s < start_s + row_s]
        row["marks"] = {a: _bars(np.array([unplaced.pop(a)]), start_s, row_s) for a in here}
        rows.append(row | {"movement": _movement(recording.movement, start_s, row_s)})
    return rows


def hours(recording: Findings) -> dict[str, Any] | None:
    """Bars of percent time frozen by hour, for a recording of more than two hours."""
    if recording.analysed[-1, 1] <= 7200 or recording.withheld:
        return None
    percent = by_hour(recording)
    top = max(float(np.ceil(np.nanmax(percent, initial=0))), 1)
    bars = [None if np.isnan(p) else (round(p, 1), round(100 * p / top, 1)) for p in percent]
    axis = (
        f"hour of the day ({recording.wall})"
        if recording.wall
        else "hour of each 24 from the start"
    )
    return {"bars": bars, "top": top, "axis": axis}


def _bars(spans: np.ndarray, start_s: float, row_s: float) -> str:
    """A path one unit high. The shortest episode keeps a width that can be seen."""
    x = np.clip((spans - start_s) * WIDTH / row_s, 0, WIDTH)
    x = x[x[:, 1] > x[:, 0]]
    return "".join(f"M{a:.1f} 0H{max(b, a + 0.4):.1f}V1H{a:.1f}Z" for a, b in x)


def _movement(movement: np.ndarray, start_s: float, row_s: float) -> str:
    bins = int(min(np.ceil(row_s), WIDTH / 2))
    reach = (start_s, start_s + row_s)
    first, last = np.searchsorted(movement[:, 0], np.array(reach) - 0.5)
    middles_s, spreads_g = movement[first:last, 0] + 0.5, movement[first:last, 1]
    totals, _ = np.histogram(middles_s, bins, reach, weights=spreads_g)
    counts, _ = np.histogram(middles_s, bins, reach)
    heights = np.minimum(totals / np.maximum(counts, 1) / _FULL_SCALE_G, 1)
    steps = (f"V{1 - h:.2f}H{(i + 1) * WIDTH / bins:.0f}" for i, h in enumerate(heights))
    return f"M0 1{''.join(steps)}V1Z"
