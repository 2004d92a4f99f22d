"""Gathering warnings that say the same thing about many recordings."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?")


def grouped(notes: Iterable[str]) -> list[list[str]]:
    """Notes of the form ``name: text``, together wherever their texts differ only in numbers."""
    groups: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):  # each one once, in order
        name, _, text = note.partition(": ")
        wording = _NUMBER.sub("#", text) if text else name
        groups.setdefault(wording, []).append(note)
    return list(groups.values())


def in_one_line(group: list[str]) -> str:
    """The first note of a group, and how many more there are."""
    if len(group) == 1:
        return group[0]
    return f"{group[0]} (and {len(group) - 1:,} more like it)"
