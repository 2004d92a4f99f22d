"""The Pythons and systems that requirements.lock has wheels for. Run it to check your own.

It needs nothing installed, and avoids new syntax so that an old Python 3 gets the advice too.
"""

import platform
import sys
import sysconfig

PYTHONS = ("3.11", "3.12", "3.13")
OLDEST_GLIBC = (2, 28)
OLDEST_MACOS = (12, 0)
# Each system and processor as Python names them, and as uv does.
SYSTEMS = {
    ("Linux", "x86_64"): "x86_64-manylinux_2_28",
    ("Linux", "aarch64"): "aarch64-manylinux_2_28",
    ("Darwin", "arm64"): "aarch64-apple-darwin",
    ("Windows", "AMD64"): "x86_64-pc-windows-msvc",
}


def python_fault() -> str:
    """What is wrong with this Python, or nothing."""
    version = ".".join(platform.python_version_tuple()[:2])
    if version not in PYTHONS:
        return f"this is Python {version}"
    if platform.python_implementation() != "CPython":
        return f"this is {platform.python_implementation()}"
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        return "this is a free-threaded build"
    if sys.maxsize < 2**32:
        return "this is a 32-bit build"
    return ""


def system_fault() -> str:
    """What is wrong with this computer, or nothing."""
    system, processor = platform.system(), platform.machine()
    if (system, processor) == ("Darwin", "x86_64"):
        return "this Python is for Intel Macs (on Apple silicon, install an arm64 Python)"
    if (system, processor) not in SYSTEMS:
        return f"this is {system} on {processor}"
    if system == "Darwin":
        release = platform.mac_ver()[0]
        if _major_and_minor(release) < OLDEST_MACOS:
            return f"this is macOS {release}"
    if system == "Linux":
        library, release = platform.libc_ver()
        if library != "glibc":
            return "this Linux has no glibc"
        if _major_and_minor(release) < OLDEST_GLIBC:
            return f"this Linux has glibc {release}"
    return ""


def _major_and_minor(release: str) -> "tuple[int, ...]":
    return tuple(int(part) for part in f"{release}.0".split(".")[:2])


def refusal() -> str:
    """Why fogkit cannot be installed here and what to do about it, or nothing."""
    if python_fault():
        return (
            f"fogkit needs a standard 64-bit Python {PYTHONS[0]} to {PYTHONS[-1]}, but "
            f"{python_fault()}, for which some of its libraries have no wheels.\n"
            f"Install Python {PYTHONS[-1]}, delete .venv if there is one, and name that Python, "
            f"as in: make PYTHON=python{PYTHONS[-1]} read\n"
            "Or let conda bring one: conda env create -f environment.yml"
        )
    if system_fault():
        return (
            f"fogkit's libraries have no wheels here: {system_fault()}.\n"
            f"It needs Linux with glibc {OLDEST_GLIBC[0]}.{OLDEST_GLIBC[1]} or later on x86-64 or "
            f"ARM64, macOS {OLDEST_MACOS[0]} or later on Apple silicon, or Windows on x86-64.\n"
            f"Elsewhere, use a Linux container such as Docker's python:{PYTHONS[-1]}."
        )
    return ""


if __name__ == "__main__":
    sys.exit(refusal() or 0)
