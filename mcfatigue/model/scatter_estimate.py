"""CV²·T of a load model: by the formula where that is known to hold, and else by simulation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcfatigue.damage.methods.rainflow import METHOD as RAINFLOW
from mcfatigue.errors import InputError
from mcfatigue.model.analytic import analytic_cv
from mcfatigue.model.model import Model
from mcfatigue.model.scatter_time import NO_SCATTER, powered_cv, simulate_scatter
from mcfatigue.probability.intervals import Z_95
from mcfatigue.probability.powers import HIGHEST_POWER

# The formula follows the envelope of a narrow band. It holds where nearly every peak is a cycle of
# its own, and the scatter of single cycles, which it leaves out, is this small a share.
_NARROW, _LEFT_OUT = 0.99, 0.05
_PRECISE, _ROUGH = 0.015, 0.15
# A steep curve on a broad band needs this many times the usual samples to be that precise.
_FULL_EFFORT = 3.0
# What the jackknife does not see: the counting's bias, and blocks not quite as long as the answer.
_UNSEEN = 0.01


@dataclass(frozen=True)
class Target:
    """The CV that is wanted of damage^power."""

    cv: float
    power: float = 1.0

    @property
    def is_gentle(self) -> bool:
        """Whether the power is so near to 1, or above it, that the damage's law hardly matters."""
        return self.power > HIGHEST_POWER

    def of_damage(self, scatter_time: float) -> float:
        """CV²·T of this quantity at the target, from that of a lognormal damage."""
        return scatter_time * self.cv**2 / powered_cv(self.cv**2, 1 / self.power)


@dataclass(frozen=True)
class ScatterTime:
    """CV²·T in seconds, with its 95 % interval, which is widened if need be to hold the value."""

    value: float
    low: float
    high: float
    # "psd", "simulation" or "blocks"
    basis: str
    doubts: Sequence[str] = ()

    def __post_init__(self) -> None:
        # A skewed estimate can fall short so often that the plain interval lies wholly above it.
        object.__setattr__(self, "low", min(self.low, self.value))
        object.__setattr__(self, "high", max(self.high, self.value))

    def times(self, factor: float) -> "ScatterTime":
        value, low, high = (factor * one for one in (self.value, self.low, self.high))
        return ScatterTime(value, low, high, self.basis, self.doubts)

    def widened(self, below: float, above: float | None = None) -> "ScatterTime":
        """By further errors, given as the reach of their own intervals in the logarithm."""
        own = np.log([self.value / self.low, self.high / self.value])
        down, up = np.exp(np.hypot(own, [below, below if above is None else above]).clip(max=50))
        return ScatterTime(self.value, self.value / down, self.value * up, self.basis, self.doubts)


def gaussian_scatter(
    model: Model, target: Target, error: float = _PRECISE, effort: float = _FULL_EFFORT
) -> ScatterTime:
    """`error` and `effort` are as in `simulate_scatter`."""
    curve, spectrum = model.nominal_curve, model.channel_spectrum
    m0, _, m2, m4 = spectrum.moments()[:, 0, 0]
    is_narrow = m2 > _NARROW * np.sqrt(m0 * m4)
    if is_narrow and curve.is_convex and not curve.uses_mean and target.is_gentle:
        value = _by_formula(model, target)
        left_out = RAINFLOW.unexplained_scatter(spectrum, curve, model.nominal_mean) / value
        if left_out < _LEFT_OUT:
            found = ScatterTime(value, value * (1 - _LEFT_OUT), value * (1 + _LEFT_OUT), "psd")
            return found.times(target.of_damage(1))
    return simulated_scatter(model, target, error, effort)


def simulated_scatter(model: Model, target: Target, error: float, effort: float) -> ScatterTime:
    if target.is_gentle and target.power != 1:
        of_damage = Target(target.cv / target.of_damage(1) ** 0.5)
        return simulated_scatter(model, of_damage, error, effort).times(target.of_damage(1))
    found = simulate_scatter(model, target.cv, power=target.power, error=error, effort=effort)
    # The clustering of a stronger load's cycles is taken for this one's: it is less, if anything.
    doubts, margin = [], Z_95 * float(np.hypot(np.nan_to_num(found.error, nan=1.0), _UNSEEN))
    if found.error > max(_ROUGH, 2 * error):
        doubts.append(
            "The damage on this curve comes from cycles too rare to simulate in seconds, so the "
            "duration is rough. Simulate it at length with [dispersion] in a study."
        )
    scatter = ScatterTime(found.value, found.value, found.value, "simulation", doubts)
    return scatter.widened(margin).widened(np.log(found.gain))


def _by_formula(model: Model, target: Target) -> float:
    """CV²·T is a little smaller for a short record, so it is read at the duration that it gives."""
    durations = np.geomspace(1, 1e9, 28) / model.load.crossing_rate
    cvs = analytic_cv(model, RAINFLOW, durations.tolist())
    if not np.isfinite(cvs).all():
        raise InputError(NO_SCATTER)
    wanted = np.sqrt(powered_cv(target.cv**2, 1 / target.power))
    return float(np.interp(-wanted, -cvs, cvs**2 * durations))
