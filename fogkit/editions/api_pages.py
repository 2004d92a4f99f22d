"""Keeping Python's internals off the API pages, which Sphinx writes from the source."""

import enum
import inspect
import re
from typing import Any


def skip_member(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Leave out a class's fields, which its signature lists already."""
    is_tuple_field = (getattr(member, "__doc__", None) or "").startswith("Alias for field number")
    # A setting whose default is a function would pass for a method, but has another name.
    is_default = what == "class" and inspect.isfunction(member) and member.__name__ != name
    return skip or is_tuple_field or is_default


def plain_signature(
    app: Any, what: str, name: str, member: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str | None, Any]:
    """Show a default that is a function or an object as dots, and drop private arguments."""
    if signature is None or isinstance(member, enum.EnumMeta):
        return "", returns
    signature = re.sub(r"=<[^,]*>", "=...", signature)
    signature = re.sub(r"=([A-Z]\w+)\([^()]*\)", r"=\1(...)", signature)
    return re.sub(r", _\w+=\w+", "", signature).replace(", *)", ")"), returns
