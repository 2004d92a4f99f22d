"""Which detector to trust on a cohort: what ``fogkit compare`` and the benchmark do."""

from fogkit.comparison.live import LiveComparison, compare_live
from fogkit.comparison.ready_made import score_saved
from fogkit.comparison.report import write_comparison
from fogkit.comparison.results import Comparison
from fogkit.comparison.run import compare
from fogkit.comparison.verdict import advice

__all__ = [
    "Comparison",
    "LiveComparison",
    "advice",
    "compare",
    "compare_live",
    "score_saved",
    "write_comparison",
]
