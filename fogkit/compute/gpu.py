"""Whether the user has asked for networks to run on a GPU."""

import os

from fogkit.errors import FogkitError


def gpu_wanted() -> bool:
    """True if ``FOGKIT_GPU`` is 1."""
    choice = os.environ.get("FOGKIT_GPU", "")
    if choice not in ("", "0", "1"):
        raise FogkitError(f"FOGKIT_GPU must be 1 to use a GPU or 0 to hide it, not {choice!r}")
    return choice == "1"
