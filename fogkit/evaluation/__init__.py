"""Splits, cross-validation, and scores for windows, subjects and episodes."""

from fogkit.evaluation.cross_validation import cross_predict, cross_validate, gather_folds
from fogkit.evaluation.episodes import (
    consecutive_votes,
    episode_summary,
    false_episodes,
    match_episodes,
    percent_time_frozen,
    segment_f1,
)
from fogkit.evaluation.scores import (
    auroc,
    average_precision,
    class_scores,
    confusion,
    equal_error,
    window_scores,
)
from fogkit.evaluation.splits import Fold, alternating_split, leave_one_out, subject_folds
from fogkit.evaluation.subjects import auroc_by_subject, auroc_summary, mean_interval

__all__ = [
    "Fold",
    "alternating_split",
    "auroc",
    "auroc_by_subject",
    "auroc_summary",
    "average_precision",
    "class_scores",
    "confusion",
    "consecutive_votes",
    "cross_predict",
    "cross_validate",
    "episode_summary",
    "equal_error",
    "false_episodes",
    "gather_folds",
    "leave_one_out",
    "match_episodes",
    "mean_interval",
    "percent_time_frozen",
    "segment_f1",
    "subject_folds",
    "window_scores",
]
