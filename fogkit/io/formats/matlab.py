"""MATLAB ``.mat`` files: Mobilise-D's layout, or else each variable as columns of its own."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fogkit.io import limits
from fogkit.io.formats.export import Export, Start, WrongExportError, from_parts, xyz_units
from fogkit.io.sources import SourceFile
from fogkit.io.vocabulary import Signal, signal_named

NAME = "a MATLAB file"
_LEAST_ROWS, _MOST_COLUMNS = 9, 500
_RATE = r"fs|srate|sfreq|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?|rate_?hz"
_MOBILISE_D = re.compile(r"(?:data\.)?(TimeMeasure.*)\.SU\.(\w+)\.Acc")
_MOBILISE_D_TRIAL = re.compile(r"(?:data\.)?(TimeMeasure.*?)\.(?:SU|Standards|StartDateTime)")
_NO_NUMBERS = np.empty((0, 0))  # stands for text and for an empty structure, to keep their names


@dataclass(frozen=True)
class _Stored:
    """An array in a version 7.3 file, which is HDF5 and so can be read in parts."""

    file: SourceFile
    path: str
    shape: tuple[int, ...]

    def __getitem__(self, index: tuple[slice, slice]) -> np.ndarray:
        import h5py

        with self.file.open() as stream, h5py.File(stream) as content:
            return content[self.path][index]


Variables = Mapping[str, np.ndarray | _Stored]


def recognises(start: Start) -> bool:
    return start.raw.startswith(b"MATLAB ") and start.raw[126:128] in (b"IM", b"MI")


def read(file: SourceFile) -> list[Export]:
    in_hdf5 = file.read(10) == b"MATLAB 7.3"
    variables = _stored_variables(file) if in_hdf5 else _loaded_variables(file)
    sensors = [match for name in variables if (match := _MOBILISE_D.fullmatch(name))]
    exports = _mobilise_d(file, variables, sensors) if sensors else _by_length(file, variables)
    if not exports:
        raise WrongExportError(
            f"{file} is {NAME} without a plain array of samples. Tables and other objects cannot "
            "be read; save the samples with table2array or writetable"
        )
    return exports


def _loaded_variables(file: SourceFile) -> Variables:
    from scipy.io import loadmat

    limits.refuse_to_load(file, limits.MOST_MATLAB_BYTES, "save it again with save -v7.3")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about objects, which are passed over
        content = loadmat(io.BytesIO(file.read()), simplify_cells=True)
    return dict(_numbers_in({k: v for k, v in content.items() if not k.startswith("__")}))


def _numbers_in(value: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Every array of numbers in some structures and cells, named as in ``data.walk.acc``."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.ravel())
    if isinstance(value, list):  # MATLAB counts from 1
        value = dict(enumerate(value, 1))
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _numbers_in(inner, f"{name}.{key}".lstrip("."))
    elif (array := np.asarray(value)).dtype.kind in "biuf" and array.ndim <= 2:
        yield name, np.atleast_2d(array)
    else:
        yield name, _NO_NUMBERS


def _stored_variables(file: SourceFile) -> Variables:
    import h5py

    variables: dict[str, np.ndarray | _Stored] = {}

    def visit(path: str, item: Any) -> None:
        if path.startswith("#"):
            return
        is_matrix = isinstance(item, h5py.Dataset) and item.ndim == 2 and item.dtype.kind in "biuf"
        is_numbers = is_matrix and item.attrs.get("MATLAB_class") != b"char"
        array = _Stored(file, path, item.shape) if is_numbers else _NO_NUMBERS
        variables[path.replace("/", ".")] = array

    with file.open() as stream, h5py.File(stream) as content:
        content.visititems(visit)
    return variables


def _rows(array: np.ndarray | _Stored, first: int, stop: int) -> np.ndarray:
    """Some samples of an array. Time runs along its longer side."""
    if array.shape[0] >= array.shape[1]:
        return array[first:stop, :]
    return array[:, first:stop].T


def _parts(
    arrays: list[tuple[list[str], np.ndarray | _Stored]], rows: int
) -> Iterator[dict[str, np.ndarray]]:
    for first in range(0, max(arrays[0][1].shape), rows):
        columns: dict[str, np.ndarray] = {}
        for names, array in arrays:
            columns.update(zip(names, _rows(array, first, first + rows).astype(float).T))
        yield columns


def _number(variables: Variables, name: str) -> float | None:
    array = variables.get(name)
    return float(_rows(array, 0, 1)[0, 0]) if array is not None and array.shape == (1, 1) else None


def _mobilise_d(
    file: SourceFile, variables: Variables, sensors: list[re.Match[str]]
) -> list[Export]:
    """An export for each sensor of each trial, as in ``TimeMeasure1.Test5.Trial1.SU.LowerBack``."""
    exports, empty_sensors = [], []
    for match in sensors:
        base, shape = match[0].removesuffix(".Acc"), variables[match[0]].shape
        if min(shape) != 3 or max(shape) < _LEAST_ROWS:
            empty_sensors.append(f"{match[1]}.{match[2]}")
            continue
        arrays = [([f"acc_{axis}" for axis in "xyz"], variables[match[0]])]
        if (gyro := variables.get(f"{base}.Gyr")) is not None and gyro.shape == shape:
            arrays.append(([f"gyro_{axis}" for axis in "xyz"], gyro))
        rate_hz = _number(variables, f"{base}.Fs.Acc") or _number(variables, f"{base}.Fs")
        stamps = variables.get(f"{base}.Timestamp")
        if stamps is not None and sorted(stamps.shape) == [1, max(shape)]:
            arrays.append((["time"], stamps))
        units = xyz_units(acc="g", gyro="deg/s")
        del units["time"]  # both seconds and milliseconds are in use
        stated = {"rate_hz": rate_hz, "sensor": match[2], "trial": match[1].replace(".", "_")}
        parts = partial(_parts, arrays)
        exports.append(from_parts(file, "mobilise-d", parts, units, max(shape), **stated))
    others = {m[1] for name in variables if (m := re.search(r"\.(SU_\w+|Standards)\.", name))}
    if exports and others:
        exports[0].notes.append(f"passed over the reference system(s) in {sorted(others)}")
    trials = {trial[1] for name in variables if (trial := _MOBILISE_D_TRIAL.match(name))}
    empty = [*sorted(trials - {match[1] for match in sensors}), *empty_sensors]
    if exports and empty:
        exports[0].notes.append(f"passed over what has no acceleration: {', '.join(empty)}")
    return exports


def _by_length(file: SourceFile, variables: Variables) -> list[Export]:
    """Variables of one length share their rows. A matrix ``acc`` gives ``acc_1``, ``acc_2`` ..."""
    rate_names = [name for name in variables if re.fullmatch(_RATE, name.lower().split(".")[-1])]
    rates_hz = {_number(variables, name) for name in rate_names} - {None}
    rate_hz = rates_hz.pop() if len(rates_hz) == 1 else None
    groups: dict[int, list[tuple[list[str], np.ndarray | _Stored]]] = {}
    meanings: dict[str, Signal | None] = {}
    for name, array in variables.items():
        width, length = sorted(array.shape)
        if length < _LEAST_ROWS or not 0 < width <= _MOST_COLUMNS:
            continue
        names = [f"{name}_{i}" for i in range(1, width + 1)] if width > 1 else [name]
        groups.setdefault(length, []).append((names, array))
        if width == 1:
            meanings[name.lower()] = signal_named(name)
        elif width == 3:
            meanings |= {n.lower(): signal_named(f"{name}_{axis}") for n, axis in zip(names, "xyz")}
    exports = []
    for length, arrays in sorted(groups.items(), reverse=True):
        columns = [name.lower() for names, _ in arrays for name in names]
        signals = {name: signal for name in columns if (signal := meanings.get(name))}
        parts = partial(_parts, arrays)
        exports.append(
            from_parts(file, "matlab", parts, {}, length, rate_hz=rate_hz, signals=signals)
        )
    return exports
