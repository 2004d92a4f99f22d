"""What a detector found in one recording, and how that compares with its labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fogkit.evaluation.scores import auroc
from fogkit.evaluation.spans import total_s, touches
from fogkit.evaluation.tally import pooled_scores, tally
from fogkit.models.blend.corrections import ACTIVE_G


@dataclass(frozen=True, eq=False)
class Findings:
    """What a detector found in one recording.

    ``analysed``, ``labelled``, ``frozen`` (by the labels) and ``detected`` are spans: arrays of
    half-open ``(start, stop)`` in seconds from the recording's start.

    :param episodes: The ``start_s``, ``stop_s`` and ``peak_score`` of each.
    :param movement: Each second's start, and its spread of acceleration in g.
    :param judged: The ``y`` and ``score`` of moments that have a label.
    :param origin_s: The start on the ``wall`` clock, which is "local" or "UTC" if the file has one.
    :param likely: The spans above the top of the detector's doubt. ``possible`` is above its foot.
    :param scores: The score at the start of each second.
    :param unlike: Each way in which the recording differs from the detector's training data.
    :param marks: The hashes by which a detector can recognise the recording.
    :param labelled_blocks: The first sample and the scores of each block that has labels.
    :param withheld: Why the detector gives no episodes and no figure, if that is so.
    """

    id: str
    subject: str
    site: str
    episodes: pd.DataFrame
    analysed: np.ndarray
    labelled: np.ndarray
    frozen: np.ndarray
    movement: np.ndarray
    judged: pd.DataFrame
    origin_s: float = 0.0
    wall: str = ""
    likely: np.ndarray | None = None
    possible: np.ndarray | None = None
    scores: np.ndarray | None = None
    unlike: list[str] = field(default_factory=list)
    metadata: Mapping[str, Any] = field(default_factory=dict)
    rate_hz: float = 0.0
    marks: set[str] = field(default_factory=set, repr=False)
    labelled_blocks: list[tuple[int, np.ndarray]] = field(default_factory=list, repr=False)
    withheld: str = ""

    @cached_property
    def detected(self) -> np.ndarray:
        return np.column_stack([self.episodes.start_s, self.episodes.stop_s])

    @property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @property
    def percent_frozen(self) -> float:
        return np.nan if self.withheld else 100 * total_s(self.detected) / self.analysed_s

    @property
    def active_s(self) -> int:
        return int((self.movement[:, 1] >= ACTIVE_G).sum())

    def without_figure(self, why: str) -> "Findings":
        """The same with no episodes. Its scores may still put a review's spans in order."""
        return replace(self, episodes=self.episodes[:0], likely=None, possible=None, withheld=why)


def by_person(findings: Sequence[Findings]) -> dict[str, list[Findings]]:
    people: dict[str, list[Findings]] = {}
    for recording in findings:
        people.setdefault(recording.subject, []).append(recording)
    return people


def label_scores(findings: Sequence[Findings]) -> dict[str, float]:
    """How the episodes compare with the labels, pooled over these recordings' labelled time."""
    tallies = [tally(r.labelled, r.frozen, r.detected) for r in findings]
    pooled = pooled_scores(pd.DataFrame(tallies)).to_dict()
    was_found = np.concatenate([touches(r.frozen, r.detected) for r in findings])
    judged = pd.concat([r.judged for r in findings])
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
