"""How much of a study is run: a token amount, the recorded edition's share, or all of it."""

from fogkit.errors import FogkitError

PROFILES = ("quick", "book", "paper")


def check_profile(profile: str) -> None:
    if profile not in PROFILES:
        raise FogkitError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
