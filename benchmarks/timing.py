"""Timing our way and a peer's in turn, so that a change in the computer's load meets both."""

import gc
import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any


class DisagreementError(Exception):
    """The two ways gave different results, so their times cannot be compared."""


def alternate(
    ways: Mapping[str, Callable[[], Any]], rounds: int
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each way's median seconds on the clock, and its last result."""
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    results = {}
    for _ in range(rounds):
        for name, way in ways.items():
            gc.collect()  # or one side would pay, by chance, for a search of all that is loaded
            began = time.perf_counter()
            results[name] = way()
            seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(times) for name, times in seconds.items()}, results


def compared(work: str, seconds: Mapping[str, float], agreement: str, agrees: bool) -> dict:
    """One row of the results. The peer is the fastest of the ways other than ``ours``."""
    if not agrees:
        raise DisagreementError(f"{work}: {agreement}")
    peer = min((name for name in seconds if name != "ours"), key=seconds.__getitem__)
    return {
        "work": work,
        "peer": peer,
        "ours_s": round(seconds["ours"], 4),
        "peer_s": round(seconds[peer], 4),
        "ratio": round(seconds[peer] / seconds["ours"], 2),
        "agreement": agreement,
    }
