"""Which recorded editions no longer follow from today's code and data.

An edition stores a few hashes of what it depends on. fogkit's source is not among them. The
expected result of a chapter's quick run follows what that source does, so a change of behaviour
makes an edition stale and a refactoring does not.
"""

import functools
import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from fogkit.editions.sources import chapter_scripts, edition_path
from fogkit.errors import DataError
from fogkit.io.dataset import is_available, load_dataset
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data
from fogkit.publishing.results import DataFingerprint, read_result

# Each part's name in a result file, and in a sentence.
PARTS = {
    "script": "its script",
    "paper": "its paper's figures",
    "quick": "its expected quick result",
    "settings": "a setting of the book profile",
}
_ASKS_FOR_METHODS = r"\b(make_detector|train_detector)\b|\bcompare(_live)?\("


class Freshness(NamedTuple):
    """Each stale chapter with the reason, and the datasets that are not here to be compared."""

    stale: dict[str, str]
    absent: list[str]


def check_editions(root: Path, chapters: Sequence[str] = ()) -> Freshness:
    """Compare the fingerprints of the named editions, or of all, with today's code and data.

    A dataset is compared only where it is present.
    """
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


def code_fingerprint(script: Path) -> dict[str, str]:
    """A hash of each of the ``PARTS`` of a chapter."""
    book = script.resolve().parents[1]
    code = _code_of(script)
    named_files = re.findall(r"\"book/([\w/]+\.yml)\"", code)  # such as its stored folds
    expected = sorted(book.glob(f"results/expected/{script.stem}.*.json"))
    papers = sorted(book.glob("papers/*.yml"))
    parts = {
        "script": [code, *(_read_yaml(book / name) for name in named_files)],
        "paper": [_read_yaml(path) for path in papers if f'"{path.stem}"' in code],
        "quick": [_figures_of(path) for path in expected],
        "settings": _book_settings(code),
    }
    return {name: _hash(content) for name, content in parts.items()}


def _code_of(script: Path) -> str:
    """A script without its blank lines and lines of comment, which include its Markdown cells."""
    lines = script.read_text("utf-8").splitlines()
    return "\n".join(line for line in lines if line.strip() and not line.lstrip().startswith("#"))


def _read_yaml(path: Path) -> Any:
    return yaml.safe_load(path.read_bytes()) if path.is_file() else None


def _figures_of(path: Path) -> list[Any]:
    """What a run measured, without its timings, versions and tolerances."""
    result = read_result(path)
    return [sorted(part.items()) for part in (result.metrics, result.intervals, result.pins)]


def _book_settings(code: str) -> list[str]:
    """The settings in fogkit that a quick run may pass over, such as the numbers of steps.

    They are the constants of ``models`` that the script names, and the book's methods if it asks
    for any by name.
    """
    constants = sorted(set(re.findall(r"\bmodels\.([A-Z][A-Z_]+)\b", code)))
    asks_for_methods = re.search(_ASKS_FOR_METHODS, code)
    if not (constants or asks_for_methods):
        return []
    from fogkit import models
    from fogkit.data import channel_names

    settings = [getattr(models, name, None) for name in constants]
    if asks_for_methods:
        channels = channel_names("lumbar")
        settings += [models.make_detector(name, channels, "book") for name in models.REGISTRY]
    return [re.sub(r" at 0x\w+", "", repr(setting)) for setting in settings]  # no addresses


def _hash(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()[:16]
