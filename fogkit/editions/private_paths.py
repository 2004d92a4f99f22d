"""Keeping the paths of its maker's computer out of a site, since they name people and studies."""

import re
from typing import Any

_ABSOLUTE_PATH = re.compile(
    r"""
    (?<![^\s"'`(\[=>,]) (?<!base64,)  # it starts a word, unlike the slash in m/s or in a link
    (?: /\w[^\s/"<>]*/                # /home/
      | ~/ | file:/
      | [A-Za-z]:[\\/]                # a drive
      | \\{2,4}\w[\w.-]*\\            # a network share
    )
    (?: [^\n"'`<] | '(?=\w) )*        # names hold spaces, so go on to a quote or the line's end
    """,
    re.VERBOSE,
)


def without_paths(value: Any) -> Any:
    """A text, or a notebook with all its cells, outputs and metadata, without absolute paths."""
    if isinstance(value, str):
        return _ABSOLUTE_PATH.sub("(path removed)", value)
    if isinstance(value, list):
        return [without_paths(item) for item in value]
    if isinstance(value, dict):
        pictures = ("image/png", "image/jpeg")  # their base64 can look like a path
        return {
            key: item if key in pictures else without_paths(item) for key, item in value.items()
        }
    return value
