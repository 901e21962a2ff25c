"""The counted damage rates of a service life, where the study's own blocks are too short for them.

A short block cuts the largest cycles off at its ends. That is right for the scatter of such a
record, but the service goes on, and a life from those blocks would be too long.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from mcfatigue.analyses.dispersion.checks import PEAK_BIAS
from mcfatigue.analyses.reliability.blocks import long_duration
from mcfatigue.arrays import Array
from mcfatigue.damage.method import Method
from mcfatigue.loads.blocks import stream_key
from mcfatigue.model.model import Model
from mcfatigue.model.service import ServiceLife
from mcfatigue.model.short_blocks import lost_time
from mcfatigue.model.simulation import Simulation
from mcfatigue.probability.dispersion import estimate_scatter
from mcfatigue.probability.intervals import widened
from mcfatigue.probability.tail import with_unmet_tail

_WEIGHED_STATES = 12
# A long block has at least this share of the length of those of [reliability], and loses no more.
_LEAST_LENGTH, _MOST_LOSS = 0.1, 0.002
# Of all states. Within these bounds, the long blocks are as much load as the study's own.
_FEWEST_CYCLES, _MOST_CYCLES = 5e5, 2e7
_FEWEST_BLOCKS = 2


def cuts_off_cycles(service: ServiceLife, places: Array, duration: float) -> bool:
    """Whether blocks of these states may lose more of the whole damage than the counting may."""
    shares = service.nominal_shares[places]
    leading = np.argsort(-shares)[:_WEIGHED_STATES]
    if not shares.sum() > 0:
        return False
    lost = [lost_time(service.models[one]) for one in places[leading]]
    return bool(np.average(lost, weights=shares[leading]) * shares.sum() > PEAK_BIAS * duration)


@dataclass(frozen=True)
class LongRun:
    # Of every state.
    rates: Array
    # The low and the high end of the 95 % interval of their total.
    ends: Array
    # Of the blocks of the state that does the most damage.
    duration: float

    @classmethod
    def of(
        cls, service: ServiceLife, method: Method, rates: Array, places: Array, seconds: float
    ) -> "LongRun":
        """The `rates` at `places` are simulated anew. The study has `seconds` of each state."""
        models, shares = [service.models[one] for one in places], service.nominal_shares[places]
        own = seconds * np.array([model.load.crossing_rate for model in models])
        weights = (shares / shares.sum() + 1 / shares.size) / 2
        cycles = np.clip(own, _FEWEST_CYCLES * weights, _MOST_CYCLES * weights)
        # A state that does less than its part of the damage may lose more of its own.
        cares = np.minimum(shares / shares.mean(), 1)
        durations = [_duration(*pair) for pair in zip(models, cares, strict=True)]
        blocks = [_block_rates(*one, method) for one in zip(models, durations, cycles, strict=True)]
        rates = rates.copy()
        rates[places] = [one.mean() for one in blocks]
        total = float((service.shares * np.where(service.shares > 0, rates, 0)).sum())
        parts = [share * one for share, one in zip(service.shares[places], blocks, strict=True)]
        random = np.random.default_rng(stream_key(service.seed, "long run"))
        return cls(rates, _ends(total, parts, random), durations[shares.argmax()])


def _block_rates(model: Model, duration: float, cycles: float, method: Method) -> Array:
    simulation = Simulation(replace(model, methods=[method]), "long run", duration)
    blocks = range(max(_FEWEST_BLOCKS, ceil(cycles / (duration * model.load.crossing_rate))))
    return simulation.damage_rates(method, blocks)


def _ends(total: float, parts: list[Array], random: np.random.Generator) -> Array:
    """From one value for each block, whose mean is the total and has its variance and its skew."""
    if not 0 < total < np.inf:
        return np.full(2, np.nan)
    excess = np.concatenate([(one - one.mean()) / np.sqrt(one.size**2 - one.size) for one in parts])
    values, count = total + excess.size * excess[None], excess.size
    found = with_unmet_tail(estimate_scatter([values], count, random), [values], count)
    interval = np.ravel([total, *found.mean_low, *found.mean_high])
    return widened(interval, total * (1 - PEAK_BIAS), total * (1 + PEAK_BIAS))[1:]


def _duration(model: Model, care: float) -> float:
    seconds = max(long_duration(model, _LEAST_LENGTH), care * lost_time(model) / _MOST_LOSS)
    return float(f"{seconds:.2g}")
