"""CV²·T of the rainflow damage of one stress, by a simulation of a few seconds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.model.model import Model
from mcfatigue.model.pairing import pairing
from mcfatigue.model.powered_scatter import PoweredScatter, jackknife_groups
from mcfatigue.model.simulation import FEWEST_CYCLES, Simulation
from mcfatigue.model.timeline import Residues, Timeline
from mcfatigue.probability.long_run import cosine_sums

# The samples that one answer may cost, and how much dearer a mean-stress rule makes each.
MOST_SAMPLES = 1.5e8
_RULE_COST, _MEMORY_COST = 2, 3
_LONGEST_BLOCK, _FEWEST_BLOCKS = 2**22, 16
_FIRST_CYCLES, _SEARCH_SHARE, _SEARCH_ERROR, _SEARCHES, _NEAR = 2000, 0.01, 0.1, 5, 1.3
# Half a period of the fastest cosine spans so many cycles, and so many times the load's memory.
_SPAN_CYCLES, _SPAN_MEMORIES, _BINS_PER_COSINE = 400, 6, 2
_SUMS_NEEDED, _CHEAP_COSINES = 5, 32
# CV²·T has settled, to well within the error, in a block of so many cycles over the error², so many
# times CV²·T itself, and so many spans.
_SETTLED_CYCLES, _SETTLED_TIMES, _SETTLED_SPANS = 40, 50, 16
# A power of the damage follows the law of whole blocks, which takes many of them to show.
_POWERED_BLOCKS = 256
# Shuffled blocks may have one reversal for so many simulated samples.
_SHUFFLED = 10
# With fewer damaging cycles than this in the longest block, a stronger load is simulated.
_FEWEST_EVENTS, _GAIN_STEP, _GAIN_STEPS = 20, 1.04, 60
NO_SCATTER = (
    "This load does no damage on this curve, or an infinite one, so it has no CV. Check the units, "
    "the mean and the endurance limit."
)

# From the blocks' damages and `_jackknife`: CV²·T over their duration, and its relative error.
_Reading = Callable[[Array, Array], tuple[float, float]]


@dataclass(frozen=True)
class SimulatedScatter:
    """`value` is CV²·T in seconds, and `error` the standard error of its logarithm."""

    value: float
    error: float
    # Of the blocks.
    duration: float
    # Above 1 where damaging cycles are too rare to simulate, and a load this much stronger was.
    gain: float = 1.0


def simulate_scatter(
    model: Model, target_cv: float, *, power: float = 1.0, error: float = 0.015, effort: float = 1.0
) -> SimulatedScatter:
    """Of damage^power, in records about as long as `target_cv` needs.

    `power` is 1, or at most `powers.HIGHEST_POWER`. It stops at the standard `error`, or when it
    has cost `effort` times `MOST_SAMPLES`.
    """
    (first, rate, budget), cycle = _budget(model, effort), 1 / model.load.crossing_rate
    shortest = 2 * FEWEST_CYCLES * cycle
    longest = max(min(_LONGEST_BLOCK / rate, budget / _FEWEST_BLOCKS), shortest)
    gain, factor = _reachable(first, longest)
    of_power = None if power == 1 else partial(_for_target, power, target_cv)
    if of_power and gain == 1:
        longest = min(longest, _longest_powered(model, budget))

    def run(duration: float, seconds: float, error: float) -> SimulatedScatter:
        timeline = Timeline(Simulation(model, "sizing", _rounded(duration)), gain)
        found = _simulate(timeline, seconds, error, of_power)
        return replace(found, value=found.value * factor, gain=gain)

    duration = min(first.duration, longest)
    settled = max(_SETTLED_CYCLES * cycle / error**2, _SETTLED_SPANS * _span(model))
    for search in range(_SEARCHES):
        time = run(duration, _SEARCH_SHARE * budget, _SEARCH_ERROR).value
        needed = min(time / target_cv**2, max(_SETTLED_TIMES * time, settled))
        needed = float(np.clip(np.nan_to_num(needed, nan=longest), shortest, longest))
        # The ends of a block can outweigh its scatter, and then a full step would overshoot.
        duration, before = np.sqrt(needed * duration) if search else needed, duration
        if 1 / _NEAR < needed / before < _NEAR or needed > 10 * _FIRST_CYCLES * cycle:
            break
    found = run(duration, budget, error)
    # A power's CV falls more slowly than 1/√T, and blocks cannot show that of a shorter record.
    while of_power and shortest < (needed := found.value / target_cv**2) < found.duration:
        found = run(max(needed / _NEAR, shortest), budget, error)
    if not 0 < found.value < np.inf:
        raise InputError(NO_SCATTER)
    return found


def scatter_at(model: Model, seconds: float, duration: float, error: float) -> SimulatedScatter:
    """Of records of this duration, or as near to it as so many `seconds` of load allow.

    Of several stresses, the strongest source stands for all.
    """
    rate = Simulation(model, "sizing", duration).counter.blocks.layout.sample_rate
    duration = _rounded(min(duration, _LONGEST_BLOCK / rate, seconds / _FEWEST_BLOCKS))
    return _simulate(Timeline(Simulation(model, "sizing", duration)), seconds, error)


def powered_scatter_at(
    model: Model, duration: float, power: float, error: float, effort: float
) -> float:
    """CV²·T of damage^power, in records of this duration. The rest is as in `simulate_scatter`."""
    _, rate, budget = _budget(model, effort)
    longest = min(_LONGEST_BLOCK / rate, budget / _FEWEST_BLOCKS, _longest_powered(model, budget))
    block = _rounded(max(min(duration, longest), 2 * FEWEST_CYCLES / model.load.crossing_rate))

    def read(totals: Array, parts: Array) -> tuple[float, float]:
        return PoweredScatter(totals, power, parts).of_blocks(duration / block)

    return _simulate(Timeline(Simulation(model, "sizing", block)), budget, error, read).value


def _budget(model: Model, effort: float) -> tuple[Simulation, float, float]:
    """The first simulation, its sample rate, and the seconds of load that the effort buys."""
    curve, cycle = model.nominal_curve, 1 / model.load.crossing_rate
    slowness = (_RULE_COST * (_MEMORY_COST if curve.has_memory else 1)) ** curve.uses_mean
    first = Simulation(model, "sizing", _rounded(_FIRST_CYCLES * cycle))
    rate = first.counter.blocks.layout.sample_rate
    return first, rate, effort * MOST_SAMPLES / slowness / rate


def _longest_powered(model: Model, budget: float) -> float:
    return max(budget / _POWERED_BLOCKS, _SETTLED_SPANS * _span(model))


def _rounded(duration: float) -> float:
    """The duration keys the random stream, which rounding errors must not change."""
    return float(f"{duration:.2g}")


def _reachable(simulation: Simulation, duration: float) -> tuple[float, float]:
    """A gain at which a block this long has enough damaging cycles,
    and the factor from that load's CV²·T to this one's.

    The factor is that of cycles that come one by one. How they cluster changes only slowly.
    """
    times: list[float] = []
    for gain in _GAIN_STEP ** np.arange(_GAIN_STEPS):
        if (rates := Timeline(simulation, gain).control_rates) is None:
            return 1.0, 1.0
        if not rates[0] > 1e-150:
            raise InputError(NO_SCATTER)
        times.append(rates[1] / rates[0] / rates[0])
        if times[-1] < duration / _FEWEST_EVENTS or times[-1] > 0.95 * min(
            times[:-1], default=np.inf
        ):
            break
    return (float(gain), times[0] / times[-1]) if times[0] > 1.5 * times[-1] else (1.0, 1.0)


def _span(model: Model) -> float:
    load = model.load
    memory = max(load.correlation_time, load.slowest_time)
    return max(_SPAN_CYCLES / load.crossing_rate, _SPAN_MEMORIES * memory)


def _simulate(
    timeline: Timeline, seconds: float, error: float, of_power: _Reading | None = None
) -> SimulatedScatter:
    simulation = timeline.simulation
    duration, source = simulation.duration, simulation.counter.blocks
    most = max(ceil(seconds / duration), 4)
    # Each cosine makes `pairing` dearer, so there are no more than the error needs.
    needed = max(round(_SUMS_NEEDED / error**2 / most), _CHEAP_COSINES)
    cosines = max(min(int(duration / _span(simulation.model)), needed), 1)
    read, fewest = (of_power, _POWERED_BLOCKS) if of_power else (_of_damage, _FEWEST_BLOCKS)
    wanted, sums, controls = min(max(ceil(2.4 / error**2 / cosines), fewest), most), [], []
    step, done = max(1, min(source.batch, _LONGEST_BLOCK // source.layout.samples)), 0
    pool: list[Residues] | None = [] if cosines > 1 and error < _SEARCH_ERROR else None
    while True:
        for start in range(done, wanted, step):
            blocks = range(start, min(start + step, wanted))
            damage, own = timeline.draw(blocks, _BINS_PER_COSINE * cosines, pool)
            sums.append(cosine_sums(damage, cosines))
            controls.append(own)
        rates = timeline.control_rates
        excess = None if rates is None else np.vstack(controls) / (rates * duration) - 1
        parts = _jackknife(whole := np.vstack(sums), excess)
        squared_cv, found = read(whole[:, 0], parts)
        if found <= error or wanted == most:
            break
        more = np.nan_to_num(1.1 * (found / error) ** 2, nan=4).clip(1.25, 4)
        done, wanted = wanted, min(ceil(wanted * more), most)
    if pool and 0 < squared_cv < np.inf:
        reversals = seconds * source.layout.sample_rate / _SHUFFLED
        missed = pairing(timeline, pool, cosines, max(error, found) / 2, reversals)
        squared_cv, found = read(whole[:, 0], parts * missed.factor)
        found = float(np.hypot(found, missed.error))
    return SimulatedScatter(squared_cv * duration, found, duration)


def _of_damage(totals: Array, parts: Array) -> tuple[float, float]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(parts[0]), float(np.log(parts[1:]).std() * np.sqrt(len(parts) - 2))


def _for_target(power: float, cv: float, totals: Array, parts: Array) -> tuple[float, float]:
    return PoweredScatter(totals, power, parts).for_target(cv)


def _jackknife(sums: Array, excess: Array | None) -> Array:
    """CV² for each of the `jackknife_groups`."""
    groups = jackknife_groups(len(sums))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array(
            [_squared_cv(sums[one], None if excess is None else excess[one]) for one in groups]
        )


def _squared_cv(sums: Array, excess: Array | None) -> float:
    """`sums` is (blocks, cosines), and `excess` each block's controls over their means, less 1."""
    totals = sums[:, 0]
    squares = np.square(sums - sums.mean(axis=0)).mean(axis=1) * len(sums) / (len(sums) - 1)
    if excess is None:
        squared_cv = squares.mean() / totals.mean() ** 2
    else:
        squared_cv = _controlled(squares, excess[:, 1]) / _controlled(totals, excess[:, 0]) ** 2
    return float(squared_cv)


def _controlled(values: Array, excess: Array) -> np.float64:
    """The mean of the values, had the control come out at its own mean."""
    centred = excess - excess.mean()
    slope, mean, shift = values @ centred / (centred @ centred), values.mean(), excess.mean()
    # Positive values cannot grow faster than in proportion to a control that they follow.
    return np.float64(mean - min(slope, mean / (1 + shift)) * shift if slope > 0 else mean)


def powered_cv(squared_cv: float, power: float) -> float:
    """The CV² of a power of a lognormal variable."""
    return squared_cv if power == 1 else float(np.expm1(power**2 * np.log1p(squared_cv)))
