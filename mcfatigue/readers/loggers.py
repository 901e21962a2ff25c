"""The files of test rigs and data loggers: RPC III, TDMS and UFF 58."""

from pathlib import Path

import numpy as np

from mcfatigue.errors import InputError
from mcfatigue.readers.arrays import Named

_RPC_RECORD, _RPC_KEY, _RPC_BLOCK = 128, 32, 512
_UFF_TIME_RESPONSE, _UFF_PSD = 1, 9
_UFF_SPECTRA = (2, 3, 4, 6, _UFF_PSD, 10, 12)


def read_rpc(path: Path, head: bytes) -> list[Named]:
    """Channels take turns, a group of points at a time. Without DATA_TYPE they are 16-bit."""
    keys = _rpc_keys(head[: 3 * _RPC_RECORD])
    size = int(keys["NUM_HEADER_BLOCKS"]) * _RPC_BLOCK
    keys = _rpc_keys(head[: int(keys["NUM_PARAMS"]) * _RPC_RECORD])
    if keys["FORMAT"] == "ASCII" or keys.get("FILE_TYPE", "TIME_HISTORY") != "TIME_HISTORY":
        raise InputError(f"{path.name} is not a binary RPC III time history. Export it as one.")
    floating = keys.get("DATA_TYPE") == "FLOATING_POINT"
    dtype = (">" if "BIG_END" in keys["FORMAT"] else "<") + ("f4" if floating else "i2")
    channels, group = int(keys["CHANNELS"]), int(keys["PTS_PER_GROUP"])
    frame = int(keys["PTS_PER_FRAME"])
    samples = int(keys["FRAMES"]) * frame + int(keys.get("HALF_FRAMES") or 0) * frame // 2
    shape = (-(-samples // group), channels, group)
    if size + np.prod(shape) * np.dtype(dtype).itemsize > path.stat().st_size:
        raise InputError(f"{path.name} is shorter than its header says. Copy it again.")
    groups = np.memmap(path, dtype, "r", size, shape)
    samples = min(samples, int(keys.get("SAMPLES") or samples))
    return [
        Named(
            keys.get(f"DESC.CHAN_{i}", ""),
            groups[:, i - 1].ravel()[:samples]
            * (1 if floating else float(keys[f"SCALE.CHAN_{i}"])),
            keys.get(f"UNITS.CHAN_{i}", ""),
            step=float(keys["DELTA_T"]),
        )
        for i in range(1, channels + 1)
    ]


def _rpc_keys(header: bytes) -> dict[str, str]:
    def text(start: int, stop: int) -> str:
        return header[start:stop].partition(b"\0")[0].decode("latin-1").strip()

    starts = range(0, len(header), _RPC_RECORD)
    return {text(i, i + _RPC_KEY): text(i + _RPC_KEY, i + _RPC_RECORD) for i in starts}


def read_tdms(path: Path) -> list[Named]:
    from nptdms import TdmsFile

    file = TdmsFile.read(path)
    if file.file_status.incomplete_final_segment:
        raise InputError(f"{path.name} ends in the middle of a segment. Copy or close it first.")
    groups = [group for group in file.groups() if group.channels()]
    return [
        Named(
            f"{group.name}/{channel.name}" if len(groups) > 1 else channel.name,
            channel[:],
            str(channel.properties.get("unit_string", "")),
            group.name,
            channel.properties.get("wf_increment"),
        )
        for group in groups
        for channel in group.channels()
    ]


def read_uff(path: Path) -> list[Named]:
    """The functions in their order, and after them their abscissas."""
    import pyuff

    file = pyuff.UFF(str(path))
    functions, abscissas = [], []
    for place in np.flatnonzero(file.get_set_types() == 58):
        found = file.read_sets(int(place))
        labels = (found["rsp_ent_name"], found["id1"])
        name = next((label for label in labels if label not in ("", "NONE")), "")
        functions.append(Named(name, found["data"], _uff_unit(found, "ordinate"), place))
        axis = "frequency" if found["func_type"] in _UFF_SPECTRA else "time"
        if found["func_type"] not in (0, _UFF_TIME_RESPONSE, *_UFF_SPECTRA):
            axis = "abscissa"
        abscissas.append(Named(axis, found["x"], _uff_unit(found, "abscissa"), place))
    if not functions:
        raise InputError(f"{path.name} holds no dataset 58. Export a function, not a mesh.")
    return functions + abscissas


def _uff_unit(found: dict[str, str], axis: str) -> str:
    """pyuff decodes Latin-1 as UTF-8, which loses the ² of a PSD's unit."""
    unit = found[f"{axis}_axis_units_lab"].replace("\ufffd/", "²/")
    return "" if unit == "NONE" else unit
