"""What the reader of a detection should be warned of."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fogkit.detection.familiarity import REASONS
from fogkit.detection.findings import Findings
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.scan import SHORTEST_S
from fogkit.detection.sites import place_of

_ENOUGH_S = 30
_NAMED_RECORDINGS = 3


def about_the_detectors(
    findings: Sequence[Findings], models: Mapping[str, SavedDetector], dataset: str
) -> Iterator[str]:
    """Whether each site's detector has met these people, and was trained at that site."""
    for site, model in models.items():
        labelled = [r for r in findings if r.site == site and len(r.labelled)]
        if people := model.has_seen(labelled, dataset):
            yield (
                f"the detector was trained or calibrated on {len(people)} of these people, so its "
                "scores against their labels flatter it"
            )
        elif labelled and not model.knows_whom_it_saw:
            yield "the detector goes back to an older file, so it may not know whom it has met"
        if _is_the_shipped_shank(model) and not people:
            yield (
                "the lower-leg detector found no freezing in the only new laboratory in "
                "which it was tested, so review a sample before you trust a low figure"
            )
    if sites := sorted({r.site for r in findings if "site" in r.unlike}):
        yield (
            f"the detector was trained at the site {models[sites[0]].site}, and these "
            f"recordings are from {', '.join(sites)}: its episodes may be far off. "
            "`fogkit train --help` says how to make one for them"
        )


def _is_the_shipped_shank(model: SavedDetector) -> bool:
    if place_of(model.site) != "shank":
        return False
    return model.checksum == load_detector(site="shank").checksum


def about_the_recordings(findings: Sequence[Findings]) -> Iterator[str]:
    """Recordings that are unlike the training data, are short, or are cut up by gaps."""
    for r in findings:
        if r.withheld:
            yield (
                f"{r.id}: the detector gives no figure, since {r.withheld}. Resampling cannot "
                "mend that. Review a sample, or train a detector for this rate: see "
                "`fogkit train --help`"
            )
    findings = [r for r in findings if not r.withheld]
    for r in findings:
        lengths_s = np.diff(r.analysed)
        short_share = lengths_s[lengths_s < _ENOUGH_S].sum() / r.analysed_s
        if len(lengths_s) > 1 and short_share > 0.1:
            yield (
                f"{r.id}: gaps cut {short_share:.0%} of it into stretches of under "
                f"{_ENOUGH_S} s, in which freezes are easily missed. If only single samples are "
                "lost, time.bridge_samples in a manifest lets them be interpolated"
            )
    for kind, reason in REASONS.items():
        if unlike := [r.id for r in findings if kind in r.unlike]:
            yield (
                f"{len(unlike)} recording(s) {reason}: {_some_of(unlike)}. "
                "Their time frozen may be far off"
            )
    if short := [r.id for r in findings if r.analysed_s < _ENOUGH_S]:
        yield (
            f"{len(short):,} recording(s) last under {_ENOUGH_S} s, in which freezes are easily "
            f"missed: {_some_of(short)}. If they are pieces of one walk, join them first"
        )


def about_lost_time(
    findings: Sequence[Findings], not_analysed_s: Mapping[tuple[str, str], float]
) -> Iterator[str]:
    """How much time gaps kept from being analysed, and in which recordings most of it lies."""
    if not not_analysed_s:
        return
    lost_s = sum(not_analysed_s.values())
    share = lost_s / (lost_s + sum(r.analysed_s for r in findings))
    worst_first = sorted(not_analysed_s.items(), key=lambda item: item[1], reverse=True)
    amounts = [f"{name} ({seconds:,.2f} s)" for (_, name), seconds in worst_first]
    yield (
        f"{lost_s:,.2f} s ({share:.1%} of the time) was not analysed, since the signal is lost "
        f"there or lasts under {SHORTEST_S} s on end: {_some_of(amounts)}. "
        "Time frozen is a share of the rest"
    )


def _some_of(names: Sequence[str]) -> str:
    named = ", ".join(names[:_NAMED_RECORDINGS])
    return f"{named} and others" if len(names) > _NAMED_RECORDINGS else named
