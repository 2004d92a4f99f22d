"""Which sensor of a recording a detector reads, and when it must give no figure."""

from collections.abc import Sequence

from fogkit.data.channels import accelerometers
from fogkit.detection.familiarity import lowest_rate_hz, too_slow
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.sites import closest_site, has_shipped_detector, listed_sites
from fogkit.errors import DataError, FogkitError
from fogkit.models.blend.trees import ContextDetector


class UnsuitableError(DataError):
    """A detector can give no figure for a recording. The message follows the word "since"."""


def one_site(site: str | None, model: SavedDetector | None) -> str | None:
    """The site to look for. A detector of several sensors names its own."""
    sites = listed_sites(site) if site else []
    model_sites = model.sites if model else ["one site"]
    is_fixed = model is not None and not model.reads_one_accelerometer
    if (len(sites) > 1 or (sites and is_fixed)) and set(sites) != set(model_sites):
        raise FogkitError(
            f"this detector reads {', '.join(model_sites)}, and not {', '.join(sites)}. "
            "`fogkit train --help` says how to make one for other sensors"
        )
    return sites[0] if len(sites) == 1 else None


def choose_site(channels: Sequence[str], asked: str | None, model: SavedDetector | None) -> str:
    """The site to read among ``channels``. Without ``model``, it must have a shipped detector."""
    if model and not model.reads_one_accelerometer:
        if absent := [channel for channel in model.about.channels if channel not in channels]:
            raise UnsuitableError(f"it lacks {', '.join(absent)}")
        return model.site

    sites = list(accelerometers(list(channels)))
    if not sites or (asked and asked not in sites):
        raise _no_accelerometer(asked, sites)
    sites = [asked] if asked else sites
    for wanted in [model.site] if model else ["lumbar", "shank"]:
        if site := closest_site(wanted, sites):
            return site
    if model is None:
        raise UnsuitableError(
            "the shipped detectors were trained at the lower back and the lower leg, and not at "
            f"{', '.join(sites)}. If it was worn at one of those, say so in a manifest. "
            "If not, name a detector with --model. `fogkit train --help` says how to make one"
        )
    if len(sites) > 1:
        raise _no_accelerometer(model.site, sites)
    return sites[0]


def rate_fault(model: SavedDetector, rate_hz: float) -> str:
    """Why a detector gives no figure at this rate, or ``""`` if it gives one.

    The blend and the context trees call more time frozen when their top band is missing.
    """
    familiar = model.about.familiar
    if not (
        familiar and too_slow(rate_hz, familiar) and isinstance(model.detector, ContextDetector)
    ):
        return ""
    return (
        f"it is sampled at {rate_hz:.4g} Hz, and this detector needs "
        f"{lowest_rate_hz(familiar):.4g} Hz or more"
    )


def shipped_for(site: str, rate_hz: float) -> SavedDetector | None:
    """The shipped detector for this site and rate, if there is one."""
    if not has_shipped_detector(site):
        return None
    shipped = load_detector(site=site)
    return None if rate_fault(shipped, rate_hz) else shipped


def _no_accelerometer(site: str | None, sites: Sequence[str]) -> UnsuitableError:
    place = f" at {site}" if site else ""
    advice = f"; choose one of {', '.join(sites)} with --site" if sites else ""
    return UnsuitableError(f"it has no three-axis accelerometer{place}{advice}")
