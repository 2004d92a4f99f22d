"""Detectors as files, and what ``fogkit train`` and ``fogkit detect`` do with them."""

from fogkit.detection.findings import Findings
from fogkit.detection.methods import METHODS, make_detector
from fogkit.detection.report import write_report
from fogkit.detection.run import Detection, detect
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.summaries import episode_table, label_scores, total_table
from fogkit.detection.train import train_detector

__all__ = [
    "METHODS",
    "Detection",
    "Findings",
    "SavedDetector",
    "detect",
    "episode_table",
    "label_scores",
    "load_detector",
    "make_detector",
    "total_table",
    "train_detector",
    "write_report",
]
