"""Where each module and name of an earlier release lives now. Programs that use them still work.

``fogkit/__init__.py`` installs :class:`OldNameFinder`, which makes Python's imports use this table.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# The old name of a module or of one of its members, and the new. Both begin with "fogkit.", which
# is left out here. An entry also moves everything below it, unless a longer entry says otherwise.
MOVED = {
    "publishing.fingerprints.code.PACKAGE": "compute.modules.PACKAGE",
    "publishing.fingerprints.modules": "compute.modules",
    "publishing.fingerprints.syntax": "compute.syntax",
    "publishing.fingerprints.syntax.read_chapter": "publishing.fingerprints.code.read_chapter",
}


def new_name(name: str) -> str:
    """Today's dotted name for a module or one of its members. Any other name is left alone."""
    top, *words = name.split(".")
    for length in range(len(words), 0, -1) if top == "fogkit" else ():
        if moved := MOVED.get(".".join(words[:length])):
            return ".".join([top, moved, *words[length:]])
    return name


class OldNameFinder:
    """Imports a module that has moved, and gives one that has stayed the members that it lost."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("fogkit."):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None and spec.origin is not None:  # an emptied folder has no origin
            if any(f"fogkit.{old}".rpartition(".")[0] == name for old in MOVED):
                spec.loader = _LoaderWithOldNames(name, spec.origin)
            return spec
        if new_name(name) == name or not _is_module(new_name(name)):
            return None
        return ModuleSpec(name, _OldModuleLoader(), is_package=True)  # type: ignore[arg-type]


def _is_module(name: str) -> bool:
    """Whether today's fogkit has this module. Its packages are imported to find out."""
    parent = name.rpartition(".")[0]
    if parent != "fogkit" and not _is_module(parent):
        return False
    folders = getattr(importlib.import_module(parent), "__path__", [])
    spec = PathFinder.find_spec(name, folders) if folders else None
    return spec is not None and spec.origin is not None


def _home_of(old: str) -> tuple[ModuleType, str]:
    """The module that now holds what had this name, and what it is called there."""
    module, _, member = new_name(old).rpartition(".")
    return importlib.import_module(module), member


def _look_up(module: str, member: str) -> Any:
    old = f"{module}.{member}"
    if new_name(old) == old or member.startswith("__"):
        raise AttributeError(f"module {module!r} has no attribute {member!r}")
    home, name = _home_of(old)
    if not hasattr(home, name) and _is_module(new_name(old)):
        return importlib.import_module(old)
    found = getattr(home, name)
    is_submodule = isinstance(found, ModuleType) and found.__name__ == new_name(old)
    return importlib.import_module(old) if is_submodule else found


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda member: _look_up(module.__name__, member)
        super().exec_module(module)


class _OldModule(ModuleType):
    """Stands where a module was. Reading or setting a member reaches the one in its new place."""

    def __getattr__(self, member: str) -> Any:
        return _look_up(self.__name__, member)

    def __setattr__(self, member: str, value: Any) -> None:
        if member.startswith("__") or isinstance(value, _OldModule):
            super().__setattr__(member, value)
        else:
            setattr(*_home_of(f"{self.__name__}.{member}"), value)

    def __delattr__(self, member: str) -> None:
        delattr(*_home_of(f"{self.__name__}.{member}"))

    def __dir__(self) -> list[str]:
        return dir(sys.modules[new_name(self.__name__)])


class _OldModuleLoader:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        today = importlib.import_module(new_name(module.__name__))
        # `from module import *` reads this list, and would otherwise find the stand-in empty.
        names = getattr(today, "__all__", [name for name in vars(today) if name[0] != "_"])
        vars(module)["__all__"] = names
