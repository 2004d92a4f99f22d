"""Which sensor sites are alike enough to share a detector."""

from collections.abc import Sequence

from fogkit.io.vocabulary import as_site

_PLACES = {"lumbar": "lumbar", "hip": "lumbar", "shank": "shank", "ankle": "shank"}


def place_of(site: str) -> str:
    """``lumbar`` for a site around the waist, ``shank`` for the lower leg, and else the site."""
    usual_name = as_site(site)
    return _PLACES.get(usual_name.partition("_")[0], usual_name)


def closest_site(wanted: str, sites: Sequence[str]) -> str | None:
    """``wanted`` itself if it is among ``sites``, or else the first at the same place."""
    if wanted in sites:
        return wanted
    return next((site for site in sites if place_of(site) == place_of(wanted)), None)
