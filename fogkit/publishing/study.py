"""A chapter that rebuilds a paper, and judges its claims where the evidence for them stands."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fogkit.evaluation.statistics import t_interval
from fogkit.files import book_root
from fogkit.publishing import banner, display
from fogkit.publishing.chapter import Chapter, Metric, split_metrics
from fogkit.publishing.claims import claims_of
from fogkit.publishing.verdict_boxes import VerdictTable, show_verdict

FEWEST_PEOPLE = 5  # with fewer, an interval from resampling people is far too narrow


class Study(Chapter):
    """A :class:`Chapter` with claims in ``book/papers/claims.yml``.

    It draws no conclusion and gives no verdict until ``check_cohort`` has found that the data can
    bear one.
    """

    def __init__(self, name: str, data: str, profile: str, seed: int, subset: str = "book") -> None:
        super().__init__(name, data, profile, seed, subset)
        self._claims = list(claims_of(book_root(), name))
        self._metrics: dict[str, Metric] = {}
        self._settings: dict[str, tuple[Any, Any]] = {}
        self._doubts: dict[str, tuple[str, str]] = {}  # by cohort: in short, and in full
        self._is_checked = False
        self._table: VerdictTable | None = None
        self._findings: display.Place | None = None

    def show_summary(self) -> None:
        """Keep a place for the verdicts and the main findings, which later cells fill."""
        self._table, self._findings = VerdictTable(self._claims), display.Place()

    def setting(self, what: str, *, quick: Any, book: Any, paper: Any) -> Any:
        """This profile's value. ``what`` describes it, in words, for ``show_settings``."""
        value = {"quick": quick, "book": book, "paper": paper}[self.profile]
        self._settings[what] = value, paper
        return value

    def show_settings(self) -> None:
        """Show how the settings since the last such table fall short of the full protocol."""
        chosen = {what: value for what, (value, _) in self._settings.items()}
        full = {what: value for what, (_, value) in self._settings.items()}
        banner.show_cuts(self.profile, chosen, full)
        self._settings = {}

    def check_cohort(self, aurocs: ArrayLike, cohort: str = "these data") -> None:
        """Take each held-out person's AUROC, and say at the top if nothing can be concluded.

        That is so if too few people freeze, or if the model is not shown to beat a guess.
        """
        defined = np.asarray(aurocs, float)[np.isfinite(np.asarray(aurocs, float))]
        mean, low, _ = t_interval(defined)
        self._is_checked = True
        self._doubts.pop(cohort, None)
        if len(defined) < FEWEST_PEOPLE:
            self._doubts[cohort] = (
                "too few people",
                f"Too few people: of those tested in {cohort}, only {len(defined)} can be scored, "
                f"and a conclusion needs {FEWEST_PEOPLE} who freeze.",
            )
        elif not low > 0.5:
            self._doubts[cohort] = (
                "no better than a guess",
                f"On new people in {cohort}, the model is not shown to be better than a guess: its "
                f"mean AUROC is {mean:.2f}, and the 95% interval reaches down to {low:.2f}.",
            )
        self._refresh()

    def conclude(self, text: str, *, finding: str, holds: Any, at_top: bool = False) -> None:
        """As ``say``, for a finding about a model: it also needs a cohort that passed its check."""
        is_sound = bool(holds) and self._is_checked and not self._doubts
        display.say(text, finding=finding, holds=is_sound, at=self._findings if at_top else None)

    def note(self, **metrics: Metric) -> None:
        """Keep metrics for ``judge`` and ``report``. Their intervals are over people."""
        self._metrics |= metrics

    def note_seeds(self, **metrics: ArrayLike) -> None:
        """Keep an interval over seeds for each of these metrics, from its value with each seed."""
        _, intervals = split_metrics({name: t_interval(each) for name, each in metrics.items()})
        self._record.seed_intervals |= intervals

    def judge(self, *metrics: str) -> None:
        """Show the verdict on the claims whose as-published figures these metrics are."""
        if not self._is_checked:
            raise ValueError("call check_cohort() before judging a claim")
        by_metric = {claim.get("published"): claim for claim in self._claims}
        for name in metrics:
            self._record.doubts.pop(name, None)
            for in_short, _ in self._doubts.values():
                self._record.doubts.setdefault(name, in_short)
            show_verdict(by_metric[name], self._so_far())
        self._refresh()

    def show_untestable(self) -> None:
        """Show the claims that no data or device of ours can test."""
        for claim in self._claims:
            if "untestable" in claim:
                show_verdict(claim, self._so_far())

    def report(self, **metrics: Metric) -> None:
        """As :meth:`Chapter.report`, with the metrics that were noted on the way."""
        self.note(**metrics)
        self._refresh()
        super().report(**self._metrics)

    def _so_far(self) -> dict[str, Any]:
        """What the result file will hold."""
        plain, intervals = split_metrics(self._metrics)
        return {
            "dataset": self.dataset.name,
            "simulated": self.dataset.simulated,
            "profile": self.profile,
            "metrics": plain | dict.fromkeys(self._record.skipped),
            "intervals": intervals,
            "seed_intervals": self._record.seed_intervals,
            "doubts": self._record.doubts,
        }

    def _refresh(self) -> None:
        notices = [in_full for _, in_full in self._doubts.values()]
        if notices:
            notices.append("This page therefore gives its figures without conclusions.")
        if self._table is not None:
            self._table.fill(self._so_far(), notices)
