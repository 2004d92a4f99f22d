"""Which recorded editions no longer follow from today's code and data."""

from collections.abc import Sequence
from pathlib import Path

from fogkit.data.dataset import load_dataset
from fogkit.errors import DataError
from fogkit.publishing.book import chapter_scripts, edition_path
from fogkit.publishing.fingerprints.code import code_fingerprint
from fogkit.publishing.fingerprints.data import data_fingerprint, same_data
from fogkit.publishing.results import DataFingerprint, read_result

_MOST_FILES_NAMED = 4


def stale_editions(root: Path, chapters: Sequence[str] = ()) -> dict[str, str]:
    """Each stale chapter, with the reason. A dataset is compared only where it is present."""
    reasons = {}
    present: dict[tuple[str, str], DataFingerprint | None] = {}
    for name, script in chapter_scripts(root, chapters).items():
        if not edition_path(root, name).is_file():
            reasons[name] = "it has no recorded result"
            continue
        recorded = read_result(edition_path(root, name)).fingerprint
        if recorded is None:
            reasons[name] = "it was recorded without a fingerprint of its code and data"
            continue
        changes = _changed_files(recorded.code, code_fingerprint(script))
        for dataset, then in recorded.data.items():
            if (dataset, then.subset) not in present:
                present[dataset, then.subset] = _fingerprint_if_present(dataset, then.subset)
            now = present[dataset, then.subset]
            if now is not None and not same_data(then, now):
                changes.append(f"the dataset {dataset}")
        if changes:
            reasons[name] = f"{', '.join(changes)} changed after it was recorded"
    return reasons


def _changed_files(then: dict[str, str], now: dict[str, str]) -> list[str]:
    changed = [file for file in sorted(then | now) if then.get(file) != now.get(file)]
    if len(changed) > _MOST_FILES_NAMED + 1:
        return [*changed[:_MOST_FILES_NAMED], f"{len(changed) - _MOST_FILES_NAMED} more files"]
    return changed


def _fingerprint_if_present(dataset: str, subset: str) -> DataFingerprint | None:
    try:
        return data_fingerprint(load_dataset(dataset, subset), subset)
    except (DataError, ModuleNotFoundError):  # `make read` installs too little for some readers
        return None
