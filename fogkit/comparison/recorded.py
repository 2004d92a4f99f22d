"""The benchmark's scores for each person and method, stored so that nobody need train again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fogkit.data.channels import channel_names
from fogkit.data.recording import Recording
from fogkit.errors import FogkitError
from fogkit.evaluation.scorecard import Scorecard
from fogkit.evaluation.splits import Fold
from fogkit.files import book_root, bundle_root, write_text
from fogkit.publishing.data_fingerprint import data_fingerprint, same_data
from fogkit.publishing.results import DataFingerprint

# In version 1, thresholds came from a calibrated chance, and episodes were not joined or dropped.
FORMAT_VERSION = 2
_WITHOUT_THRESHOLD = ["AUROC, per subject", "AUROC, pooled", "average precision"]
FOLDER = "scores"  # within the book's results, and within a chapter's own folder of a run


class Recorded(NamedTuple):
    """The folds of a recorded comparison, how it trained, and each method's scorecard by title."""

    folds: list[Fold]
    profile: str
    seed: int
    cards: dict[str, Scorecard]
    format_version: int = FORMAT_VERSION

    @property
    def has_todays_episodes(self) -> bool:
        return self.format_version == FORMAT_VERSION

    def comparable_cards(self) -> dict[str, Scorecard]:
        """The cards, with NaN for each figure that would be worked out in another way today."""
        if self.has_todays_episodes:
            return self.cards
        cards = {}
        for title, card in self.cards.items():
            summary = card.summary.loc[_WITHOUT_THRESHOLD].reindex_like(card.summary)
            people = card.people[["hours", "frozen_hours", "auroc"]].reindex_like(card.people)
            cards[title] = Scorecard(summary, people)
        return cards


def write_scores(path: Path, recordings: Sequence[Recording], recorded: Recorded) -> None:
    """Store them with a fingerprint of the recordings, a line for each method."""
    facts = {
        "format_version": recorded.format_version,
        "data": _fingerprint(recordings).model_dump(),
        "profile": recorded.profile,
        "seed": recorded.seed,
        "tested": [list(fold.test) for fold in recorded.folds],
    }
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items()]
    methods = [
        f'{json.dumps(title)}: {{"summary": {_text(card.summary)}, "people": {_text(card.people)}}}'
        for title, card in recorded.cards.items()
    ]
    lines.append('"methods": {\n' + ",\n".join(methods) + "\n}")
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def find_recorded(recordings: Sequence[Recording], dataset: str) -> Recorded | None:
    """The book's stored scores, if they are of exactly these recordings and this one sensor."""
    if len(recordings[0].channels) != 3:
        return None
    for root in (book_root(), bundle_root()):
        if (path := root / "book" / "results" / FOLDER / f"{dataset}.json").is_file():
            data, recorded = read_scores(path)
            if same_data(data, _fingerprint(recordings)):
                return recorded
    return None


def read_scores(path: Path) -> tuple[DataFingerprint, Recorded]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise ValueError(f"this fogkit reads format_version 1 to {FORMAT_VERSION}")
        people = sorted(person for tested in stored["tested"] for person in tested)
        folds = [Fold([p for p in people if p not in test], test) for test in stored["tested"]]
        cards = {
            title: Scorecard(_table(card["summary"]), _table(card["people"]).rename_axis("subject"))
            for title, card in stored["methods"].items()
        }
        recorded = Recorded(
            folds, stored["profile"], stored["seed"], cards, stored["format_version"]
        )
        return DataFingerprint.model_validate(stored["data"]), recorded
    except (KeyError, TypeError, ValueError) as error:
        raise FogkitError(f"{path} does not hold a benchmark's scores: {error!r}") from None


def _fingerprint(recordings: Sequence[Recording]) -> DataFingerprint:
    """Of what a method is given, whatever its sensor is called."""
    channels = tuple(channel_names("sensor"))
    bare = [replace(r, channels=channels, metadata={}, context={}) for r in recordings]
    return data_fingerprint(bare, "book")


def _text(table: pd.DataFrame) -> str:
    return table.to_json(orient="split", double_precision=7)


def _table(stored: Mapping[str, list]) -> pd.DataFrame:
    return pd.DataFrame(**stored, dtype=float)
