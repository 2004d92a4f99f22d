"""What a comparison found, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from fogkit.comparison.entrants import CLOCK, Entrant
from fogkit.comparison.recorded import Recorded, write_scores
from fogkit.data.recording import Recording
from fogkit.detection.conditions import Timed, condition_tables
from fogkit.detection.raters import Agreement
from fogkit.evaluation.benchmark import HeldOut
from fogkit.evaluation.scorecard import Scorecard
from fogkit.evaluation.splits import Fold
from fogkit.evaluation.statistics import li_adjust, paired_test
from fogkit.evaluation.subjects import at_least_poisson, mean_interval, widen_if_alike
from fogkit.evaluation.tally import person_scores

# The scores that each person has, by their columns, and whether more is better.
PER_PERSON = {
    "f1": ("F1 per person", True),
    "auroc": ("AUROC", True),
    "error_points": ("error in time frozen (points)", False),
    "false_alarms_per_hour": ("false alarms an hour", False),
}


@dataclass
class Comparison:
    """Each method's ``cards`` by its title, and the ``held_out`` scores behind them.

    ``unsmoothed`` has the scores before the common smoothing, for the methods trained here. Rivals
    from the book's recorded benchmark have a card alone.
    """

    name: str
    recordings: Sequence[Recording] = field(repr=False)
    folds: Sequence[Fold] = field(repr=False)
    entrants: dict[str, Entrant] = field(repr=False)
    cards: dict[str, Scorecard] = field(repr=False)
    held_out: dict[str, HeldOut] = field(repr=False)
    unsmoothed: dict[str, HeldOut] = field(repr=False)
    profile: str
    seed: int
    simulated: bool = False
    credit: str = ""
    warnings: list[str] = field(default_factory=list, repr=False)
    agreement: Agreement | None = field(default=None, repr=False)
    inputs: set[Path] = field(default_factory=set, repr=False)

    @property
    def people(self) -> pd.DataFrame:
        """A row for each method and person. Someone who never freezes has no AUROC and no F1."""
        tables = []
        for title, card in self.cards.items():
            scores = person_scores(card.people)
            columns = {
                "labelled_s": 3600 * card.people.hours,
                "labelled_percent_frozen": scores["labelled frozen (%)"],
                "detected_percent_frozen": scores["detected frozen (%)"],
                "error_points": scores["error in time frozen (points)"],
                "auroc": card.people.auroc,
                "f1": scores["F1"],
                "segment_f1": scores["segment F1"],
                "false_alarms_per_hour": scores["false alarms an hour"],
                "trained_on_them": scores.index.isin(self.entrants[title].seen),
            }
            table = pd.DataFrame(columns).rename_axis("subject").reset_index()
            tables.append(table.assign(method=title)[["method", *table]])
        return pd.concat(tables, ignore_index=True)

    def by_person(self, score: str) -> pd.DataFrame:
        """One column of ``people``, with a row for each person and a column for each method."""
        return self.people.pivot(index="subject", columns="method", values=score)[list(self.cards)]

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method and score, with its 95% interval from resampling people."""
        rows = []
        for title, card in self.cards.items():
            summary = card.summary.rename({"F1": "F1, pooled"})
            by_name = {name: tuple(row) for name, row in summary.iterrows()}
            by_name |= _means_over_people(card.people, self.seed)
            seen = len(self.entrants[title].seen)
            rows += [(title, name, *figures, seen) for name, figures in by_name.items()]
        return pd.DataFrame(
            rows, columns=["method", "score", "value", "low", "high", "people_trained_on"]
        )

    @property
    def by_auroc_alone(self) -> list[str]:
        """The recorded rivals whose episodes were cut by an earlier rule, and so are left out."""
        return [title for title, card in self.cards.items() if card.people.hits.isna().all()]

    @property
    def ranking(self) -> list[str]:
        """The methods by their mean F1, without the clock and any that learnt from these people."""
        fair = [
            title for title, entry in self.entrants.items() if not entry.seen and title != CLOCK
        ]
        fair = [title for title in fair if title not in self.by_auroc_alone]
        f1 = self.by_person("f1")[fair].mean().fillna(0)
        return list(f1.sort_values(ascending=False, kind="stable").index)

    @property
    def reference(self) -> str:
        """What the others are set against: the user's first own method, or else the leader."""
        yours = [title for title, entrant in self.entrants.items() if entrant.kind == "own"]
        return [*yours, *self.ranking, *self.cards][0]

    def differences(self, reference: str | None = None) -> pd.DataFrame:
        """The reference's scores minus each rival's, by a paired t-test over people.

        ``adjusted_p`` allows for there being several rivals, by Li's rule within each score.
        """
        reference = reference or self.reference
        rivals, tables = [title for title in self.cards if title != reference], []
        for score in PER_PERSON:
            each = self.by_person(score)
            tests = [paired_test(each[reference], each[rival]) for rival in rivals]
            table = pd.DataFrame(tests, columns=["subjects", "difference", "low", "high", "p"])
            table["adjusted_p"] = li_adjust(table.p)
            seen = [bool(self.entrants[r].seen or self.entrants[reference].seen) for r in rivals]
            names = pd.DataFrame({"method": reference, "rival": rivals, "score": score})
            tables.append(names.join(table).assign(one_was_trained_on_them=seen))
        return pd.concat(tables, ignore_index=True)

    def by(self, key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each person's time frozen for each value of some metadata, and the differences."""
        times = []
        for r in self.recordings:
            masks = {"labelled": r.frozen}
            for title, held_out in self.held_out.items():
                masks[title] = held_out.detected(r.id)
            for source, mask in masks.items():
                frozen_s = mask.sum() / r.rate_hz
                times.append(Timed(source, r.subject, r.metadata, r.duration_s, frozen_s))
        return condition_tables(times, key)

    def store(self, path: Path) -> None:
        """Write the scores of each person and method, as the book keeps those of its benchmark."""
        recorded = Recorded(list(self.folds), self.profile, self.seed, self.cards)
        write_scores(path, self.recordings, recorded)


def _means_over_people(tallies: pd.DataFrame, seed: int) -> dict[str, tuple[float, float, float]]:
    """The scores of the average person, with their intervals."""
    scores, means = person_scores(tallies), {}
    for name, most in {"F1": 1, "error in time frozen (points)": 100}.items():
        mean = mean_interval(scores[name], seed)
        means[f"{name}, per subject"] = widen_if_alike(*mean, scores[name].count(), most)
    alarms = mean_interval(scores["false alarms an hour"], seed)
    count, hours = tallies.false_alarms.sum(), tallies.hours.sum()
    means["false alarms an hour, per subject"] = at_least_poisson(*alarms, count, hours)
    return means
