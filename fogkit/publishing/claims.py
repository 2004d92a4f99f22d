"""The claims of a paper's abstract, each set beside a run's figures by the scoreboard's rule.

The scoreboard and a study's own page both come here, so that they cannot disagree.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from fogkit.publishing.results import Result

NO_LABEL = "no label"


class Comparison(NamedTuple):
    """A claim's figures and its label. What was not measured is NaN.

    ``low`` and ``high`` end our 95% interval or, where ``ours`` is NaN, the range of our scores.
    """

    claim: str
    label: str
    is_lead: bool
    unit: str
    paper: float
    ours: float = math.nan
    low: float = math.nan
    high: float = math.nan
    leak_free: float = math.nan

    def in_words(self) -> dict[str, str]:
        """The cells of its row in a table."""
        ours, ends = self._shown(self.ours), f"{self._shown(self.low)} to {self._shown(self.high)}"
        if pd.notna(self.low):
            ours = f"{ours} ({ends})" if pd.notna(self.ours) else ends
        return {
            "paper": self._shown(self.paper),
            "here, as published": ours,
            "here, leak-free": self._shown(self.leak_free),
            "label": self.label,
        }

    def _shown(self, value: float) -> str:
        if pd.isna(value):
            return "–"
        if self.unit:
            return f"{value:.1f} {self.unit}"
        return f"{value:+z.3f}" if self.is_lead else f"{value:z.3f}"


def score_label(paper: float, low: float, high: float) -> str:
    """Whether our interval contains the paper's score."""
    if high < paper:
        return "lower"
    return "higher" if low > paper else "not distinguishable"


def lead_label(low: float, high: float) -> str:
    """Where our interval for a lead lies against zero."""
    if low > 0:
        return "confirmed"
    return "reversed" if high < 0 else "not shown"


def studies(root: Path) -> dict[str, Any]:
    """The content of ``claims.yml``, which explains its keys."""
    return yaml.safe_load((root / "book" / "papers" / "claims.yml").read_bytes())


def claims_of(root: Path, study: str) -> list[dict[str, Any]]:
    """A study's claims, each with the figure that its paper ``reported``. Lessons have none."""
    entry = studies(root).get(study)
    if entry is None:
        return []
    paper = yaml.safe_load((root / f"book/papers/{study}.yml").read_bytes())
    usual = {"chapter": study, "differs": entry["differs"]}
    return [
        usual | claim | {"reported": _figure(paper, claim.get("paper"))}
        for claim in entry["claims"]
    ]


def compare_claim(claim: Mapping[str, Any], result: Result) -> Comparison:
    """Set a run's figures beside a claim's. A metric that the run lacks is a ``KeyError``."""

    def metric(name: str) -> float:
        value = result.metrics[name]
        return math.nan if value is None else value

    row = _unmeasured(claim)
    if "not_tested" in claim:
        return row._replace(label=f"not tested: {claim['not_tested']}")
    if "leak_free" in claim:
        row = row._replace(leak_free=metric(claim["leak_free"]))
    if "range" in claim:
        scores = pd.Series([metric(name) for name in claim["range"]])
        return row._replace(
            label=f"{NO_LABEL}: {claim['why']}", low=scores.min(), high=scores.max()
        )

    name = claim["published"]
    row = row._replace(ours=metric(name))
    if pd.isna(row.ours):
        return row
    if name in result.doubts:
        return row._replace(label=f"{NO_LABEL}: {result.doubts[name]}")
    if name not in result.intervals:
        return row._replace(label=f"{NO_LABEL}: {claim.get('why', 'it has no interval')}")
    low, high = result.intervals[name]
    if not row.is_lead and pd.isna(row.paper):
        raise KeyError(f"the paper's figure for {claim['claim']}")
    label = lead_label(low, high) if row.is_lead else score_label(row.paper, low, high)
    return row._replace(label=label, low=low, high=high)


def compare_run(root: Path, result: Result) -> list[Comparison]:
    """The claims that a study's own page measures. A changed copy of it may leave some out."""
    rows = []
    for claim in claims_of(root, result.chapter):
        if claim["chapter"] == result.chapter and "not_tested" not in claim:
            try:
                rows.append(compare_claim(claim, result))
            except KeyError:
                rows.append(_unmeasured(claim))
    return rows


def as_table(rows: Sequence[Comparison]) -> pd.DataFrame:
    return pd.DataFrame([row.in_words() for row in rows], index=[row.claim for row in rows])


def _unmeasured(claim: Mapping[str, Any]) -> Comparison:
    is_lead = claim.get("lead", " - " in claim.get("paper", ""))
    unit = claim.get("unit", "")
    return Comparison(claim["claim"], "not measured", is_lead, unit, claim["reported"])


def _figure(paper: Any, path: str | None) -> float:
    """The number at ``a/b/c`` in a paper's file; ``x - y`` is a difference."""
    if path is None:
        return math.nan
    if " - " in path:
        first, second = path.split(" - ")
        return _figure(paper, first) - _figure(paper, second)
    if path.endswith("%"):
        return _figure(paper, path[:-1]) / 100
    section, *keys = path.split("/")
    entry = paper[section]
    if isinstance(entry, dict) and "rows" in entry:
        row, column = keys
        return dict(zip(entry["columns"], entry["rows"][row], strict=True))[column]
    for key in keys:
        entry = entry[key]
    return entry
