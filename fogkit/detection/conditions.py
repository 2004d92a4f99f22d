"""Time frozen under each condition of a study, such as on and off medication."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from fogkit.errors import DataError
from fogkit.evaluation.statistics import paired_test


class Timed(NamedTuple):
    """How long one ``source``, such as the labels or a detector, has a recording frozen."""

    source: str
    subject: str
    metadata: Mapping[str, Any]
    seconds: float
    frozen_s: float


def condition_key(
    by: str, metadata: Sequence[Mapping[str, Any]], *, people_known: bool = True
) -> str:
    """The key of the metadata that ``by`` means. It must take two values or more."""
    if not people_known:
        raise DataError(
            "--by pairs each person with themselves, so first say who wore the sensor: "
            "`fogkit inspect --write-manifest` lists the choices"
        )
    keys = list(dict.fromkeys(key for facts in metadata for key in facts))
    key = next((key for key in keys if key.lower() == by.lower()), None)
    if key is None:
        raise DataError(
            f"--by: the recordings have no {by}; they have {', '.join(keys) or 'no metadata'}. "
            "A manifest gives it by a {field} in its files, or by its metadata_file"
        )
    if len(set(conditions_of(metadata, key)) - {""}) < 2:
        raise DataError(f"--by: every recording has the same {key}, so there is nothing to compare")
    return key


def conditions_of(metadata: Sequence[Mapping[str, Any]], key: str) -> list[str]:
    """Each recording's condition, or ``""``. ON and on are one, which is spelt as it first was."""
    values = ["" if facts.get(key) is None else str(facts[key]).strip() for facts in metadata]
    spellings: dict[str, str] = {}
    return [spellings.setdefault(value.casefold(), value) for value in values]


def condition_tables(times: Sequence[Timed], by: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each person's time frozen under each condition, and the paired differences between those.

    A difference is over the people who were recorded under both of its conditions.
    """
    metadata = [timed.metadata for timed in times]
    conditions = conditions_of(metadata, condition_key(by, metadata))
    rows = pd.DataFrame(
        [
            (timed.source, timed.subject, condition, timed.seconds, timed.frozen_s)
            for timed, condition in zip(times, conditions)
            if timed.seconds and condition
        ],
        columns=["source", "subject", "condition", "seconds", "frozen_s"],
    )
    people = (
        rows.groupby(["source", "subject", "condition"], sort=False).sum(min_count=1).reset_index()
    )
    people["percent_frozen"] = 100 * people.frozen_s / people.seconds
    differences = []
    for source, of_source in people.groupby("source", sort=False):
        percent = of_source.pivot(index="subject", columns="condition", values="percent_frozen")
        for first, second in itertools.combinations(sorted(percent, key=str.casefold), 2):
            both = percent[[first, second]].dropna()
            means = both[first].mean(), both[second].mean()
            test = paired_test(both[first], both[second])
            figures = [test[name] for name in ("difference", "low", "high", "p")]
            differences.append([source, first, second, len(both), *means, *figures])
    columns = "source first second people first_percent second_percent difference low high p"
    return people, pd.DataFrame(differences, columns=columns.split())
