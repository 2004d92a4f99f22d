"""Scoring what `detect` found against the labels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.detection.findings import Findings, shared_s, total_s, touches
from fogkit.evaluation.scores import auroc, ratio


def label_scores(findings: Sequence[Findings]) -> dict[str, float]:
    """How the episodes compare with the labels, over the labelled time of these recordings."""
    hours = sum(total_s(own.labelled) for own in findings) / 3600
    frozen_s = sum(total_s(own.frozen) for own in findings)
    called_s = sum(shared_s(own.detected, own.labelled).sum() for own in findings)
    right_s = sum(shared_s(own.detected, own.frozen).sum() for own in findings)
    hit = np.concatenate([touches(own.frozen, own.detected) for own in findings])
    false = sum(
        (touches(own.detected, own.labelled) & ~touches(own.detected, own.frozen)).sum()
        for own in findings
    )
    judged = pd.concat([own.judged for own in findings])
    judged = judged[:: 1 + len(judged) // 2_000_000]
    return {
        "labelled frozen (%)": ratio(frozen_s, 36 * hours),
        "detected frozen (%)": ratio(called_s, 36 * hours),
        "AUROC": auroc(judged.y, judged.score),
        "sensitivity": ratio(right_s, frozen_s),
        "specificity": 1 - ratio(called_s - right_s, 3600 * hours - frozen_s),
        "F1": ratio(2 * right_s, frozen_s + called_s),
        "labelled episodes": len(hit),
        "of those, found": int(hit.sum()),
        "false alarms an hour": ratio(false, hours),
    }
