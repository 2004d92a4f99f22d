"""Time frozen under each condition of a study, such as on and off medication, or in each group."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from fogkit.errors import DataError
from fogkit.evaluation.statistics import paired_test, welch_test

PAIRED, GROUPS = "paired", "groups"
_FEWEST_PAIRS, _FEWEST_IN_A_GROUP = 2, 3  # for an interval
_MOST_SHOWN = 20
_DIFFERENCE_COLUMNS = (
    "source first second people first_percent second_percent difference low high p "
    "design first_people second_people left_out"
)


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
            "--by compares people, so first say who wore the sensor. Without --by, a warning of "
            "detect says how"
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
    """Each person's time frozen under each condition, and the differences between those."""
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
            names = {"source": source, "first": first, "second": second}
            differences.append(names | _difference(percent[first], percent[second]))
    return people, pd.DataFrame(differences, columns=_DIFFERENCE_COLUMNS.split())


def _difference(first: pd.Series, second: pd.Series) -> dict[str, Any]:
    """Pair the people who have both conditions. If too few do, compare the others as two groups."""
    has_both, has_either = first.notna() & second.notna(), first.notna() | second.notna()
    only_first, only_second = first[~has_both].dropna(), second[~has_both].dropna()
    has_groups = len(only_first) > 0 and len(only_second) > 0
    if has_groups and has_both.sum() < _FEWEST_PAIRS:
        first, second = only_first, only_second
        design, people, test = GROUPS, len(first) + len(second), welch_test(first, second)
        if min(len(first), len(second)) < _FEWEST_IN_A_GROUP:
            test = {"difference": test["difference"]}
    else:
        first, second = first[has_both], second[has_both]
        design, people, test = PAIRED, len(first), paired_test(first, second)
    return test | {
        "people": people,
        "first_percent": first.mean(),
        "second_percent": second.mean(),
        "design": design,
        "first_people": len(first),
        "second_people": len(second),
        "left_out": has_either.sum() - people,
    }


def shown_differences(differences: pd.DataFrame) -> pd.DataFrame:
    """The rows for a reader, each with a ``note``. Of very many, those with the most people."""
    shown = differences.sort_values("people", ascending=False, kind="stable")[:_MOST_SHOWN]
    shown = shown.sort_index()
    return shown.assign(note=[_note(row) for row in shown.itertuples()])


def _note(row: Any) -> str:
    """Who was compared with whom, who was left out, and why there is no interval."""
    if not row.people:
        return "Nobody has a figure under one of the two, so they cannot be compared."
    if row.design == PAIRED:
        note = f"Paired, over the {row.people} who had both."
        left_out_had, is_too_small = "only one", row.people < _FEWEST_PAIRS
        too_small = "One person is too few for an interval."
    else:
        note = f"Two groups, of {row.first_people} and {row.second_people} people."
        smaller = min(row.first_people, row.second_people)
        left_out_had, is_too_small = "both", smaller < _FEWEST_IN_A_GROUP
        too_small = f"A group of {smaller} is too small for an interval."
    if row.left_out:
        note += f" The design is mixed: this leaves out {row.left_out} who had {left_out_had}."
    if is_too_small:
        note += f" {too_small}"
    elif pd.isna(row.low):
        note += " The people do not vary, so there is no interval."
    return note
