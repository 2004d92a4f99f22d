"""Check that every locked package has a wheel for each Python and system that we claim.

It asks the package index through uv, and installs nothing.
"""

import os
import subprocess
import sys

from supported import OLDEST_MACOS, PYTHONS, SYSTEMS


def missing_wheels(python: str, system: str) -> str:
    """What uv has against installing the lock there, or nothing."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "requirements.lock", "--quiet"]
    command += ["--python-version", python, "--python-platform", system, "--only-binary", ":all:"]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": ".".join(map(str, OLDEST_MACOS))}
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    return (ended.stderr or "uv failed") if ended.returncode else ""


def main() -> int:
    status = 0
    for python in PYTHONS:
        for system in SYSTEMS.values():
            fault = missing_wheels(python, system)
            print(f"Python {python} on {system}: {fault or 'ok'}", flush=True)
            if fault:
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
