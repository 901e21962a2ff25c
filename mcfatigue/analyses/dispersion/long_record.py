"""The error of scaling the CV by 1/√T, from short blocks to one long record."""

from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from mcfatigue.analyses.dispersion.keys import Dispersion
from mcfatigue.analyses.dispersion.required import nearest_durations
from mcfatigue.arrays import Array
from mcfatigue.damage.method import Method
from mcfatigue.model.analytic import analytic_cv
from mcfatigue.model.model import Model
from mcfatigue.model.scatter_time import SimulatedScatter, scatter_at
from mcfatigue.model.service import ServiceLife
from mcfatigue.model.short_blocks import most_growth
from mcfatigue.presentation.wording import label, percent
from mcfatigue.probability.intervals import Z_95

_ENDS = ("required_duration_low", "required_duration_high")
# A record up to so many times as long as the blocks scatters as they do.
_NEAR = 3
# In ln(duration): the least change that counts, and the finest that is simulated.
_NOTABLE, _FINEST = 0.05, 0.02
# A change counts from so many standard errors, so that chance seldom gives a warning.
_SURE = 3
# Within these bounds, each length gets as much load as the study's own blocks.
_FEWEST_CYCLES, _MOST_CYCLES = 3e5, 4e6


def for_one_long_record(
    service: ServiceLife, section: Dispersion, values: Mapping[str, Array]
) -> tuple[dict[str, Array], list[str]]:
    """The ends of the required durations, with room for that error; and a warning of the largest.

    The plan of several states, and an equivalent load, are for records as long as the blocks.
    """
    model = service.models[0]
    if len(service.states) > 1 or section.quantity != "damage" or model.load.understates_scatter:
        return {}, []
    required, ends = values["required_duration"], np.array([values[end] for end in _ENDS])
    shorts = np.array(section.durations)[
        nearest_durations(values["cv"], np.array(section.target_cv))
    ]
    cycles = section.blocks * max(section.durations) * model.load.crossing_rate
    seconds = np.clip(cycles, _FEWEST_CYCLES, _MOST_CYCLES) / model.load.crossing_rate
    simulated, found = cache(partial(scatter_at, model, seconds)), []
    for row, column in np.argwhere((required > _NEAR * shorts) & np.isfinite(ends[1])):
        method, short, long = model.methods[row], shorts[row, column], required[row, column]
        reach = np.log(ends[:, row, column].clip(1e-300) / long)
        growth, error = _growth(model, method, (short, long), reach[1], simulated)
        if not abs(growth) > max(_NOTABLE, _SURE * error):
            continue
        moved = long * np.exp(growth + np.array([-1, 1]) * np.hypot(reach, Z_95 * error))
        low, high = ends[:, row, column]
        ends[:, row, column] = min(low, moved[0]), max(high, moved[1])
        found.append((abs(growth), _warning(method, section.target_cv[column], short, growth)))
    return dict(zip(_ENDS, ends, strict=True)), [max(found)[1]] if found else []


def _growth(
    model: Model,
    method: Method,
    durations: tuple[float, float],
    reach: float,
    simulated: Callable[[float, float], SimulatedScatter],
) -> tuple[float, float]:
    """Of ln(CV²·T), with its standard error. 0 if it is small beside the interval's own `reach`."""
    if method.needs != "cycles":
        if model.load.modulation is None:
            return 0.0, 0.0
        short, long = analytic_cv(model, method, durations) ** 2 * durations
        return float(np.log(long / short)), 0.0
    error = max(round(reach / 8, 2), _FINEST)
    if most_growth(model, *durations) < _SURE * np.hypot(error, error):
        return 0.0, 0.0
    first, last = (simulated(float(one), error) for one in durations)
    if not (first.value > 0 and last.value > 0):
        return 0.0, 0.0
    return float(np.log(last.value / first.value)), float(np.hypot(first.error, last.error))


def _warning(method: Method, target: float, short: float, growth: float) -> str:
    return (
        f"The required duration ({label(method.name)}, CV {percent(target)}) is for separate "
        f"records of {short:g} s. One continuous record scatters {'more' if growth > 0 else 'less'}"
        f", and needs about {np.exp(growth):.2g} times as long. The interval holds both. Add a "
        "duration near the answer to dispersion.durations."
    )
