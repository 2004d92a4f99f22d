"""The core's constants, such as ``VARIANTS``, which a program can change while it runs.

No task's pickle holds them. So they travel to the workers beside the task, and a stored result
counts only while they are as they were. A function that a user has put into the core counts as one.
"""

import contextlib
import functools
import pkgutil
import sys
import uuid
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

from fogkit.compute import origins
from fogkit.compute.keys import key_of

# Both are by the name of the module or class that holds them, written as "module:Class".
Constants = Mapping[str, Mapping[str, Any]]
Hashes = Mapping[str, str]

_COMPUTING_ROOMS = ("data", "preprocessing", "features", "models", "evaluation", "detection")


def current(rooms: Collection[str] = _COMPUTING_ROOMS) -> Constants:
    """The constants of each module in these rooms that has been imported, and of its classes."""
    holders: dict[str, Any] = {}
    for name, module in list(sys.modules.items()):
        if name.startswith("fogkit.") and name.split(".")[1] in rooms:
            holders[f"{name}:"] = module
            for attribute, value in list(vars(module).items()):
                if isinstance(value, type) and value.__module__ == name:
                    holders[f"{name}:{attribute}"] = value
    constants = {name: _constants_in(holder) for name, holder in holders.items()}
    return {name: values for name, values in constants.items() if values}


def hashes(constants: Constants) -> Hashes:
    return {holder: key_of(values).text for holder, values in constants.items()}


def changed_since(earlier: Hashes, now: Hashes) -> list[str]:
    """The holders whose constants are no longer the same. Those that ``now`` lacks are imported."""
    changed = []
    for holder, earlier_hash in earlier.items():
        present_hash = now.get(holder) or key_of(_constants_in(pkgutil.resolve_name(holder))).text
        if present_hash != earlier_hash:
            changed.append(holder)
    return changed


@dataclass(frozen=True)
class Snapshot:
    """The constants at the start of one step, which all its tasks share."""

    values: Constants = field(compare=False)
    hashes: Hashes = field(compare=False)
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def take(cls) -> "Snapshot":
        values = current()
        return cls(values, hashes(values))

    @contextlib.contextmanager
    def adopted(self) -> Iterator[None]:
        """Give a worker these constants for a while, where its own differ."""
        with contextlib.ExitStack() as stack:
            for holder in _differing_from(self):
                from unittest.mock import patch  # slow to import, and seldom needed

                target = pkgutil.resolve_name(holder)
                stack.enter_context(patch.multiple(target, create=True, **self.values[holder]))
            yield

    def hashes_in_use(self) -> Hashes:
        """Its hashes, and those of whatever more of the core the tasks have imported."""
        return _with_later_imports(self, len(sys.modules))


@functools.lru_cache(maxsize=1)  # once for a step, and not for each task
def _differing_from(snapshot: Snapshot) -> list[str]:
    return changed_since(snapshot.hashes, now={})


@functools.lru_cache(maxsize=1)  # again only after an import
def _with_later_imports(snapshot: Snapshot, modules_imported: int) -> Hashes:
    return {**hashes(current()), **snapshot.hashes}


def _constants_in(holder: Any) -> dict[str, Any]:
    constants = {}
    for name, value in sorted(vars(holder).items()):
        is_replaced = isinstance(value, FunctionType | type) and _is_foreign(value)
        if name.isupper() or is_replaced:
            constants[name] = value
    return constants


def _is_foreign(code: Any) -> bool:
    module = origins.module_of(code)
    if module.startswith(("fogkit", "namedtuple_")):
        return False
    return module == "__main__" or not origins.is_installed(module)
