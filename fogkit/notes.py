"""Gathering warnings that say the same thing about many recordings."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?")


def grouped(notes: Iterable[str]) -> list[list[str]]:
    """Notes of the form ``name: text``, together wherever their texts differ only in numbers."""
    groups: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        name, _, text = note.partition(": ")
        groups.setdefault(_NUMBER.sub("#", text) or name, []).append(note)
    return list(groups.values())


def in_one_line(group: list[str]) -> str:
    return group[0] + f" (and {len(group) - 1:,} more like it)" * (len(group) > 1)
