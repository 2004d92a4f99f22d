"""Choosing sensors by their sites, and which sites are alike enough to share a detector."""

from collections.abc import Sequence

from fogkit.data.channels import accelerometers, channel_names
from fogkit.data.cohort import find_site
from fogkit.data.recording import Recording
from fogkit.errors import DataError
from fogkit.io.vocabulary import as_site

_PLACES = {"lumbar": "lumbar", "hip": "lumbar", "shank": "shank", "ankle": "shank"}


def place_of(site: str) -> str:
    """``lumbar`` for a site around the waist, ``shank`` for the lower leg, and else the site."""
    usual_name = as_site(site)
    return _PLACES.get(usual_name.partition("_")[0], usual_name)


def has_shipped_detector(site: str) -> bool:
    """Whether a shipped detector was trained at this site, or at the same place."""
    return place_of(site) in _PLACES.values()


def closest_site(wanted: str, sites: Sequence[str]) -> str | None:
    """``wanted`` itself if it is among ``sites``, or else the first at the same place."""
    if wanted in sites:
        return wanted
    return next((site for site in sites if place_of(site) == place_of(wanted)), None)


def listed_sites(site: str | Sequence[str]) -> list[str]:
    """``"lumbar,ankle_l"``, or a list of sites, as a list without repeats."""
    words = site.split(",") if isinstance(site, str) else site
    sites = list(dict.fromkeys(word.strip() for word in words if word.strip()))
    if not sites:
        raise DataError("no site is named")
    return sites


def choose_channels(
    recordings: Sequence[Recording],
    site: str | Sequence[str] = "auto",
    gyroscopes: bool = False,
    name: str = "the cohort",
) -> list[str]:
    """The channels of one site or several, which some recording must have all together."""
    present = list(dict.fromkeys(channel for r in recordings for channel in r.channels))
    sites = list(accelerometers(present))
    wanted = [find_site(recordings, place) for place in listed_sites(site)]
    wanted = list(dict.fromkeys(place if place in sites else as_site(place) for place in wanted))
    if absent := [place for place in wanted if place not in sites]:
        raise DataError(
            f"{name} has no accelerometer at {', '.join(absent)}; it has {', '.join(sites)}"
        )
    channels = channel_names(wanted, ["acc", "gyro"] if gyroscopes else "acc")
    if absent := [channel for channel in channels if channel not in present]:
        raise DataError(f"{name} has no {', '.join(absent)}")
    if not any(set(channels) <= set(r.channels) for r in recordings):
        raise DataError(f"no recording of {name} has {', '.join(wanted)} all together")
    return channels
