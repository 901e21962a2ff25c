"""`mcfatigue.count_cycles`."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from mcfatigue.arrays import Array
from mcfatigue.damage.rainflow import count_history
from mcfatigue.errors import InputError

if TYPE_CHECKING:
    import xarray


def count_cycles(
    history: ArrayLike, residue: Literal["half", "repeat"] = "half"
) -> "xarray.Dataset":
    """Rainflow cycles by ASTM E1049, with no binning, of the samples as they are.

    The residue counts as half cycles, or with "repeat" the history is closed on itself.
    Returns `range`, `mean`, `count`, `start` and `end` along `cycle`, in the order of `start`.
    `start` and `end` are positions from 0; a repeated cycle may wrap around.
    """
    import xarray

    if residue not in ("half", "repeat"):
        raise InputError(f"residue must be 'half' or 'repeat', not {residue!r}.")
    cycles, positions = count_history(finite_history(history), residue)
    ranges, means, counts, starts, ends = cycles.listed(positions)
    units = getattr(history, "attrs", {}).get("units", "MPa")
    columns = {
        "range": (ranges, units, "stress range"),
        "mean": (means, units, "mean stress"),
        "count": (counts, "1", "1 for a cycle, 0.5 for a half cycle"),
        "start": (starts, "1", "position of the first reversal"),
        "end": (ends, "1", "position of the second reversal"),
    }
    return xarray.Dataset(
        {
            name: ("cycle", values, {"units": unit, "long_name": long_name})
            for name, (values, unit, long_name) in columns.items()
        }
    )


def finite_history(history: ArrayLike) -> Array:
    """One column of real numbers with no gap, as float64."""
    try:
        if np.iscomplexobj(history):
            raise TypeError("it is complex")
        if isinstance(history, np.ma.MaskedArray):
            history = np.ma.filled(history.astype(float), np.nan)
        values = np.asarray(history, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The history must be a sequence of real numbers: {error}.") from None
    if sum(length > 1 for length in values.shape) > 1:
        raise InputError(f"The history has the shape {values.shape}. Pass one column of it.")
    values = values.reshape(-1)
    finite = np.isfinite(values)
    if not finite.all():
        gap = int(finite.argmin())
        raise InputError(
            f"The history has a gap: {values[gap]} at index {gap} (row {gap + 1}). "
            "Fill the gap, or count the parts on either side of it."
        )
    return values
