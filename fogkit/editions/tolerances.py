"""Which pins and tolerances a stored result gets. ``Result.tolerance`` sets their limits."""

from collections.abc import Mapping, Sequence

from fogkit.publishing.results import PIN_TOLERANCE, Result, is_auroc, scale_of

_UNMEASURED = 0.03
_EDITION_WITHOUT_NETWORK = 0.02
_EDITION_SMALLEST_AUROC, _EDITION_SMALLEST, _EDITION_LARGEST = 0.03, 0.05, 0.1
_EDITION_SHARE_OF_SHORTFALL = 0.3


def steady_pins(runs: Sequence[Result]) -> dict[str, int | float]:
    """The pins on which the runs agree ten times more closely than a check demands."""
    steady = {}
    for name, value in runs[0].pins.items():
        values = [run.pins[name] for run in runs if name in run.pins]
        if len(values) == len(runs) and max(values) - min(values) <= PIN_TOLERANCE / 10:
            steady[name] = value
    return steady


def kept_tolerances(run: Result, earlier: Mapping[str, float]) -> dict[str, float]:
    """One run measures no spread, so each score keeps its tolerance, or gets a usual one."""
    return {
        name: earlier.get(name, round(_UNMEASURED * scale_of(value), 4))
        for name, value in run.scores.items()
    }


def edition_tolerances(edition: Result, has_network: bool) -> dict[str, float]:
    """Tolerances from an edition's own intervals, since running it again would take hours.

    Over a long training, rounding moves a network about as far as another seed does. Without a
    network, little moves at all.
    """
    tolerances = {}
    for name, value in edition.scores.items():
        if not has_network:
            tolerances[name] = _EDITION_WITHOUT_NETWORK * scale_of(value)
            continue
        if name in edition.intervals:
            low, high = edition.intervals[name]
            share = (high - low) / 2 / scale_of(value)
        elif is_auroc(name):  # the nearer it is to 1, the less it varies
            share = _EDITION_SHARE_OF_SHORTFALL * (1 - value)
        else:
            share = _EDITION_LARGEST
        smallest = _EDITION_SMALLEST_AUROC if is_auroc(name) else _EDITION_SMALLEST
        tolerances[name] = min(max(share, smallest), _EDITION_LARGEST) * scale_of(value)
    return tolerances
