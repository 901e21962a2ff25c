"""The bytes of zarr format 2, as far as the store uses it.

They are made here, not by the zarr package, so that workers can seal what they compute without
importing it, and so that the order in which files reach the disk is ours to choose.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any
from zlib import crc32

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.store.variables.declaration import Variable

CHECKSUM_BYTES = 4
CONSOLIDATED = ".zmetadata"
_METADATA = (".zarray", ".zattrs", ".zgroup")


def seal(content: bytes) -> bytes:
    """The `crc32` codec of numcodecs, which every zarr reader verifies."""
    return crc32(content).to_bytes(CHECKSUM_BYTES, "little") + content


def unseal(sealed: bytes | None) -> bytes | None:
    """The content, or None if it is missing or damaged."""
    if sealed is None or len(sealed) <= CHECKSUM_BYTES:
        return None
    content = sealed[CHECKSUM_BYTES:]
    return content if crc32(content) == int.from_bytes(sealed[:CHECKSUM_BYTES], "little") else None


def json_bytes(document: Any) -> bytes:
    return json.dumps(document, indent=1, allow_nan=False).encode()


def group_files(path: str, attributes: Mapping[str, Any]) -> dict[str, bytes]:
    prefix = f"{path}/" if path else ""
    return {
        f"{prefix}.zgroup": json_bytes({"zarr_format": 2}),
        f"{prefix}.zattrs": json_bytes(attributes),
    }


def array_metadata(
    path: str, variable: Variable, shape: Sequence[int], chunks: Sequence[int], dtype: str = "<f8"
) -> dict[str, bytes]:
    if len(shape) != len(variable.dimensions):
        raise ValueError(f"{path} has the shape {shape}, but the dimensions {variable.dimensions}")
    array = {
        "zarr_format": 2,
        "shape": list(shape),
        "chunks": [max(1, length) for length in chunks],
        "dtype": dtype,
        "order": "C",
        "fill_value": "NaN" if dtype[1] == "f" else None,
        "filters": None,
        "compressor": {"id": "crc32"},
    }
    attributes = {
        "_ARRAY_DIMENSIONS": variable.dimensions,
        "units": variable.units,
        "long_name": variable.long_name,
    }
    return {f"{path}/.zarray": json_bytes(array), f"{path}/.zattrs": json_bytes(attributes)}


def array_files(path: str, variable: Variable, values: Array) -> dict[str, bytes]:
    """A whole array, as one chunk."""
    values = np.asarray(values)
    if values.dtype.kind in "OT":
        values = np.array(values.tolist(), str)
    files = array_metadata(path, variable, values.shape, values.shape, values.dtype.str)
    if values.size:
        files[f"{path}/{'.'.join('0' * max(1, values.ndim))}"] = seal(values.tobytes())
    return files


def consolidate(files: Mapping[str, bytes]) -> bytes:
    """The index that readers open a store by."""
    metadata = {key: json.loads(files[key]) for key in sorted(files) if key.endswith(_METADATA)}
    return json_bytes({"zarr_consolidated_format": 1, "metadata": metadata})
