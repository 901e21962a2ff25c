"""The one way in: a file's format is told by its content, whatever its name."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mcfatigue.errors import InputError
from mcfatigue.readers import arrays, loggers
from mcfatigue.readers.encoding import read_head
from mcfatigue.readers.grid import grid_table
from mcfatigue.readers.options import ReadOptions
from mcfatigue.readers.sheets import sheet_grid
from mcfatigue.readers.table import Table
from mcfatigue.readers.text import text_grid

_SIGNATURES = {
    "NumPy": rb"\x93NUMPY",
    "MATLAB": rb"MATLAB \d",
    "netCDF": rb"CDF[\x01\x02\x05]|\x89HDF",
    "TDMS": rb"TDSm",
    "RPC III": rb"FORMAT[\0 ]{26}",
    "UFF": rb"\s*-1 *\r?\n {2,5}(15|18|55|58|82|151|164|241\d|2420)[b \r\n]",
    "spreadsheet": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
}
_PACKAGES = {"nptdms": "npTDMS", "pyuff": "pyuff", "h5py": "h5py"}


def open_file(
    path: Path, options: ReadOptions, fewest_columns: int = 1
) -> Table | list[arrays.Named]:
    """A table from text or a sheet, and the named arrays of any other format."""
    if any((path / marker).is_file() for marker in ("zarr.json", ".zgroup")):
        with _explained(path, "zarr"):
            return arrays.read_labelled(path)
    head = read_head(path)
    kind = next((name for name, start in _SIGNATURES.items() if re.match(start, head)), None)
    if kind is None and path.suffix.lower() == ".mat" and b"\0" in head[:4]:
        kind = "MATLAB"  # Version 4 has no signature.
    if kind is None:
        return grid_table(text_grid(path, head, options, fewest_columns), options)
    with _explained(path, kind):
        if kind == "spreadsheet" and not _is_npz(path, head):
            return grid_table(sheet_grid(path, options), options)
        if kind == "RPC III":
            return loggers.read_rpc(path, head)
        readers = {
            "MATLAB": arrays.read_matlab,
            "netCDF": arrays.read_labelled,
            "TDMS": loggers.read_tdms,
            "UFF": loggers.read_uff,
        }
        return readers.get(kind, arrays.read_numpy)(path)


def as_table(name: str, opened: Table | list[arrays.Named]) -> Table:
    return opened if isinstance(opened, Table) else arrays.array_table(name, opened)


def _is_npz(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK"):
        return False
    with zipfile.ZipFile(path) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


@contextmanager
def _explained(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ModuleNotFoundError as error:
        package = _PACKAGES.get(error.name or "", error.name)
        raise InputError(
            f"{path.name} is a {kind} file, which needs {package}. Run: pip install {package}"
        ) from None
    except Exception as error:  # Each library has its own errors for a damaged file.
        cause = " ".join(str(error).split())[:200].rstrip(".")
        remedy = " It may need: pip install h5netcdf h5py." if kind == "netCDF" else ""
        raise InputError(
            f"{path.name} begins as a {kind} file, but cannot be read as one ({cause}). "
            f"Copy or export it again.{remedy}"
        ) from None
