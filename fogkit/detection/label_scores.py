"""Scoring what `detect` found against the labels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fogkit.detection.findings import Findings
from fogkit.evaluation.scores import auroc
from fogkit.evaluation.spans import touches
from fogkit.evaluation.tally import pooled_scores, tally


def label_scores(findings: Sequence[Findings]) -> dict[str, float]:
    """How the episodes compare with the labels, pooled over these recordings' labelled time."""
    tallies = [tally(own.labelled, own.frozen, own.detected) for own in findings]
    pooled = pooled_scores(pd.DataFrame(tallies)).to_dict()
    was_found = np.concatenate([touches(own.frozen, own.detected) for own in findings])
    judged = pd.concat([own.judged for own in findings])
    judged = judged[:: 1 + len(judged) // 2_000_000]
    return {
        "labelled frozen (%)": pooled["labelled frozen (%)"],
        "detected frozen (%)": pooled["detected frozen (%)"],
        "AUROC": auroc(judged.y, judged.score),
        "sensitivity": pooled["sensitivity"],
        "specificity": pooled["specificity"],
        "F1": pooled["F1"],
        "labelled episodes": len(was_found),
        "of those, found": int(was_found.sum()),
        "false alarms an hour": pooled["false alarms an hour"],
    }
