"""A key that changes whenever a computation's data, settings or code do.

Code in a module is known by its source and that of the local modules it imports. Code typed into
a notebook has no file, so it is known by its bytecode and by the values of the variables it uses.
Installed libraries are known by their versions.
"""

import ast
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

from fogkit.compute.gpu import gpu_wanted

_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...))
_CLASS_NOISE = {"__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__"}
_CLASS_NOISE |= {"_abc_impl", "__dataclass_fields__", "__dataclass_params__", "__annotations__"}


class Digester:
    """Computes keys. It hashes each array once, so use a new one after changing an array."""

    def __init__(self) -> None:
        self._arrays: dict[int, tuple[np.ndarray, str]] = {}
        self._open: list[int] = []

    def key(self, value: Any) -> str:
        device = ["GPU"] if gpu_wanted() else []  # a GPU rounds differently
        return _hash(_environment(), *device, self._digest(value))

    def _digest(self, value: Any) -> str:
        if type(value) in _SCALARS or isinstance(value, np.generic):
            return repr(value)
        if id(value) in self._open:  # a recursive function or a circular structure
            return f"cycle {self._open.index(id(value))}"
        self._open.append(id(value))
        try:
            if isinstance(value, np.ndarray) and not value.dtype.hasobject:
                return self._array(value)
            return _hash(type(value).__qualname__, *map(self._digest, self._parts(value)))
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
            return value.__name__, _module_digest(value.__name__)
        if isinstance(value, types.CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, types.FunctionType):
            return _function_parts(value)
        if isinstance(value, type):
            return _class_parts(value)
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, property):
            return (value.fget,)
        if callable(value) and hasattr(value, "__wrapped__"):
            return (value.__wrapped__,)
        reduced = value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return getattr(value, "__module__", ""), reduced
        return type(value), [list(p) if isinstance(p, Iterator) else p for p in reduced]


def _hash(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _has_file(value: Any) -> bool:
    return value.__module__ != "__main__" and value.__module__ in sys.modules


def _function_parts(function: types.FunctionType) -> list[Any]:
    parts: list[Any] = [function.__module__, function.__qualname__]
    if _has_file(function):
        parts.append(_module_digest(function.__module__))
        if _local_source(function.__module__) is None and "<" not in function.__qualname__:
            return parts
    else:
        used = _names(function.__code__, {"LOAD_GLOBAL", "LOAD_NAME"}) & set(function.__globals__)
        parts.append({n: _used_part(function, n) for n in sorted(used) if not n.startswith("__")})
        parts += [_module_digest(n) for n in sorted(_names(function.__code__, {"IMPORT_NAME"}))]
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    return [*parts, function.__code__, function.__defaults__, function.__kwdefaults__, closure]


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


def _class_parts(cls: type) -> list[Any]:
    if _has_file(cls) and "<" not in cls.__qualname__:
        return [cls.__module__, cls.__qualname__, _module_digest(cls.__module__)]
    members = {name: member for name, member in vars(cls).items() if name not in _CLASS_NOISE}
    return [cls.__qualname__, cls.__bases__, members]


def _names(code: types.CodeType, operations: set[str]) -> set[str]:
    """The names that these bytecode operations use, in the code and in whatever it defines."""
    nested = (_names(c, operations) for c in code.co_consts if isinstance(c, types.CodeType))
    return {i.argval for i in dis.get_instructions(code) if i.opname in operations}.union(*nested)


@functools.cache
def _environment() -> str:
    """The interpreter and the name and version of every installed library."""
    installed = {path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")}
    return _hash(sys.version, platform.machine(), *sorted(installed))


@functools.cache
def _local_source(module: str) -> Path | None:
    """A module's file if it is fogkit's or the user's, found without importing it."""
    top, *inner = module.split(".")
    if top in sys.stdlib_module_names:
        return None
    loaded = getattr(sys.modules.get(top), "__file__", None)
    if top == "fogkit":
        folders = [Path(__file__).parents[2]]
    elif loaded:
        folders = [Path(loaded).parents[1 if Path(loaded).stem == "__init__" else 0]]
    else:
        folders = [Path(folder) for folder in sys.path]
    for folder in folders:
        if top == "fogkit" or not {"site-packages", "dist-packages"} & set(folder.parts):
            base = folder.joinpath(top, *inner)
            for path in (base / "__init__.py", base.with_name(f"{base.name}.py")):
                if path.is_file():
                    return path
    return None


@functools.cache
def _read_module(module: str) -> tuple[str, frozenset[str]]:
    """The hash of a local module's syntax tree, and the local modules that it imports."""
    path = _local_source(module)
    if path is None:
        return "", frozenset()
    tree = ast.parse(path.read_bytes())
    package = module.split(".") + (["__init__"] if path.stem == "__init__" else [])
    imports = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = ".".join([*package[: -node.level], *filter(None, [node.module])])
            imports |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
    imports = {m for m in imports if not m.startswith(__package__)}  # dispatch changes no result
    local_imports = frozenset(m for m in imports if m and _local_source(m))
    return _hash(ast.dump(_without_docstrings(tree))), local_imports


def _without_docstrings(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        documented = ast.Module | ast.ClassDef | ast.FunctionDef
        if isinstance(node, documented) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return tree


@functools.cache
def _module_digest(module: str) -> str:
    hashes: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in hashes:
            hashes[name], imports = _read_module(name)
            waiting += imports
    return _hash(*(hashes[name] for name in sorted(hashes)))
