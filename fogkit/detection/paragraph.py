"""The parts of a methods paragraph, for a researcher to copy into a paper."""

import functools
import platform
import re
from collections.abc import Iterable
from importlib.metadata import PackageNotFoundError, version

from fogkit import __version__
from fogkit.detection.saved import SavedDetector
from fogkit.errors import FogkitError
from fogkit.files import bundle_root
from fogkit.models.registry import REGISTRY


def software(methods: Iterable[str]) -> str:
    """fogkit's version, and those of the libraries that these methods' numbers depend on."""
    libraries = ["numpy", "scipy", "scikit-learn", "xgboost", "xgboost-cpu"]
    if any(REGISTRY[m].tensorflow == "yes" for m in methods if m in REGISTRY):
        libraries += ["tensorflow", "keras"]
    versions = [f"Python {platform.python_version()}"]
    for library in libraries:
        try:
            versions.append(f"{library} {version(library)}")
        except PackageNotFoundError:  # XGBoost has two names
            continue
    return f"fogkit {__version__} ({', '.join(versions)})"


def method_with_source(name: str) -> str:
    if name not in REGISTRY:
        return name
    method = REGISTRY[name]
    return (
        f"{method.title} (after {citation(method.citation)})" if method.citation else method.title
    )


def describe_detector(saved: SavedDetector) -> str:
    """Which file it is, what it learnt from, and how its scores become episodes."""
    about = saved.about
    try:
        identity = f"file with SHA-256 {saved.checksum}…"
    except FogkitError:
        identity = "not saved as a file"
    sensors = "accelerometer" if all("_acc_" in c for c in about.channels) else "inertial sensor"
    data = f"{about.trained_on} (SIMULATED)" if about.simulated else about.trained_on
    if about.credit:
        data += f" ({about.credit})"
    text = (
        f"{method_with_source(about.method)}, {identity}, for the {sensors} at "
        f"{', '.join(saved.sites)}. It was trained on {about.minutes:,.0f} min from {about.people} "
        f"people of {data}. An episode lasted while the score was at least {about.threshold:.3g}"
    )
    if about.peak_threshold:
        text += f", and had to reach {about.peak_threshold:.3g} once"
    if about.threshold_from:
        text += f"; these thresholds were set from {about.threshold_from}"
    return text + "."


@functools.cache
def citation(key: str) -> str:
    """An entry of the book's bibliography, as one line."""
    from pybtex.database import parse_file

    entry = parse_file(bundle_root() / "book" / "references.bib", "bibtex").entries[key]
    first, *others = entry.persons["author"]
    fields = entry.fields
    venue = [fields[name] for name in ("journal", "booktitle", "school") if name in fields]
    where = [*venue, *([f"doi:{fields['doi']}"] if "doi" in fields else [])] or [fields["title"]]
    authors = f"{first.last_names[0]} et al." if others else first.last_names[0]
    return re.sub(r"[{}]", "", f"{authors} {fields['year']}, {', '.join(where)}")
