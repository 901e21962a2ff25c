"""What the records of a measured load say themselves, and what their length leaves unknown."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache, partial
from weakref import WeakKeyDictionary

import numpy as np

from mcfatigue.damage.method import Method
from mcfatigue.loads.measurement import Weighed
from mcfatigue.materials.specimen import Specimen
from mcfatigue.model.model import Model
from mcfatigue.model.record_count import RecordCount, count_components
from mcfatigue.model.simulation import Simulation
from mcfatigue.multiaxial.collective import Collective
from mcfatigue.probability.dispersion import squared_cv

_BLOCKS, _BLOCK_CYCLES, _BLOCK_MEMORIES = 300, 300, 8
_WEIGHED: "WeakKeyDictionary[Model, dict[Hashable, Weighed]]" = WeakKeyDictionary()


@lru_cache(maxsize=1)
def own_counts(model: Model) -> list[RecordCount]:
    """Of each record that moves, on the mean material."""
    measured = model.load.origin.measurement
    moving = [one for one in measured.records if np.ptp(one, axis=0).any()] if measured else []
    return [count_components(model, partial(list, [one])) for one in moving]


@lru_cache(maxsize=2)
def own_damage_rate(model: Model) -> float:
    """Per second, of the records' own rainflow cycles on the mean material. NaN without records."""
    measured = model.load.origin.measurement
    if measured is None or not measured.records:
        return np.nan
    damage = sum(one.damage for one in own_counts(model))
    step = measured.duration / sum(map(len, measured.records))
    return float(damage / (measured.duration - step * len(measured.records)))


def weighed_scatter(model: Model, method: Method, target: Hashable = None) -> Weighed:
    """What the records say of the CV²·T of this method's damage, on the mean material.

    With a `scatter_estimate.Target`, it is of that power of the damage.
    The factor is found from counted cycles. Spectral methods share it only under a modulation,
    whose stretches make the scatter of every method.
    """
    if (measured := model.load.origin.measurement) is None:
        return Weighed()
    shares_factor = method.needs == "cycles" or model.load.modulation is not None
    if not (measured.weigh and measured.records and (shares_factor or measured.blocks)):
        return measured.unweighed
    if target not in (known := _WEIGHED.setdefault(model, {})):
        known[target] = measured.weigh(model, target)
    return known[target] if shares_factor else replace(known[target], factor=1.0)


def block_duration(model: Model) -> float:
    """Of blocks that show the scatter of a measured load."""
    load, measured = model.load, model.load.origin.measurement
    assert measured is not None
    memory = _BLOCK_MEMORIES * max(load.correlation_time, load.slowest_time)
    return min(max(_BLOCK_CYCLES / load.crossing_rate, memory), 2 * measured.duration)


def block_scatter_time(model: Model, method: Method, specimen: Specimen) -> float:
    """CV²·T from some blocks, to about 10 %, for a load that no formula covers."""
    blocks, duration = _blocks(model, method)
    rates = blocks.assess(specimen).damage_rate
    return squared_cv(rates) * duration


def own_damage_gap(model: Model, method: Method) -> float:
    """How far ln(damage rate) of the simulated load lies from that of the records' own cycles."""
    if method.needs != "cycles":
        return 0.0
    simulated = _blocks(model, method)[0].assess(model.mean_specimen).damage_rate.mean()
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.abs(np.log(simulated / own_damage_rate(model)))
    return float(np.nan_to_num(gap, posinf=0))


@lru_cache(maxsize=8)
def _blocks(model: Model, method: Method) -> tuple[Collective, float]:
    duration = block_duration(model)
    simulation = Simulation(model, "measurement", duration, keeps_levels=True)
    return simulation.collective(method, simulation.draw(range(_BLOCKS), {method.needs})), duration
