"""A chapter that rebuilds a paper, and sets its figures beside the paper's claims."""

from collections.abc import Collection

import pandas as pd

from fogkit.errors import DataError
from fogkit.files import book_root
from fogkit.plots.claims import plot_claims
from fogkit.publishing import display
from fogkit.publishing.chapter import Chapter
from fogkit.publishing.claims import as_table, claims_of, compare_run

FEWEST_PEOPLE = 5  # with fewer, an interval from resampling people is far too narrow


class Study(Chapter):
    """A :class:`Chapter` with claims in ``book/papers/claims.yml``.

    It says at once if too few people freeze for those claims to be tested.
    """

    def __init__(self, name: str, data: str, profile: str, seed: int, subset: str = "book") -> None:
        super().__init__(name, data, profile, seed, subset)
        freezers = len({r.subject for r in self.recordings if r.frozen.any()})
        if freezers < 2:
            advice = (
                " Try --profile book, which takes every recording." if profile == "quick" else ""
            )
            raise DataError(
                f"{name} needs two people who freeze, one to learn from and one to test, but "
                f"{self.dataset.name} has {freezers}.{advice}"
            )
        self.check_tested({r.subject for r in self.recordings})

    def check_tested(self, people: Collection[str]) -> None:
        """Say if too few of these people freeze. A study that tests only some must call this."""
        freezers = len({r.subject for r in self.recordings if r.frozen.any()} & set(people))
        if freezers < FEWEST_PEOPLE and not self._record.doubts:
            self.warn(
                f"Too few people: {freezers} of those tested freeze, and an interval over people "
                f"needs {FEWEST_PEOPLE}. The figures are given, but no claim gets a label."
            )
            study = self.name.partition("_")[0]  # a side notebook may measure some of its claims
            claims = [c for c in claims_of(book_root(), study) if c["chapter"] == self.name]
            claimed = [claim.get("published") for claim in claims]
            self._record.doubts = dict.fromkeys(filter(None, claimed), "too few people")

    def show_claims(self) -> None:
        """Show the paper's claims beside the metrics noted so far, as a plot and a table."""
        rows = compare_run(book_root(), self._record.result(self.dataset))
        self.show(
            plot_claims(pd.DataFrame(rows)),
            "The claims of the paper's abstract, beside this run's figures with 95% intervals.",
        )
        mark = "SIMULATED" if self.dataset.simulated else None
        display.table(as_table(rows).rename_axis(columns=mark))
