"""The sample rate of a time column that may jitter or be rounded, and its true gaps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError

# A step that is out by this share, and by which the clock then stays out, is no jitter.
_IRREGULAR = 0.45
_NEIGHBOURS = np.arange(5)
_MOST_DRIFT = 0.02


@dataclass(frozen=True)
class Timing:
    step: float
    # The index of the last sample before each gap.
    gaps: Array


def find_timing(time: Array, place: Callable[[int], str], remedy: str) -> Timing:
    """`place` names the row of an index. `remedy` is how to do without the time column."""
    steps = np.diff(time)
    if (backward := np.flatnonzero(steps < 0)).size:
        i = backward[0]
        raise InputError(
            f"{place(i + 1)}: time steps backwards, by {-steps[i]:.6g} s. Sort the rows, or split "
            f"the record there; or {remedy}."
        )
    if (rounded := _rounded_timing(time, steps)) is not None:
        return rounded
    if (still := np.flatnonzero(steps == 0)).size:
        raise InputError(
            f"{place(still[0] + 1)}: time stands still. Remove the repeated row, or save the time "
            f"with more digits; or {remedy}."
        )
    usual = float(np.quantile(steps, 0.5, method="lower"))
    odd = np.flatnonzero(np.abs(steps / usual - 1) > _IRREGULAR)

    def lag(indices: Array) -> Array:
        indices = np.clip(indices, 0, time.size - 1)
        return np.median(time[indices] / usual - indices, axis=1)

    shift = lag(odd[:, None] + 1 + _NEIGHBOURS) - lag(odd[:, None] - _NEIGHBOURS)
    gaps = odd[(shift > _IRREGULAR) & (steps[odd] > usual)]
    step = (time[-1] - time[0] - steps[gaps].sum()) / (steps.size - gaps.size)
    steps[gaps] = step
    drift = np.abs(np.cumsum(steps - step))
    if drift.max() > max(3, _MOST_DRIFT * steps.size) * step:
        raise InputError(
            f"{place(int(drift.argmax()) + 1)}: the sample rate changes near here. Resample the "
            f"record at one rate; or {remedy}."
        )
    return Timing(float(step), gaps)


def _rounded_timing(time: Array, steps: Array) -> Timing | None:
    """Stamps with too few digits take uneven steps again and again, but stay on one line."""
    moving = steps[steps > 0]
    if not moving.size:
        return None
    resolution = moving.min()
    uneven = np.count_nonzero((steps == 0) | (steps > 1.9 * resolution))
    if uneven < max(3, 0.002 * steps.size):
        return None
    gaps = np.flatnonzero(steps > 2.5 * np.median(moving))
    stretches = np.split(time, gaps + 1)
    longest = max(stretches, key=len)
    index = np.arange(longest.size) - (longest.size - 1) / 2
    step = float(index @ (longest - longest[0]) / (index @ index))
    lags = (np.ptp(one - step * np.arange(one.size)) for one in stretches)
    return Timing(step, gaps) if all(lag < 1.25 * resolution for lag in lags) else None
