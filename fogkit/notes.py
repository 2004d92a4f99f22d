"""Messages: gathering those that say the same of many recordings, and quoting commands."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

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


def as_typed(*words: str | Path) -> str:
    """A command of fogkit's as it must be typed, whatever spaces or quotes its words hold."""
    texts = ["fogkit"]
    for word in words:
        is_like_an_option = isinstance(word, Path) and str(word).startswith("-")
        texts.append(f"./{word}" if is_like_an_option else str(word))
    return subprocess.list2cmdline(texts) if sys.platform == "win32" else shlex.join(texts)
