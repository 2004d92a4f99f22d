"""Guessing the file patterns of a folder of exports."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from fogkit.data.exports.vocabulary import find_site


def literal(text: str) -> str:
    return re.sub(r"[{}*\\]", "?", text)


def guess_patterns(paths: Mapping[str, bool]) -> list[str]:
    """The subject is the first folder that varies, or else the start of the file's name.

    ``paths`` says of each file whether it is one sensor of several.
    """
    marked = []
    for text, one_sensor in paths.items():
        found = find_site(text) if one_sensor else None
        marked.append(PurePosixPath(f"{text[: found[1]]}\0{text[found[2] :]}" if found else text))
    patterns = []
    for path in marked:
        folders, subject = [], False
        for depth, folder in enumerate(path.parts[:-1]):
            alike = {p.parts[depth] for p in marked if len(p.parts) > depth + 1} == {folder}
            fixed = "\0" in folder or (alike and not re.search(r"\d", folder))
            folders.append(literal(folder) if fixed else "*" if subject else "{subject}")
            subject = subject or not fixed
        before, mark, after = path.stem.partition("\0")
        parts = ["*" * bool(before), "*" * bool(after)]
        if not subject and (before or after):
            own = before.rstrip("_- ") if before else after.lstrip("_- ")
            token = re.match(r"[^_\- ]*\d[^_\- ]*([_\- ])", own) or re.match(
                r"[a-z]+[_-]\d+([_\- ])", own, re.I
            )
            # A subject such as sub_01 holds the separator itself, so its first word is spelt out.
            lead = re.match(r"[a-z]+[_-](?=\d)", own, re.I) if token else None
            body = f"{lead[0] if lead else ''}{{subject}}{token[1] + '*' if token else ''}"
            edges = before[len(own) :], after[: len(after) - len(own)]
            parts = [body + edges[0], parts[1]] if before else ["", edges[1] + body]
        elif not subject:
            return [literal(str(p)).replace("\0", "{sensor}") for p in dict.fromkeys(marked)]
        name = f"{parts[0]}{mark}{parts[1]}{literal(path.suffix.lower())}"
        patterns.append("/".join([*folders, name]).replace("\0", "{sensor}"))
    return sorted(set(patterns), key=lambda pattern: (-len(pattern), pattern))
