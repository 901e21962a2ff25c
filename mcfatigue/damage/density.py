"""Damage per second of a mixture of Rayleigh and exponential amplitudes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.kernels.elementary import exp, log
from mcfatigue.materials.curves import Curve
from mcfatigue.materials.stress_life import StressLife

# Steps in ln(amplitude). The trapezoidal rule converges geometrically on a smooth curve.
_SMOOTH_STEP, _STEPPED_STEP = 0.15, 0.02
_LOWEST, _HIGHEST = 0.02, 30.0


@dataclass(frozen=True)
class Term:
    """`rate` cycles a second. Amplitude/RMS is Rayleigh (shape 2) or exponential (1) of `size`."""

    rate: Values
    size: Values
    shape: int = 2

    @property
    def weibull_scale(self) -> Values:
        return self.size * (np.sqrt(2) if self.shape == 2 else 1)


@dataclass(frozen=True)
class AmplitudeDensity:
    rms: Array
    terms: Sequence[Term]

    def take(self, picks: Array) -> "AmplitudeDensity":
        def pick(values: Values) -> Array:
            return np.broadcast_to(values, self.rms.shape)[picks]

        terms = [Term(pick(term.rate), pick(term.size), term.shape) for term in self.terms]
        return AmplitudeDensity(pick(self.rms), terms)

    def damage(self, curve: Curve, scale: Values, mean: Values) -> Array:
        """For the stress scale · load + mean. Every cycle is taken to have that mean."""
        rms = self.rms * scale
        if isinstance(curve, StressLife):
            rule = curve.mean_stress
            if rule is None:
                return self._closed_form(curve, rms)
            if rule.name not in ("swt", "walker") or not np.any(mean):
                return self._closed_form(curve, rule.reversed_amplitude(rms, mean))
        return self._integral(curve, rms, mean)

    def _closed_form(self, curve: StressLife, rms: Values) -> Array:
        """Each straight part of the curve gives an incomplete gamma function."""
        from scipy.special import gammainc, gammaincc, gammaln

        total: Array = np.zeros(())
        for term in self.terms:
            size = rms * term.weibull_scale
            limit = 0.0 if curve.endurance_limit is None else curve.endurance_limit
            if curve.slope_after_knee is None:
                parts = [(curve.slope, limit, None)]
            else:
                knee = np.maximum(curve.strength, limit)
                parts = [(curve.slope, knee, None), (curve.slope_after_knee, limit, knee)]  # type: ignore[list-item]
            for slope, low, high in parts:
                order = 1 + slope / term.shape
                with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                    whole = exp(slope * log(size / curve.strength) + gammaln(order))
                    if high is not None:
                        ends = [gammainc(order, (end / size) ** term.shape) for end in (low, high)]
                        whole = np.where(np.isinf(size), 0, whole * (ends[1] - ends[0]))
                    elif not curve.is_one_line:
                        whole = whole * gammaincc(order, (low / size) ** term.shape)
                    total = total + np.where(term.rate == 0, 0, term.rate * whole)
        return total / curve.cycles

    def _integral(self, curve: Curve, rms: Values, mean: Values) -> Array:
        smooth = not isinstance(curve, StressLife) or curve.is_one_line
        step = _SMOOTH_STEP if smooth else _STEPPED_STEP
        total: Array = np.zeros(())
        for level in np.exp(np.arange(np.log(_LOWEST), np.log(_HIGHEST), step)):
            rate: Array = np.zeros(())
            for term in self.terms:
                u = (level / term.weibull_scale) ** term.shape
                rate = rate + term.rate * term.shape * u * np.exp(-u) * step
            if np.any(rate > 0):
                damage = curve.damage(level * rms, mean, blur=step)
                total = total + rate * np.where(rate > 0, damage, 0)
        return total
