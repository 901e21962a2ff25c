"""Files of named arrays (NumPy, MATLAB, netCDF, zarr), and arrays as a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.readers.table import PREVIEW_ROWS, Column, Table, Values, name_key, require_size
from mcfatigue.readers.units import split_label

_RATE_NAMES = ("fs", "sample_rate", "samplerate", "sampling_rate", "rate")
_MOST_COLUMNS = 1000


@dataclass(frozen=True, eq=False)
class Named:
    name: str
    values: Array
    unit: str = ""
    group: object = None
    step: float | None = None


def read_numpy(path: Path) -> list[Named]:
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return list(_leaves("", loaded))
        with loaded:
            require_size(path.name, sum(member.file_size for member in loaded.zip.infolist()) // 8)
            return [leaf for name in loaded.files for leaf in _leaves(name, loaded[name])]
    except ValueError as error:
        if "object" not in str(error).lower():
            raise
        raise InputError(
            f"{path.name} holds Python objects, which are unsafe to load. Save plain numbers."
        ) from None


def read_matlab(path: Path) -> list[Named]:
    from scipy.io import loadmat

    try:
        variables = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        import h5py

        with h5py.File(path) as file:
            return [Named(one.name, one.values.T.squeeze()) for one in _leaves("", file)]
    return list(_leaves("", variables))


def read_labelled(path: Path) -> list[Named]:
    """netCDF or zarr."""
    import xarray

    options: dict[str, Any] = {"engine": "zarr", "consolidated": False} if path.is_dir() else {}
    with xarray.open_dataset(path, decode_timedelta=False, **options) as data:
        require_size(path.name, max((one.size for one in data.variables.values()), default=0))
        return [
            Named(str(name), _as_complex(one.values), str(one.attrs.get("units", "")))
            for name, one in data.variables.items()
        ]


def _as_complex(values: Array) -> Array:
    """netCDF keeps a complex number as a pair of fields."""
    fields = values.dtype.names or ()
    return values[fields[0]] + 1j * values[fields[1]] if len(fields) == 2 else values


def _leaves(name: str, value: Any) -> Iterator[Named]:
    if isinstance(value, Mapping):
        members = {key: value[key] for key in value if not key.startswith(("__", "#"))}
    else:
        value = np.asarray(value) if not isinstance(value, list) else np.empty(0)
        if value.dtype.names in (None, ("real", "imag")):
            yield Named(name, _as_complex(value))
            return
        members = {key: value[key] for key in value.dtype.names or ()}
    for key, member in members.items():
        yield from _leaves(f"{name}.{key}" if name else key, member)


def array_table(name: str, arrays: Sequence[Named]) -> Table:
    """A vector is a column, and a matrix has its samples along the longer side."""
    columns = []
    data: list[Array] = []
    for one in arrays:
        values = one.values.squeeze()
        if values.dtype.kind not in "iufcMm" or not values.size:
            continue
        if values.ndim > 2 or (values.ndim == 2 and min(values.shape) > _MOST_COLUMNS):
            continue
        if values.ndim == 0 and len(arrays) > 1:
            continue
        values = np.atleast_1d(values)
        require_size(name, max(values.shape))
        vectors = (
            [values] if values.ndim == 1 else values if len(values) < values.shape[1] else values.T
        )
        struct = one.name.rpartition(".")[0] if one.group is None else one.group
        step = one.step or _stored_step(one, arrays)
        for place, vector in enumerate(vectors, 1):
            label = f"{one.name} {place}" if one.name and values.ndim == 2 else one.name
            short, unit = (label, one.unit) if one.unit else split_label(label)
            kind: Any = "clock" if vector.dtype.kind in "Mm" else "number"
            preview, group = _numbers(vector[:PREVIEW_ROWS]), (struct, vector.size)
            columns.append(Column(len(data) + 1, label, short, unit, kind, preview, group, step))
            data.append(vector)
    if not columns:
        shapes = ", ".join(f"{one.name} {one.values.shape}".strip() for one in arrays) or "nothing"
        raise InputError(
            f"{name} holds {shapes}, and no column of numbers. A cross-PSD needs a study file."
        )
    return Table(
        name, columns, lambda chosen: Values([_numbers(data[c.number - 1]) for c in chosen])
    )


def _numbers(vector: Array) -> Array:
    if vector.dtype.kind in "Mm":
        return (vector - vector[0]) / np.timedelta64(1, "s")
    return np.asarray(vector, complex if vector.dtype.kind == "c" else float)


def _stored_step(signal: Named, arrays: Sequence[Named]) -> float | None:
    """From a scalar in the signal's own struct, or else from the only one in the file."""
    steps = {}
    for one in arrays:
        struct, _, key = one.name.rpartition(".")
        scalar = one.values.size == 1 and one.values.dtype.kind in "iuf" and one.values.item() > 0
        if scalar and name_key(key) in ("dt", *_RATE_NAMES):
            steps[struct] = float(one.values.item()) ** (1 if name_key(key) == "dt" else -1)
    only = next(iter(steps.values())) if len(steps) == 1 else None
    return steps.get(signal.name.rpartition(".")[0], only)
