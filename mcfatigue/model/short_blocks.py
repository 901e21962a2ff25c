"""What a short block may miss of a long record. The rules only say when to simulate longer ones."""

from dataclasses import replace

import numpy as np

from mcfatigue.model.model import Model

_CYCLES_PER_CORRELATION_TIME = 10
# Steeper still, the damaging cycles are so rare that their number is the larger error.
_STEEPEST = 30
# A block loses at most this much of a tone's period, and so many of the load's cycles for it.
_OF_A_PERIOD, _MOST_CYCLES_OF_A_TONE = 0.5, 4000
# With N cycles, ln(CV²·T) still lacks about `_GROWTH` · slope³ · N^(−`_SETTLING`/slope) at most.
_GROWTH, _SETTLING = 0.0075, 2.4


def lost_time(model: Model) -> float:
    """The seconds of damage that a block loses, at most. A rough rule from simulated spectra."""
    return max(_cycle(model) * (_steepness(model) / 3) ** 3, _lost_of_tones(model))


def most_growth(model: Model, short: float, long: float) -> float:
    """Of ln(CV²·T) of the counted damage, from one duration to another. A rougher rule still.

    On a broad band a rare peak finds a deeper valley in a longer record. And a short record holds
    only part of what the load remembers.
    """
    m0, _, m2, m4 = np.einsum("nii->n", model.load.moments)
    breadth, slope = min(4 * (1 - m2 / np.sqrt(m0 * m4)), 1), max(_steepness(model), 1)
    first, last = (np.array([short, long]) / _cycle(model)) ** (-_SETTLING / slope)
    memory = max(model.load.correlation_time, model.load.slowest_time)
    return float(_GROWTH * breadth * slope**3 * (first - last) + memory / short / 2)


def _cycle(model: Model) -> float:
    load = model.load
    return max(1 / load.crossing_rate, load.correlation_time / _CYCLES_PER_CORRELATION_TIME)


def _steepness(model: Model) -> float:
    """The slope at which the damage of a Gaussian load would come from cycles as rare.

    An endurance limit, a mean-stress rule or a heavy tail leaves the damage to rarer cycles.
    """
    specimen, expected = model.mean_specimen, model.expected()
    raised = expected.assess(replace(specimen, scale=1.1 * specimen.scale)).damage_rate
    low, high = model.nominal_curve.smooth().damage(model.nominal_rms * np.array([2, 3]))
    of_curve = _exponent(low, high, 1.5)
    of_damage = _exponent(model.nominal.damage_rate.item(), raised.item(), 1.1)
    of_tail = _exponent(model.load.reach(3), model.load.reach(4), 4 / 3)
    return max(of_curve, min(max(of_curve, of_damage) * max(of_tail, 1), _STEEPEST))


def _exponent(low: float, high: float, ratio: float) -> float:
    """Of the power law that rises from `low` to `high` over this ratio. 0 if there is none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.nan_to_num(np.log(np.divide(high, low)) / np.log(ratio), posinf=0))


def _lost_of_tones(model: Model) -> float:
    load = model.load
    tones = load.departure.tones_in(model.channels.weights[0]) if load.departure else []
    period = max((1 / frequency for frequency, _ in tones), default=0.0)
    return min(_OF_A_PERIOD * period, _MOST_CYCLES_OF_A_TONE / load.crossing_rate)
