"""Splits, cross-validation, and scores for windows, subjects and episodes."""

from fogkit.evaluation.agreement import bland_altman, icc, icc_strength
from fogkit.evaluation.anticipation import warned_by_chance, warning_summary
from fogkit.evaluation.benchmark import HeldOut, run_folds, run_transfer
from fogkit.evaluation.best_f1 import best_threshold, fit_with_threshold
from fogkit.evaluation.cross_validation import cross_predict, cross_validate
from fogkit.evaluation.episodes import (
    consecutive_votes,
    episode_summary,
    false_episodes,
    match_episodes,
    percent_time_frozen,
    segment_f1,
)
from fogkit.evaluation.fitting import FEWEST_TO_CHOOSE, people_to_set_aside
from fogkit.evaluation.folds import Experiment, gather_folds, rows_of, run_experiments
from fogkit.evaluation.manifestations import (
    GRADES,
    confusion_by,
    counts_interval,
    counts_summary,
    freeze_scores,
    kind_f1,
    macro_f1,
    severity,
)
from fogkit.evaluation.postprocessing import (
    clusters,
    remove_short_episodes,
    rms_envelope,
    threshold_sweep,
)
from fogkit.evaluation.sampling import draw_stratified, estimate_share
from fogkit.evaluation.scorecard import Scorecard, paired_differences, scorecard
from fogkit.evaluation.scores import (
    auroc,
    average_precision,
    class_scores,
    confusion,
    equal_error,
    window_scores,
)
from fogkit.evaluation.smoothing import best_smoothing, smooth_scores
from fogkit.evaluation.splits import (
    Fold,
    Split,
    alternating_split,
    blocked_folds,
    leave_one_out,
    subject_folds,
    with_validation,
)
from fogkit.evaluation.statistics import (
    compare_models,
    correlation,
    hanley_mcneil_test,
    li_adjust,
    mann_whitney,
    paired_test,
    t_interval,
)
from fogkit.evaluation.subjects import auroc_by_subject, auroc_summary, mean_interval
from fogkit.evaluation.thresholds import Thresholds, find_episodes, fit_thresholds

__all__ = [
    "FEWEST_TO_CHOOSE",
    "GRADES",
    "Experiment",
    "Fold",
    "HeldOut",
    "Scorecard",
    "Split",
    "Thresholds",
    "alternating_split",
    "auroc",
    "auroc_by_subject",
    "auroc_summary",
    "average_precision",
    "best_smoothing",
    "best_threshold",
    "bland_altman",
    "blocked_folds",
    "class_scores",
    "clusters",
    "compare_models",
    "confusion",
    "confusion_by",
    "consecutive_votes",
    "correlation",
    "counts_interval",
    "counts_summary",
    "cross_predict",
    "cross_validate",
    "draw_stratified",
    "episode_summary",
    "equal_error",
    "estimate_share",
    "false_episodes",
    "find_episodes",
    "fit_thresholds",
    "fit_with_threshold",
    "freeze_scores",
    "gather_folds",
    "hanley_mcneil_test",
    "icc",
    "icc_strength",
    "kind_f1",
    "leave_one_out",
    "li_adjust",
    "macro_f1",
    "mann_whitney",
    "match_episodes",
    "mean_interval",
    "paired_differences",
    "paired_test",
    "people_to_set_aside",
    "percent_time_frozen",
    "remove_short_episodes",
    "rms_envelope",
    "rows_of",
    "run_experiments",
    "run_folds",
    "run_transfer",
    "scorecard",
    "segment_f1",
    "severity",
    "smooth_scores",
    "subject_folds",
    "t_interval",
    "threshold_sweep",
    "warned_by_chance",
    "warning_summary",
    "window_scores",
    "with_validation",
]
