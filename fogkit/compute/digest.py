"""A key that changes whenever a computation's data, settings or code do.

Code in a module is known as :mod:`fogkit.compute.code` knows it. Code typed into a notebook has no
file, so it is known by its bytecode and by the values of the variables that it uses. Installed
libraries are known by their versions.
"""

import dis
import functools
import hashlib
import itertools
import platform
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.compute.code import Code, hash_of
from fogkit.compute.gpu import gpu_wanted
from fogkit.compute.modules import EVERYTHING, Sources, Target

_SOURCES = Sources()  # read once, as Python imports them once
_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...))
_CLASS_NOISE = {"__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__"}
_CLASS_NOISE |= {"_abc_impl", "__dataclass_fields__", "__dataclass_params__", "__annotations__"}


class Digester:
    """Computes keys. It hashes each array once, so use a new one after changing an array."""

    def __init__(self) -> None:
        self._arrays: dict[int, tuple[np.ndarray, str]] = {}
        self._open: list[int] = []
        self._roots: dict[Target, int] = {}
        self._attributes: set[str] = set()

    def key(self, value: Any) -> str:
        device = ["GPU"] if gpu_wanted() else []  # a GPU rounds differently
        self._roots, self._attributes = {}, set()
        values = self._digest(value)
        code = _code_digest(tuple(self._roots), tuple(sorted(self._attributes)))
        return hash_of(_environment(), *device, values, code)

    def _digest(self, value: Any) -> str:
        if type(value) in _SCALARS or isinstance(value, np.generic):
            return repr(value)
        if id(value) in self._open:  # a recursive function or a circular structure
            return f"cycle {self._open.index(id(value))}"
        self._open.append(id(value))
        try:
            if isinstance(value, np.ndarray) and not value.dtype.hasobject:
                return self._array(value)
            return hash_of(type(value).__qualname__, *map(self._digest, self._parts(value)))
        finally:
            self._open.pop()

    def _array(self, array: np.ndarray) -> str:
        if id(array) not in self._arrays:
            flat = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
            content = hashlib.sha256(flat.data).hexdigest()
            self._arrays[id(array)] = array, f"{array.dtype}{array.shape}{content}"
        return self._arrays[id(array)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return value
        if type(value) in (dict, types.MappingProxyType):
            return value.items()
        if isinstance(value, set | frozenset):
            return sorted(map(self._digest, value))
        if isinstance(value, np.ndarray):
            items = value.ravel().tolist()
            plain = all(type(item) in _SCALARS for item in items)
            return value.shape, repr(items) if plain else items
        if isinstance(value, pd.DataFrame):
            return value.index, [column for _, column in value.items()]
        if isinstance(value, pd.Series):
            return value.name, str(value.dtype), value.index, value.to_numpy()
        if isinstance(value, pd.Index):
            return list(value.names), value.to_numpy()
        if isinstance(value, types.ModuleType):
            return self._defined(value.__name__, EVERYTHING)
        if isinstance(value, types.CodeType):
            self._attributes.update(value.co_names, (c for c in value.co_consts if type(c) is str))
            arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
            return value.co_code, value.co_consts, value.co_names, arguments
        if isinstance(value, types.FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, property):
            return (value.fget,)
        if callable(value) and hasattr(value, "__wrapped__"):
            return (value.__wrapped__,)
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return getattr(value, "__module__", ""), reduced
        parts = [list(p) if isinstance(p, Iterator) else p for p in reduced]
        if len(parts) > 2 and type(parts[2]) is dict:
            parts[2] = _without_cached(type(value), parts[2])
        return type(value), parts

    def _function_parts(self, function: types.FunctionType) -> list[Any]:
        code, closure = function.__code__, function.__closure__ or ()
        if _has_file(function):
            parts = self._defined(function.__module__, function.__qualname__)
            if not _SOURCES.module(function.__module__) and "<" not in function.__qualname__:
                return parts
            # A task may pass the arguments by name, and so their names count.
            parts.append(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
        else:
            used = _names(code, {"LOAD_GLOBAL", "LOAD_NAME"}) & set(function.__globals__)
            values = {n: _used_part(function, n) for n in sorted(used) if not n.startswith("__")}
            imported = sorted(_names(code, {"IMPORT_NAME"}))
            parts = [values, *(self._defined(module, EVERYTHING) for module in imported)]
        if not _has_file(function) or "<" in code.co_qualname:  # no name tells which one it is
            parts += [code, function.__defaults__, function.__kwdefaults__]
        return [*parts, [cell.cell_contents for cell in closure]]

    def _class_parts(self, cls: type) -> list[Any]:
        parts = self._defined(cls.__module__, cls.__qualname__) if _has_file(cls) else []
        if parts and "<" not in cls.__qualname__:
            return parts
        members = {name: member for name, member in vars(cls).items() if name not in _CLASS_NOISE}
        return [*parts, cls.__qualname__, cls.__bases__, members]

    def _defined(self, module: str, qualified_name: str) -> list[Any]:
        """Count a definition among the task's code, and say which it is. A library's has a name."""
        name, *inner = qualified_name.split(".")
        targets, _ = _SOURCES.find(module.split("."))
        source = _SOURCES.module(targets[-1].module) if targets else None
        if source is None:
            return [module, qualified_name]
        self._attributes.update(inner)
        targets = _SOURCES.find_in(source, [name])[0] if source.binds(name) else targets
        return [[self._roots.setdefault(target, len(self._roots)) for target in targets], inner]


@functools.cache
def _code_digest(roots: tuple[Target, ...], attributes: tuple[str, ...]) -> str:
    code = Code(_SOURCES, roots, attributes, unread=["fogkit.compute"])
    return hash_of(code.digest(), *code.private)  # a stored object knows its attributes by name


def _without_cached(cls: type, state: dict[str, Any]) -> dict[str, Any]:
    """An object is the same before and after one of its cached properties is first read."""
    return {
        name: value
        for name, value in state.items()
        if not isinstance(getattr(cls, str(name), None), functools.cached_property)
    }


def _has_file(value: Any) -> bool:
    return value.__module__ != "__main__" and value.__module__ in sys.modules


def _used_part(function: types.FunctionType, name: str) -> Any:
    """A global's value. Of a fogkit package, only the members that the function names."""
    value = function.__globals__[name]
    if isinstance(value, types.ModuleType) and value.__name__.startswith("fogkit."):
        members = _members(function.__code__, name)
        if all(hasattr(value, member) for member in members):
            return {member: getattr(value, member) for member in sorted(members)}
    return value


def _members(code: types.CodeType, name: str) -> set[str]:
    """Each ``member`` of ``name.member`` in the code, and "" if ``name`` is also used whole."""
    found = {
        after.argval if after.opname in ("LOAD_ATTR", "LOAD_METHOD") else ""
        for load, after in itertools.pairwise(dis.get_instructions(code))
        if load.opname in ("LOAD_GLOBAL", "LOAD_NAME") and load.argval == name
    }
    nested = (_members(c, name) for c in code.co_consts if isinstance(c, types.CodeType))
    return found.union(*nested)


def _names(code: types.CodeType, operations: set[str]) -> set[str]:
    """The names that these bytecode operations use, in the code and in whatever it defines."""
    nested = (_names(c, operations) for c in code.co_consts if isinstance(c, types.CodeType))
    return {i.argval for i in dis.get_instructions(code) if i.opname in operations}.union(*nested)


@functools.cache
def _environment() -> str:
    """The interpreter and the name and version of every installed library."""
    installed = {path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")}
    return hash_of(sys.version, platform.machine(), *sorted(installed))
