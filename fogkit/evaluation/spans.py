"""Spans of time: arrays of half-open ``(start, stop)`` in seconds, in order and not touching."""

import numpy as np

ROUNDING_S = 1e-6  # times that differ by less are the same


def total_s(spans: np.ndarray) -> float:
    return float(np.diff(spans).sum())


def covered_s(spans: np.ndarray, edges_s: np.ndarray) -> np.ndarray:
    """The seconds of ``spans`` between each two neighbouring edges."""
    if not len(spans):
        return np.zeros(len(edges_s) - 1)
    ends = np.diff(spans)[:, 0].cumsum()
    elapsed = np.column_stack([ends - np.diff(spans)[:, 0], ends])
    return np.diff(np.interp(edges_s, spans.ravel(), elapsed.ravel()))


def shared_s(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of ``spans``, the seconds that it shares with ``others``."""
    return covered_s(others, spans.ravel())[::2] if len(spans) else np.empty(0)


def touches(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    return shared_s(spans, others) > ROUNDING_S


def within(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The parts of ``spans`` that lie in ``others``."""
    edges_s = np.union1d(spans, others)
    parts = np.column_stack([edges_s[:-1], edges_s[1:]])
    return parts[touches(parts, spans) & touches(parts, others)]


def count_matches(episodes: np.ndarray, alarms: np.ndarray, overlap: float = 0.5) -> int:
    """How many ``episodes`` share ``overlap`` of their union with an alarm."""
    if not len(episodes):
        return 0
    matched = set()
    for start, stop in alarms:
        shared = np.minimum(stop, episodes[:, 1]) - np.maximum(start, episodes[:, 0])
        union = np.maximum(stop, episodes[:, 1]) - np.minimum(start, episodes[:, 0])
        best = np.argmax(shared / union)
        if shared[best] >= overlap * union[best] - ROUNDING_S:
            matched.add(best)
    return len(matched)
