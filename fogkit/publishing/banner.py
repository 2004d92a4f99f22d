"""What a chapter says about itself: its data, what its profile cuts, and its metrics."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fogkit.data.recording import Recording
from fogkit.io.dataset import Dataset
from fogkit.publishing import display
from fogkit.publishing.results import Result


def say_data(dataset: Dataset, recordings: Sequence[Recording], more: str = "") -> None:
    """Say how much of a dataset the page uses, and whose it is."""
    size = (
        f"{len(recordings):,} recordings of {len({r.subject for r in recordings})} people, "
        f"{sum(r.duration_s for r in recordings) / 3600:.1f} h"
    )
    if len(recordings) < len(dataset):
        size += f", cut from {len(dataset):,} recordings for a quick run"
    source = dataset.manifest.source
    if dataset.simulated:
        text = f"**SIMULATED data** ({size}): what follows from them says nothing of patients."
    else:
        facts = [size, source.citation]
        if source.labelled_by:
            facts.append(f"labelled by {source.labelled_by}")
        if source.licence:
            facts.append(f"licence: {source.licence}")
        listed = display.literal("; ".join(fact for fact in facts if fact))
        text = f"**Data: {display.literal(dataset.name)}** ({listed})."
    if dataset.warnings:
        more += f" `fogkit inspect` lists {len(dataset.warnings)} note(s) on these files."
    display.say(text + more)


def show_cuts(profile: str, chosen: Mapping[str, Any], full: Mapping[str, Any]) -> None:
    """Show each setting in which this run falls short of the full protocol."""
    cuts = {
        name.replace("_", " "): [_in_words(value), _in_words(full[name])]
        for name, value in chosen.items()
        if value != full[name]
    }
    if cuts:
        columns = [f"this run ({profile})", "full protocol (paper)"]
        display.table(pd.DataFrame.from_dict(cuts, orient="index", columns=columns))
    else:
        display.say(f"The `{profile}` profile cuts none of this chapter's settings.")


def show_metrics(result: Result) -> None:
    mark = "SIMULATED value" if result.simulated else "value"
    shown = pd.Series(result.metrics, name=mark, dtype=object).drop(list(result.skipped)).to_frame()
    if result.intervals:
        shown = shown.join(pd.DataFrame(result.intervals, index=["low", "high"]).T)
    display.table(shown)


def _in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_in_words(item)}" for key, item in value.items())
    if isinstance(value, Sequence) and not isinstance(value, str):
        if len(value) > 8:
            return f"{len(value):,} values"
        items = [str(item) if isinstance(item, tuple) else _in_words(item) for item in value]
        return ", ".join(items) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return "all" if value is None else str(value)
