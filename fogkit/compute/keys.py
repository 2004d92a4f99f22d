"""The key of a stored result: a hash of the pickled task, the core's source and the libraries."""

import copy
import functools
import hashlib
import os
import platform
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from fogkit.compute import origins
from fogkit.errors import FogkitError

HashedArrays = dict[int, tuple[np.ndarray, str]]  # by id, which holding the array keeps in use
_PROTOCOL = 4
_PARTS_OF_CODE = ("code", "consts", "names", "varnames", "argcount", "flags", "exceptiontable")
_UNSTEADY_MEMBERS = ("__doc__", "__slotnames__", "__firstlineno__")


def _hash_core_source() -> str:
    package = Path(__file__).parents[1]
    sha = hashlib.sha256()
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.fogkit")]):
        if path.relative_to(package).parts[0] not in origins.OUTSIDE_CORE:
            sha.update(path.read_bytes())
    return sha.hexdigest()


def _installed_libraries() -> list[str]:
    """Each library's name and version."""
    return sorted({path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")})


# Both are taken on import, since a later edit or upgrade does not change the code that is running.
CORE_SOURCE = _hash_core_source()
_SOFTWARE = repr([CORE_SOURCE, sys.version, platform.machine(), _installed_libraries()])


class Key(NamedTuple):
    text: str
    has_users_code: bool
    classes: tuple[type, ...]  # those that are pickled whole, and not by their names
    packages: frozenset[str]  # those that unpickling will import


def key_of(value: Any, hashed_arrays: HashedArrays | None = None) -> Key:
    """Raises if the value cannot be pickled. Calls that share ``hashed_arrays`` hash each once."""
    sha = hashlib.sha256()
    pickler = _SteadyPickler(sha, {} if hashed_arrays is None else hashed_arrays)
    pickler.dump(value)
    classes, packages = tuple(pickler.classes), frozenset(pickler.packages)
    return Key(sha.hexdigest(), pickler.met_users_code, classes, packages)


def gpu_wanted() -> bool:
    """True if ``FOGKIT_GPU`` is 1."""
    choice = os.environ.get("FOGKIT_GPU", "")
    if choice not in ("", "0", "1"):
        raise FogkitError(f"FOGKIT_GPU must be 1 to use a GPU or 0 to hide it, not {choice!r}")
    return choice == "1"


def with_software(text: str) -> str:
    """A key that also changes with the core's source, the libraries and the use of a GPU."""
    return hashlib.sha256(f"{text} {_SOFTWARE} {gpu_wanted()}".encode()).hexdigest()


class _SteadyPickler(cloudpickle.Pickler):
    """Pickles into a hash, and leaves out what differs from one process to the next."""

    def __init__(self, sha: Any, hashed_arrays: HashedArrays) -> None:
        super().__init__(SimpleNamespace(write=sha.update), protocol=_PROTOCOL)
        self._hashed_arrays = hashed_arrays
        self.met_users_code = False
        self.classes: list[type] = []
        self.packages: set[str] = set()

    def persistent_id(self, value: Any) -> Any:
        """What to pickle in a value's place, or None for the value itself."""
        if type(value) is str:
            return sys.intern(value)  # a pickle tells two equal strings from one that is used twice
        if type(value) in (np.ndarray, np.memmap) and not value.dtype.hasobject:
            return ["array", self._hash_array(value)]
        if isinstance(value, np.generic):
            return ["scalar", str(value.dtype), value.tobytes().hex()]
        if type(value) in (set, frozenset):
            return ["set", sorted(value, key=repr)]
        if isinstance(value, CodeType):  # without its file and its line numbers
            return ["code", [getattr(value, f"co_{part}") for part in _PARTS_OF_CODE]]
        return None

    def reducer_override(self, value: Any) -> Any:
        if hasattr(type(value), "cache_info"):  # functools.cache would give only a function's name
            return tuple, ([value.__wrapped__],)
        if cached := _cached_properties(value):  # an object is the same before they are first read
            bare = copy.copy(value)
            for name in cached:
                del vars(bare)[name]
            return bare.__reduce_ex__(_PROTOCOL)
        # An instance is judged by its class, which is pickled too.
        is_code = isinstance(value, FunctionType | type | ModuleType)
        if is_code:
            self.packages.add(origins.module_of(value).partition(".")[0])
        if is_code and origins.is_users_code(value):
            self.met_users_code = True
            _send_by_value(origins.module_of(value))
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            self.classes.append(value)
            rebuild, arguments, (members, _), *_ = reduced
            steady = {name: members[name] for name in members if name not in _UNSTEADY_MEMBERS}
            # cloudpickle ends the arguments that rebuild a class with a random id and a spare.
            return rebuild, arguments[:-2], steady
        return reduced

    def _hash_array(self, array: np.ndarray) -> str:
        if id(array) not in self._hashed_arrays:
            content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
            text = f"{array.dtype} {array.shape} {hashlib.sha256(content.data).hexdigest()}"
            self._hashed_arrays[id(array)] = array, text
        return self._hashed_arrays[id(array)][1]


def _cached_properties(value: Any) -> list[str]:
    """The names of those that an object of fogkit's has worked out so far."""
    kind = type(value)
    names = getattr(value, "__dict__", {}) if origins.is_core(origins.module_of(kind)) else {}
    return [
        name for name in names if isinstance(getattr(kind, name, None), functools.cached_property)
    ]


def _send_by_value(name: str) -> None:
    """Have a user's module pickled with its code and its variables as they are now.

    By its name alone, a worker would import it anew, or still hold an earlier version.
    """
    module = sys.modules.get(name)
    is_python = (getattr(module, "__file__", None) or "").endswith(".py")
    is_ours = name.partition(".")[0] == "fogkit"
    if is_python and not (name == "__main__" or is_ours or origins.is_installed(name)):
        cloudpickle.register_pickle_by_value(module)
