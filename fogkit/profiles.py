"""How much of a study is run: a token amount, the recorded edition's share, or all of it."""

from fogkit.errors import FogkitError

PROFILES = ("quick", "book", "paper")


def check_profile(profile: str) -> None:
    """Refuse a name that is none of ``PROFILES``."""
    if profile not in PROFILES:
        raise FogkitError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
