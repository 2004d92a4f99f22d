"""A study's claims, as ``book/papers`` lists them, each set beside a run's figures.

The scoreboard and a study's own page both come here, so that they cannot disagree.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from fogkit.publishing.judging import bar_for, verdict
from fogkit.publishing.results import is_auroc

NOT_JUDGED = "not judged"


class Judged(NamedTuple):
    """A claim's figures as text. ``ours`` has its interval, which is ``over`` people or seeds."""

    verdict: str
    paper: str
    ours: str
    leak_free: str
    over: str = ""
    bar: str = ""
    guess: str = ""
    is_above_guess: bool = True  # whether our whole interval is


def studies(root: Path) -> dict[str, Any]:
    return yaml.safe_load((root / "book" / "papers" / "claims.yml").read_bytes())


def claims_of(root: Path, chapter: str) -> Iterator[dict[str, Any]]:
    """A study's claims, each with the figure that its paper ``reported``. Others have none."""
    study = studies(root).get(chapter, {"claims": []})
    for number, claim in enumerate(study["claims"], 1):
        paper = yaml.safe_load((root / f"book/papers/{chapter}.yml").read_bytes())
        facts = {
            "reported": _figure(paper, claim.get("paper")),
            "reported_low": _figure(paper, claim.get("paper_low")),
            "on_main_data": "data" not in claim,
            "chapter": chapter,
            "anchor": f"claim-{number}",
        }
        yield study | claim | facts


def judge_claim(claim: Mapping[str, Any], result: Mapping[str, Any]) -> Judged:
    """``result`` is the content of a result file. A figure that it lacks is a ``KeyError``."""
    is_lead = " - " in claim.get("paper", "")

    def shown(value: float | None) -> str:
        return "–" if value is None else f"{value:+.3f}" if is_lead else f"{value:.3f}"

    metrics, name = result["metrics"], claim.get("published")
    paper = shown(claim["reported"])
    leak_free = shown(metrics[claim["leak_free"]] if "leak_free" in claim else None)
    if "untestable" in claim:
        return Judged(f"not testable here: {claim['untestable']}", paper, "–", leak_free)
    if claim["reported"] is None:
        raise KeyError(f"the paper's figure for {claim['claim']}")
    value = metrics[name]
    # With the paper's own people and split, all that could come out differently is the seed.
    same_data = claim["same_data"] and result["dataset"] == claim["data"].lower()
    over, intervals = ("seeds", "seed_intervals") if same_data else ("people", "intervals")
    interval = result.get(intervals, {}).get(name)
    guess = claim.get("guess", 0.5 if is_auroc(str(name)) else 0)
    guess = metrics[guess] if isinstance(guess, str) else guess
    if value is None:
        return Judged(f"{NOT_JUDGED}: this run did not measure it", paper, "–", leak_free)
    if doubt := result.get("doubts", {}).get(name):
        return Judged(f"{NOT_JUDGED}: {doubt}", paper, shown(value), leak_free)
    if interval is None:
        return Judged(f"{NOT_JUDGED}: too few {over}", paper, shown(value), leak_free)
    low, high = interval
    bar = bar_for(claim["reported"], guess, None if same_data else claim["reported_low"])
    profile = result["profile"]
    trains_less = profile == "quick" or (profile == "book" and claim.get("trains_less", False))
    outcome = verdict((value, low, high), bar, guess, same_data, trains_less)
    ours = f"{shown(value)} ({shown(low)} to {shown(high)})"
    return Judged(outcome, paper, ours, leak_free, over, shown(bar), shown(guess), low > guess)


def _figure(source: Any, path: str | None) -> float | None:
    """The number at ``a/b/c`` in a paper's file; ``x - y`` is a difference."""
    if path is None:
        return None
    if " - " in path:
        first, second = (_figure(source, part) for part in path.split(" - "))
        return None if first is None or second is None else first - second
    if path.endswith("%"):
        percent = _figure(source, path[:-1])
        return None if percent is None else percent / 100
    keys = path.split("/")
    found = source[keys[0]]
    if isinstance(found, dict) and "rows" in found:
        return dict(zip(found["columns"], found["rows"][keys[1]], strict=True))[keys[2]]
    for key in keys[1:]:
        found = found[key]
    return found
