"""Which recorded editions no longer follow from today's code and data."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fogkit.editions.fingerprint import PARTS, code_fingerprint
from fogkit.editions.sources import chapter_scripts, edition_path
from fogkit.errors import DataError
from fogkit.io.dataset import is_available, load_dataset
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data
from fogkit.publishing.results import DataFingerprint, read_result


class Freshness(NamedTuple):
    """Each stale chapter with the reason, and the datasets that are not here to be compared."""

    stale: dict[str, str]
    absent: list[str]


def stale_editions(root: Path, chapters: Sequence[str] = ()) -> dict[str, str]:
    """Each stale chapter, with the reason. A dataset is compared only where it is present."""
    return check_editions(root, chapters).stale


def check_editions(root: Path, chapters: Sequence[str] = ()) -> Freshness:
    """Compare the fingerprints of the named editions, or of all, with today's code and data."""
    stale, absent = {}, set()
    fingerprint_now = functools.cache(_fingerprint_if_present)
    for name, script in chapter_scripts(root, chapters).items():
        if not edition_path(root, name).is_file():
            stale[name] = "it has no recorded result"
            continue
        recorded = read_result(edition_path(root, name)).fingerprint
        if recorded is None or not recorded.data or recorded.code.keys() != PARTS.keys():
            stale[name] = "it was recorded without a fingerprint of its code and data"
            continue
        code_now = code_fingerprint(script)
        changes = [words for part, words in PARTS.items() if recorded.code[part] != code_now[part]]
        for dataset, then in recorded.data.items():
            try:
                now = fingerprint_now(dataset, then.subset)
            except DataError as error:
                changes.append(f"the dataset {dataset}, which cannot be read ({error}),")
                continue
            if now is None:
                absent.add(dataset)
            elif not same_data(then, now):
                changes.append(f"the dataset {dataset}")
        if changes:
            stale[name] = f"{', '.join(changes)} changed after it was recorded"
    return Freshness(stale, sorted(absent))


def _fingerprint_if_present(dataset: str, subset: str) -> DataFingerprint | None:
    try:
        if not is_available(dataset):
            return None
        return data_fingerprint(load_dataset(dataset, subset), subset)
    except ModuleNotFoundError:  # `make read` installs too little for some readers
        return None
