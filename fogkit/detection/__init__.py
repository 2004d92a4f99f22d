"""Detectors as files, and what ``fogkit train``, ``detect`` and the others do with them."""

from fogkit.detection.findings import Findings, label_scores
from fogkit.detection.recalibration import retune
from fogkit.detection.report import write_report
from fogkit.detection.review.estimates import estimate_table
from fogkit.detection.review.run import Estimates, estimate
from fogkit.detection.review.sample import draw_round, span_table
from fogkit.detection.run import Detection, detect, examine
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.sites import has_shipped_detector
from fogkit.detection.summaries import (
    episode_table,
    moments_to_check,
    person_table,
    total_table,
)
from fogkit.detection.train import pool, train_detector
from fogkit.models.registry import ALL_METHODS, METHODS, make_detector

__all__ = [
    "ALL_METHODS",
    "METHODS",
    "Detection",
    "Estimates",
    "Findings",
    "SavedDetector",
    "detect",
    "draw_round",
    "episode_table",
    "estimate",
    "estimate_table",
    "examine",
    "has_shipped_detector",
    "label_scores",
    "load_detector",
    "make_detector",
    "moments_to_check",
    "person_table",
    "pool",
    "retune",
    "span_table",
    "total_table",
    "train_detector",
    "write_report",
]
